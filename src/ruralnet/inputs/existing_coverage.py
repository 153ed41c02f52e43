"""Where people have service today: an operator's or a regulator's polygons or rasters."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import shapely

from ruralnet.config.region_files import ExistingCoverage
from ruralnet.inputs.formats.bands import Band, Content, find_bands
from ruralnet.inputs.formats.columns import Column
from ruralnet.inputs.formats.containers import data_files
from ruralnet.inputs.formats.rasters import open_raster, pieces
from ruralnet.inputs.region.boundary import read_chosen
from ruralnet.model.area import Area
from ruralnet.model.cells import SIDE_COLUMNS, Cells
from ruralnet.model.projection import metres_per_degree, wrap_lon
from ruralnet.model.records import Bools, Floats
from ruralnet.support.errors import StudyError
from ruralnet.support.file_summary import summary_of
from ruralnet.support.plausible import warn
from ruralnet.support.words import first_few

PARTS = 4
"""A cell that the edge of the coverage crosses is cut into so many parts each way."""

PROBES = np.array([(0, 0), (-1, -1), (-1, 1), (1, -1), (1, 1)]) * (0.5 - 0.5 / PARTS)
COVERAGE = Content("coverage", "coverage|covered|signal( strength)?|rsrp|rssi|rscp")
TECHNOLOGY = Column(
    "technology", ("radio( type)?|tech(nology)?|generation|network( type)?|rat",), "text", required=False
)

Covers = Callable[[Floats], Bools]
"""Which of some longitudes and latitudes have service."""


def with_existing_coverage(
    users: pd.DataFrame, paths: Sequence[str], settings: ExistingCoverage
) -> pd.DataFrame:
    """The users, with the column `already_covered`."""
    covers = _reader(paths, settings)
    cells = Cells.of(users)
    if cells.sides_m is None:
        marked = users.assign(already_covered=covers(cells.lonlat))
    else:
        probed = np.array([covers(_at(cells, share)) for share in PROBES])
        is_crossed = probed.any(axis=0) & ~probed.all(axis=0)
        parts = _cut(users[is_crossed])
        parts["already_covered"] = covers(Cells.of(parts).lonlat)
        marked = pd.concat([users.assign(already_covered=probed[0])[~is_crossed], parts], ignore_index=True)
    people = marked.population[marked.already_covered].sum()
    summary_of(paths[0]).used("people who have service", f"{people:,.0f} of {marked.population.sum():,.0f}")
    if not people:
        warn(
            first_few(list(paths), 3),
            "it covers nobody in this region",
            "Check the file, its `crs` and any filter.",
        )
    return marked


def _at(cells: Cells, share: Floats) -> Floats:
    """The place in each cell that lies these shares of its sides from its centre."""
    assert cells.sides_m is not None
    lonlat = cells.lonlat + np.einsum("s,nsd->nd", share, cells.sides_m) / metres_per_degree(
        cells.lonlat[:, 1]
    )
    return np.column_stack([wrap_lon(lonlat[:, 0]), lonlat[:, 1]])


def _cut(users: pd.DataFrame) -> pd.DataFrame:
    cells = Cells.of(users)
    smaller = users.assign(population=users.population / PARTS**2, **users[SIDE_COLUMNS] / PARTS)
    shares = (np.indices((PARTS, PARTS)).reshape(2, -1).T + 0.5) / PARTS - 0.5
    centres = (_at(cells, share) for share in shares)
    return pd.concat([smaller.assign(lon=at[:, 0], lat=at[:, 1]) for at in centres], ignore_index=True)


def _reader(paths: Sequence[str], settings: ExistingCoverage) -> Covers:
    files = data_files(paths, settings.layer)
    rasters = [file for file in files if file.kind == "raster"]
    has_range = settings.min_value is not None or settings.max_value is not None
    if not rasters:
        if has_range:
            raise StudyError(
                f"{files[0]} is no raster, so `min_value` and `max_value` choose nothing; use `where`"
            )
        return _of_polygons(paths, settings)
    if len(rasters) < len(files) or settings.where:
        raise StudyError(
            f"{rasters[0]} is a raster; list it with rasters alone, and filter it with `min_value`"
        )
    bands = find_bands(rasters, settings, COVERAGE)
    return lambda lonlat: np.any([_in_raster(band, lonlat, settings) for band in bands], axis=0)


def _of_polygons(paths: Sequence[str], settings: ExistingCoverage) -> Covers:
    features = read_chosen(paths, settings, [] if settings.where else [TECHNOLOGY])
    if "technology" in features and len(kinds := sorted(features["technology"].dropna().unique())) > 1:
        advice = "To count only some, set `where`, as in `where: {radio_type: 4G}`."
        warn(features["file"].iloc[0].name, f"all of {first_few(kinds, 5)} count as service", advice)
    parts = shapely.get_parts(features["shape"].to_numpy())
    shapely.prepare(parts)
    turns = (0, 360) if shapely.total_bounds(parts)[2] > 180 else (0,)

    def covers(lonlat: Floats) -> Bools:
        inside = np.zeros(len(lonlat), bool)
        for turn in turns:
            inside[
                shapely.STRtree(shapely.points(np.add(lonlat, (turn, 0)))).query(parts, "intersects")[1]
            ] = True
        return inside

    return covers


def _in_raster(band: Band, lonlat: Floats, settings: ExistingCoverage) -> Bools:
    values = np.full(len(lonlat), np.nan)
    if not len(lonlat):
        return np.zeros(0, bool)
    col, row, inside = band.grid.to_cell(*lonlat.T)
    with open_raster(band.file) as raster:
        for window in pieces(raster, band.grid.spans(Area.around(*lonlat.T).shape.bounds)):
            across = col - window.col_off
            down = row - window.row_off
            at = inside & (across >= 0) & (across < window.width) & (down >= 0) & (down < window.height)
            if at.any():
                stored = band.stored(raster, window)
                values[at] = band.scaled(raster, stored)[down[at].astype(int), across[at].astype(int)]
    summary_of(band.file).saw("values", values)
    if settings.min_value is None and settings.max_value is None:
        if not np.isin(values[~np.isnan(values)], (0, 1)).all():
            raise StudyError(
                f"{band.file} has values from {np.nanmin(values):g} to {np.nanmax(values):g}; say which mean "
                "service, with `min_value` or `max_value`"
            )
        return np.asarray(values == 1)
    least = -np.inf if settings.min_value is None else settings.min_value
    most = np.inf if settings.max_value is None else settings.max_value
    # 0 dBm would be next to the mast: beside levels, or classes that start at 1, it marks no signal.
    is_blank = (values == 0) & (least != 0) & (most != 0)
    return np.asarray((values >= least) & (values <= most) & ~is_blank)
