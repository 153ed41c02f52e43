"""The bound for people who are points."""

import logging
import math
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ruralnet.model.records import Floats, Ints, Siting, Users
from ruralnet.solvers.placement.allowed_area import allowed_candidates
from ruralnet.solvers.placement.bound.capping import DEPTH
from ruralnet.solvers.placement.bound.plane import PlaneSearch
from ruralnet.solvers.placement.buckets import sort_into_buckets
from ruralnet.solvers.placement.covering.relaxation import Relaxation
from ruralnet.solvers.placement.discs import coverage_matrix, within
from ruralnet.solvers.placement.squares import pooled
from ruralnet.support.threads import is_background

logger = logging.getLogger(__name__)

ROUNDS = 10
SLACKS = np.geomspace(0.05, 0.003, ROUNDS)
"""How far over the price a circle may stay in each round. The search of the plane slows as this falls."""

FEWEST_STEPS = 12
MOST_STEPS = 200
ENTRIES = 2_000_000
"""A round takes as many steps of the relaxation as visit about this many entries of its table."""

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
        return self.fixed + max(new, 0)  # the fixed APs are in every plan


def point_bound(users: Users, aps: Floats, radius_m: float, siting: Siting) -> tuple[Bound, Floats]:
    """The bound, and each user's value as a share of its people."""
    fixed = len(siting.fixed_xy)
    sites = allowed_candidates(siting)
    has_ap = within(users.xy, siting.fixed_xy, radius_m)
    left = ~has_ap & (users.population > 0)
    if sites is not None:
        left &= within(users.xy, sites, radius_m)
    xy = users.xy[left]
    weight = users.population[left]
    new = aps[fixed:]
    already = float(users.population[has_ap].sum())
    most = already + float(weight.sum())
    valued = (~has_ap).astype(float)
    if len(new) == 0 or len(xy) == 0:
        return Bound(already, most - already, most, fixed), valued

    pool = np.arange(len(xy))
    if sites is None:
        xy, weight, radius_m, pool = _thinned(xy, weight, radius_m)
    grid, order = sort_into_buckets(xy, radius_m / 3)
    xy = xy[order]
    weight = weight[order]
    search = PlaneSearch(grid, radius_m, sites)
    # An empty circle would keep its share of an AP for ever.
    new = np.where(within(new, xy, radius_m)[:, None], new, xy[np.argmax(weight)])
    # Circles are widened to hold all that the smallest square searched does.
    circles = partial(
        coverage_matrix, points=KDTree(xy, balanced_tree=False), radius_m=radius_m * (1 + 2.0 ** -(DEPTH + 1))
    )
    # With no limit on a circle's share, none ends up worth much more than the price.
    relaxation = Relaxation(circles(new), weight, np.arange(len(new)), np.inf)
    missed = search.cap(relaxation.value, relaxation.price, 0.2)
    least = (np.inf, 0)
    for done, slack in enumerate(SLACKS, 1):
        relaxation.replace_idle(circles(missed))
        steps = int(np.clip(ENTRIES // (relaxation.table.nnz + len(xy)), FEWEST_STEPS, MOST_STEPS))
        relaxation.improve(np.arange(len(relaxation.share)), steps)
        value = relaxation.value.copy()
        missed = search.cap(value, relaxation.price, slack)
        bound = Bound(most - float(value.sum()), relaxation.price * (1 + slack), most, fixed)
        if not is_background():
            logger.info("bound %d%% done: %s people", 100 * done // ROUNDS, f"{bound.at(len(aps)):,.0f}")
        # A plan that covers everyone meets every bound, so ties go to one that rules out most smaller plans.
        looseness = bound.at(len(aps)), -bound.fewest_aps(most)
        if looseness < least:
            least = looseness
            tightest = bound, value
    bound, value = tightest
    valued[left] = (value / weight)[np.argsort(order)][pool]
    return bound, valued


def _thinned(xy: Floats, weight: Floats, radius_m: float) -> tuple[Floats, Floats, float, Ints]:
    """Pool very dense points, and widen the radius by the farthest that any of them moved.

    The last result says where each point went.
    """
    cell_m = radius_m * math.sqrt(math.pi / MAX_POINTS_PER_CIRCLE)
    centres, total, pool = pooled(xy, weight, cell_m)
    if len(centres) > len(xy) / 2:
        return xy, weight, radius_m, np.arange(len(xy))
    low = xy.min(axis=0)
    centres[pool] = low + (np.floor((xy - low) / cell_m) + 0.5) * cell_m
    return centres, total, radius_m + float(np.hypot(*(centres[pool] - xy).T).max()), pool
