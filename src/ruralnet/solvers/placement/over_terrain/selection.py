"""Choosing among the sites of a table: greedily, by need, and by annealing."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.physics.kernels.rays import Strips
from ruralnet.physics.point_index import in_strips
from ruralnet.solvers.placement.covering.goal import COUNT, RHO, TARGET, RankedPlan, WeightGoal
from ruralnet.solvers.placement.over_terrain.moves import (
    TRIES,
    MoveRules,
    SiteCover,
    SiteHeap,
    add_all,
    add_greedily,
    drop_least_missed,
    find_gains,
    relocate,
)
from ruralnet.support.annealing import Annealer, CoolingStep
from ruralnet.support.threads import in_threads

NO_SITES = np.zeros(0, np.int64)
EXTRA_SHARE = 0.03
"""Each round adds this share of APs where they gain most, and later drops those that are missed least."""

BAND_RADII = 3.0
"""APs in every other band of this width share nobody, so threads can move them at once."""

SITES_AT_ONCE = 20_000


class Relocations(NamedTuple):
    """In each step of cooling every AP is moved `sweeps` times, by a distance between the two lengths."""

    sweeps: int
    shortest_m: float
    longest_m: float


class SiteSelection:
    """`table` has a row for each of `sites_xy`. `weight` leaves out what the fixed APs cover."""

    def __init__(
        self, sites_xy: Floats, table: sparse.csr_array, weight: Ints, fixed_weight: int, radius_m: float
    ) -> None:
        self.sites_xy = sites_xy
        self.table = table
        self.fixed_weight = fixed_weight
        self.radius_m = radius_m
        self.weight = weight
        start = table.indptr.astype(np.int64)
        point = table.indices.astype(np.int32, copy=False)
        self._cover = SiteCover(start, point, weight, np.zeros(len(weight), np.int32), weight.copy())

    def without(self, reached: Bools) -> "SiteSelection":
        """The choice that is left once other APs reach some of the points."""
        weight = self.weight
        fixed_weight = self.fixed_weight + int(weight[reached].sum())
        return SiteSelection(self.sites_xy, self.table, weight * ~reached, fixed_weight, self.radius_m)

    def ranked(self, plan: Ints, more: int = 0, target: int = 0) -> RankedPlan:
        """The plan's sites, the most needed first and less any that add nobody. Then the best of the rest,
        until there are `more` of them and `target` is covered, or none adds anyone."""
        self._set(plan)
        heap = SiteHeap(plan.copy(), np.zeros(len(plan), np.int64))
        drop_least_missed(self._cover, heap)
        sites = heap.site[heap.key < 0]
        gains = -heap.key[heap.key < 0]
        wanted = target - self.fixed_weight - int(gains.sum())
        if len(self.sites_xy) and (more or wanted > 0):
            self._set(sites)
            heap = self._by_gain()
            added = add_greedily(self._cover, heap, more, wanted)
            sites = np.append(sites, heap.site[::-1][:added])
            gains = np.append(gains, heap.key[::-1][:added])
        return RankedPlan(sites, np.cumsum(np.append(self.fixed_weight, gains)))

    def annealed(
        self,
        plan: Ints,
        goal: WeightGoal,
        schedule: list[CoolingStep],
        moves: Relocations,
        rng: np.random.Generator,
    ) -> Ints:
        """The best plan found from this one. Temperatures are shares of what the last APs add."""
        start = self._for_goal(plan, goal)
        k = goal.best_count(start.covered)
        if k == 0:
            return NO_SITES
        price = float(np.diff(start.covered[: k + 1])[k * 9 // 10 :].mean())

        def advance(current: RankedPlan, temperature: float, _: float) -> RankedPlan:
            k = goal.best_count(current.covered)
            # The extra APs stay for a while, so that their neighbours can make room for them.
            plan = self._relocated(
                current.sites[: k + 1 + int(EXTRA_SHARE * k)], moves, price * temperature, rng
            )
            plan = self._relocated(goal.best_sites(self.ranked(plan)), moves, price * temperature, rng)
            return self._for_goal(plan, goal)

        return goal.best_sites(Annealer(start, goal.rank).run(advance, schedule))

    def _for_goal(self, plan: Ints, goal: WeightGoal) -> RankedPlan:
        """Ranked on past the goal, so that it has extra APs to try."""
        lacking = max(goal.value - len(plan), 0) if goal.kind == COUNT else 0
        more = lacking + 2 + int(2 * EXTRA_SHARE * (len(plan) + lacking))
        ranking = self.ranked(plan, more, goal.value if goal.kind == TARGET else 0)
        if goal.kind == RHO and (len(plan) == 0 or goal.best_count(ranking.covered) == len(ranking.sites)):
            return self.ranked(ranking.sites, len(self.sites_xy))
        return ranking

    def _set(self, plan: Ints) -> None:
        self._cover.ap_count[:] = 0
        self._cover.free[:] = self._cover.weight
        add_all(self._cover, np.sort(plan))  # neighbours together are added faster

    def _by_gain(self) -> SiteHeap:
        sites = np.arange(len(self.sites_xy))
        gains = np.empty(len(self.sites_xy), np.int64)
        parts = (slice(first, first + SITES_AT_ONCE) for first in range(0, len(sites), SITES_AT_ONCE))
        list(in_threads(lambda part: find_gains(self._cover, sites[part], gains[part]), parts))
        order = np.argsort(-gains, kind="stable")
        return SiteHeap(order, gains[order])

    @cached_property
    def _strips(self) -> tuple[Strips, Ints, Ints]:
        strips, site_at = in_strips(self.sites_xy, self.radius_m / 20)
        return strips, site_at, np.argsort(site_at)

    def _relocated(
        self, plan: Ints, moves: Relocations, temperature: float, rng: np.random.Generator
    ) -> Ints:
        strips, site_at, place_of = self._strips
        band_m = BAND_RADII * self.radius_m
        seed = int(rng.integers(2**62))
        south_m = strips.south_m - rng.uniform(0, band_m)
        band = ((self.sites_xy[plan, 1] - south_m) / band_m).astype(np.int64)

        def work(number: int) -> Ints:
            places = np.sort(place_of[plan[band == number]])
            low_m = south_m + number * band_m
            rules = MoveRules(low_m, low_m + band_m, moves.shortest_m, moves.longest_m, temperature)
            draws = np.random.default_rng([seed, number]).random((moves.sweeps, len(places), TRIES + 1, 3))
            relocate(self._cover, strips, site_at, places, rules, draws)
            return site_at[places]

        self._set(plan)
        moved = [NO_SITES]
        for parity in (0, 1):
            moved += in_threads(work, np.unique(band[band % 2 == parity]).tolist())
        return np.concatenate(moved)
