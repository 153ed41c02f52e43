"""The order in which to build a plan.

A site can be built once its uplink's far end stands. Of those, the next is the one that adds the most people
per dollar, alone or with the best of what it opens the way to: a relay on a hill goes early if a town lies
behind it. What lies behind each site comes from Horn's rule for scheduling a tree, which is optimal when no
two APs reach the same people and no NTB needs a second terminal. A backup is built with the later of its
ends, and a trench with the first link that needs it.
"""

import heapq
from typing import NamedTuple

import numpy as np

from ruralnet.audit.bill import link_charges, node_charges, total_usd
from ruralnet.audit.coverage import Overlap
from ruralnet.audit.network import LoadedNetwork
from ruralnet.audit.part_built import carried
from ruralnet.model.catalogue import LOCAL
from ruralnet.model.records import Floats, Ints

FREE_USD = 1e-9  # stands in for a cost of 0, so that free APs go first, the largest leading


class Rollout(NamedTuple):
    """The connected APs and relays in build order, and what each step adds."""

    site: Ints
    terminals: Ints
    cost_usd: Floats
    covered: Floats
    link_usd: Floats
    """For each link of the plan, what it adds when its turn comes."""


def rollout(network: LoadedNetwork, served: Floats | None = None) -> Rollout:
    """It goes by the people `served` at each site if those are given, and else by the people covered."""
    links = network.links
    count = network.nodes.site_count
    catalogue = network.catalogue
    node_usd = total_usd(node_charges(network), catalogue)
    ntbs = network.nodes.ntbs
    terminal_usd = np.zeros(len(node_usd))
    terminal_usd[ntbs] = node_usd[ntbs] / network.new_terminals.clip(1)
    node_usd[ntbs] = 0.0  # terminals are bought as the traffic comes
    nearest_first = np.append(links.hops, np.full(len(links.backups), count + 1))
    own_usd = node_usd.copy()
    own_usd[:count] += total_usd(link_charges(network, nearest_first), catalogue)[:count]
    after, weighed_usd = _precedence(network, own_usd, terminal_usd[ntbs])
    weighed_usd = np.maximum(weighed_usd, FREE_USD)
    if served is None:
        order = _best_first(network, after, weighed_usd, network.served, network.overlap)
    else:
        order = _best_first(network, after, weighed_usd, served, Overlap.of_nobody(count))
    reached = _first_reached(network, order)
    terminals, terminals_usd, turned_away = carried(network, order, terminal_usd)
    # Whoever had room at one step can stay where they are at the next, so the count never falls.
    in_reach = np.cumsum(reached)
    waiting = in_reach - np.maximum.accumulate(in_reach - turned_away)
    covered = np.maximum(reached - np.diff(waiting, prepend=0.0), 0.0)

    node_step, link_step = _steps(network, order)
    only_spare = np.setdiff1d(np.arange(len(node_step))[network.nodes.ntbs], links.parent)
    terminals += _by_step(node_step[only_spare], network.new_terminals[only_spare - count], order).astype(int)
    node_usd[only_spare] = network.new_terminals[only_spare - count] * terminal_usd[only_spare]
    link_usd = total_usd(link_charges(network, link_step), catalogue)
    cost_usd = _by_step(node_step, node_usd, order) + _by_step(link_step, link_usd, order)
    return Rollout(order, terminals, cost_usd + terminals_usd, covered, link_usd)


def _steps(network: LoadedNetwork, order: Ints) -> tuple[Ints, Ints]:
    """The step at which each node and each link is first needed; one past the last if it never is."""
    links = network.links
    count = network.nodes.site_count
    step = np.full(len(network.nodes.id), len(order))
    step[order] = np.arange(len(order))
    link_step = np.maximum(step[links.target], np.where(links.source < count, step[links.source], 0))
    np.minimum.at(step, links.source[links.source >= count], link_step[links.source >= count])
    return step, link_step


def _by_step(step: Ints, amounts: Floats | Ints, order: Ints) -> Floats:
    return np.bincount(step, amounts, len(order) + 1)[:-1].astype(np.float64)


