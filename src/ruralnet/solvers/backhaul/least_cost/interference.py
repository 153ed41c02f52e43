"""Plans whose radio links still carry their load when they all send at once, on `radio.channels`.

The search takes each link's capacity as fixed. So a plan is put on the air, the links that fall short are
given the capacity that they then had, and the plan is mended. In the end no further radio link is offered,
and those that still fall short are taken away.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ruralnet.model.records import UNREACHED, Floats, Ints
from ruralnet.model.traffic import BPS_PER_MBPS
from ruralnet.physics.backhaul_air import RadioLinks, on_the_air
from ruralnet.physics.link_budget import whole_bps
from ruralnet.physics.multipoint import NO_SECTOR, airtime_of
from ruralnet.solvers.backhaul.arrays import subset
from ruralnet.solvers.backhaul.least_cost.costing import PricedSolution
from ruralnet.solvers.backhaul.least_cost.links import CandidateLinks
from ruralnet.solvers.backhaul.least_cost.problem import BackhaulProblem, Solution, sums_below


class Shortfalls(NamedTuple):
    """The sites whose uplinks fall short, the worst first, and what those can carry."""

    site: Ints
    bps: Ints


def shortfalls(problem: BackhaulProblem, solution: Solution) -> Shortfalls:
    """Less the built links that fall short by themselves, and take no new traffic: no plan is to blame."""
    found = _on_the_air(problem, solution, problem.demand_bps)
    if problem.built[found.site].any():
        uplink = np.where(problem.built | (solution.uplink < UNREACHED), solution.uplink, UNREACHED)
        before = _on_the_air(problem, solution._replace(uplink=uplink), problem.demand_bps * problem.built)
        is_unchanged = sums_below(solution.uplink, problem.demand_bps) == problem.built_load_bps
        found = subset(found, ~(np.isin(found.site, before.site) & is_unchanged[found.site]))
    return found


def _on_the_air(problem: BackhaulProblem, solution: Solution, demand_bps: Ints) -> Shortfalls:
    uplink, _, level, label = solution
    aps_below = sums_below(uplink, (np.arange(len(problem)) < problem.first_lone_ntb).astype(np.int64))
    site = np.flatnonzero(solution.is_wireless & (aps_below > 0))
    if not len(site):
        return Shortfalls(site, site)
    hub = uplink[site]
    sector = np.unique(np.column_stack([hub, label[site]]), axis=0, return_inverse=True)[1].ravel()
    sector[label[site] == NO_SECTOR] = NO_SECTOR
    load_bps = sums_below(uplink, demand_bps)[site]
    ends = problem.masts_at(hub, level[hub]), problem.masts_at(site, level[site])
    links = RadioLinks(*ends, sector, load_bps / BPS_PER_MBPS, np.zeros(len(site), bool))
    bps = whole_bps(on_the_air(links, problem.settings.radio, problem.terrain).budget.capacity_mbps)
    busy: Floats = np.where(bps > 0, airtime_of(sector, load_bps, bps), np.inf)
    worst_first = np.argsort(-busy, kind="stable")[: (busy > 1).sum()]
    return Shortfalls(site[worst_first], bps[worst_first])


def mended(
    plan: PricedSolution,
    links: CandidateLinks,
    search: Callable[[CandidateLinks, Solution], PricedSolution],
    free_turns: int,
) -> PricedSolution:
    """A plan with no shortfall. `search` makes a plan of some links from one that may not fit them."""
    problem = plan.problem
    while len((short := shortfalls(problem, plan.solution)).site):
        uplink, fibre = plan.solution[:2]
        own = links.find(np.arange(len(problem)), uplink, fibre)
        bps = links.bps.copy()
        free_turns -= 1
        if free_turns < 0:
            bps[~links.fibre & ~np.isin(np.arange(len(bps)), own[uplink >= 0])] = 0
        # Links drown each other, so the worse half may leave room for the rest.
        for site, left_bps in zip(*subset(short, np.arange(-(-len(short.site) // 2))), strict=True):
            if not problem.built[site]:
                bps[own[site]] = np.minimum(bps[own[site]], left_bps * (free_turns >= 0))
                continue
            bps[own[site]] = np.minimum(bps[own[site]], max(left_bps, problem.built_load_bps[site], 1))
            if np.array_equal(bps[own[site]], links.bps[own[site]]):
                bps[own[_nearest_new_link(problem, plan.solution, site)]] = 0
        if free_turns < 0 and np.array_equal(bps, links.bps):
            break
        links = links._replace(bps=bps).within(problem)
        plan = search(links, plan.solution)
    return plan


def _nearest_new_link(problem: BackhaulProblem, solution: Solution, site: int) -> Ints:
    """The site, if there is any, whose new radio uplink has an end nearest to one of this site's uplink."""
    new = np.flatnonzero(solution.is_wireless & ~problem.built)
    ends = np.append(new, solution.uplink[new])
    apart_m = KDTree(problem.xy[[site, solution.uplink[site]]]).query(problem.xy[ends])[0]
    return np.tile(new, 2)[np.argsort(apart_m, kind="stable")[:1]]
