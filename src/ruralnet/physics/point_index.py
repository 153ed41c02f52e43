"""Points sorted so that those near a place are found at once."""

import numpy as np
from scipy import sparse

from ruralnet.model.projection import wrap_lon
from ruralnet.model.records import Floats, Ints
from ruralnet.physics.kernels.rays import Strips

MOST_SQUARES = 1024
"""Along each side of an index."""


class PointIndex:
    """Longitudes and latitudes, by the squares of a grid over them."""

    def __init__(self, points: Floats, side_degrees: float) -> None:
        self._middle = float(points[0, 0])
        lon = wrap_lon(points[:, 0], self._middle)
        lat = points[:, 1]
        self._corner = np.array([lon.min(), lat.min()])
        span = np.array([lon.max(), lat.max()]) - self._corner
        self._side = np.maximum(side_degrees, span / MOST_SQUARES)
        self._counts = (span / self._side).astype(np.int64) + 1
        col = ((lon - self._corner[0]) / self._side[0]).astype(np.int32)
        row = ((lat - self._corner[1]) / self._side[1]).astype(np.int32)
        pairs = row * np.int32(self._counts[0]) + col, np.arange(len(points), dtype=np.int32)
        shape = self._counts.prod(), len(points)
        self._by_square = sparse.csr_array((np.ones(len(points), bool), pairs), shape)

    def about(self, low: Floats, high: Floats) -> Ints:
        """The rows of the points in a box of degrees, and of some just outside it."""
        start = self._by_square.indptr
        found = [np.zeros(0, np.int64)]
        turns = np.round((self._middle - low[0]) / 360) + np.arange(-1, 2)
        seen_to = 0
        for turn in turns:  # the box may lie across the grid's seam
            corner = self._corner - np.array([360 * turn, 0])
            west, south = np.floor((low - corner) / self._side).clip(0, self._counts).astype(np.int64)
            east, north = np.floor((high - corner) / self._side + 1).clip(0, self._counts).astype(np.int64)
            west = max(west, seen_to)
            if west < east:
                seen_to = east
                firsts = np.arange(south, north) * self._counts[0]
                found += [self._by_square.indices[start[row + west] : start[row + east]] for row in firsts]
        return np.concatenate(found)


def in_strips(xy: Floats, width_m: float) -> tuple[Strips, Ints]:
    """The strips, and the rows of `xy` in their order."""
    east_m, north_m = xy.T
    south_m = float(north_m.min())
    strip = ((north_m - south_m) / width_m).astype(np.int64)
    along_m = strip * (np.ptp(east_m) + 1) + (east_m - east_m.min())
    # Whole numbers that end in the row sort far faster than a stable sort of the metres, and as surely.
    bits = len(xy).bit_length()
    keys = (along_m * (2.0 ** (62 - bits) / (along_m.max() + 1))).astype(np.int64) << bits | np.arange(
        len(xy)
    )
    order = np.sort(keys) & (2**bits - 1)
    start = np.append(0, np.cumsum(np.bincount(strip)))
    return Strips(east_m[order], north_m[order], start, south_m, width_m), order
