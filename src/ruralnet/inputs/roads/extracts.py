"""The ways of a country's PBF extract, read once for all of a study's regions.

GDAL must read a whole extract for any part of it. So its ways are kept in a table with their boxes, and each
region is cut from that.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from ruralnet.inputs.formats.containers import DataFile
from ruralnet.inputs.formats.crs import Box, file_crs
from ruralnet.inputs.formats.osm_layers import read_layer, read_wkb
from ruralnet.support.digests import short_digest
from ruralnet.support.disk import atomic
from ruralnet.support.locks import locked

KEPT_BYTES = (10e6, 500e6)
"""A smaller extract takes a second or two to read, and all the ways of a larger one may not fit in memory."""

BATCH = 50_000
EDGES = ["west", "south", "east", "north"]
QUERY = (
    "lines",
    ["highway", "other_tags"],
    "highway IS NOT NULL OR other_tags LIKE '%=>\"ferry\"%' OR other_tags LIKE '%:highway\"=>%'",
)


def ways_near(file: DataFile, near: Box, keep_in: Path | None) -> pd.DataFrame:
    """Those that may be roads."""
    mask = file_crs("EPSG:4326", None, file).mask(near)
    if not (keep_in and mask and KEPT_BYTES[0] <= Path(file.path).stat().st_size <= KEPT_BYTES[1]):
        return read_layer(file, *QUERY, near)
    west, south, east, north = mask.bounds
    overlaps = [("east", ">=", west), ("west", "<=", east), ("north", ">=", south), ("south", "<=", north)]
    ways = pd.read_parquet(_kept(file, keep_in), filters=overlaps).drop(columns=EDGES).astype(object)
    ways = ways.where(ways.notna(), None)
    ways["shape"] = shapely.from_wkb(ways["shape"].to_numpy(), on_invalid="ignore")
    return ways[shapely.intersects(ways["shape"].to_numpy(), mask)].reset_index(drop=True)


def _kept(file: DataFile, folder: Path) -> Path:
    """The table of the file as it is now. That of an earlier version goes."""
    status = Path(file.path).stat()
    source = short_digest(repr((Path(file.path).resolve(), file.member, QUERY)).encode())
    path = folder / f"{source}-{status.st_size}-{status.st_mtime_ns}.parquet"
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder / f"{source}.lock"):
        if path.is_file():
            return path
        for earlier in folder.glob(f"{source}-*.parquet"):
            earlier.unlink(missing_ok=True)
        ways = read_wkb(file, *QUERY, None)
        batches = np.array_split(ways["shape"].to_numpy(), len(ways) // BATCH + 1)
        ways[EDGES] = np.vstack(
            [shapely.bounds(shapely.from_wkb(wkb, on_invalid="ignore")) for wkb in batches]
        )
        with atomic(path) as partial:
            ways.to_parquet(partial, row_group_size=BATCH)
    return path
