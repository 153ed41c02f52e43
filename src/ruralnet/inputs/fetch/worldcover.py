"""A region's window of ESA WorldCover, as one GeoTIFF. Open sea has no tile, and is left as nodata."""

import logging
import math
from pathlib import Path

import numpy as np
import rasterio
from rasterio.transform import from_origin
from rasterio.windows import Window

from ruralnet.inputs.fetch.client import Client, NotFound
from ruralnet.inputs.fetch.download import Download
from ruralnet.inputs.fetch.ranges import RemoteFile
from ruralnet.inputs.fetch.remote_raster import open_remote
from ruralnet.inputs.fetch.window import GEOTIFF, nearest_cells
from ruralnet.inputs.formats.crs import Box
from ruralnet.inputs.formats.rasters import BLOCK, GDAL_CACHE_BYTES
from ruralnet.model.projection import wrap_lon
from ruralnet.model.records import Floats, Ints
from ruralnet.support.errors import StudyError

PER_DEGREE = 12_000
TILE_DEGREES = 3

logger = logging.getLogger(__name__)


def fetch_worldcover(download: Download, bounds: Box, client: Client, out: Path) -> None:
    # Cells, counted east and south from 0°, 0°.
    west, south, east, north = (edge * PER_DEGREE for edge in bounds)
    across = np.arange(math.floor(west), math.ceil(east))
    down = np.arange(math.floor(-north), math.ceil(-south))
    transform = from_origin(across[0] / PER_DEGREE, -down[0] / PER_DEGREE, 1 / PER_DEGREE, 1 / PER_DEGREE)
    cells = {"width": len(across), "height": len(down), "count": 1, "dtype": "uint8", "nodata": 0}
    parts = [(rows, columns) for rows in _by_tile(down) for columns in _by_tile(across)]
    tiles = [_find_tile(download, _lon(columns)[0], _lat(rows)[0], client) for rows, columns in parts]
    if not any(tiles):
        raise StudyError(
            f"{download.public_url} has no land cover tile for the region (HTTP 404); check that the region "
            "is on land, and `downloads.worldcover_url`"
        )
    with (
        rasterio.Env(GDAL_CACHEMAX=GDAL_CACHE_BYTES),
        rasterio.open(out, "w", crs="EPSG:4326", transform=transform, **cells, **GEOTIFF) as mosaic,
    ):
        for tile, (rows, columns) in zip(tiles, parts, strict=True):
            if tile is None:
                continue
            with open_remote(tile, client) as raster:
                for some_rows in _in_blocks(rows, down[0]):
                    for some in _in_blocks(columns, across[0]):
                        at = Window(some[0] - across[0], some_rows[0] - down[0], len(some), len(some_rows))
                        classes = nearest_cells(raster, tile, _lon(some), _lat(some_rows), np.uint8(0))
                        mosaic.write(classes, 1, window=at)


def _lon(columns: Ints) -> Floats:
    return wrap_lon((columns + 0.5) / PER_DEGREE)


def _lat(rows: Ints) -> Floats:
    return -(rows + 0.5) / PER_DEGREE


def _by_tile(cells: Ints) -> list[Ints]:
    return np.split(cells, np.flatnonzero(np.diff(cells // (TILE_DEGREES * PER_DEGREE))) + 1)


def _in_blocks(cells: Ints, first: int) -> list[Ints]:
    """Cut where the mosaic's blocks end, as a packed block that is written twice takes room twice."""
    return np.split(cells, np.flatnonzero(np.diff((cells - first) // BLOCK)) + 1)


def _find_tile(download: Download, lon: float, lat: float, client: Client) -> Download | None:
    west, south = (math.floor(degrees / TILE_DEGREES) * TILE_DEGREES for degrees in (lon, lat))
    place = f"{'NS'[south < 0]}{abs(south):02d}{'EW'[west < 0]}{abs(west):03d}"
    url = f"{download.url}/v200/2021/map/ESA_WorldCover_10m_2021_v200_{place}_Map.tif"
    try:
        return RemoteFile(Download.of(url), client).download
    except NotFound:
        logger.info("no land cover tile %s", place)
        return None
