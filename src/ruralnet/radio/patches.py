"""The ground under a group of rays, in memory, on the cells of the elevation data itself."""

import numpy as np

from ruralnet.model.projection import wrap_lon
from ruralnet.model.records import Floats
from ruralnet.radio.kernels.rays import Ends, Patch, sample
from ruralnet.radio.lattice import Heights, Lattice
from ruralnet.radio.profiles import Terrain

SPARE_CELLS = 3
COVER_PROBES = (-1 / 3, 0.0, 1 / 3)
"""Land cover is finer than elevation, whose cells hold the mean of what stands in them."""


def patch_under(terrain: Terrain, lonlat: Floats) -> tuple[Patch, Ends] | None:
    """The patch that holds some neighbouring places, and where they are on it. None if it is all unknown.

    Its cells are those of the finest grid there, and coarser grids fill what that one lacks.
    """
    for grid in terrain.grids:
        with np.errstate(invalid="ignore"):
            cells = grid.cells(wrap_lon(lonlat[:, :1]), lonlat[:, 1:])[:, :, 0]
        low, high = np.floor(cells.min(axis=1)) - SPARE_CELLS, np.ceil(cells.max(axis=1)) + SPARE_CELLS + 1
        if ((high > grid.extents[:, :2]) & (low < grid.extents[:, 2:])).all(axis=1).any():
            break
    else:
        return None
    heights_m = np.array(grid.read(*map(int, low), *map(int, high)))
    outside = np.isinf(heights_m)
    if len(terrain.grids) > 1 and len(lacking := np.argwhere(~np.isfinite(heights_m))):
        heights_m[tuple(lacking.T)] = terrain.heights_m(*_lonlat(grid, lacking + low))
    outside &= ~np.isfinite(heights_m)
    patch = _beneath_cover(terrain, grid, low, _to_the_edge(heights_m, outside))
    ends = Ends(cells[0] - low[0], cells[1] - low[1], np.empty(len(lonlat)))
    sample(patch.ground_m, *ends)
    ends.ground_m[outside[np.rint(ends.row).astype(np.intp), np.rint(ends.col).astype(np.intp)]] = np.nan
    return patch, ends


def _lonlat(grid: Lattice, cells: Floats) -> tuple[Floats, Floats]:
    x, y = np.linalg.inv(grid.to_cell[:, :2]) @ (cells - grid.to_cell[:, 2]).T
    return grid.from_lonlat.transform(x, y, direction="INVERSE") if grid.from_lonlat else (x, y)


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
    standing_m = np.zeros(heights_m.shape, np.float32)
    if terrain.cover is None:
        return Patch(heights_m, standing_m)
    cells = np.indices(heights_m.shape).reshape(2, -1).T + corner
    for probe in np.reshape(np.meshgrid(COVER_PROBES, COVER_PROBES), (2, -1)).T:
        standing_m += terrain.cover.standing_m(*_lonlat(grid, cells + probe)).reshape(heights_m.shape)
    standing_m /= len(COVER_PROBES) ** 2
    if terrain.with_canopy:
        ground_m = np.maximum(heights_m - standing_m, np.minimum(heights_m, 0))
        return Patch(ground_m, heights_m - ground_m)
    return Patch(heights_m, standing_m)
