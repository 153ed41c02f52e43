"""A quick lower bound from the cheapest forest of links, for networks of any size.

Hop limits, rents and the price of masts are dropped, and so is most of what capacity forbids. Of two
relaxations the higher counts.

Terminals. Write each AP's demand as `whole` full terminals and a `rest` of at most one. Where no tower can
take the traffic, a plan with K NTBs needs Σ whole + max(K, ⌈Σ rest⌉) terminals or more, and links that
cost no less than the cheapest forest of K trees. The least over K is a bound.

Heavy APs. An AP whose own demand overfills a radio link pays for terminals or for a fibre. With that paid
it counts as a root, and the others cost no less than their minimum spanning tree.
"""

import numpy as np
from scipy.spatial import KDTree

from ruralnet.model.records import Floats, Ints
from ruralnet.model.traffic import terminals_for
from ruralnet.physics.link_budget import best_capacity_bps
from ruralnet.solvers.backhaul.arrays import joined
from ruralnet.solvers.backhaul.least_cost.links import CandidateLinks
from ruralnet.solvers.backhaul.least_cost.problem import BackhaulProblem
from ruralnet.solvers.backhaul.least_cost.spanning import cheapest_forest, groups
from ruralnet.solvers.backhaul.least_cost.survey import FEW_APS, Survey

FARTHEST_M = 2e7
"""Half way round the earth. It stands in for the distance from a site that has no neighbour."""


def holds_for(problem: BackhaulProblem) -> bool:
    """A relay, a shared trench or a sector may join APs for less than any forest among them.

    Among many APs, the survey has the cheapest forest only if all radio links between them cost the same.
    """
    is_surveyed = problem.ap_count <= FEW_APS or not np.ptp(problem.dish_usd[: problem.ap_count])
    return is_surveyed and not (
        len(problem.relays) or problem.trenches or problem.may_share or problem.built.any()
    )


def forest_bound_usd(problem: BackhaulProblem, links: CandidateLinks) -> float:
    """For connecting the active APs. `links` are those of the survey of all APs."""
    aps = problem.aps
    if len(aps) == 0:
        return 0.0
    if problem.ap_count > max(FEW_APS, len(aps)):  # without the others, these may need pairs not yet checked
        links = Survey(problem).links
    forest = cheapest_forest(problem, links.within(problem))
    label = groups(problem, forest.a, forest.b)
    # A fibre too long for the survey may still take a group's traffic to a tower.
    by_fibre = len(problem.towers) > 0 and "fibre" in problem.link_media
    apart = 0.0
    for group in np.unique(label[aps]):
        link_usd = forest.usd[label[forest.a] == group]
        by_satellite = not (group == label[-1] or by_fibre)
        apart += _with_terminals(problem, aps[label[aps] == group], link_usd, by_satellite)
    together = _with_terminals(problem, aps, forest.usd, not len(problem.towers))
    return max(apart, together, _with_heavy_roots(problem, forest))


def _with_terminals(problem: BackhaulProblem, aps: Ints, link_usd: Floats, all_by_satellite: bool) -> float:
    """The least cost of `aps`, given the rising prices of the links of their cheapest forest."""
    fewest = len(aps) - len(link_usd)
    radio = problem.settings.radio
    ntbs = np.arange(fewest, min(len(aps), problem.ntb_limit) + 1)
    links_usd = np.append(0.0, np.cumsum(link_usd))[len(aps) - ntbs]
    terminals = ntbs
    if all_by_satellite:
        demand = problem.demand_bps[aps]
        whole = (terminals_for(demand, radio) - 1).sum()
        terminals = np.maximum(whole + ntbs, terminals_for(demand.sum(), radio))
    return float((links_usd + terminals * problem.least_terminal_usd).min())


def _with_heavy_roots(problem: BackhaulProblem, forest: CandidateLinks) -> float:
    prices = problem.prices
    radio = problem.settings.radio
    heavy = np.flatnonzero(problem.demand_bps > best_capacity_bps(radio))
    if not len(heavy):
        return 0.0
    uplink_usd = np.full(len(heavy), np.inf)
    if problem.ntb_limit:
        uplink_usd = terminals_for(problem.demand_bps[heavy], radio) * problem.least_terminal_usd
    if "fibre" in problem.link_media:
        nearest_m = KDTree(problem.xyz[problem.active]).query(problem.xyz[heavy], [2])[0][:, 0]
        uplink_usd = np.minimum(uplink_usd, nearest_m.clip(max=FARTHEST_M) * prices.fibre_usd_per_m)
    free = CandidateLinks._make(np.zeros((len(heavy), *column.shape[1:]), column.dtype) for column in forest)
    to_root = free._replace(a=heavy, b=np.full(len(heavy), len(problem)))
    link_usd = cheapest_forest(problem, joined(forest, to_root)).usd
    return float(uplink_usd.sum()) + _with_terminals(problem, problem.aps, link_usd, False)
