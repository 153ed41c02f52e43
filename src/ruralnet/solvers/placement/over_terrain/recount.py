"""The count by which a plan is judged: at the very points that the audit will count."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ruralnet.config.placement import PlacementMethod
from ruralnet.model.cells import Cells
from ruralnet.model.projection import metres_per_degree, wrap_lon
from ruralnet.model.records import Bools, Floats, Ints, Siting, Users
from ruralnet.physics.propagation import propagation_model
from ruralnet.physics.sampling import sample_count
from ruralnet.physics.terrain_model import BLOCK_M, TerrainModel
from ruralnet.solvers.placement.over_terrain.sites import Land
from ruralnet.solvers.placement.over_terrain.table import first_to_reach
from ruralnet.solvers.placement.squares import square_keys

CELLS_AT_ONCE = 250_000
NO_APS = np.zeros((0, 2))


class Recount:
    """Weights are people × `scale`, as whole numbers, so that no sum depends on its order."""

    def __init__(self, users: Users, settings: PlacementMethod, siting: Siting) -> None:
        model = propagation_model(settings.propagation, settings.radius_m, settings.access, siting.terrain)
        assert isinstance(model, TerrainModel)
        self.users = users
        self.model = model
        self.land = Land(siting)
        self.fixed_xy = siting.fixed_xy
        self.radius_m = settings.radius_m
        self.scale = 2.0 ** (60 - math.ceil(math.log2(users.total)))

    def weights(self, people: Floats) -> Ints:
        return np.ceil(people * self.scale).astype(np.int64)

    def reached(self, new_xy: Floats, lonlat: Floats) -> Bools:
        """Which points the fixed APs and these reach."""
        aps = self.land.lonlat(np.vstack([self.fixed_xy, new_xy]))
        return first_to_reach(self.model, aps, lonlat) < len(aps)

    def judged(self) -> Iterator[tuple[Floats, Floats]]:
        """The longitudes and latitudes at which the audit counts, and their people, a district at a time."""
        for cells, people in self._districts:
            for samples in self.model.samples(cells):
                yield samples.lonlat, people[samples.user_row] * samples.share

    @cached_property
    def sample_count(self) -> int:
        return sum(sample_count(cells, self.model.radius_m) for cells, _ in self._districts)

    @cached_property
    def _districts(self) -> list[tuple[Cells, Floats]]:
        users = self.users
        order = np.argsort(square_keys(users.xy, 2 * BLOCK_M), kind="stable")
        order = order[users.population[order] > 0]
        parts = np.split(order, range(CELLS_AT_ONCE, len(order), CELLS_AT_ONCE))
        return [(self._cells(rows), users.population[rows]) for rows in parts]

    def left_by(self, new_xy: Floats) -> Iterator[tuple[Floats, Floats]]:
        """What `judged` gives, less those whom the fixed APs and these reach."""
        for lonlat, people in self.judged():
            left = ~self.reached(new_xy, lonlat)
            yield lonlat.compress(left, axis=0), people[left]

    def covered(self, new_xy: Floats, main_count: int = 0) -> Ints:
        """The weight that the fixed APs cover with the first 0, 1, 2, … of these.

        It saves time to say that the first `main_count` cover most people.
        """
        aps = self.land.lonlat(np.vstack([self.fixed_xy, new_xy]))
        main = len(self.fixed_xy) + main_count if main_count else len(aps)
        gains = np.zeros(len(aps) + 2, np.int64)
        for lonlat, people in self.judged():
            first = first_to_reach(self.model, aps[:main], lonlat)
            left = first == main
            first[left] += first_to_reach(self.model, aps[main:], lonlat[left])
            np.add.at(gains, 1 + first, self.weights(people))
        return np.cumsum(gains[:-1])[len(self.fixed_xy) :]

    def _cells(self, rows: Ints) -> Cells:
        """The inverse of `Cells.sides_in`."""
        xy = self.users.xy[rows]
        sides_m = self.users.sides_m
        lonlat = self.land.lonlat(xy)
        if sides_m is None:
            return Cells(lonlat)
        ends = np.stack([self.land.lonlat(xy + sides_m[rows, side]) - lonlat for side in (0, 1)], axis=1)
        ends[..., 0] = wrap_lon(ends[..., 0])
        return Cells(lonlat, ends * metres_per_degree(lonlat[:, 1])[:, None])
