"""The ground under a group of rays, in memory, on the cells of the elevation data itself."""

import threading
from typing import NamedTuple

import numpy as np

from ruralnet.model.area import Area
from ruralnet.model.projection import wrap_lon
from ruralnet.model.records import Bools, Floats
from ruralnet.physics.kernels.rays import Ends, Patch, sample
from ruralnet.physics.lattice import Heights, Lattice
from ruralnet.physics.profiles import Terrain

PIT_CELLS = 5
SPARE_CELLS = PIT_CELLS + 1

_READING = threading.Lock()
"""An open raster serves one thread at a time."""


class PlacedPatch(NamedTuple):
    """A patch, and where it lies: its first cell is the `corner` of a `grid`."""

    patch: Patch
    grid: Lattice
    corner: Floats
    outside: Bools
    """The cells beyond the edge of the elevation data."""

    def ends(self, lonlat: Floats) -> Ends | None:
        """Where some places are on the patch. None if any lies beyond it."""
        return self.at_cells(_cells_of(self.grid, lonlat))

    def at_cells(self, of_grid: Floats) -> Ends | None:
        """The same, for rows and columns of the grid."""
        row, col = cells = of_grid - self.corner[:, None]
        if not ((cells >= 1) & (cells <= np.reshape(self.outside.shape, (2, 1)) - 2)).all():
            return None
        ends = Ends(row, col, np.empty(len(row)))
        sample(self.patch.ground_m, *ends)
        ends.ground_m[self.outside[np.rint(row).astype(np.intp), np.rint(col).astype(np.intp)]] = np.nan
        return ends


class KeptPatch:
    """The ground that was last read, for as long as the places that are asked for lie on it."""

    def __init__(self, terrain: Terrain, margin_m: float) -> None:
        self.terrain = terrain
        self.margin_m = margin_m
        self._placed: PlacedPatch | None = None

    def under(self, lonlat: Floats) -> tuple[Patch, Ends] | None:
        """As `patch_under`."""
        ends = self._placed and self._placed.ends(lonlat)
        if ends is None:
            corners = np.reshape(Area.around(*lonlat.T).widened(self.margin_m).shape.bounds, (2, 2))
            self._placed = _placed_patch(self.terrain, np.vstack([lonlat, corners]))[0]
            ends = self._placed and self._placed.ends(lonlat)
        return (self._placed.patch, ends) if self._placed and ends else None


def patch_under(terrain: Terrain, lonlat: Floats) -> tuple[Patch, Ends] | None:
    """The patch that holds some neighbouring places, and where they are on it. None if it is all unknown."""
    placed, ends = _placed_patch(terrain, lonlat)
    return (placed.patch, ends) if placed and ends else None


def _placed_patch(terrain: Terrain, lonlat: Floats) -> tuple[PlacedPatch | None, Ends | None]:
    """Its cells are those of the finest grid there, and coarser grids fill what that one lacks."""
    ground = terrain.bare or terrain
    for grid in ground.grids:
        cells = _cells_of(grid, lonlat)
        low = np.floor(cells.min(axis=1)) - SPARE_CELLS
        high = np.ceil(cells.max(axis=1)) + SPARE_CELLS + 1
        if ((high > grid.extents[:, :2]) & (low < grid.extents[:, 2:])).all(axis=1).any():
            break
    else:
        return None, None
    with _READING:
        heights_m = np.array(grid.read(*map(int, low), *map(int, high)))
        outside = np.isinf(heights_m)
        if len(terrain.grids) > 1 and len(lacking := np.argwhere(~np.isfinite(heights_m))):
            heights_m[tuple(lacking.T)] = ground.heights_m(*grid.lonlat(*(lacking + low).T))
        outside &= ~np.isfinite(heights_m)
        patch = _beneath_cover(terrain, grid, low, _to_the_edge(heights_m, outside))
    placed = PlacedPatch(patch, grid, low, outside)
    return placed, placed.at_cells(cells)


def _cells_of(grid: Lattice, lonlat: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        lon, lat = np.ascontiguousarray(lonlat.T)[:, :, None]
        return grid.cells(wrap_lon(lon), lat)[:, :, 0]


def _to_the_edge(heights_m: Heights, outside: np.ndarray) -> Heights:
    """A tile holds to its very edge, half a cell past its last centres, so those are repeated once."""
    heights_m[outside] = np.nan
    if outside.any():
        for flipped in (np.asarray, np.flipud, np.transpose, np.rot90):
            view = flipped(heights_m)
            np.copyto(view[1:], view[:-1].copy(), where=flipped(outside)[1:] & np.isnan(view[1:]))
    return heights_m


def _beneath_cover(terrain: Terrain, grid: Lattice, corner: Floats, heights_m: Heights) -> Patch:
    """As `Terrain.footing_m`, for whole cells: by points, a mast beside a wood would stand half way up it."""
    if (cover := terrain.cover) is None:
        return Patch(heights_m, *np.zeros((2, *heights_m.shape), np.float32))
    centres = grid.lonlat(*(np.indices(heights_m.shape).reshape(2, -1) + corner[:, None]))
    trees, buildings = cover.shares(*centres, grid.cell_m).reshape(2, *heights_m.shape)
    if terrain.with_canopy and terrain.bare is None:
        standing_m = trees * cover.tree_height_m + buildings * cover.building_height_m
        beneath_m = np.minimum(_without_pits(heights_m - standing_m), heights_m)
        heights_m = np.maximum(beneath_m, np.minimum(heights_m, 0))
    return Patch(heights_m, trees, buildings)


def _without_pits(ground_m: Heights) -> Heights:
    """Where a clump of trees is lower than was assumed, the open ground around it shows the true level."""
    from scipy.ndimage import grey_closing  # slow to import

    return np.asarray(grey_closing(np.nan_to_num(ground_m, nan=-np.inf), PIT_CELLS))
