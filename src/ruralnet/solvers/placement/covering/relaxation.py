"""The linear relaxation of maximal covering, solved roughly for its dual.

Give each point a value u between 0 and its weight w, and call the values that a site reaches its worth.
A covered point weighs (w − u) + u, so k sites cover at most

    Σ (w − u) + the worth of the k sites that are worth most.

That is true of any such values, however far the method is from converging. It is the augmented Lagrangian:
each site has a share of an AP, and a price steers the shares until they add up to k.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ruralnet.model.records import Floats, Ints
from ruralnet.solvers.placement.covering.descent import Lagrangian, SparseRows, descend, sum_rows

STEP = 0.15
"""How far a step may move a point's value, as a share of that value."""

STEPS_PER_ROUND = 8
IDLE = 0.95
"""A site with no share sits a round out if it is worth less than this much of the price."""

MOST_ACTIVE_PER_AP = 60
SPARE_ACTIVE = 2000
"""So many other sites take part in a round, at most."""


class Relaxation:
    """`table[site, point]` is the part of the point's people that the site reaches, or True for all.

    It starts with a whole AP on each row in `plan`, and never gives a site more than `most_share` of one.
    """

    def __init__(self, table: sparse.csr_array, weight: Floats, plan: Ints, most_share: float) -> None:
        self.table = table
        self.weight = weight
        self.most_share = most_share
        self.count = len(plan)
        self.share = np.bincount(plan, minlength=table.shape[0]).astype(float)
        # The first price is what the plan's weaker APs serve, and no AP of the plan is worth more.
        chosen = table[plan].astype(float)
        serves = chosen @ (weight / np.maximum(chosen.sum(axis=0), 1))
        self.price = float(np.quantile(serves[serves > 0], 0.1))
        self.first_value = weight * self.price / np.maximum(chosen.T @ serves, self.price)
        self.value = self.first_value

    def improve(self, sites: Ints, steps: int) -> None:
        """Improve the values and the price. Only `sites` may have or gain a share."""
        self.value = self.value.copy()
        step = STEP * (self.value + 0.3 * self.first_value)
        state = Lagrangian(
            self.share,
            self.most_share,
            self.weight.min() / 2,
            self.weight,
            self.value,
            np.empty(len(step)),
            step,
        )
        self.price = descend(rows_of(self.table), state, sites, self.price, self.count, steps)

    def active(self, worth: Floats) -> Ints:
        """The sites with a share, and those that are worth most."""
        busy = np.flatnonzero(worth > IDLE * self.price)
        busy = busy[np.argsort(-worth[busy], kind="stable")]
        return np.union1d(np.flatnonzero(self.share), busy[: MOST_ACTIVE_PER_AP * self.count + SPARE_ACTIVE])

    def replace_idle(self, rows: sparse.csr_array) -> None:
        """Drop the sites that are not active, and add these."""
        active = self.active(site_worth(self.table, self.value))
        self.table = sparse.vstack([self.table[active], rows], format="csr")
        self.share = np.append(self.share[active], np.zeros(rows.shape[0]))


class Dual(NamedTuple):
    """Any new APs, with the fixed ones, cover at most `base` and the `worth` of their sites."""

    base: float
    worth: Floats
    value: Floats
    """Of each point. A site's worth is that of the points that it reaches."""

    def at(self, counts: Ints | int) -> Floats:
        """The bound for each number of new APs."""
        return np.cumsum(np.append(self.base, -np.sort(-self.worth))).take(counts, mode="clip")


class CoveringModel(NamedTuple):
    """A `table`, as in `Relaxation`, of sites against the points that no fixed AP covers."""

    sites_xy: Floats
    table: sparse.csr_array
    weight: Floats
    fixed_weight: float

    def dual_of(self, value: Floats) -> Dual:
        return Dual(self.fixed_weight + (self.weight - value).sum(), site_worth(self.table, value), value)

    def dual(self, plan: Ints, rounds: int) -> Dual:
        """Tightest for as many sites as `plan` has. That lists the rows to start from."""
        best = self.dual_of(self.weight)
        if best.worth[plan].any():
            relaxation = Relaxation(self.table, self.weight, plan, 1.0)
            found = self.dual_of(relaxation.value)
            first_point = self.table.indices.take(self.table.indptr[:-1], mode="clip")
            for _ in range(rounds):
                sites = relaxation.active(found.worth)
                # Neighbours together find their points in the processor's cache.
                relaxation.improve(sites[np.argsort(first_point[sites], kind="stable")], STEPS_PER_ROUND)
                found = self.dual_of(relaxation.value)
                best = min(best, found, key=lambda dual: dual.at(len(plan)))
        return best


def site_worth(table: sparse.csr_array, value: Floats) -> Floats:
    worth = np.empty(table.shape[0])
    sum_rows(rows_of(table), value, worth)
    return worth


def rows_of(table: sparse.csr_array) -> SparseRows:
    part = np.zeros(0, np.float32) if table.dtype == bool else table.data
    return SparseRows(table.indptr.astype(np.int64), table.indices.astype(np.int32, copy=False), part)
