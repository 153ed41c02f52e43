"""Elevation files, in any CRS and of any number, opened as one terrain that is read on demand."""

import re
import warnings
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import rasterio
from pyproj import CRS, Transformer
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.transform import Affine

from ruralnet.model.records import Ints
from ruralnet.radio.lattice import OUTSIDE, Heights, Lattice
from ruralnet.radio.profiles import Terrain
from ruralnet.support.errors import StudyError

BLOCK_CELLS = 512
CACHED_BLOCKS = 1024  # 1 MB each: 20 square degrees at one arc-second
OPEN_FILES = 4
GDAL_CACHE_BYTES = 128 * 2**20

# No land lies outside this range, so it catches void markers that a file does not declare.
LOWEST_M, HIGHEST_M = -500.0, 9_000.0
ALIGNED_CELLS = 1e-3
METRES_PER_DEGREE = 111_320.0
FEET = {"ft", "foot", "feet", "us survey foot"}
RASTER_SUFFIXES = (".hgt", ".tif", ".tiff")
# ASTER, ALOS and Copernicus ship masks and scene counts on the same grid, which would pass for low ground.
NOT_HEIGHTS = re.compile(r"_(num|msk|stk|edm|flm|hem|wbm|ql)\.tiff?$", re.IGNORECASE)


@dataclass(frozen=True)
class _Tile:
    name: str
    address: str
    crs: CRS
    transform: Affine
    rows: int
    cols: int


def open_terrain(paths: Sequence[str | Path]) -> Terrain:
    """Open GeoTIFF, VRT or SRTM files, zipped or not. Only their headers are read now."""
    tiles = [
        _header(str(path), address)
        for path in paths
        for address in _addresses(Path(path))
        if not NOT_HEIGHTS.search(address)
    ]
    if not tiles:
        names = ", ".join(map(str, paths)) or "none"
        raise StudyError(
            f"no elevation file holds heights (given: {names}): name the DEM tiles, not their masks"
        )
    lattices: list[list[tuple[_Tile, Ints]]] = []
    for tile in (copy for original in tiles for copy in _around_the_globe(original)):
        for members in lattices:
            if (extent := _extent_on(members[0][0], tile)) is not None:
                members.append((tile, extent))
                break
        else:
            lattices.append([(tile, np.array([0, 0, tile.rows, tile.cols]))])

    # A dataset closes when the cache drops it.
    dataset = lru_cache(OPEN_FILES)(_open)

    @lru_cache(CACHED_BLOCKS)
    def block(lattice: int, row: int, col: int) -> Heights:
        return _read_block(lattices[lattice], dataset, row * BLOCK_CELLS, col * BLOCK_CELLS)

    return Terrain([_grid(members, partial(block, number)) for number, members in enumerate(lattices)])


def _addresses(path: Path) -> list[str]:
    if not path.is_file():
        raise StudyError(f"elevation file {path} does not exist: check the path under `elevation`")
    with path.open("rb") as file:
        magic = file.read(2)
    if magic != b"PK":
        return ["/vsigzip/" * (magic == b"\x1f\x8b") + str(path.absolute())]
    try:
        with zipfile.ZipFile(path) as archive:
            names = sorted(archive.namelist())
    except zipfile.BadZipFile as error:
        raise StudyError(f"elevation file {path} is a damaged or cut-off zip: fetch it again") from error
    rasters = [n for n in names if n.lower().endswith(RASTER_SUFFIXES) and not Path(n).name.startswith(".")]
    if not rasters:
        raise StudyError(f"elevation file {path} holds no .hgt or .tif file: give a zip of elevation tiles")
    return [f"/vsizip/{{{path.absolute()}}}/{name}" for name in rasters]


def _open(address: str) -> rasterio.DatasetReader:
    """Open a raster. A mosaic with no nodata value is given one, or its missing tiles would read as sea."""
    file = rasterio.open(address)
    if file.driver != "VRT" or file.nodata is not None:
        return file
    mosaic = ElementTree.parse(address).getroot()
    void = "-32768" if np.dtype(file.dtypes[0]).kind != "u" else str(np.iinfo(file.dtypes[0]).max)
    file.close()
    for band in mosaic.findall("VRTRasterBand"):
        ElementTree.SubElement(band, "NoDataValue").text = void
    return rasterio.open(ElementTree.tostring(mosaic, "unicode"), ROOT_PATH=str(Path(address).parent))


def _header(name: str, address: str) -> _Tile:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            with rasterio.open(address) as file:
                crs, transform, shape, colours = file.crs, file.transform, file.shape, file.colorinterp
    except RasterioError as error:
        raise StudyError(
            f"elevation file {name} cannot be read as a raster ({error}): give a GeoTIFF, or a whole SRTM "
            "tile under its published name, such as S12E043.hgt"
        ) from error
    if not crs or transform.is_identity or not (crs.is_geographic or crs.is_projected):
        raise StudyError(
            f"elevation file {name} has no CRS or no position: set them, as with `gdal_edit -a_srs`"
        )
    if colours[0].name in ("red", "palette"):
        raise StudyError(
            f"elevation file {name} is a coloured picture: give the heights that it was drawn from"
        )
    return _Tile(name, address, CRS.from_user_input(crs).to_2d(), transform, *shape)


