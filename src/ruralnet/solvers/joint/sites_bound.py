"""A bound that knows the hills, for plans whose new APs stand among a list of sites.

Give each point of the people a value, as `covering.relaxation` does. A plan covers at most the people less
their values, and the values that its APs reach.

Take the APs that fibre joins, group by group. A group that holds no tower and no fixed AP pays for a radio
link or a terminal. Its fibre is no shorter than its shortest spanning tree, or `STEINER_RATIO` of that where
relays and roads let it branch. Give each AP its parent in that tree: it then adds only the values that its
parent does not reach. So each site has a few offers, each with a price and a worth. At any rate of exchange
between the two, no plan gains more than the sum of each site's best offer.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from ruralnet.model.projection import found_among
from ruralnet.model.records import Floats, Ints
from ruralnet.solvers.joint.kernels.overlap import worth_beyond
from ruralnet.solvers.joint.problem import JointProblem
from ruralnet.solvers.joint.tables import least_ap_usd
from ruralnet.solvers.joint.two_step import placement_settings
from ruralnet.solvers.placement.covering.descent import SparseRows
from ruralnet.solvers.placement.covering.relaxation import CoveringModel
from ruralnet.solvers.placement.over_terrain.bound import ROUNDS, list_sites, pooled_model
from ruralnet.solvers.placement.over_terrain.search import TerrainSearch

STEINER_RATIO = 0.82
"""No network that joins some points in the plane is shorter than this share of their spanning tree."""

RATES = np.geomspace(1, 3000, 1200)
"""The rates of exchange that are tried, as multiples of the best offer's."""

NEIGHBOURS = (40, 400)
ENTRIES = 3e9
MOST_PAIRS = 6e6
"""Each site is set against as many neighbours as keep to these. Fibre to any further site is priced as to
the last of them, and is taken to overlap with nothing."""


@dataclass(frozen=True)
class SitesBound:
    over: str | None
    """The sites in words, or None if the study allows no others."""

    uplink_usd: float
    """What each group of APs is charged."""

    most: float

    usd_per_person: Floats
    less_usd: Floats
    """For each rate of exchange, no plan costs less than its people at that rate, less this."""

    @staticmethod
    def suits(problem: JointProblem) -> bool:
        """What is built may carry new APs for next to nothing."""
        is_over_terrain = problem.kinds[0].propagation != "disc" and problem.siting.terrain is not None
        return is_over_terrain and len(problem.kinds) == 1 and problem.links.start is None

    @classmethod
    def of(cls, problem: JointProblem, aps_xy: Floats, uplink_usd: float) -> Self | None:
        """The sites include `aps_xy`, and it is tightest for as many."""
        new_xy = aps_xy[found_among(aps_xy, problem.siting.fixed_xy, 0.0) < 0]
        if not len(new_xy):
            return None
        goal = {"ap_count": len(aps_xy), "target_coverage": None}
        search = TerrainSearch(
            problem.users, placement_settings(problem, 0).model_copy(update=goal), problem.siting
        )
        sites_xy, over = list_sites(search, new_xy)
        model = pooled_model(search.recount, sites_xy)
        dual = model.dual(np.arange(len(new_xy)), ROUNDS)
        site, link_usd, worth = _offers(problem, model, dual.value, dual.worth, uplink_usd)
        scale = search.recount.scale
        rates, gains_usd = _gains(site, least_ap_usd(problem, sites_xy, 0)[site] + link_usd, worth / scale)
        most = (model.fixed_weight + model.weight.sum()) / scale
        over_words = over if search.proposes_sites else None
        return cls(over_words, uplink_usd, most, rates, gains_usd + rates * dual.base / scale)

    def cost_usd(self, people: float) -> float:
        """No plan on these sites covers so many for less."""
        if people * (1 - 1e-6) > self.most:
            return np.inf
        return float((self.usd_per_person * people * (1 - 1e-7) - self.less_usd).max(initial=0.0))


def _gains(site: Ints, usd: Floats, people: Floats) -> tuple[Floats, Floats]:
    """Some rates in dollars a person, and at each the sum of each site's best offer.

    The first offer of each site is worth most, so another counts only if its people cost less.
    """
    each_usd = usd / people.clip(1e-12)
    kept = np.flatnonzero((each_usd <= each_usd[site]) & (people > 0))
    if not len(kept):
        return np.zeros(0), np.zeros(0)
    kept = kept[np.argsort(site[kept], kind="stable")]
    first = np.flatnonzero(np.diff(site[kept], prepend=-1))
    rates = max(each_usd[kept].min(), 1e-9) * RATES
    gains = (np.maximum.reduceat(rate * people[kept] - usd[kept], first) for rate in rates)
    return rates, np.array([gain.clip(0).sum() for gain in gains])


def _offers(
    problem: JointProblem, model: CoveringModel, value: Floats, worth: Floats, uplink_usd: float
) -> tuple[Ints, Floats, Floats]:
    """Each offer's site, the price of its uplink, and its worth. One for each site comes first, in order."""
    xy = model.sites_xy
    sites = np.arange(len(xy))
    backhaul = problem.backhaul
    if "fibre" not in backhaul.media:
        return sites, np.full(len(xy), uplink_usd), worth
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
    table = model.table
    rows = SparseRows(table.indptr.astype(np.int64), table.indices.astype(np.int32, copy=False), table.data)
    beyond = np.empty(len(site))
    worth_beyond(rows, value, np.column_stack([site, other[site, place]]), np.ones(len(value)), beyond)
    links_usd = np.minimum(np.append(free_m, apart_m[site, place]), min(within_m, 1e9)) * usd_per_m
    return np.append(sites, site), links_usd, np.append(worth, beyond)
