"""Each site's offers: with an uplink of its own, or with a short fibre to a neighbour."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ruralnet.model.records import Floats, Ints
from ruralnet.solvers.backhaul.arrays import least_of_each
from ruralnet.solvers.bounds import STEINER_RATIO
from ruralnet.solvers.joint.kernels.overlap import worth_beyond
from ruralnet.solvers.joint.problem import JointProblem
from ruralnet.solvers.joint.tables import least_ap_usd
from ruralnet.solvers.placement.covering.relaxation import CoveringModel, Dual, rows_of

NEIGHBOURS = (40, 400)
ENTRIES = 2e9
MOST_PAIRS = 6e6
"""Each site is set against as many neighbours as keep to these. Fibre to any further site is priced as to
the last of them, and is taken to overlap with nothing."""

NEW_ROWS_PER_AP = 40
NEARLY = 0.97


@dataclass(frozen=True)
class Offers:
    """One for each site comes first, in order, and has no parent. The others stand by their `parent`."""

    table: sparse.csr_array
    site: Ints
    parent: Ints
    usd: Floats

    usual_usd: float
    """Of an AP with an uplink of its own."""

    @classmethod
    def of(cls, problem: JointProblem, model: CoveringModel, uplink_usd: float) -> Self:
        xy = model.sites_xy
        sites = np.arange(len(xy))
        backhaul = problem.backhaul
        ap_usd = least_ap_usd(problem, xy, 0)
        usual_usd = float(np.median(ap_usd)) + uplink_usd
        if "fibre" not in backhaul.media:
            return cls(model.table, sites, sites[:0], ap_usd + uplink_usd, usual_usd)
        by_road = problem.links.roads is not None
        usd_per_m = problem.prices.trench_usd_per_m if by_road else problem.prices.fibre_usd_per_m
        usd_per_m *= (STEINER_RATIO if by_road or backhaul.relays else 1.0) / problem.siting.stretch
        within_m = uplink_usd / max(usd_per_m, 1e-9)
        count = int(np.clip(min(ENTRIES / (model.table.nnz + 1), MOST_PAIRS / len(xy)), *NEIGHBOURS))
        apart_m, other = KDTree(xy).query(xy, count + 1, distance_upper_bound=within_m)
        free_m = apart_m[:, -1]
        if len(roots := np.vstack([problem.links.tower_xy, problem.siting.fixed_xy])):
            free_m = np.minimum(free_m, KDTree(roots).query(xy)[0])
        site, place = np.nonzero(np.isfinite(apart_m) & (other != sites[:, None]))
        order = np.argsort(other[site, place], kind="stable")
        site = site[order]
        place = place[order]
        links_usd = np.minimum(np.append(free_m, apart_m[site, place]), min(within_m, 1e9)) * usd_per_m
        every = np.append(sites, site)
        return cls(model.table, every, other[site, place], ap_usd[every] + links_usd, usual_usd)

    def worth(self, dual: Dual) -> Floats:
        table = self.table
        pairs = np.column_stack([self.site[table.shape[0] :], self.parent])
        beyond = np.empty(len(pairs))
        worth_beyond(rows_of(table), dual.value, pairs, np.ones(len(dual.value)), beyond)
        return np.append(dual.worth, beyond)

    def too_good(self, worth: Floats, ap_count: int) -> sparse.csr_array:
        """Rows of the table for cheap offers that are about as good as the last of so many whole sites.

        Each is scaled to what the usual price would buy.
        """
        sites = self.table.shape[0]
        scale = self.usual_usd / self.usd.clip(1e-3 * self.usual_usd + 1e-9)
        scaled = worth * scale
        good = np.flatnonzero((scaled > NEARLY * np.sort(worth[:sites])[-ap_count]) & (scale > 1 / NEARLY))
        good = good[least_of_each(self.site[good], -scaled[good])]
        good = good[np.argsort(-scaled[good], kind="stable")[: NEW_ROWS_PER_AP * ap_count]]
        own = self.table[self.site[good]]
        parents = self.table[np.append(np.zeros(sites, np.int64), self.parent)[good]]
        parents = parents * (good >= sites)[:, None]
        both = sparse.csr_array(own * (parents > 0) + parents * (own > 0))
        both.data = (both.data - 1).clip(0)
        return sparse.csr_array((own - both) * scale[good, None], dtype=np.float32)
