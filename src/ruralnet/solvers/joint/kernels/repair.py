"""Attach the trees that a move has detached, within what it may still spend."""

import numpy as np

from ruralnet.solvers.joint.kernels.clearance import can_link
from ruralnet.solvers.joint.kernels.state import FAR_AWAY_M, FIBRE, NTB, RADIO, ROOT, NetworkState
from ruralnet.solvers.joint.kernels.uplinks import attach, distance_m2, editable, reroot, uplink_usd
from ruralnet.solvers.kernels.forest import NONE, height_below
from ruralnet.solvers.kernels.traffic import units_for
from ruralnet.support.annealing import random_below, random_share
from ruralnet.support.compiled import inner

MAX_CLEARANCE_TESTS = 24
LONGEST_LINK_M = FAR_AWAY_M / 1000
"""No link reaches an unused node, whatever its price and range."""

FORCED_NTB_SHARE = 0.03
"""This share of the trees take an NTB without looking for a link, since others may come to share it."""

CHEAP_FIRST_SHARE = 0.8
"""This share of the moves first offer each tree only an uplink as cheap as a radio link."""


@inner
def reconnect(network: NetworkState, limit_usd: float) -> bool:
    """Whether all could be attached for a total under the limit.

    Trees take turns. Cheap uplinks are sought from each one's top, then twice from some node below, and at
    last any uplink will do.
    """
    move = network.move
    cheap_first = random_share() < CHEAP_FIRST_SHARE and network.terms.radio_usd < np.inf
    turn = 0
    failures = 0
    while move.detached:
        turn = (turn + 1) % move.detached
        top = network.detached[turn]
        node = network.nodes[top]
        passes = failures // move.detached if cheap_first else 3
        done = node.site == NONE or node.parent != NONE
        if not done:
            if passes and node.child != NONE and random_share() < 0.7:
                top = _some_node_below(network, top)
                network.detached[turn] = top
                reroot(network, top)
            ceiling_usd = limit_usd - network.totals.usd
            if passes < 3:
                ceiling_usd = min(
                    ceiling_usd,
                    network.terms.radio_usd + network.terms.transit_usd * network.nodes[top].load + 1,
                )
            done = _attach_cheaply(network, top, ceiling_usd)
        if done:
            move.detached -= 1
            network.detached[turn] = network.detached[move.detached]
            failures = 0
        elif passes < 3:
            failures += 1
        else:
            return False
    return network.totals.usd < limit_usd


@inner
def _some_node_below(network: NetworkState, index: int) -> int:
    nodes = network.nodes
    while nodes[index].child != NONE:
        index = nodes[index].child
        while nodes[index].next != NONE and random_share() < 0.6:
            index = nodes[index].next
        if random_share() < 0.35:
            break
    return index


@inner
def _attach_cheaply(network: NetworkState, index: int, ceiling_usd: float) -> bool:
    """Whether the node found a link or an NTB for less than the ceiling."""
    node = network.nodes[index]
    terms = network.terms
    hops_left = terms.max_hops
    if hops_left < len(network.nodes):
        hops_left -= height_below(network.nodes, index)[0]
    ntb_usd = node.terminal_usd * units_for(node.load, terms.terminal_people)
    may_host = terms.max_ntbs > network.totals.ntbs and network.sites[node.site].kind >= 0 and hops_left >= 0
    parent = ROOT if may_host and ntb_usd < ceiling_usd else NONE
    medium = NTB
    if parent == NONE or random_share() > FORCED_NTB_SHARE:
        found = _cheapest_link(network, index, ntb_usd if parent == ROOT else ceiling_usd, hops_left)
        if found[0] != NONE:
            parent, medium = found
    if parent != NONE:
        set_uplink(network, index, parent, medium)
    return parent != NONE


@inner
def random_range_m(network: NetworkState) -> float:
    """How far to look for a radio link: mostly nearby, where fewer are blocked."""
    return network.terms.max_link_m * (1.0 if random_share() < 0.4 else 0.3)


@inner
def _cheapest_link(network: NetworkState, index: int, ceiling_usd: float, hops_left: int) -> tuple[int, int]:
    """A parent, or `NONE`, and the medium. The preferred parent is tried first, and then all the others."""
    node = network.nodes[index]
    terms = network.terms
    parent = NONE
    best_medium = RADIO
    tests = 0
    start = random_below(len(network.nodes))
    range_m = random_range_m(network)
    for turn in range(start - 1, start + len(network.nodes)):
        if turn < start:
            other = node.preferred_parent
            radio_m = terms.max_link_m
        else:
            other = turn if turn < len(network.nodes) else turn - len(network.nodes)
            radio_m = range_m if tests < MAX_CLEARANCE_TESTS and ceiling_usd > terms.bare_radio_usd else 0.0
        if other < 0 or other == index:
            continue
        apart_m2 = distance_m2(network, index, other)
        fibre_m = min(ceiling_usd / terms.fibre_usd_per_m, LONGEST_LINK_M)
        if apart_m2 > max(radio_m, fibre_m) ** 2:
            continue
        length_m = np.sqrt(apart_m2)
        upstream_usd = _upstream_usd(network, other, node.load, hops_left)
        for medium in (RADIO, FIBRE):
            usd = upstream_usd + (
                _radio_usd(network, index, other) if medium == RADIO else length_m * terms.fibre_usd_per_m
            )
            in_range = length_m <= (radio_m if medium == RADIO else fibre_m)
            if usd < ceiling_usd and in_range and node.load <= _link_capacity(network, medium, length_m):
                tests += 1
                if can_link(network, node, network.nodes[other], length_m, medium == RADIO):
                    parent = other
                    best_medium = medium
                    ceiling_usd = usd
    return parent, best_medium


@inner
def _radio_usd(network: NetworkState, one: int, other: int) -> float:
    near = network.sites[network.nodes[one].site]
    far = network.sites[network.nodes[other].site]
    return network.terms.bare_radio_usd + near.dish_usd + far.dish_usd


@inner
def _upstream_usd(network: NetworkState, index: int, load: float, hops_left: int) -> float:
    """What more traffic costs from a node to its BN. It is infinite if the node is detached or too deep."""
    usd = 0.0
    while index >= 0:
        node = network.nodes[index]
        usd += uplink_usd(network.terms, node, node.load + load) - node.uplink_usd
        index = node.parent
        hops_left -= 1
    return usd if index == ROOT and hops_left >= 0 else np.inf


@inner
def _link_capacity(network: NetworkState, medium: int, length_m: float) -> float:
    if medium == RADIO:
        return network.radio_people[min(int(np.ceil(100 * length_m / network.terms.max_link_m)), 100)]
    return network.terms.fibre_people


@inner
def set_uplink(network: NetworkState, index: int, parent: int, medium: int) -> None:
    """Buy a new uplink for a detached node."""
    node = editable(network, index)
    terms = network.terms
    node.medium = medium
    node.fibre_usd = np.inf
    if parent == ROOT:
        node.link_usd = node.terminal_usd
        node.capacity = terms.terminal_people
    else:
        length_m = np.sqrt(distance_m2(network, index, parent))
        fibre_usd = length_m * terms.fibre_usd_per_m
        node.capacity = _link_capacity(network, medium, length_m)
        node.link_usd = _radio_usd(network, index, parent) if medium == RADIO else fibre_usd
        fibre_may_pay = medium == RADIO and fibre_usd < terms.overload_usd and node.capacity < np.inf
        if fibre_may_pay and can_link(network, node, network.nodes[parent], length_m, False):
            node.fibre_usd = max(fibre_usd, node.link_usd)
    attach(network, index, parent)
