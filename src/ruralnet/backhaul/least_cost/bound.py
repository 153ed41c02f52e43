"""A true lower bound on the cost of connecting every AP of a problem.

Hop limits are dropped, and so is most of what link capacity forbids. Of two relaxations the higher counts.

Terminals. Write each AP's demand as `whole` full terminals and a `rest` of at most one. Where no tower can
take the traffic, a plan with K NTBs needs Σ whole + max(K, ⌈Σ rest⌉) terminals or more, and links that
cost no less than the cheapest forest of K trees. The least over K is a bound.

Heavy APs. An AP whose own demand overfills a radio link pays for terminals or for a fibre. With that paid
it counts as a root, and the others cost no less than their minimum spanning tree.
"""

import numpy as np
from scipy.spatial import KDTree

from ruralnet.backhaul.least_cost.problem import Problem
from ruralnet.backhaul.least_cost.spanning import cheapest_forest
from ruralnet.backhaul.least_cost.survey import Links, groups
from ruralnet.model.projection import earth_centred
from ruralnet.model.records import Floats, Ints
from ruralnet.model.traffic import capacity_bps, terminals_for


def lower_bound_usd(problem: Problem, forest: Links) -> float:
    count = len(problem.aps)
    label = groups(forest, count)
    # A fibre too long for the survey may still take a group's traffic to a tower.
    by_fibre = len(problem.towers) > 0 and "fibre" in problem.media
    apart = 0.0
    for group in np.unique(label[:count]):
        aps, tower = np.flatnonzero(label[:count] == group), group == label[count]
        link_usd = forest.usd[label[forest.a] == group]
        apart += _with_terminals(problem, aps, link_usd, not (tower or by_fibre))
    together = _with_terminals(problem, np.arange(count), forest.usd, not len(problem.towers))
    return max(apart, together, _with_heavy_roots(problem, forest))


def _with_terminals(problem: Problem, aps: Ints, link_usd: Floats, all_by_satellite: bool) -> float:
    """The least cost of `aps`, given the rising prices of the links of their cheapest forest."""
    fewest = len(aps) - len(link_usd)
    ntbs = np.arange(fewest, min(len(aps), problem.ntb_limit) + 1)
    links_usd = np.append(0.0, np.cumsum(link_usd))[len(aps) - ntbs]
    terminals = ntbs
    if all_by_satellite:
        demand = problem.demand_bps[aps]
        whole = (terminals_for(demand, problem.radio) - 1).sum()
        terminals = np.maximum(whole + ntbs, terminals_for(demand.sum(keepdims=True), problem.radio))
    return float((links_usd + terminals * problem.prices.terminal_usd).min())


def _with_heavy_roots(problem: Problem, forest: Links) -> float:
    count, prices = len(problem.aps), problem.prices
    heavy = np.flatnonzero(problem.demand_bps > capacity_bps(problem.radio.link_mbps))
    if not len(heavy):
        return 0.0
    uplink_usd = np.full(count + len(problem.towers), np.inf)
    if problem.ntb_limit:
        uplink_usd[:count] = terminals_for(problem.demand_bps, problem.radio) * prices.terminal_usd
    if "fibre" in problem.media:
        uplink_usd[:count] = np.minimum(uplink_usd[:count], _nearest_m(problem) * prices.fibre_usd_per_m)
    free = Links(heavy, np.full(len(heavy), count), np.zeros(len(heavy)), heavy < 0, np.zeros(len(heavy)))
    joined = cheapest_forest(Links._make(map(np.concatenate, zip(forest, free, strict=True))), count)
    return float(uplink_usd[heavy].sum()) + _with_terminals(problem, np.arange(count), joined.usd, False)


def _nearest_m(problem: Problem) -> Floats:
    aps, towers = problem.aps, problem.towers
    xyz = earth_centred(np.append(aps.lon, towers.lon), np.append(aps.lat, towers.lat))
    return np.minimum(KDTree(xyz).query(xyz[: len(aps)], [2])[0][:, 0], 2e7)
