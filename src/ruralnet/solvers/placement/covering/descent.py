"""The inner loops of `relaxation`, compiled."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ruralnet.model.records import Floats, Ints
from ruralnet.support.compiled import inner, kernel

MOST_CHANGE = 0.05
"""How far one pass may move the price, as a share of it."""


class SparseRows(NamedTuple):
    """Site s reaches a `part` of each of the points `point[start[s]:start[s + 1]]`; with none given, all."""

    start: Ints
    point: NDArray[np.int32]
    part: NDArray[np.float32]


class Lagrangian(NamedTuple):
    """The variables and limits of the augmented Lagrangian."""

    share: Floats
    """Of an AP, for each site. None goes over `most_share`."""

    most_share: float
    lowest_price: float
    weight: Floats
    value: Floats
    level: Floats
    """Each point's next value, before it is kept between 0 and its weight."""

    step: Floats
    """How far a whole AP lowers each point's level."""


@kernel
def sum_rows(table: SparseRows, value: Floats, sums: Floats) -> None:
    """`table @ value`, for which scipy would first copy a large table as floats."""
    for site in range(len(sums)):
        total = 0.0
        for entry in _entries(table, site):
            total += _part(table, entry) * value[np.uint32(table.point[entry])]
        sums[site] = total


@kernel
def descend(table: SparseRows, state: Lagrangian, sites: Ints, price: float, aps: int, steps: int) -> float:
    """Improve the values and the shares of `sites` in place. Returns the price that buys `aps` shares."""
    share, _, lowest_price, weight, value, level, step = state
    for _ in range(steps):
        for point in range(len(level)):
            level[point] = value[point] + step[point]
        for site in sites:
            if share[site] > 0:
                _lower_levels(table, state, site, share[site])
        for _ in range(2):
            slope = _adjust_shares(table, state, sites, price)
            shares = 0.0
            for site in sites:
                shares += share[site]
            # A third of Newton's step, since the shares are still on the move.
            change = (shares - aps) / (3 * slope * price) if slope else -1.0
            price = max(price * (1 + min(max(change, -MOST_CHANGE), MOST_CHANGE)), lowest_price)
        for point in range(len(level)):
            value[point] = min(max(level[point], 0.0), weight[point])
    return price


@inner
def _adjust_shares(table: SparseRows, state: Lagrangian, sites: Ints, price: float) -> float:
    """One pass of coordinate descent: a site whose points are worth more than `price` gains share.

    Returns how fast the shares' sum falls with the price.
    """
    slope = 0.0
    for site in sites:
        share = state.share[site]
        worth = 0.0
        curvature = 0.0
        for entry in _entries(table, site):
            point = np.uint32(table.point[entry])
            part = _part(table, entry)
            worth += part * min(max(state.level[point], 0.0), state.weight[point])
            curvature += part * part * state.step[point]
        if curvature > 0 and (worth > price or share > 0):
            change = min(max((worth - price) / curvature, -share), state.most_share - share)
            state.share[site] += change
            slope += 1 / curvature
            if change:
                _lower_levels(table, state, site, change)
    return slope


@inner
def _lower_levels(table: SparseRows, state: Lagrangian, site: int, share: float) -> None:
    for entry in _entries(table, site):
        point = np.uint32(table.point[entry])
        state.level[point] -= share * _part(table, entry) * state.step[point]


@inner
def _entries(table: SparseRows, site: int) -> range:
    """Unsigned, which spares numba's check for a negative index."""
    return range(np.uint64(table.start[site]), np.uint64(table.start[site + 1]))


@inner
def _part(table: SparseRows, entry: int) -> float:
    return np.float64(table.part[entry]) if len(table.part) else 1.0
