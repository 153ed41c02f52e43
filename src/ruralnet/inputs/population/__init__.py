"""Population files of any kind as weighted points."""

import pandas as pd

from ruralnet.config.sources import Population
from ruralnet.inputs.formats.containers import FilePaths, data_files
from ruralnet.inputs.formats.osm_layers import is_pbf
from ruralnet.inputs.population.buildings import read_buildings
from ruralnet.inputs.population.collector import PeopleCollector
from ruralnet.model.area import Area
from ruralnet.model.cells import SIDE_COLUMNS
from ruralnet.support.errors import StudyError
from ruralnet.support.words import first_few


def read_population(
    paths: FilePaths, area: Area | None, settings: Population | None = None, total: float | None = None
) -> pd.DataFrame:
    """The lived-in points of all files that lie in `area`: lon, lat, population.

    `total` is what the buildings of an OpenStreetMap extract share, if the settings do not say.
    """
    settings = settings or Population(path=paths)
    files = data_files(paths, settings.layer)
    if all(map(is_pbf, files)):
        return read_buildings(files, area, settings.people_per_feature, total)
    rasters = [file for file in files if file.kind == "raster"]
    collector = PeopleCollector(area)
    if len(rasters) == len(files):
        from ruralnet.inputs.population.from_rasters import read_rasters

        if settings.year and not settings.source:
            raise StudyError(
                f"{files[0]} is a raster, in which `year` chooses nothing; use `band` or `layer`"
            )
        read_rasters(files, settings, collector)
    elif not rasters:
        from ruralnet.inputs.population.from_rows import read_population_rows, warn_of_coarse_grid

        collector = read_population_rows(files, settings, collector)
    else:
        other = next(file for file in files if file not in rasters)
        raise StudyError(
            f"{rasters[0]} is a raster and {other} is not, so people who are in both would count twice; "
            "list files of one kind"
        )
    if settings.source and area:
        from ruralnet.inputs.population.borders import nobody_in, warn_of_blank_ground

        if not collector.count:
            raise nobody_in(area, settings)
        if settings.source == "hrsl":
            warn_of_blank_ground(files, area)
    if not collector.count:
        names = first_few(paths, 3)
        if area is None or not collector.seen:
            raise StudyError(
                f"nobody lives in the region: no cell or row of {names} holds people and a position"
            )
        raise StudyError(
            f"nobody lives in the region according to {names}. {collector.seen.compared_with(area)} "
            "Correct the region's `bbox`, `centre` or `boundary`, or give files that cover it."
        )
    users = collector.users(settings.cells == "areas")
    if not rasters and SIDE_COLUMNS[0] not in users:
        warn_of_coarse_grid(users, settings.max_cell_m)
    return users