def _precedence(network: LoadedNetwork, own_usd: Floats, terminal_usd: Floats) -> tuple[Ints, Floats]:
    """For each node: the one to be built before it, or -1; and the cost by which it is ranked.

    An NTB's further terminals are shared out by traffic, or the AP that tips it over would seem dear.
    """
    count = network.nodes.site_count
    ntbs = network.nodes.ntbs
    links = network.links
    by_satellite = (links.root >= ntbs.start) & (links.root < ntbs.stop)
    first = np.minimum(network.new_terminals, network.nodes.existing_units("terminals")[ntbs] == 0)
    usd_per_bps = (network.new_terminals - first) * terminal_usd / np.maximum(network.load_bps[ntbs], 1)
    usd = own_usd.copy()
    usd[ntbs] = first * terminal_usd
    usd[:count][by_satellite] += (
        network.demand_bps[by_satellite] * usd_per_bps[links.root[by_satellite] - count]
    )

    # An NTB at an AP's site uses that AP's mast, so the two are one step. A free tower is no step at all.
    local = np.flatnonzero(links.medium[:count] == LOCAL)
    hosted, first_local = np.unique(links.parent[local], return_index=True)
    hosts = local[first_local]
    usd[hosts] += usd[hosted]
    node = np.arange(len(usd))
    stands_for = np.append(np.where((node < ntbs.stop) | (usd > 0), node, -1), -1)
    stands_for[hosted] = hosts
    after = np.append(stands_for[links.parent], np.full(len(usd) - count, -1))
    after[hosts] = -1
    return after, usd


def _behind(after: Ints, people: Floats, usd: Floats) -> tuple[list[float], list[float]]:
    """For each node, the people and cost of the subtree from it with the best ratio, itself left out."""
    above = after.tolist()
    waiting = np.bincount(after[after >= 0], minlength=len(after)).tolist()
    more_people = [0.0] * len(above)
    more_usd = [0.0] * len(above)
    # Each node's heap holds the blocks downstream of it that no better block has absorbed.
    heaps: list[list[tuple[float, float, float]]] = [[] for _ in above]
    ready = [node for node, children in enumerate(waiting) if not children]
    for node in ready:
        heap = heaps[node]
        own = (float(people[node]), float(usd[node]))
        gain, cost = own
        while heap and -heap[0][0] > gain / cost:
            _, block_people, block_usd = heapq.heappop(heap)
            gain += block_people
            cost += block_usd
        more_people[node] = gain - own[0]
        more_usd[node] = cost - own[1]
        heapq.heappush(heap, (-gain / cost, gain, cost))
        if (parent := above[node]) >= 0:
            small, heaps[parent] = sorted((heap, heaps[parent]), key=len)
            for block in small:
                heapq.heappush(heaps[parent], block)
            heaps[node] = []
            waiting[parent] -= 1
            if not waiting[parent]:
                ready.append(parent)
    return more_people, more_usd


def _first_reached(network: LoadedNetwork, order: Ints) -> Floats:
    """The people that each step is the first to reach."""
    overlap = network.overlap
    step = np.full(network.nodes.site_count, len(order))
    step[order] = np.arange(len(order))
    shared = overlap.people * network.links.reached[overlap.server]
    return overlap.alone(network.served)[order] + _by_step(overlap.earliest(step), shared, order)


def _best_first(network: LoadedNetwork, after: Ints, usd: Floats, served: Floats, overlap: Overlap) -> Ints:
    """The order of the APs and relays."""
    count = network.nodes.site_count
    more_people, more_usd = _behind(after, np.append(served, np.zeros(len(after) - count)), usd)
    # The plan carries no traffic for people whose own AP is unreached, so they never count.
    uncovered = overlap.people * network.links.reached[overlap.server]
    alone = overlap.alone(served).tolist()
    first = overlap.first.tolist()
    cost = usd.tolist()
    children: list[list[int]] = [[] for _ in range(len(after) + 1)]
    for node in [*np.flatnonzero(network.links.reached).tolist(), *range(count, len(after))]:
        children[after[node]].append(node)

    def entry(node: int) -> tuple[float, int]:
        gain = alone[node] if node < count else 0.0
        if node < count and first[node] < first[node + 1]:
            gain += float(uncovered[overlap.groups[first[node] : first[node + 1]]].sum())
        return -max(gain / cost[node], (gain + more_people[node]) / (cost[node] + more_usd[node])), node

    queue = sorted(map(entry, children[-1]))
    order = []
    while queue:
        # Gains only fall as neighbours are built, so one that is still the best when recounted is the best.
        best = entry(heapq.heappop(queue)[1])
        if queue and best > queue[0]:
            heapq.heappush(queue, best)
            continue
        node = best[1]
        if node < count:
            order.append(node)
            uncovered[overlap.groups[first[node] : first[node + 1]]] = 0.0
        for child in children[node]:
            heapq.heappush(queue, entry(child))
    return np.array(order, dtype=np.int64)
