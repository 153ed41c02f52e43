"""An upper bound on the people that k APs can cover, wherever in the plane they stand.

Give each point a value u between 0 and its population w, such that no circle of radius R holds values
of more than a price p. A covered point is worth at most (w − u) + u, so k circles cover at most

    Σ (w − u) + k·p.

That holds for any such values. Good ones come from the dual of the linear relaxation over a pool of
circles; a search of the whole plane then caps every circle that the pool missed, and adds it to the pool.
"""

import logging
import math
from typing import NamedTuple

import numpy as np

from ruralnet.model.records import Floats, Siting, Users
from ruralnet.placement.bound.plane import PlaneSearch
from ruralnet.placement.bound.relaxation import Relaxation
from ruralnet.placement.buckets import pooled, sort_into_buckets
from ruralnet.placement.discs import served, within
from ruralnet.placement.ground import Ground

logger = logging.getLogger(__name__)

ROUNDS = 10
SLACKS = np.geomspace(0.05, 0.003, ROUNDS)
"""How far over the price a circle may stay in each round. The search of the plane slows as this falls."""

MAX_POINTS_PER_CIRCLE = 1500


class Bound(NamedTuple):
    """k APs, `fixed` of them given, cover at most `base` + (k − `fixed`)·`price`, and never over `most`."""

    base: float
    price: float
    most: float
    fixed: int

    def at(self, k: int) -> float:
        return min(self.base + (k - self.fixed) * self.price, self.most)

    def fewest_aps(self, people: float) -> int:
        """No fewer APs can cover that many people."""
        new = math.ceil((people - self.base) / self.price - 1e-6) if self.price else 0
        return self.fixed + max(new, 0)


def coverage_bound(users: Users, aps: Floats, radius_m: float, siting: Siting) -> Bound:
    """A bound that is true for every AP count, and tightest for as many as `aps`, a plan to start from.

    It keeps to fixed and candidate sites. Without candidates, new APs may stand even on ground that is
    not allowed.
    """
    radius_m *= siting.stretch * (1 + 1e-9)
    fixed = len(siting.fixed_xy)
    sites = None if siting.candidate_xy is None else Ground(siting.allowed).admits(siting.candidate_xy)
    has_ap = within(users.xy, siting.fixed_xy, radius_m)
    left = ~has_ap & (users.population > 0)
    if sites is not None:
        left &= within(users.xy, sites, radius_m)
    xy, weight, new = users.xy[left], users.population[left], aps[fixed:]
    already = float(users.population[has_ap].sum())
    most = already + float(weight.sum())
    if len(new) == 0 or len(xy) == 0:
        return Bound(already, most - already, most, fixed)

    if sites is None:
        xy, weight, radius_m = _thinned(xy, weight, radius_m)
    grid, order = sort_into_buckets(xy, radius_m / 3)
    xy, weight = xy[order], weight[order]
    search = PlaneSearch(grid, radius_m, sites)
    # An empty circle would keep its share of an AP for ever.
    new = np.where(within(new, xy, radius_m)[:, None], new, xy[np.argmax(weight)])
    price = _first_price(xy, weight, new, radius_m)
    value = weight.copy()
    missed = search.cap(value, price, 0.2)
    relaxation = Relaxation(xy, weight, radius_m, new, value, price)
    bounds = []
    for done, slack in enumerate(SLACKS, 1):
        relaxation.add(missed)
        value = relaxation.solve()
        missed = search.cap(value, relaxation.price, slack)
        bounds.append(Bound(most - float(value.sum()), relaxation.price * (1 + slack), most, fixed))
        logger.info("bound %d%% done: %s people", 100 * done // ROUNDS, f"{bounds[-1].at(len(aps)):,.0f}")
    # A plan that covers everyone meets every bound, so ties go to the one that rules out most smaller plans.
    return min(bounds, key=lambda bound: (bound.at(len(aps)), -bound.fewest_aps(most)))


def _first_price(xy: Floats, weight: Floats, plan: Floats, radius_m: float) -> float:
    """What the plan's weaker APs serve, unless k squares that fit in a circle each hold more."""
    squares = np.sort(pooled(xy, weight, radius_m * math.sqrt(2))[1])
    return float(max(np.quantile(served(xy, weight, plan, radius_m), 0.05), squares[-len(plan) :][0]))


def _thinned(xy: Floats, weight: Floats, radius_m: float) -> tuple[Floats, Floats, float]:
    """Pool very dense points, and widen the radius by the farthest that any of them moved."""
    cell_m = radius_m * math.sqrt(math.pi / MAX_POINTS_PER_CIRCLE)
    centres, total, pool = pooled(xy, weight, cell_m)
    if len(centres) > len(xy) / 2:
        return xy, weight, radius_m
    low = xy.min(axis=0)
    centres[pool] = low + (np.floor((xy - low) / cell_m) + 0.5) * cell_m
    return centres, total, radius_m + float(np.hypot(*(centres[pool] - xy).T).max())
