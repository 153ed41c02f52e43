"""What a solution costs, and whether it keeps the limits. Every plan passes through here."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ruralnet.model.records import UNREACHED, Ints
from ruralnet.model.traffic import terminals_for
from ruralnet.physics.multipoint import AIRTIME_TOLERANCE, NO_SECTOR
from ruralnet.solvers.backhaul.arrays import subset
from ruralnet.solvers.backhaul.least_cost.links import CandidateLinks
from ruralnet.solvers.backhaul.least_cost.multipoint import (
    Sectors,
    sectors_usd,
    shared_bps,
    without_plain_radio,
)
from ruralnet.solvers.backhaul.least_cost.problem import (
    CORE,
    LOCAL,
    BackhaulProblem,
    Solution,
    depths,
    sums_below,
)
from ruralnet.support.tables import Table


@dataclass(frozen=True)
class PricedSolution:
    """A solution, with its problem and the links that it was chosen from. The lesser of two is better."""

    problem: BackhaulProblem
    links: CandidateLinks
    solution: Solution
    depth: Ints

    unconnected: int
    """The `weight` of the APs that it leaves out."""

    cost_usd: float = np.inf
    """Infinite if it breaks a limit."""

    length_m: float = 0.0
    """Of two plans that cost the same, that with the shorter links is the better."""

    def __lt__(self, other: Self) -> bool:
        return self._rank < other._rank

    @property
    def is_valid(self) -> bool:
        return self.cost_usd < np.inf

    @cached_property
    def routes(self) -> Table:
        """The route of each site's uplink along the roads, or None."""
        link = self.links.find(np.arange(len(self.problem)), self.solution.uplink, self.solution.fibre)
        return np.append(self.links.route, np.array(None))[link]

    @property
    def _rank(self) -> tuple[bool, int, float, float]:
        return not self.is_valid, self.unconnected, round(self.cost_usd, 2), round(self.length_m, 2)


def price_solution(problem: BackhaulProblem, links: CandidateLinks, solution: Solution) -> PricedSolution:
    """The relays that serve no AP are dropped first, and so is whatever has no way to a BN."""
    depth = depths(solution.uplink)
    needed = (sums_below(solution.uplink, problem.weight + problem.built) > 0) & (depth >= 0)
    uplink = np.where(needed | (solution.uplink == CORE), solution.uplink, UNREACHED)
    fibre = solution.fibre & (uplink >= 0)
    level = solution.level * needed
    sector = np.where(
        (uplink >= 0) & ~fibre & (problem.may_share | problem.built), solution.sector, NO_SECTOR
    )
    solution = without_plain_radio(problem, Solution(uplink, fibre, level, sector))
    known = problem, links, solution, depth, int(problem.weight[~needed].sum())
    site = np.flatnonzero(uplink >= 0)
    link = links.find(site, uplink[site], fibre[site])
    if (link < 0).any():
        return PricedSolution(*known)
    load = sums_below(uplink, problem.demand_bps)
    hosts = np.flatnonzero(uplink == LOCAL)
    used = subset(links, link)
    bps = links.bps[link, level[used.a], level[used.b]]
    is_shared = solution.sector[site] != NO_SECTOR
    valid = (
        (bps >= load[site].clip(1)).all()
        and (not problem.settings.radio.max_dishes or (problem.dishes(solution) <= problem.dish_limit).all())
        and (load[problem.towers] <= problem.tower_bps).all()
        and (depth[needed & ~problem.built] <= problem.hop_limit).all()
        and len(hosts) <= problem.ntb_limit
        and (problem.new_ntbs_allowed or problem.built[hosts].all())
        and ((uplink == problem.start.uplink) & (fibre == problem.start.fibre))[problem.built].all()
    )
    terminals = terminals_for(load[hosts], problem.settings.radio, problem.built_terminals[hosts])
    sites_usd = problem.site_usd + problem.mast_usd[np.arange(len(problem)), level]
    usd = (
        used.usd[~used.by_road & ~is_shared].sum()
        + _multipoint_usd(problem, solution, site[is_shared], bps[is_shared], load)
        + terminals @ problem.terminal_usd[hosts]
        + (load - problem.built_load_bps)[problem.towers].sum() * problem.transit_usd_per_bps
        + problem.change_usd(np.arange(len(problem)), uplink, fibre).sum()
        + sites_usd[needed].sum()
    )
    if problem.trenches is not None:
        usd += problem.trenches.total_usd(used.route[used.by_road])
    return PricedSolution(*known, float(usd) if valid else np.inf, float(used.length_m.sum()))


def _multipoint_usd(
    problem: BackhaulProblem, solution: Solution, site: Ints, link_bps: Ints, load: Ints
) -> float:
    """Of these sites' uplinks and their sectors. It is infinite if a sector has too little air time."""
    if not len(site):
        return 0.0
    hub = solution.uplink[site]
    bps = shared_bps(problem, site, hub, (solution.level[site], solution.level[hub]), link_bps)
    sectors = Sectors.of(problem, site, hub, solution.sector[site], bps)
    busy = np.bincount(sectors.number, load[site] / bps.clip(1))
    if not bps.all() or (busy > sectors.room + AIRTIME_TOLERANCE / 2).any():
        return np.inf
    radios_usd = (problem.prices.sector_radio_usd + problem.dish_usd[site]) * ~problem.built[site]
    return float(radios_usd.sum() + sectors_usd(problem, sectors, hub).sum())
