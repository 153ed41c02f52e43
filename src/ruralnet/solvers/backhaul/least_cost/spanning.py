"""Plans that heed neither hops nor traffic. Without relays, masts and roads, the cheapest is exact.

All towers and NTBs merge into one root, to which every AP has an edge at the price of one terminal. As
those edges cost the same, the minimum spanning tree is the cheapest forest of links with its dearest
links exchanged for NTBs, one at a time while that saves money and `max_ntbs` allows.
"""

from collections import deque

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from ruralnet.model.records import UNREACHED, Ints
from ruralnet.physics.multipoint import NO_SECTOR
from ruralnet.solvers.backhaul.arrays import components, least_of_each, spanning_forest, subset
from ruralnet.solvers.backhaul.least_cost.links import CandidateLinks
from ruralnet.solvers.backhaul.least_cost.problem import CORE, LOCAL, BackhaulProblem, Solution


def groups(problem: BackhaulProblem, a: Ints, b: Ints) -> Ints:
    """Label the sites, and last all towers as one, so that the two ends of each link share a label."""
    size = len(problem) + 1
    label = components(size, _merged(problem, a), _merged(problem, b))
    return label[_merged(problem, np.arange(size))]


def cheapest_forest(problem: BackhaulProblem, links: CandidateLinks) -> CandidateLinks:
    """The minimum spanning forest with all towers as one node, cheapest link first; shortest among equals."""
    ranked = subset(links, np.lexsort((links.b, links.a, links.length_m, links.usd)))
    far = _merged(problem, ranked.b)
    size = len(problem) + 1
    distinct = np.sort(least_of_each(ranked.a * size + far))
    rank = spanning_forest(size, ranked.a[distinct], far[distinct]).data
    return subset(ranked, distinct[np.sort(rank).astype(np.int64) - 1])


def spanning(problem: BackhaulProblem, links: CandidateLinks) -> Solution:
    """The cheapest uplinks among APs and towers."""
    forest = cheapest_forest(problem, subset(links, links.b < problem.first_relay))
    count = problem.ap_count
    label = groups(problem, forest.a, forest.b)
    weight = np.bincount(label[:-1], problem.weight, label.max() + 1)
    towerless = np.setdiff1d(label[:count], label[-1])
    towerless = towerless[np.argsort(-weight[towerless], kind="stable")]
    ntbs_left = max(problem.ntb_limit - len(towerless), 0)
    cuts = min(ntbs_left, int((forest.usd > problem.least_terminal_usd).sum()))
    solution = _towards_centres(problem, subset(forest, np.arange(len(forest.a) - cuts)))
    solution.uplink[np.isin(label[:-1], towerless[problem.ntb_limit :])] = UNREACHED
    return solution


def shallowest(problem: BackhaulProblem, links: CandidateLinks, ntb_sites: Ints) -> tuple[Solution, Ints]:
    """Uplinks that give every site its fewest hops, and those hops; 0 for one that no chain reaches."""
    links = subset(links, np.lexsort((links.usd, links.b >= problem.first_relay)))
    child = np.column_stack([links.a, links.b]).ravel()
    parent = np.column_stack([links.b, links.a]).ravel()
    arcs = np.arange(len(child))
    solution = _blank(problem)
    hops = np.zeros(len(problem), dtype=np.int64)
    solution.uplink[ntb_sites] = LOCAL
    hops[ntb_sites] = 1
    for level in range(1, len(problem) + 1):
        arcs = arcs[solution.uplink[child[arcs]] == UNREACHED]
        step = arcs[solution.uplink[parent[arcs]] != UNREACHED]
        if not len(step):
            break
        step = step[least_of_each(child[step])]
        solution.uplink[child[step]] = parent[step]
        solution.fibre[child[step]] = links.fibre[step // 2]
        hops[child[step]] = level
    return solution, hops


def extended(problem: BackhaulProblem, links: CandidateLinks, solution: Solution) -> Solution:
    """With the cheapest chain of links and relays to each site that the solution leaves out."""
    reached = np.flatnonzero(solution.uplink != UNREACHED)
    size = len(problem)
    if not len(reached):
        return solution
    links = subset(links, least_of_each(links.a * size + links.b, links.usd))
    parent = np.append(links.a, links.b)
    child = np.append(links.b, links.a)
    usd = np.tile(links.usd, 2) + problem.site_usd[child] + 1
    graph = coo_array((usd, (parent.astype(np.int32), child.astype(np.int32))), (size, size))
    before = dijkstra(graph, indices=reached, min_only=True, return_predecessors=True)[1].astype(np.int64)
    by_fibre = links.find(np.arange(size), before.clip(0), np.ones(size, dtype=bool)) >= 0
    new = before >= 0
    return solution._replace(
        uplink=np.where(new, before, solution.uplink), fibre=np.where(new, by_fibre, solution.fibre)
    )


def _merged(problem: BackhaulProblem, site: Ints) -> Ints:
    return np.where(problem.is_tower(site), len(problem), site)


def _blank(problem: BackhaulProblem) -> Solution:
    uplink = np.where(problem.is_tower(np.arange(len(problem))), CORE, UNREACHED)
    level = np.zeros(len(problem), dtype=np.int64)
    return Solution(uplink, np.zeros(len(problem), dtype=bool), level, np.full(len(problem), NO_SECTOR))


def _towards_centres(problem: BackhaulProblem, forest: CandidateLinks) -> Solution:
    """Point each tree at its tower, or else at an NTB at its centre, by plucking leaves."""
    count = problem.ap_count
    solution = _blank(problem)
    ends = np.append(forest.a, forest.b)
    degree = np.bincount(ends, minlength=len(problem)).tolist()
    # Once a node has one link left, the sum of its links' numbers names it.
    last = np.bincount(ends, np.tile(np.arange(len(forest.a)), 2), len(problem)).astype(np.int64).tolist()
    solution.uplink[:count] = LOCAL
    leaves = deque(ap for ap in range(count) if degree[ap] == 1)
    while leaves:
        leaf = leaves.popleft()
        if degree[leaf] == 1:
            link = last[leaf]
            parent = int(forest.a[link] + forest.b[link]) - leaf
            solution.uplink[leaf] = parent
            solution.fibre[leaf] = forest.fibre[link]
            degree[parent] -= 1
            last[parent] -= link
            if degree[parent] == 1 and parent < count:
                leaves.append(parent)
    return solution
