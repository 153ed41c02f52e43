"""Cell dumps and operators' lists as tower sites."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from ruralnet.config.engineering import Radio
from ruralnet.config.region_files import Fibre as Fibre
from ruralnet.config.sources import Towers
from ruralnet.inputs.formats.containers import DataFile, FilePaths, data_files
from ruralnet.inputs.formats.rows import lon_lat
from ruralnet.inputs.region.bounding_box import BoundingBox
from ruralnet.inputs.sites.columns import site_columns, with_mast_heights
from ruralnet.inputs.sites.rows import DUMP, site_rows, stacked
from ruralnet.inputs.sites.terms import TERMS, check_terms, term_columns, with_terms
from ruralnet.inputs.towers.filters import filter_columns, passes
from ruralnet.inputs.towers.merge_cells import merge_cells
from ruralnet.model.area import Area
from ruralnet.model.node_ids import node_ids
from ruralnet.model.projection import LocalProjection
from ruralnet.support.errors import StudyError
from ruralnet.support.file_summary import summary_of
from ruralnet.support.notes import silenced
from ruralnet.support.words import counted

NO_TOWERS = "No towers (%s), so only satellite terminals give backhaul%s"

_BEYOND = "beyond the region's margin"
_CELL = {"lon": "float64", "lat": "float64", "name": "string", "height_m": "float64"}

logger = logging.getLogger(__name__)


class TowerSites(NamedTuple):
    """Tables of id, lon, lat, cells, name and height_m. The last two are null if unknown.

    `capacity_mbps` and `yearly_usd` follow if any site has one.
    """

    near: pd.DataFrame
    far: pd.DataFrame
    """Those beyond the margin and within `far_m` of the region, each with its distance `outside_m`."""

    far_m: float | None
    far_notes: list[str]


def read_all_towers(
    paths: FilePaths, area: Area, settings: Towers | None = None, is_all: bool = True
) -> TowerSites:
    """`is_all` says that the region has nothing else to connect to."""
    warning = NO_TOWERS if is_all else "No towers (%s)%s"
    if not paths:
        if is_all:
            logger.warning(warning, "none are given", ".")
        sites = _merged([], Towers.model_construct())
        return TowerSites(_numbered(sites, "tower"), _far_sites(sites, area, 0), None, [])
    settings = settings or Towers(path=paths)
    files = data_files(paths, settings.layer)
    parts = []
    far_parts = []
    far_notes = []
    seen = BoundingBox()
    filtered = 0
    for file in files:
        near, far = _read_cells(file, settings, area, seen)
        parts.append(_kept(near, settings, file))
        filtered += len(near) - len(parts[-1])
        try:
            with silenced():
                far_parts.append(_kept(far, settings, file))
        except StudyError as error:  # most plans need none of these, so they must not stop a study
            far_notes.append(f"Some towers beyond the region's margin were left out: {error}.")
    # The near cells are merged by themselves, so that the far ones move no site that every method uses.
    sites = _merged(parts, settings)
    counts = area.within(*lon_lat(sites), settings.near_m)
    with silenced():
        beyond = pd.concat([sites[~counts], _merged(far_parts, settings)])
    far_sites = _far_sites(beyond, area, settings.far_m or 0)
    summary = summary_of(files[0] if len(files) == 1 else "all files")
    summary.dropped(sites["cells"][~counts].sum(), _BEYOND)
    merged = f"{counted(sites['cells'][counts].sum(), 'row')} as {counted(counts.sum(), 'site')}"
    summary.used(f"merged within {settings.merge_m:g} m", merged)
    if len(far_sites):
        summary.used("sites beyond the margin that least_cost may use", f"{len(far_sites):,}")
    if not counts.any():
        why = "the filters leave none" if filtered else "none lies"
        more = f". {seen.compared_with(area)}" if seen and not filtered else "."
        if len(far_sites):
            more = (
                ", unless least_cost finds one within max_link_m. The nearest is "
                f"{far_sites.outside_m.min() / 1000:.1f} km outside the region{more}"
            )
        logger.warning(warning, f"{why} within {settings.near_m:g} m of the region", more)
    return TowerSites(_numbered(sites[counts], "tower"), far_sites, settings.far_m, far_notes[:1])


def with_fibre(towers: TowerSites, nodes: pd.DataFrame, area: Area, margins: Towers) -> TowerSites:
    """With the fibre nodes that lie within the towers' margins, each marked `is_fibre`."""
    nodes = nodes.assign(cells=1, is_fibre=True)
    is_near = area.within(*lon_lat(nodes), margins.near_m)
    in_reach = area.widened(margins.far_m or 0).contains(*lon_lat(nodes))
    far = _far_sites(nodes[in_reach & ~is_near], area, margins.far_m or 0, "far-fibre")
    if not (is_near.any() or len(far)):
        logger.warning(
            "None of the %s of `fibre` lies in or near this region.", counted(len(nodes), "working node")
        )

    def joined(*tables: pd.DataFrame) -> pd.DataFrame:
        return pd.concat(tables, ignore_index=True).astype({"is_fibre": "boolean"})

    near = joined(towers.near, _numbered(nodes[is_near], "fibre"))
    return TowerSites(near, joined(towers.far, far), margins.far_m, towers.far_notes)


