"""Cell dumps and operators' lists as tower sites."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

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
from ruralnet.model.node_ids import node_ids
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
NO_TOWERS = "No towers (%s), so only satellite terminals give backhaul.%s"

_NO_CELLS = {"lon": "float64", "lat": "float64", "name": "string", "height_m": "float64"}

logger = logging.getLogger(__name__)


def read_towers(paths: Sequence[str | Path], area: Area, settings: Towers | None = None) -> pd.DataFrame:
    """The sites in or near `area`: id, lon, lat, cells, name, height_m. The last two are null if unknown."""
    parts = [pd.DataFrame({name: pd.Series(dtype=dtype) for name, dtype in _NO_CELLS.items()})]
    if not paths:
        logger.warning(NO_TOWERS, "none are given", "")
        return _sites(parts[0], area, 0, 0)
    settings = settings or Towers(path=tuple(map(str, paths)))
    near, seen, filtered = area.widened(settings.margin_m + 2 * settings.merge_m), Spread(), 0
    for file in (file for path in paths for file in data_files(path, settings.layer)):
        for cells in _read_cells(file, settings):
            seen.add(cells["lon"].to_numpy(), cells["lat"].to_numpy())
            cells = cells[near.contains(cells["lon"].to_numpy(), cells["lat"].to_numpy())]
            keep = passes(cells, settings, file)
            filtered += int((~keep).sum())
            parts.append(_with_heights(cells[keep].filter(list(_NO_CELLS)), file))
    logger.info("the filters left out %d cells in or near the region", filtered)
    sites = _sites(pd.concat(parts).astype(_NO_CELLS), area, settings.merge_m, settings.margin_m)
    if sites.empty and filtered:
        logger.warning(NO_TOWERS, f"the filters leave none within {settings.margin_m:g} m of the region", "")
    elif sites.empty:
        where = f" {seen.compared_with(area)}" if seen else ""
        logger.warning(NO_TOWERS, f"none lies within {settings.margin_m:g} m of the region", where)
    return sites


def _read_cells(file: DataFile, settings: Towers) -> Iterator[pd.DataFrame]:
    """Batches of the rows that have a position."""
    names = settings.columns
    columns = [
        LON.named(names.lon),
        LAT.named(names.lat),
        NAME.named(names.name),
        HEIGHT.named(names.height_m),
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


def _sites(cells: pd.DataFrame, area: Area, merge_m: float, margin_m: float) -> pd.DataFrame:
    # Of the rows at one position, such as a mast's antennas, the first stands for the site.
    cells = cells.sort_values(["height_m", "name"], ascending=[False, True])
    leaders, site = merge_cells(cells["lon"].to_numpy(), cells["lat"].to_numpy(), merge_m)
    sites = cells.iloc[leaders]
    sites.insert(2, "cells", np.bincount(site, minlength=len(leaders)))
    sites = sites[area.within(sites["lon"].to_numpy(), sites["lat"].to_numpy(), margin_m)]
    sites.insert(0, "id", pd.array(node_ids("tower", len(sites)), dtype="string"))
    return sites.reset_index(drop=True)
