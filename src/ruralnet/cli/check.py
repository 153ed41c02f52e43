"""`ruralnet check`: open all that a run would read, without the network and without writing anything."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from ruralnet.cli.directory import working_in
from ruralnet.config.load import read_yaml, validate
from ruralnet.inputs.fetch.cache import Entry
from ruralnet.inputs.fetch.download import TOKEN_VARIABLE, Download
from ruralnet.inputs.formats.features import read_points, read_polygons
from ruralnet.inputs.population import read_population
from ruralnet.inputs.region.area import Area
from ruralnet.inputs.towers import read_towers
from ruralnet.model.projection import LocalProjection
from ruralnet.model.records import Users
from ruralnet.pipeline import demo
from ruralnet.pipeline.bundle import DEMO_STUDY
from ruralnet.pipeline.layout import Layout
from ruralnet.pipeline.region_inputs import Inputs, all_downloads
from ruralnet.placement.kmeans_time import warn_if_slow
from ruralnet.support.errors import StudyError
from ruralnet.support.notes import collect_notes
from ruralnet.support.words import counted

TERRAIN_SAMPLES = 2000

logger = logging.getLogger(__name__)


def check(path: str | None, directory: str | None = None) -> int:
    study = validate(read_yaml(path or DEMO_STUDY), path or "the demo")
    with working_in(directory, make=False):
        return _check(Layout(study))


def _check(layout: Layout) -> int:
    for note in layout.doubts:
        print(f"warning: {note}")
    # Every region is tried, so that one pass shows all that needs mending.
    failures: dict[str, list[str]] = {}
    for inputs in layout.regions.values():
        with _reporting(inputs.name, failures):
            print(f"Region {inputs.name}: {', '.join(_describe(inputs, layout))}")
    for folder, placement in layout.placements.items():
        with _reporting(f"placements.{placement.name}", failures):
            about = [f"{placement.settings.method}, R = {placement.settings.radius_m:g} m"]
            about += [
                _constraint(key, files) for key, files in layout.placement_files(folder).items() if files
            ]
            print(f"Placement {folder}: {', '.join(about)}")
    plans = 0
    for folder, backhaul in layout.backhauls.items():
        labels = backhaul.settings.ntb_labels
        plans += len(layout.regions) * len(layout.placements) * len(labels)
        print(f"Backhaul {folder}: {backhaul.settings.method}, NTBs {', '.join(labels)}")
    for line in dict.fromkeys(_downloads(layout)):
        print(line)
    if failures:
        raise StudyError("\n".join(f"{_some(names)}: {cause}" for cause, names in failures.items()))
    print(f"The study is valid and has {counted(plans, 'plan')}.")
    return 0


@contextmanager
def _reporting(name: str, failures: dict[str, list[str]]) -> Iterator[None]:
    with collect_notes() as notes:
        try:
            yield
        except StudyError as error:
            failures.setdefault(str(error), []).append(name)
            return
    for note in notes:
        print(f"  warning: {note}")


def _some(names: list[str]) -> str:
    return names[0] + f" and {len(names) - 1} more" * (len(names) > 1)


def _describe(inputs: Inputs, layout: Layout) -> Iterator[str]:
    region = inputs.region
    boundary, population, towers, elevation = (
        _at_hand(inputs, kind, layout) for kind in ("boundary", "population", "towers", "elevation")
    )
    if boundary is None:
        yield "read once its boundary is downloaded"
        return
    area, users = Area.of(region.extent, boundary), None
    if population is None:
        yield "synthetic data, which the run generates" if inputs.synthetic else "people not yet downloaded"
    else:
        users = read_population(population, area, region.population)
        yield f"{users.population.sum():,.0f} people at {len(users):,} points"
        area = area or Area.around(users.lon.to_numpy(), users.lat.to_numpy())
        planned = Users(
            LocalProjection.around(users.lon, users.lat).to_xy(users.lon, users.lat),
            users.population.to_numpy(),
        )
        for placement in layout.placements.values():
            warn_if_slow(planned, placement.settings)
    if area and towers is not None:
        yield counted(len(read_towers(towers, area, region.towers)), "tower site")
    if area and elevation:
        yield _terrain(elevation, area, users)


def _at_hand(inputs: Inputs, kind: str, layout: Layout) -> list[str] | None:
    """The files of one kind, those in the cache included; None if any has yet to be made or fetched."""
    cached = {path: _copy_of(path, download, layout) for path, download in inputs.downloads(kind).items()}
    if not all(file.is_file() and file.suffix != ".vrt" for file in cached.values()):
        return None
    files = [str(cached.get(path, path)) for path in inputs.files(kind)]
    return files if demo.FILES.isdisjoint(files) else None


def _copy_of(output: str, download: Download, layout: Layout) -> Path:
    """Where a whole download would be. A window is left to the run, as the region may have changed."""
    in_study = not download.windowed and Path(output).is_file()
    return Path(output) if in_study else Entry(download, layout.study.downloads).file


def _terrain(files: list[str], area: Area, users: pd.DataFrame | None) -> str:
    from ruralnet.inputs.elevation import open_terrain

    lon, lat = area.sample() if users is None else (users.lon.to_numpy(), users.lat.to_numpy())
    some = slice(None, None, len(lon) // TERRAIN_SAMPLES + 1)
    heights_m = open_terrain(files).heights_m(lon[some], lat[some])
    known = np.isfinite(heights_m)
    if not known.all():
        logger.warning(
            "The elevation files give no height for about %.0f%% of the region's %s. "
            "No link over that ground will count as clear.",
            max(100 * (1 - known.mean()), 1),
            "area" if users is None else "populated points",
        )
    if not known.any():
        return "no elevation"
    return f"ground from {heights_m[known].min():,.0f} to {heights_m[known].max():,.0f} m"


def _constraint(key: str, files: list[str]) -> str:
    if key == "exclude":
        return f"`exclude` has {counted(len(shapely.get_parts(read_polygons(files))), 'area')}"
    return f"`{key}` has {counted(len(read_points(files)), 'site')}"


def _downloads(layout: Layout) -> Iterator[str]:
    for path, download in all_downloads(layout.regions.values()).items():
        file = _copy_of(path, download, layout)
        if download.windowed:
            yield f"Would download each region's window of {download.public_url}, less what is cached"
        elif file.is_file():
            yield f"Cached: {download.public_url}, as {file}"
        else:
            yield f"Would download {download.public_url}"
            if download.needs_token and not os.environ.get(TOKEN_VARIABLE, "").strip():
                yield f"  warning: the run needs {TOKEN_VARIABLE} in the environment, from opencellid.org"
