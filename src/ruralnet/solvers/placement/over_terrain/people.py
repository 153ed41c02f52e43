"""The points that stand for the people in a search. They are drawn at random, unlike those of the recount."""

from typing import NamedTuple

import numpy as np

from ruralnet.model.cells import EVEN_STRIDE
from ruralnet.model.records import Floats, Ints, Users
from ruralnet.solvers.placement.squares import area_m2, square_keys

HEAVY_SHARE = 1e-4
"""A user with this share of all the weight, such as a school, is never pooled with its neighbours."""

DRAWS_PER_MEAN = 0.7
"""A busy square gets so many points for each mean square's people. With one alone, a search would choose its
sites by where that happened to fall."""


class Points(NamedTuple):
    xy: Floats
    people: Floats


def sample_people(users: Users, step_m: float, rng: np.random.Generator) -> Points:
    """Points about `step_m` apart where people live, neighbours together, that hold all the users' people."""
    user = np.flatnonzero(users.population > 0)
    squares = _area_m2(users)[user] / step_m**2
    alone = (squares >= 0.5) | (users.population[user] >= HEAVY_SHARE * users.total)
    large = user[alone]
    small = user[~alone]
    counts = np.maximum(np.rint(squares[alone] + 1e-9), 1).astype(np.int64)
    drawn, pooled = _drawn(square_keys(users.xy[small], step_m), users.population[small], rng)
    people = np.append(users.population[large] / counts, pooled)
    user = np.append(large, small[drawn])
    counts = np.append(counts, np.ones(len(drawn), np.int64))
    xy = users.xy[user].repeat(counts, axis=0)
    if users.sides_m is not None:
        _spread(xy, counts, users.sides_m[user], rng)
    order = np.argsort(square_keys(xy, 16 * step_m), kind="stable")
    return Points(xy.take(order, axis=0), people.repeat(counts)[order])


def _spread(xy: Floats, counts: Ints, sides_m: Floats, rng: np.random.Generator) -> None:
    """Move each cell's points from its centre to all over it. A column at a time takes little memory."""
    first = rng.random((len(counts), 2))
    for side in (0, 1):
        within = first[:, side].repeat(counts) + np.arange(len(xy)) * EVEN_STRIDE[side]
        within -= np.floor(within) + 0.5
        for axis in (0, 1):
            xy[:, axis] += within * sides_m[:, side, axis].repeat(counts)


def _drawn(square: Ints, people: Floats, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Cells that stand for the rest of their squares, drawn by their people; and the people of each."""
    if not len(square):
        return square, people
    order = np.argsort(square, kind="stable")
    first = np.flatnonzero(np.diff(square[order], prepend=-1))
    cells = np.diff(first, append=len(square))
    pooled = np.add.reduceat(people[order], first)
    counts = np.clip(np.rint(DRAWS_PER_MEAN * pooled / pooled.mean()), 1, cells).astype(np.int64)
    each = (pooled / counts).repeat(counts)
    drawn = np.searchsorted(np.cumsum(people[order]), np.cumsum(each) - each * rng.random(len(each)))
    return order[drawn.clip(first.repeat(counts), (first + cells - 1).repeat(counts))], each


def step_for(users: Users, most_points: float, finest_m: float, coarsest_m: float) -> float:
    """About the finest step within these limits that gives so many points, before busy squares get more."""
    lived_in = users.population > 0
    cell_m2 = _area_m2(users)[lived_in]
    xy = users.xy[lived_in]
    step_m = finest_m
    while step_m < coarsest_m:
        small = cell_m2 < step_m**2 / 2
        count = cell_m2[~small].sum() / step_m**2 + len(np.unique(square_keys(xy[small], step_m)))
        if count <= most_points:
            break
        step_m *= max(np.sqrt(count / most_points), 1.1)
    return min(step_m, coarsest_m)


def _area_m2(users: Users) -> Floats:
    return np.zeros(len(users.xy)) if users.sides_m is None else area_m2(users.sides_m)
