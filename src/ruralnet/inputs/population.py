"""Population rasters as weighted points at cell centres."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import rasterio
from pyproj import Transformer
from rasterio.windows import Window

from ruralnet.errors import StudyError
from ruralnet.inputs.area import Area
from ruralnet.projection import wrap_lon

BLOCK = 2048


def read_population(paths: Sequence[str], area: Area | None) -> pd.DataFrame:
    """The lived-in cells of all tiles whose centres lie in `area`: lon, lat, population."""
    parts = [part for path in paths for part in _read_tile(path, area) if len(part)]
    if not parts:
        raise StudyError(f"nobody lives in the region according to {', '.join(paths)}; check its bbox")
    users = pd.concat(parts)
    # One order however the data was cut into tiles, because k-means depends on the order of its points.
    return users.iloc[np.lexsort((users.lon.round(8), -users.lat.round(8)))].reset_index(drop=True)


def _read_tile(path: str, area: Area | None) -> Iterator[pd.DataFrame]:
    try:
        with rasterio.open(path) as tile:
            if tile.crs is None:
                raise StudyError(f"{path} has no CRS; give it one, for example with `rio edit-info --crs`")
            # Centres are moved and counts left alone: resampling would lose or invent people.
            to_lonlat = Transformer.from_crs(tile.crs.to_wkt(), "EPSG:4326", always_xy=True)
            for window in _windows(tile, area, to_lonlat):
                people = tile.read(1, window=window, masked=True).astype(np.float64).filled(0)
                row, col = np.nonzero(np.isfinite(people) & (people > 0))
                lon, lat = to_lonlat.transform(
                    *(tile.transform * (col + window.col_off + 0.5, row + window.row_off + 0.5))
                )
                cells = pd.DataFrame({"lon": wrap_lon(lon), "lat": lat, "population": people[row, col]})
                yield cells if area is None else cells[area.contains(lon, lat)]
    except rasterio.errors.RasterioError as error:
        raise StudyError(f"cannot read {path} as a raster: {error}") from None


def _windows(tile: rasterio.DatasetReader, area: Area | None, to_lonlat: Transformer) -> Iterator[Window]:
    left, top, right, bottom = 0, 0, tile.width, tile.height
    if area is not None:
        west, south, east, north = area.shape.bounds
        lon, lat = np.meshgrid(np.linspace(west, east, 101), np.linspace(south, north, 101))
        x, y = to_lonlat.transform(wrap_lon(lon.ravel()), lat.ravel(), direction="INVERSE")
        col, row = ~tile.transform * (x, y)
        if np.isfinite(col).all() and east < 180:
            left, right = max(int(col.min()) - 2, 0), min(int(col.max()) + 3, right)
            top, bottom = max(int(row.min()) - 2, 0), min(int(row.max()) + 3, bottom)
    for row_off in range(top, bottom, BLOCK):
        for col_off in range(left, right, BLOCK):
            yield Window(col_off, row_off, min(BLOCK, right - col_off), min(BLOCK, bottom - row_off))
