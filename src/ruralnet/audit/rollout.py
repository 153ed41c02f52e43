"""The order in which to build a plan.

An AP can be built once its uplink's far end stands. Of those, the next is the one that adds the most people
per dollar, alone or with the best of what it opens the way to: a relay in a hamlet goes early if a town lies
behind it. What lies behind each AP comes from Horn's rule for scheduling a tree, which is optimal when no
two APs reach the same people and no NTB needs a second terminal.
"""

import heapq
from typing import NamedTuple

import numpy as np

from ruralnet.audit.network import Network
from ruralnet.audit.part_built import carried
from ruralnet.model.catalogue import LOCAL
from ruralnet.model.records import Floats, Ints

FREE_USD = 1e-9  # stands in for a cost of 0, so that free APs go first, the largest leading


class Rollout(NamedTuple):
    """The connected APs in build order, and what each step adds."""

    ap: Ints
    terminals: Ints
    cost_usd: Floats
    covered: Floats


def rollout(network: Network, items: dict[str, Floats]) -> Rollout:
    """`items` is how much of each item each AP takes."""
    present_usd = network.catalogue.present_usd
    own_usd = np.sum([quantity * present_usd(name) for name, quantity in items.items()], axis=0)
    after, weighed_usd = _precedence(network, own_usd, present_usd("terminal"))
    order, reached = _best_first(network, after, np.maximum(weighed_usd, FREE_USD))
    terminals, turned_away = carried(network, order)
    # Whoever had room at one step can stay where they are at the next, so the count never falls.
    in_reach = np.cumsum(reached)
    waiting = in_reach - np.maximum.accumulate(in_reach - turned_away)
    covered = np.maximum(reached - np.diff(waiting, prepend=0.0), 0.0)
    return Rollout(order, terminals, own_usd[order] + terminals * present_usd("terminal"), covered)


def _precedence(network: Network, own_usd: Floats, terminal_usd: float) -> tuple[Ints, Floats]:
    """For each AP and NTB: the one to be built before it, or -1; and the cost by which it is ranked.

    An NTB's further terminals are shared out by traffic, or the AP that tips it over would seem dear.
    """
    count, ntbs, uplinks = network.nodes.ap_count, network.nodes.ntbs, network.uplinks
    root, ntb_count = uplinks.root, ntbs.stop - ntbs.start
    by_satellite = (root >= ntbs.start) & (root < ntbs.stop)
    ntb = root[by_satellite] - count
    usd_per_bps = (network.terminals - 1) * terminal_usd / np.maximum(network.load_bps[ntbs], 1)
    usd = np.append(own_usd, np.full(ntb_count, terminal_usd))
    usd[:count][by_satellite] += network.demand_bps[by_satellite] * usd_per_bps[ntb]

    # An NTB at an AP's site uses that AP's mast, so the two are one step.
    local = np.flatnonzero(uplinks.medium == LOCAL)
    hosted, first = np.unique(uplinks.parent[local], return_index=True)
    hosts = local[first]
    usd[hosts] += terminal_usd
    stands_for = np.append(np.arange(ntbs.stop), np.full(len(network.nodes.id) - ntbs.stop + 1, -1))
    stands_for[hosted] = hosts
    after = np.append(stands_for[uplinks.parent], np.full(ntb_count, -1))
    after[hosts] = -1
    return after, usd


def _behind(after: Ints, people: Floats, usd: Floats) -> tuple[list[float], list[float]]:
    """For each node, the people and cost of the subtree from it with the best ratio, itself left out."""
    above = after.tolist()
    waiting = np.bincount(after[after >= 0], minlength=len(after)).tolist()
    more_people, more_usd = [0.0] * len(above), [0.0] * len(above)
    # Each node's heap holds the blocks downstream of it that no better block has absorbed.
    heaps: list[list[tuple[float, float, float]]] = [[] for _ in above]
    ready = [node for node, children in enumerate(waiting) if not children]
    for node in ready:
        heap, own = heaps[node], (float(people[node]), float(usd[node]))
        gain, cost = own
        while heap and -heap[0][0] > gain / cost:
            _, block_people, block_usd = heapq.heappop(heap)
            gain, cost = gain + block_people, cost + block_usd
        more_people[node], more_usd[node] = gain - own[0], cost - own[1]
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


def _best_first(network: Network, after: Ints, usd: Floats) -> tuple[Ints, Floats]:
    """The order of the APs, and the people that each is the first to reach."""
    count, served, overlap = network.nodes.ap_count, network.coverage.served, network.coverage.overlap
    more_people, more_usd = _behind(after, np.append(served, np.zeros(len(after) - count)), usd)
    # The plan carries no traffic for people whose own AP is unreached, so they never count.
    uncovered = overlap.people * network.uplinks.reached[overlap.server]
    alone = np.maximum(served - np.bincount(overlap.server, overlap.people, count), 0.0).tolist()
    first, cost = overlap.first.tolist(), usd.tolist()
    children: list[list[int]] = [[] for _ in range(len(after) + 1)]
    for node in [*np.flatnonzero(network.uplinks.reached).tolist(), *range(count, len(after))]:
        children[after[node]].append(node)

    def entry(node: int) -> tuple[float, int, float]:
        gain = alone[node] if node < count else 0.0
        if node < count and first[node] < first[node + 1]:
            gain += float(uncovered[overlap.groups[first[node] : first[node + 1]]].sum())
        return -max(gain / cost[node], (gain + more_people[node]) / (cost[node] + more_usd[node])), node, gain

    queue = sorted(map(entry, children[-1]))
    order, covered = [], []
    while queue:
        # Gains only fall as neighbours are built, so one that is still the best when recounted is the best.
        best = entry(heapq.heappop(queue)[1])
        if queue and best > queue[0]:
            heapq.heappush(queue, best)
            continue
        _, node, gain = best
        if node < count:
            order.append(node)
            covered.append(gain)
            uncovered[overlap.groups[first[node] : first[node + 1]]] = 0.0
        for child in children[node]:
            heapq.heappush(queue, entry(child))
    return np.array(order, dtype=np.int64), np.array(covered)
