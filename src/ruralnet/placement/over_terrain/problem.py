"""What is asked, with weights as whole numbers, and the count by which a plan is judged."""

import logging
import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ruralnet.config.placement import MaxCoverage
from ruralnet.model.cells import Cells
from ruralnet.model.projection import metres_per_degree, wrap_lon
from ruralnet.model.records import Bools, Floats, Ints, Siting, Users
from ruralnet.placement.max_coverage.goal import RHO, TARGET, Goal
from ruralnet.placement.over_terrain.people import Points, square_keys
from ruralnet.placement.over_terrain.selection import Selection
from ruralnet.placement.over_terrain.sites import Land
from ruralnet.placement.over_terrain.table import first_to_reach, reach_table
from ruralnet.radio.propagation import propagation_model
from ruralnet.radio.terrain_model import BLOCK_M, TerrainModel

logger = logging.getLogger(__name__)

CELLS_AT_ONCE = 250_000
NO_APS = np.zeros((0, 2))


class TerrainProblem:
    """Weights are people × `scale`."""

    def __init__(self, users: Users, settings: MaxCoverage, siting: Siting) -> None:
        model = propagation_model(settings.propagation, settings.radius_m, settings.access, siting.terrain)
        assert isinstance(model, TerrainModel)
        self.users, self.settings, self.model, self.land = users, settings, model, Land(siting)
        self.fixed_xy, self.radius_m = siting.fixed_xy, settings.radius_m
        self.scale = 2.0 ** (60 - math.ceil(math.log2(users.total)))
        self.candidates = None if siting.candidate_xy is None else self._usable(siting.candidate_xy)

    @cached_property
    def goal(self) -> Goal:
        count, share, fixed = self.settings.ap_count, self.settings.target_coverage, len(self.fixed_xy)
        if count is not None:
            return Goal.of_count(count, fixed)
        if share is not None:
            # Sums differ in their last digits.
            return Goal(TARGET, max(int((share - 1e-13) * self.users.total * self.scale), 1))
        return Goal(RHO, fixed)

    def weights(self, people: Floats) -> Ints:
        return np.ceil(people * self.scale).astype(np.int64)

    def selection(self, sites_xy: Floats, points: Points) -> Selection:
        lonlat, weight = self.land.lonlat(points.xy), self.weights(points.people)
        table = reach_table(self.model, self.land.lonlat(sites_xy), lonlat)
        return Selection(sites_xy, table, weight, 0, self.radius_m).without(self.reached(NO_APS, lonlat))

    def reached(self, new_xy: Floats, lonlat: Floats) -> Bools:
        """Which points the fixed APs and these reach."""
        aps = self.land.lonlat(np.vstack([self.fixed_xy, new_xy]))
        return first_to_reach(self.model, aps, lonlat) < len(aps)

    def judged(self) -> Iterator[tuple[Floats, Floats]]:
        """The longitudes and latitudes at which the audit counts, and their people, a district at a time."""
        users = self.users
        order = np.argsort(square_keys(users.xy, 2 * BLOCK_M), kind="stable")
        order = order[users.population[order] > 0]
        for some in np.split(order, range(CELLS_AT_ONCE, len(order), CELLS_AT_ONCE)):
            for samples in self.model.samples(self._cells(some)):
                yield samples.lonlat, users.population[some][samples.user_row] * samples.share

    def left_by(self, new_xy: Floats) -> Iterator[tuple[Floats, Floats]]:
        """What `judged` gives, less those whom the fixed APs and these reach."""
        for lonlat, people in self.judged():
            left = ~self.reached(new_xy, lonlat)
            yield lonlat[left], people[left]

    def recount(self, new_xy: Floats) -> Ints:
        """The weight that the fixed APs cover with the first 0, 1, 2, … of these, as the audit will find."""
        aps = self.land.lonlat(np.vstack([self.fixed_xy, new_xy]))
        gains = np.zeros(len(aps) + 2, np.int64)
        for lonlat, people in self.judged():
            np.add.at(gains, 1 + first_to_reach(self.model, aps, lonlat), self.weights(people))
        return np.cumsum(gains[:-1])[len(self.fixed_xy) :]

    def _cells(self, rows: Ints) -> Cells:
        """The inverse of `Cells.sides_in`."""
        xy, sides_m = self.users.xy[rows], self.users.sides_m
        lonlat = self.land.lonlat(xy)
        if sides_m is None:
            return Cells(lonlat)
        ends = np.stack([self.land.lonlat(xy + sides_m[rows, side]) - lonlat for side in (0, 1)], axis=1)
        ends[..., 0] = wrap_lon(ends[..., 0])
        return Cells(lonlat, ends * metres_per_degree(lonlat[:, 1])[:, None])

    def _usable(self, given_xy: Floats) -> Floats:
        xy = np.unique(self.land.allowed.admits(given_xy), axis=0)
        if not (dry := self.land.is_dry(self.land.lonlat(xy))).all():
            logger.warning(
                "%d of the %d candidate_sites are on water, at or below sea level, or on ground with no "
                "elevation, and take no AP.",
                (~dry).sum(),
                len(xy),
            )
        return xy[dry]
