"""Cell dumps and operators' lists as tower sites."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from ruralnet.config.sources import Towers
from ruralnet.inputs.formats.columns import LAT, LON, NAME, Column
from ruralnet.inputs.formats.containers import DataFile, data_files
from ruralnet.inputs.formats.rows import each_point, not_degrees, on_earth, out_of_range, read_rows
from ruralnet.inputs.region.area import Area
from ruralnet.inputs.region.spread import Spread
from ruralnet.inputs.towers.filters import filter_columns, passes
from ruralnet.inputs.towers.merge_cells import merge_cells
from ruralnet.inputs.towers.terms import TERMS, checked_terms, merged_terms, term_columns, with_usual_capacity
from ruralnet.model.node_ids import node_ids
from ruralnet.model.projection import LocalProjection
from ruralnet.support.errors import StudyError

HEIGHT = Column(
    "height_m",
    tuple(
        f"({name})( agl)?( in)?( ?(m|metres|meters))?"
        for name in ("height", "(tower|mast|structure) ?height", "antenna ?height", "hauteur|altura")
    ),
    required=False,
)
TALLEST_MAST_M = 700.0
NOTABLE_SHARE = 0.02
NO_TOWERS = "No towers (%s), so only satellite terminals give backhaul%s"

_NO_CELLS = {"lon": "float64", "lat": "float64", "name": "string", "height_m": "float64"}

logger = logging.getLogger(__name__)


class TowerSites(NamedTuple):
    """Tables of id, lon, lat, cells, name and height_m. The last two are null if unknown.

    They have `capacity_mbps` and `yearly_usd` where the list or the settings give them.
    """

    near: pd.DataFrame
    far: pd.DataFrame
    """Those beyond the margin and within `far_m` of the region, each with its distance `outside_m`."""

    far_m: float | None
    far_notes: list[str]


def read_towers(paths: Sequence[str | Path], area: Area, settings: Towers | None = None) -> pd.DataFrame:
    """The sites in or near `area`."""
    return read_all_towers(paths, area, settings).near


def read_all_towers(paths: Sequence[str | Path], area: Area, settings: Towers | None = None) -> TowerSites:
    none = pd.DataFrame({name: pd.Series(dtype=dtype) for name, dtype in _NO_CELLS.items()})
    if not paths:
        logger.warning(NO_TOWERS, "none are given", ".")
        sites = _merged([none], 0)
        return TowerSites(_numbered(sites, "tower"), _far_sites(sites, area, 0), None, [])
    settings = settings or Towers(path=tuple(map(str, paths)))
    near, far = (area.widened(m + 2 * settings.merge_m) for m in (settings.near_m, settings.far_m or 0))
    parts, far_parts, far_notes, seen, filtered = [none], [none], [], Spread(), 0
    for file in (file for path in paths for file in data_files(path, settings.layer)):
        for cells in _read_cells(file, settings):
            lon, lat = cells["lon"].to_numpy(), cells["lat"].to_numpy()
            seen.add(lon, lat)
            is_near = near.contains(lon, lat)
            parts.append(_kept(cells[is_near], settings, file))
            filtered += int(is_near.sum()) - len(parts[-1])
            try:
                far_parts.append(_kept(cells[far.contains(lon, lat) & ~is_near], settings, file))
            except StudyError as error:  # most plans need none of these, so they must not stop a study
                far_notes.append(f"Some towers beyond the region's margin were left out: {error}.")
    logger.info("the filters left out %d cells in or near the region", filtered)
    # The near cells are merged by themselves, so that the far ones move no site that every method uses.
    sites = with_usual_capacity(_merged(parts, settings.merge_m), settings)
    counts = area.within(sites["lon"].to_numpy(), sites["lat"].to_numpy(), settings.near_m)
    beyond = with_usual_capacity(pd.concat([sites[~counts], _merged(far_parts, settings.merge_m)]), settings)
    far_sites = _far_sites(beyond, area, settings.far_m or 0)
    if not counts.any():
        why = "the filters leave none" if filtered else "none lies"
        more = f". {seen.compared_with(area)}" if seen and not filtered else "."
        if len(far_sites):
            more = (
                ", unless least_cost finds one within max_link_m. The nearest is "
                f"{far_sites.outside_m.min() / 1000:.1f} km outside the region{more}"
            )
        logger.warning(NO_TOWERS, f"{why} within {settings.near_m:g} m of the region", more)
    return TowerSites(_numbered(sites[counts], "tower"), far_sites, settings.far_m, far_notes[:1])


def _kept(cells: pd.DataFrame, settings: Towers, file: DataFile) -> pd.DataFrame:
    cells = cells[passes(cells, settings, file)].filter([*_NO_CELLS, *TERMS])
    return checked_terms(_with_heights(cells, file), file)


def _read_cells(file: DataFile, settings: Towers) -> Iterator[pd.DataFrame]:
    """Batches of the rows that have a position."""
    names = settings.columns
    columns = [
        LON.named(names.lon),
        LAT.named(names.lat),
        NAME.named(names.name),
        HEIGHT.named(names.height_m),
        *term_columns(settings),
    ]
    count, dropped, stray = 0, 0, None
    for rows in map(each_point, read_rows(file, columns + filter_columns(settings), settings)):
        placed = on_earth(rows)
        if "shape" in rows:  # a line in a KML file is a link or a road
            placed &= shapely.get_dimensions(rows["shape"].to_numpy()) != 1
        if stray is None and len(strays := rows[out_of_range(rows)]):
            stray = strays.iloc[0]
        count, dropped = count + len(rows), dropped + int((~placed).sum())
        yield rows[placed]
    if stray is not None and dropped == count:
        raise not_degrees(file, stray)
    logger.info("%s: %d rows; dropped %d at (0, 0), out of range or with no position", file, count, dropped)
    if dropped > NOTABLE_SHARE * count:
        logger.warning(
            "%s of the %s rows of %s have no usable position and were left out.",
            f"{dropped:,}",
            f"{count:,}",
            file.name,
        )


def _with_heights(cells: pd.DataFrame, file: DataFile) -> pd.DataFrame:
    if "height_m" not in cells:
        return cells
    if len(tall := cells["height_m"][cells["height_m"] > TALLEST_MAST_M]):
        raise StudyError(
            f"{file}, row {tall.index[0]}: no mast is {tall.iloc[0]:g} m tall; give heights above the ground "
            "and not above the sea, or rename the column so that it is not read"
        )
    return cells.assign(height_m=cells["height_m"].where(cells["height_m"] > 0))


def _merged(parts: Sequence[pd.DataFrame], merge_m: float) -> pd.DataFrame:
    # Of the rows at one position, such as a mast's antennas, the first stands for the site.
    cells = pd.concat(parts).astype(_NO_CELLS).sort_values(["height_m", "name"], ascending=[False, True])
    leaders, site = merge_cells(cells["lon"].to_numpy(), cells["lat"].to_numpy(), merge_m)
    sites = cells.iloc[leaders].assign(**merged_terms(cells, site))
    sites.insert(2, "cells", np.bincount(site, minlength=len(leaders)))
    return sites


def _far_sites(sites: pd.DataFrame, area: Area, far_m: float) -> pd.DataFrame:
    west, south, east, north = area.shape.bounds
    plane = LocalProjection((west + east) / 2, (south + north) / 2)
    outside_m = np.full(len(sites), np.inf)
    if far_m and len(sites):
        points = shapely.points(plane.to_xy(sites.lon, sites.lat))
        outside_m = shapely.distance(shapely.simplify(area.in_plane(plane), 1.0), points)
    return _numbered(sites.assign(outside_m=outside_m)[outside_m <= far_m], "far-tower")


def _numbered(sites: pd.DataFrame, prefix: str) -> pd.DataFrame:
    sites = sites.reset_index(drop=True)
    sites.insert(0, "id", pd.array(node_ids(prefix, len(sites)), dtype="string"))
    return sites
