"""Points grouped by the squares of a lattice that has a corner at the origin."""

import numpy as np
from scipy.spatial import KDTree

from ruralnet.model.records import Floats, Ints

_OFFSET = 2**30
"""Added to rows and columns, so that keys are not negative."""


def square_keys(xy: Floats, side_m: float) -> Ints:
    """A number for each position, shared by all those in its square. The numbers rise row by row."""
    column, row = (np.floor(xy / side_m).astype(np.int64) + _OFFSET).T
    return np.asarray(row << 31 | column)


def area_m2(sides_m: Floats) -> Floats:
    """Of each cell with these two sides, as in `Users`."""
    return np.abs(sides_m[:, 0, 0] * sides_m[:, 1, 1] - sides_m[:, 0, 1] * sides_m[:, 1, 0])


def squares_around(xy: Floats, side_m: float) -> Floats:
    """The south-west corners of the squares that hold any of `xy`, and of the eight around each."""
    beside = np.arange(-1, 2)
    keys = np.unique(np.unique(square_keys(xy, side_m))[:, None, None] + (beside[:, None] << 31) + beside)
    row, column = np.divmod(keys, 2**31)
    return (np.column_stack([column, row]) - _OFFSET) * float(side_m)


def heaviest_in_squares(xy: Floats, weight: Floats | Ints, side_m: float) -> Ints:
    """The row of the heaviest point in each square."""
    order = np.argsort(-weight, kind="stable")
    return order[np.unique(square_keys(xy[order], side_m), return_index=True)[1]]


def pooled(xy: Floats, weight: Floats, side_m: float) -> tuple[Floats, Floats, Ints]:
    """One point for each square, at its centre of weight: positions, weights, and where each point went.

    This lattice starts from the south-west corner of the points.
    """
    pool = np.unique(square_keys(xy - xy.min(axis=0), side_m), return_inverse=True)[1]
    total = np.bincount(pool, weight).astype(np.float64)
    centres = np.column_stack([np.bincount(pool, weight * axis) / total for axis in xy.T])
    return centres, total, pool


def squares_near(xy: Floats, radius_m: float, side_m: float) -> Floats:
    """The south-west corners of the squares whose middles are within about `radius_m` of any of `xy`."""
    across = int(np.ceil(radius_m / side_m)) + 1
    blocks = squares_around(xy, across * side_m)
    corners = (blocks[:, None] + side_m * np.indices((across, across)).reshape(2, -1).T).reshape(-1, 2)
    apart_m = KDTree(xy, balanced_tree=False).query(corners + side_m / 2, distance_upper_bound=radius_m)[0]
    return corners[np.isfinite(apart_m)]
