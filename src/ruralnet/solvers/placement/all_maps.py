"""`populations: all`: the best worst share over several maps of the same people.

The maps are blended, each with a weight, and the blend is planned like any one map. The weights are moved
towards the maps that the plans so far serve worst. No plan's worst share is above its share of a blend, so
the blend's bound holds for it. Last, APs are exchanged among the sites of all those plans, to even the shares
out.
"""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ruralnet.config.placement import MaxCoverage
from ruralnet.model.cells import Cells
from ruralnet.model.projection import LocalProjection, found_among
from ruralnet.model.records import Floats, Placement, Siting, Users
from ruralnet.physics.propagation import propagation_model
from ruralnet.solvers.bounds import upper_bound
from ruralnet.support.notes import captured_notes

logger = logging.getLogger(__name__)

LOW_BOUND = "coverage_low_bound"
TRIALS = 5
TRIAL_EFFORT = 0.25
STEP = 0.5
"""How far the weights move, from the best so far towards those that the plans so far call for."""

LEAST_WEIGHT = 0.01
LONE_WEIGHT = 0.9
EXCHANGE_WORK = 3e9
MEAN_SHARE = 1e-3
"""Of two plans with the same worst share, the one that does better on the other maps wins."""


class PeopleMap(NamedTuple):
    """The same people in a plane, and in degrees."""

    users: Users
    cells: Cells


class _Trial(NamedTuple):
    weights: Floats
    placement: Placement
    shares: Floats


@dataclass(frozen=True)
class AllMaps:
    """The first of `maps` is the main one."""

    maps: Mapping[str, PeopleMap]
    settings: MaxCoverage
    siting: Siting
    search: Callable[[Users, MaxCoverage, Siting], Placement]

    keeps_sites: bool
    """Whether an AP may be there for a facility, so that it must not be exchanged."""

    def best(self) -> Placement:
        settings = self.settings
        quick = settings.model_copy(
            update={"effort": settings.effort * TRIAL_EFFORT, "covered_bound": False, "exact": False}
        )
        trials: list[_Trial] = []
        with captured_notes():
            for _ in range(TRIALS):
                trials.append(self._tried(self._next_weights(trials), quick))
        last = self._tried(self._next_weights(trials), settings)
        xy = max([last, *trials], key=self._rank).placement.xy
        if settings.target_coverage:
            xy = self._topped_up(xy, quick)
        if not self.keeps_sites:
            xy = self._evened_out(xy, np.vstack([trial.placement.xy for trial in [last, *trials]]))
        shares = self._shares(xy)
        self._warn(last.weights, shares)
        details = {"coverage_low": float(shares.min())}
        found = last.placement
        if found.covered_bound is not None and not settings.target_coverage and len(found.xy) >= len(xy):
            bound = min(found.covered_bound / self._main_total, 1.0)
            # A bound over listed sites need not hold for those of the other trials.
            least = shares.min()
            details[LOW_BOUND] = (
                max(bound, least) if found.bound_over else upper_bound(LOW_BOUND, bound, least, 1e-4)
            )
        fewest = found.ap_count_bound and min(found.ap_count_bound, len(xy))
        return Placement(xy, (), details, ap_count_bound=fewest, bound_over=found.bound_over)

    @property
    def _main_total(self) -> float:
        return next(iter(self.maps.values())).users.total

    def _rank(self, trial: _Trial) -> tuple[float, ...]:
        return (trial.shares.min(),)

    def _tried(self, weights: Floats, settings: MaxCoverage) -> _Trial:
        maps = [each.users for each in self.maps.values()]
        people = [
            each.population * weight * self._main_total / each.total
            for each, weight in zip(maps, weights, strict=True)
        ]
        sides_m = np.concatenate(
            [np.zeros((len(each.xy), 2, 2)) if each.sides_m is None else each.sides_m for each in maps]
        )
        blend = Users(
            np.vstack([each.xy for each in maps]), np.concatenate(people), sides_m if sides_m.any() else None
        )
        placement = self.search(blend, settings, self.siting)
        shares = self._shares(placement.xy)
        logger.info("weights of %s give shares of %s", weights.round(2), shares.round(3))
        return _Trial(weights, placement, shares)

    def _next_weights(self, trials: list[_Trial]) -> Floats:
        """A damped step towards those under which none of the plans so far does well: Kelley's method."""
        count = len(self.maps)
        if not trials:
            return np.full(count, 1 / count)
        shares = np.array([trial.shares for trial in trials])
        rows = np.column_stack(
            [
                shares - shares.mean(axis=1, keepdims=True) * bool(self.settings.target_coverage),
                -np.ones(len(shares)),
            ]
        )
        bounds = [(LEAST_WEIGHT, 1)] * count + [(None, None)]
        found = linprog(np.eye(count + 1)[-1], rows, np.zeros(len(rows)), [[1] * count + [0]], [1], bounds)
        return np.asarray(STEP * found.x[:count] + (1 - STEP) * max(trials, key=self._rank).weights)

    def _table(self, xy: Floats) -> tuple[sparse.csr_array, Floats]:
        """Which groups of people each site reaches, and each group's share of each map."""
        assert self.siting.centre is not None
        settings = self.settings
        model = propagation_model(
            settings.propagation, settings.radius_m, settings.access, self.siting.terrain
        )
        lonlat = np.column_stack(LocalProjection(*self.siting.centre).to_lonlat(xy)) if len(xy) else xy
        tables = []
        shares = []
        for row, (users, cells) in zip(np.eye(len(self.maps)), self.maps.values(), strict=True):
            reach = model.reach(cells, lonlat)
            group = np.cumsum(reach.serves) - 1
            tables.append(
                sparse.csr_array((np.ones(len(group)), (reach.ap_row, group)), (len(xy), reach.serves.sum()))
            )
            people = (users.population[reach.user_row] * reach.share)[reach.serves]
            shares.append(np.outer(people / users.total, row))
        return sparse.hstack(tables, format="csr"), np.vstack(shares)

    def _shares(self, xy: Floats) -> Floats:
        return np.asarray(self._table(xy)[1].sum(axis=0))

    def _topped_up(self, xy: Floats, settings: MaxCoverage) -> Floats:
        """With the APs that each map still lacks for the target."""
        for number, (users, _) in enumerate(self.maps.values()):
            if self._shares(xy)[number] < (settings.target_coverage or 0):
                with captured_notes():
                    xy = self.search(users, settings, replace(self.siting, fixed_xy=xy)).xy
        return xy

    def _evened_out(self, xy: Floats, others_xy: Floats) -> Floats:
        """Exchange APs while that raises the worst share. Under a target, drop those that it can then
        spare."""
        pool = np.vstack([xy, np.unique(others_xy[found_among(others_xy, xy, 0.0) < 0], axis=0)])
        table, shares = self._table(pool)
        fixed = len(self.siting.fixed_xy)
        target = self.settings.target_coverage
        exchange = _Exchange(table, shares, fixed, int(EXCHANGE_WORK * self.settings.effort))
        chosen = exchange.improved(list(range(len(xy))))
        while target and len(chosen) > fixed:
            fewer = exchange.improved(exchange.without_weakest(chosen))
            if exchange.shares_of(fewer).min() < target:
                break
            chosen = fewer
        # Cells are sampled a little differently beside other sites, so the count of these alone decides.
        found = pool[chosen]
        return found if self._shares(found).min() >= min(self._shares(xy).min(), target or 1.0) else xy

    def _warn(self, weights: Floats, shares: Floats) -> None:
        names = list(self.maps)
        worst = int(shares.argmin())
        if shares[worst] < (self.settings.target_coverage or 0) - 1e-9:
            logger.warning(
                "target_coverage is not met on the map %r, of which the plan covers %.1f%%.",
                names[worst],
                np.floor(1000 * shares[worst]) / 10,
            )
        if weights[worst] >= LONE_WEIGHT:
            logger.warning(
                "The map %r alone sets the worst share, so the plan is all but made for it. If it spreads "
                "people over all land, leave it out of `other_populations`, or use `populations: main`.",
                names[worst],
            )