def _around_the_globe(tile: _Tile) -> list[_Tile]:
    """A tile by the antimeridian, or numbered from 0° to 360°, is needed a whole turn away too."""
    if not tile.crs.is_geographic:
        return [tile]
    west, east = sorted((tile.transform.c, tile.transform.c + tile.transform.a * tile.cols))
    turns = [turn for turn in (0, -360, 360) if west + turn < 181 and east + turn > -181]
    a, b, c, d, e, f = tile.transform[:6]
    return [replace(tile, transform=Affine(a, b, c + turn, d, e, f)) for turn in turns]


def _extent_on(first: _Tile, tile: _Tile) -> Ints | None:
    """The tile's top, left, bottom and right in the cells of `first`, if their cells line up."""
    onto = np.reshape((~first.transform)[:], (3, 3)) @ np.reshape(tile.transform[:], (3, 3))
    corners = np.array([(0, 0, 1), (tile.cols, 0, 1), (0, tile.rows, 1)])
    moved = (corners @ onto.T - corners)[:, :2]
    left, top = np.round(moved[0])
    if np.abs(moved - (left, top)).max() > ALIGNED_CELLS or not tile.crs.equals(first.crs, True):
        return None
    return np.array([top, left, top + tile.rows, left + tile.cols], dtype=np.int64)


def _grid(members: list[tuple[_Tile, Ints]], block: Callable[[int, int], Heights]) -> Lattice:
    first = members[0][0]
    crs, inverse = first.crs, ~first.transform
    unit_m = METRES_PER_DEGREE if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
    lonlat = crs.equals("EPSG:4326", ignore_axis_order=True)
    return Lattice(
        from_lonlat=None if lonlat else Transformer.from_crs("EPSG:4326", crs, always_xy=True),
        geographic=crs.is_geographic,
        to_cell=np.array([[inverse.d, inverse.e, inverse.f - 0.5], [inverse.a, inverse.b, inverse.c - 0.5]]),
        cell_m=unit_m * abs(first.transform.determinant) ** 0.5,
        extents=np.array([extent for _, extent in members]),
        read=partial(_assemble, block),
    )


def _assemble(block: Callable[[int, int], Heights], top: int, left: int, bottom: int, right: int) -> Heights:
    size = BLOCK_CELLS
    heights = np.empty((bottom - top, right - left), dtype=np.float32)
    for row in range(top // size * size, bottom, size):
        for col in range(left // size * size, right, size):
            part = max(top, row), max(left, col), min(bottom, row + size), min(right, col + size)
            heights[_slices(part, top, left)] = block(row // size, col // size)[_slices(part, row, col)]
    return heights


def _read_block(
    members: list[tuple[_Tile, Ints]], dataset: Callable[[str], rasterio.DatasetReader], top: int, left: int
) -> Heights:
    """Where tiles overlap the first is kept, and later ones fill its voids."""
    heights = np.full((BLOCK_CELLS, BLOCK_CELLS), OUTSIDE)
    for tile, extent in members:
        row, col, bottom, right = extent.tolist()
        part = max(top, row), max(left, col), min(top + BLOCK_CELLS, bottom), min(left + BLOCK_CELLS, right)
        if part[0] < part[2] and part[1] < part[3]:
            try:
                with rasterio.Env(GDAL_CACHEMAX=GDAL_CACHE_BYTES):
                    found = _read_metres(dataset(tile.address), _slices(part, row, col))
            except RasterioError as error:
                raise StudyError(
                    f"elevation file {tile.name} is damaged or cut off ({error.__cause__ or error}): "
                    "fetch it again"
                ) from error
            target = heights[_slices(part, top, left)]
            np.copyto(target, found, where=~np.isfinite(target))
    return heights


def _read_metres(file: rasterio.DatasetReader, cells: tuple[slice, slice]) -> Heights:
    stored = file.read(1, window=tuple((part.start, part.stop) for part in cells), masked=True)
    unit_m = 0.3048 if (file.units[0] or "").lower() in FEET else 1.0
    metres = (stored.astype(np.float64).filled(np.nan) * file.scales[0] + file.offsets[0]) * unit_m
    return np.where((metres >= LOWEST_M) & (metres <= HIGHEST_M), metres, np.nan).astype(np.float32)


def _slices(extent: tuple[int, int, int, int], top: int, left: int) -> tuple[slice, slice]:
    return slice(extent[0] - top, extent[2] - top), slice(extent[1] - left, extent[3] - left)
