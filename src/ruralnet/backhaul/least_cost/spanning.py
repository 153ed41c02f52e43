"""The exact answer when there is no hop limit and no traffic.

All towers and NTBs merge into one root, to which every AP has an edge at the price of one terminal. As
those edges cost the same, the minimum spanning tree is the cheapest forest of links with its dearest
links exchanged for NTBs, one at a time while that saves money and `max_ntbs` allows.
"""

from collections import deque

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree

from ruralnet.backhaul.least_cost.problem import LOCAL, TOWER, Problem
from ruralnet.backhaul.least_cost.survey import Links, groups
from ruralnet.model.records import UNREACHED, Ints


def cheapest_forest(links: Links, ap_count: int) -> Links:
    """The minimum spanning forest with all towers as one node, cheapest link first; shortest among equals."""
    ranked = links.where(np.lexsort((links.b, links.a, links.length_m, links.usd)))
    far = np.minimum(ranked.b, ap_count)
    first = np.unique(ranked.a * (ap_count + 1) + far, return_index=True)[1]
    # Ranks stand in for prices, because SciPy reads a price of 0 as no link.
    graph = coo_array((first + 1.0, (ranked.a[first], far[first])), shape=(ap_count + 1, ap_count + 1))
    return ranked.where(np.sort(minimum_spanning_tree(graph).data).astype(np.int64) - 1)


def spanning_uplinks(problem: Problem, forest: Links) -> Ints:
    """The cheapest uplinks, heedless of hops and traffic."""
    count = len(problem.aps)
    label = groups(forest, count)
    worth = np.bincount(label[:count], problem.worth, label.max() + 1)
    towerless = np.setdiff1d(label[:count], label[count])
    towerless = towerless[np.argsort(-worth[towerless], kind="stable")]
    spare = max(problem.ntb_limit - len(towerless), 0)
    cuts = min(spare, int((forest.usd > problem.prices.terminal_usd).sum()))
    uplink = _towards_centres(forest.where(np.arange(len(forest.a) - cuts)), count)
    uplink[np.isin(label[:count], towerless[problem.ntb_limit :])] = UNREACHED
    return uplink


def shallowest_uplinks(links: Links, ntb_sites: Ints, ap_count: int) -> tuple[Ints, Ints]:
    """Uplinks that give every AP its fewest hops, and those hops; 0 for an AP that no chain reaches."""
    links = links.where(np.argsort(links.usd, kind="stable"))
    far = np.minimum(links.b, ap_count)
    child, parent = np.column_stack([links.a, far]).ravel(), np.column_stack([far, links.a]).ravel()
    uplink = np.full(ap_count + 1, UNREACHED)
    uplink[ntb_sites] = uplink[ap_count] = LOCAL
    hops = np.zeros(ap_count + 1, dtype=np.int64)
    hops[ntb_sites] = 1
    for level in range(1, ap_count + 1):
        open_ = uplink[child] == UNREACHED
        child, parent = child[open_], parent[open_]
        step = np.flatnonzero(uplink[parent] != UNREACHED)
        if not len(step):
            break
        reached, cheapest = np.unique(child[step], return_index=True)
        uplink[reached], hops[reached] = parent[step[cheapest]], level
    return np.where(uplink == ap_count, TOWER, uplink)[:ap_count], hops[:ap_count]


def _towards_centres(forest: Links, count: int) -> Ints:
    """Point each tree at its tower, or else at an NTB at its centre, by plucking leaves."""
    far = np.minimum(forest.b, count)
    ends, others = np.append(forest.a, far), np.append(far, forest.a)
    degree = np.bincount(ends, minlength=count + 1).tolist()
    # Once a node has one neighbour left, the sum of its neighbours names it.
    neighbours = np.bincount(ends, others, count + 1).astype(np.int64).tolist()
    uplink = np.full(count, LOCAL)
    leaves = deque(ap for ap in range(count) if degree[ap] == 1)
    while leaves:
        leaf = leaves.popleft()
        if degree[leaf] == 1:
            parent = neighbours[leaf]
            uplink[leaf] = TOWER if parent == count else parent
            degree[parent] -= 1
            neighbours[parent] -= leaf
            if degree[parent] == 1 and parent != count:
                leaves.append(parent)
    return uplink