class _Exchange:
    """Local search over the rows of a table, within an allowance of work. The first `fixed` always stay."""

    def __init__(self, table: sparse.csr_array, shares: Floats, fixed: int, work: int) -> None:
        self.table = table
        self.shares = shares
        self.fixed = fixed
        self.work = work

    def shares_of(self, chosen: list[int]) -> Floats:
        return np.asarray((self.table[chosen].sum(axis=0) > 0) @ self.shares)

    def without_weakest(self, chosen: list[int]) -> list[int]:
        alone = self.table[chosen].sum(axis=0) == 1
        left = self.shares_of(chosen) - self.table[chosen[self.fixed :]] @ (self.shares * alone[:, None])
        weakest = self.fixed + int(_merit(left).argmax())
        return chosen[:weakest] + chosen[weakest + 1 :]

    def improved(self, chosen: list[int]) -> list[int]:
        count = self.table[chosen].sum(axis=0)
        has_gained = True
        while has_gained and self.work > 0:
            has_gained = False
            for place in range(self.fixed, len(chosen)):
                self.work -= self.table.nnz * self.shares.shape[1] + self.shares.size
                if self.work <= 0:
                    break
                count[self.table[[chosen[place]]].indices] -= 1
                merit = _merit((count > 0) @ self.shares + self.table @ (self.shares * (count == 0)[:, None]))
                if merit.max() > merit[chosen[place]] + 1e-12:
                    chosen[place] = int(merit.argmax())
                    has_gained = True
                count[self.table[[chosen[place]]].indices] += 1
        return chosen


def _merit(shares: Floats) -> Floats:
    return np.asarray(shares.min(axis=1) + MEAN_SHARE * shares.mean(axis=1))
