"""What the backups do when one node or link fails: which branches they save, and how full the detours get.

After a failure, each branch that hung from it moves whole onto one backup: the one whose detour is least
full. Traffic is not split between routes, as it would not be by ordinary switches.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ruralnet.audit.topology import LinkArrays
from ruralnet.model.records import Bools, Floats, Ints


class Failover(NamedTuple):
    load_bps: Floats
    """For each backup, the most that any one failure puts on it."""

    utilisation: Floats
    """For each backup, that of the fullest link, tower or NTB on its detours."""

    survives_uplink: Bools
    survives_parent: Bools
    """For each site, whether it keeps a route if its uplink fails, and if the node at the far end does."""

    after_uplink: Floats
    after_node: Floats
    """For each node, the utilisation of the fullest part of any detour if its uplink fails, and if it does
    itself. NaN if nothing takes a detour."""


class _Crossing(NamedTuple):
    """A backup from the node `inner`, in the branch that hangs from the site `top`, to the node `outer`."""

    backup: int
    top: int
    inner: int
    outer: int


class _Flows:
    """Loads by the number of a link, or of a BN. Backups are numbered after the BNs."""

    def __init__(self, parent: list[int], load_bps: list[float], capacity_bps: list[float]) -> None:
        self.parent = parent
        self.usual_bps = load_bps
        self.capacity_bps = capacity_bps
        self.moved: dict[int, tuple[int, int]] = {}
        self.changed_bps: dict[int, float] = {}

    def way_out(self, node: int) -> Iterator[int]:
        """The links from a node to its BN, and the BN."""
        while node in self.moved or node < len(self.parent):
            link, node = self.moved.get(node) or (node, self.parent[node])
            yield link
        yield node

    def load_bps(self, part: int) -> float:
        return self.changed_bps.get(part, self.usual_bps[part])

    def fullest(self, loads_bps: dict[int, float]) -> float:
        return max(bps / self.capacity_bps[part] for part, bps in loads_bps.items())

    def detour(self, crossing: _Crossing) -> dict[int, float]:
        """The loads that a move would bring. The links from `inner` up to `top` then run the other way."""
        branch_bps = self.usual_bps[crossing.top]
        node = crossing.inner
        loads = {part: self.load_bps(part) + branch_bps for part in self.way_out(crossing.outer)}
        while node != crossing.top:
            loads[node] = branch_bps - self.usual_bps[node]
            node = self.parent[node]
        return loads | {crossing.backup: branch_bps}

    def move(self, crossing: _Crossing) -> list[int]:
        loads = self.detour(crossing)
        node = crossing.inner
        self.changed_bps |= loads
        self.moved[node] = crossing.backup, crossing.outer
        while node != crossing.top:
            self.moved[self.parent[node]] = node, node
            node = self.parent[node]
        return list(loads)


def failover(links: LinkArrays, load_bps: Ints, capacity_bps: Floats) -> Failover:
    """`load_bps` is for each node. `capacity_bps` is for each node and then each backup; NaN is no limit."""
    sites = len(links.parent)
    nodes = len(load_bps)
    worst = Failover(
        *np.zeros((2, len(links.backups))), *np.zeros((2, sites), bool), *np.full((2, nodes), np.nan)
    )
    if not len(links.backups):
        return worst
    parent = links.parent.tolist()
    limit_bps = np.nan_to_num(np.maximum(capacity_bps, 1e-9), nan=np.inf).tolist()
    usual_bps = np.pad(load_bps, (0, len(links.backups))).tolist()
    for (failed, is_node), crossings in _crossings(links, nodes).items():
        survives = worst.survives_parent if is_node else worst.survives_uplink
        after = worst.after_node if is_node else worst.after_uplink
        flows = _Flows(parent, usual_bps, limit_bps)
        flows.changed_bps = {part: usual_bps[part] - usual_bps[failed] for part in flows.way_out(failed)}
        detours = {}
        while open_now := [c for c in crossings if failed not in flows.way_out(c.outer)]:
            best = min(open_now, key=lambda crossing: flows.fullest(flows.detour(crossing)))
            detours[best.backup] = flows.move(best)
            survives[best.top] = True
            crossings = [c for c in crossings if c.top != best.top]
        for backup, parts in detours.items():
            fullest = flows.fullest({part: flows.load_bps(part) for part in parts})
            after[failed] = np.fmax(after[failed], fullest)
            row = backup - nodes
            worst.load_bps[row] = max(worst.load_bps[row], flows.load_bps(backup))
            worst.utilisation[row] = max(worst.utilisation[row], fullest)
    return worst


def _crossings(links: LinkArrays, node_count: int) -> dict[tuple[int, bool], list[_Crossing]]:
    """The backups that lead out of the branches that each uplink, and each node, would cut off."""
    parent = links.parent.tolist()
    found = defaultdict(list)
    for row, link in enumerate(links.backups.tolist()):
        ends = int(links.source[link]), int(links.target[link])
        for inner, outer in (ends, ends[::-1]):
            top = inner
            above_outer = set(_Flows(parent, [], []).way_out(outer))
            while top < len(parent) and top not in above_outer:
                crossing = _Crossing(node_count + row, top, inner, outer)
                found[top, False].append(crossing)
                found[parent[top], True].append(crossing)
                top = parent[top]
    return found