def _read_cells(
    file: DataFile, settings: Towers, area: Area, seen: BoundingBox
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows in or near the region, and those further out that a long link could reach."""
    near, far = (area.widened(m + 2 * settings.merge_m) for m in (settings.near_m, settings.far_m or 0))
    columns = [*site_columns(settings), *term_columns(settings), *filter_columns(settings).values()]
    near_parts = []
    far_parts = []
    for cells in site_rows(file, columns, settings, DUMP, near):
        lon, lat = lon_lat(cells)
        seen.add(lon, lat)
        is_near = near.contains(lon, lat)
        summary_of(file).dropped((~is_near).sum(), _BEYOND)
        near_parts.append(cells[is_near])
        far_parts.append(cells[far.contains(lon, lat) & ~is_near])
    return pd.concat(near_parts or [pd.DataFrame()]), pd.concat(far_parts or [pd.DataFrame()])


def _kept(cells: pd.DataFrame, settings: Towers, file: DataFile) -> pd.DataFrame:
    if cells.empty:
        return cells
    cells = cells[passes(cells, settings, file)]
    check_terms(cells, file)
    return with_mast_heights(cells, file)


def _merged(parts: Sequence[pd.DataFrame], settings: Towers) -> pd.DataFrame:
    # Of the rows at one position, such as a mast's antennas, the first stands for the site.
    cells = stacked(parts, _CELL | dict.fromkeys(TERMS, "float64"))
    cells = cells.sort_values(["height_m", "name", *TERMS], ascending=[False, True, True, False])
    heights_m = cells.groupby(["lon", "lat"])["height_m"].transform("max").fillna(Radio().tower_height_m)
    leaders, site = merge_cells(*lon_lat(cells), settings.merge_m, heights_m.to_numpy())
    sites = cells.iloc[leaders].reset_index(drop=True)
    sites.insert(2, "cells", np.bincount(site, minlength=len(leaders)))
    return with_terms(sites, cells, site, settings)


def _far_sites(sites: pd.DataFrame, area: Area, far_m: float, prefix: str = "far-tower") -> pd.DataFrame:
    plane = LocalProjection(*area.centre)
    outside_m = np.full(len(sites), np.inf)
    if far_m and len(sites):
        points = shapely.points(plane.to_xy(sites.lon, sites.lat))
        outside_m = shapely.distance(shapely.simplify(area.in_plane(plane), 1.0), points)
    return _numbered(sites.assign(outside_m=outside_m)[outside_m <= far_m], prefix)


def _numbered(sites: pd.DataFrame, prefix: str) -> pd.DataFrame:
    sites = sites.drop(columns=[key for key in TERMS if sites[key].isna().all()]).reset_index(drop=True)
    sites.insert(0, "id", pd.array(node_ids(prefix, len(sites)), dtype="string"))
    return sites
