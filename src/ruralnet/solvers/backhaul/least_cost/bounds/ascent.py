"""A lower bound where relays and junctions of trench may help to join the APs: Wong's dual ascent.

Whatever a plan builds holds a tree from every AP to the core, through sites and along roads. The ascent
bounds the price of the cheapest such tree. Hop limits, capacities and taller masts are dropped.

Traffic that no tower can take needs some number K of new terminals. With t a terminal's price, and any
price u ≤ t for an NTB in the tree, a plan costs at least K·(t − u) more than that tree.
"""

import numpy as np

from ruralnet.model.records import Floats, Ints
from ruralnet.model.traffic import terminals_for
from ruralnet.solvers.backhaul.arrays import subset
from ruralnet.solvers.backhaul.least_cost.kernels.ascent import ascend
from ruralnet.solvers.backhaul.least_cost.links import CandidateLinks
from ruralnet.solvers.backhaul.least_cost.problem import BackhaulProblem

WORK = 400_000_000


def ascent_bound_usd(problem: BackhaulProblem, links: CandidateLinks) -> float:
    tail, head, usd, core = _arcs(problem, links)
    terminal_usd = problem.least_terminal_usd
    terminals = _fewest_new_terminals(problem)
    hosts = problem.aps[~problem.built[problem.aps] & problem.new_ntbs_allowed]
    tail = np.append(tail, hosts)
    head = np.append(head, np.full(len(hosts), core))
    order = np.argsort(tail, kind="stable")
    first = np.searchsorted(tail[order], np.arange(core + 2))
    work = int(WORK * problem.settings.effort)

    def with_ntbs_at(ntb_usd: float) -> float:
        price_usd = np.append(usd, np.full(len(hosts), ntb_usd))[order]
        tree_usd = ascend(first, head[order], price_usd, problem.aps, work)
        return float(tree_usd + terminals * (terminal_usd - ntb_usd))

    prices_usd = np.linspace(terminal_usd, min(problem.wireless_usd, terminal_usd), 3 if terminals else 1)
    return max(map(with_ntbs_at, prices_usd))


def _arcs(problem: BackhaulProblem, links: CandidateLinks) -> tuple[Ints, Ints, Floats, int]:
    """All but those to new NTBs, and the number of the core. Leaving a site pays for that site."""
    links = subset(links, ~links.by_road)
    size = len(problem)
    one = links.a
    other = links.b
    usd = links.usd
    if problem.trenches is not None:
        graph = problem.trenches.graph
        node = size + np.arange(graph.site_node.max() + 1)
        node[graph.site_node] = np.arange(len(graph.site_node))
        size += len(node)
        one = np.append(one, node[graph.ends[:, 0]])
        other = np.append(other, node[graph.ends[:, 1]])
        usd = np.append(usd, problem.trenches.usd)
    roots = np.append(problem.towers, np.flatnonzero(problem.built_terminals))
    tail = np.concatenate([one, other, roots])
    head = np.concatenate([other, one, np.full(len(roots), size)])
    site_usd = np.pad(problem.site_usd, (0, size - len(problem)))
    # A trench may pass a tower's foot without renting it.
    pays = ~problem.is_tower(tail) | (head == size)
    return tail, head, np.concatenate([usd, usd, np.zeros(len(roots))]) + site_usd[tail] * pays, size


def _fewest_new_terminals(problem: BackhaulProblem) -> int:
    beyond_bps = int(problem.demand_bps.sum()) - sum(problem.tower_bps.tolist())
    if beyond_bps <= 0:
        return 0
    return int(terminals_for(np.array(beyond_bps), problem.settings.radio, problem.built_terminals.sum()))
