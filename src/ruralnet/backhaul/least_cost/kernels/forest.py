"""Price, attach and cut one uplink, keeping the loads and costs above it right."""

import numpy as np

from ruralnet.backhaul.least_cost.kernels.state import NONE, Limits, Network, Record, Table
from ruralnet.backhaul.least_cost.problem import LOCAL
from ruralnet.model.records import UNREACHED
from ruralnet.support.compiled import inner


@inner
def price(option: Record, load: int, limits: Limits) -> float:
    """Of the cheaper medium that carries `load`; infinite if neither does."""
    if option.uplink == LOCAL:
        return limits.terminal_usd * (1 if load == 0 else np.ceil(load / limits.terminal_bps))
    usd = option.radio_usd if load <= limits.radio_bps else np.inf
    if load <= limits.fibre_bps and option.fibre_usd < usd:
        usd = option.fibre_usd
    return usd + option.tie_usd


@inner
def attach(net: Network, ap: int, choice: int) -> float:
    """Give a floating AP an uplink. Returns the change in cost."""
    nodes, node, option = net.nodes, net.nodes[ap], net.options[choice]
    node.choice, node.uplink, node.usd = choice, option.uplink, price(option, node.load, net.limits)
    if node.uplink >= 0:
        node.previous, node.next = NONE, nodes[node.uplink].child
        if node.next != NONE:
            nodes[node.next].previous = ap
        nodes[node.uplink].child = ap
    return _carry(net, node.uplink, node.load, node.usd)


@inner
def cut(net: Network, ap: int) -> float:
    """Set an attached AP afloat. Returns the change in cost."""
    nodes, node = net.nodes, net.nodes[ap]
    above, saved_usd = node.uplink, node.usd
    node.choice, node.uplink, node.usd = UNREACHED, UNREACHED, 0.0
    if above >= 0:
        if node.previous == NONE:
            nodes[above].child = node.next
        else:
            nodes[node.previous].next = node.next
        if node.next != NONE:
            nodes[node.next].previous = node.previous
    return _carry(net, above, -node.load, -saved_usd)


@inner
def _carry(net: Network, ap: int, load: int, change_usd: float) -> float:
    """Add `load` to an AP and all above it. Returns `change_usd` plus what that costs."""
    while ap >= 0:
        node = net.nodes[ap]
        node.load += load
        if node.choice != UNREACHED:
            change_usd -= node.usd
            node.usd = price(net.options[node.choice], node.load, net.limits)
            change_usd += node.usd
        ap = node.uplink
    return change_usd


@inner
def height_below(nodes: Table, top: int) -> tuple[int, int]:
    """The hops below an AP, and the APs visited to count them."""
    ap, depth, height, visited = top, 0, 0, 0
    while True:
        visited += 1
        if nodes[ap].child != NONE:
            ap, depth = nodes[ap].child, depth + 1
            if depth > height:
                height = depth
        else:
            while ap != top and nodes[ap].next == NONE:
                ap, depth = nodes[ap].uplink, depth - 1
            if ap == top:
                return height, visited
            ap = nodes[ap].next
