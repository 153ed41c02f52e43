"""People who fill their cells."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from ruralnet.model.projection import LocalProjection, metres_per_degree
from ruralnet.model.records import Bools, Floats, Ints

SIDE_COLUMNS = ["across_east_m", "across_north_m", "down_east_m", "down_north_m"]
"""In a table of users: the two sides of each one's cell. Without them, a user is a point."""

SAMPLES_AT_ONCE = 1_000_000

EVEN_STRIDE = 1.324717957244746 ** np.array([-1.0, -2.0])
"""Multiples of the plastic number's inverse powers fill a square evenly, however many there are."""


def corner_m(sides_m: Floats) -> Floats:
    """How far each cell's farthest corner is from its centre."""
    first = sides_m[:, 0]
    second = sides_m[:, 1]
    return np.asarray(np.maximum(np.hypot(*(first + second).T), np.hypot(*(first - second).T)) / 2)


class Samples(NamedTuple):
    """Points that each stand for a `share` of one user's people. A user's samples stand together."""

    user_row: Ints
    lonlat: Floats
    share: Floats


@dataclass(frozen=True)
class Cells:
    """Each user's people are spread evenly over a parallelogram about its position.

    `sides_m[user, side]` is a side as metres east and north. Sides of zero, or None for all, make a point.
    """

    lonlat: Floats
    sides_m: Floats | None = None

    @classmethod
    def of(cls, users: Any) -> Self:
        """From a table with `lon`, `lat` and perhaps `SIDE_COLUMNS`."""
        sides_m = users[SIDE_COLUMNS].to_numpy(float).reshape(-1, 2, 2) if SIDE_COLUMNS[0] in users else None
        return cls(users[["lon", "lat"]].to_numpy(float), sides_m)

    def __len__(self) -> int:
        return len(self.lonlat)

    def __getitem__(self, rows: Bools | Ints | slice) -> Self:
        return type(self)(self.lonlat[rows], None if self.sides_m is None else self.sides_m[rows])

    @property
    def farthest_corner_m(self) -> float:
        """Nobody is farther than this from their cell's centre."""
        return 0.0 if self.sides_m is None else corner_m(self.sides_m).max(initial=0.0)

    def sides_in(self, plane: LocalProjection) -> Floats | None:
        """The sides as x and y of a plane, whose north is not true north away from its centre."""
        if self.sides_m is None:
            return None
        centre = plane.to_xy(*self.lonlat.T)
        per_m = 1 / metres_per_degree(self.lonlat[:, 1])
        ends = [plane.to_xy(*(self.lonlat + self.sides_m[:, side] * per_m).T) - centre for side in (0, 1)]
        return np.stack(ends, axis=1)

    def drawn(self, odds: Floats, count: int, start: Floats | float = 0.5) -> tuple[Ints, Floats]:
        """So many points, spread evenly over the users by their `odds` and over each one's cell.

        Returns each point's user and its position. Three numbers from 0 to 1 in `start` give another draw.
        """
        along, *within = np.broadcast_to(start, 3)
        turn = np.arange(count)
        running = np.cumsum(odds)
        user = np.searchsorted(running, (turn + along) / count * running[-1]).clip(max=len(odds) - 1)
        lonlat = self.lonlat[user]
        if self.sides_m is not None:
            fraction = (np.outer(turn, EVEN_STRIDE) + within) % 1 - 0.5
            offset_m = np.einsum("ns,nsd->nd", fraction, self.sides_m[user])
            lonlat = lonlat + offset_m / metres_per_degree(lonlat[:, 1])
        return user, lonlat

    def spread(self, step_m: float, fewest: int | Ints = 1) -> Iterator[Samples]:
        """Batches of a lattice on each cell: at most `step_m` apart, and at least `fewest` along a side."""
        sides_m = np.zeros((len(self), 2, 2)) if self.sides_m is None else self.sides_m
        along = self.lattice(step_m, fewest)
        counts = along.prod(axis=1)
        firsts = np.cumsum(counts) - counts
        for users in np.split(np.arange(len(self)), np.flatnonzero(np.diff(firsts // SAMPLES_AT_ONCE)) + 1):
            if len(users):
                lonlat = _on_lattices(self.lonlat[users], sides_m[users], along[users])
                yield Samples(users.repeat(counts[users]), lonlat, (1 / counts[users]).repeat(counts[users]))

    def lattice(self, step_m: float, fewest: int | Ints = 1) -> Ints:
        """How many points `spread` puts along each side of each cell."""
        if self.sides_m is None:
            return np.ones((len(self), 2), np.int64)
        length_m = np.hypot(self.sides_m[..., 0], self.sides_m[..., 1])
        return np.where(length_m > 0, np.maximum(np.ceil(length_m / step_m), fewest), 1).astype(np.int64)


def _on_lattices(centres: Floats, sides_m: Floats, along: Ints) -> Floats:
    """Cells with the same lattice are done together. Most rasters have one lattice, or a few."""
    counts = along.prod(axis=1)
    per_degree_m = metres_per_degree(centres[:, 1])
    lattice = along[:, 0] * (along[:, 1].max() + 1) + along[:, 1]
    lonlat = np.empty((2, counts.sum()))
    for own in (lattice == each for each in np.unique(lattice)):
        shape = along[own.argmax()]
        across, down = (np.indices(shape).reshape(2, -1) + 0.5) / shape[:, None] - 0.5
        places = own.repeat(counts)
        for axis in (0, 1):
            offset_m = np.outer(sides_m[own, 0, axis], across) + np.outer(sides_m[own, 1, axis], down)
            degrees = centres[own, axis, None] + offset_m / per_degree_m[own, axis, None]
            lonlat[axis, places] = degrees.ravel()
    return np.column_stack(list(lonlat))
