"""The uplink that a detached node takes."""

import numpy as np

from ruralnet.model.records import UNREACHED
from ruralnet.solvers.backhaul.least_cost.kernels.forest import (
    fitting,
    has_airtime_for,
    has_dishes_for,
    price,
)
from ruralnet.solvers.backhaul.least_cost.kernels.state import SearchState, one_in
from ruralnet.solvers.kernels.forest import NONE, height_below
from ruralnet.support.compiled import inner
from ruralnet.support.tables import Record

# Each of these happens one time in so many.
OVERLOOK_LINK = 16
OVERLOOK_NTB = 8
NEEDLESS_NTB = 16


@inner
def choose(state: SearchState, round_: Record, ap: int, forced: bool) -> int:
    """A row of the options, or `UNREACHED`. Only a node that is forced may open an NTB."""
    node = state.nodes[ap]
    if node.height == NONE:
        node.height, visited = height_below(state.nodes, ap)
        round_.work += visited
    may_open = forced and round_.ntbs < state.limits.ntbs and state.options[node.first].usd < np.inf
    first = node.first if may_open and not one_in(OVERLOOK_NTB) else node.first + 1
    choice = _cheapest(state, round_, node, first, np.inf if forced else round_.ceiling_usd)
    if may_open and node.height <= state.limits.hops and (choice == UNREACHED or one_in(NEEDLESS_NTB)):
        return node.first
    return choice


@inner
def _cheapest(state: SearchState, round_: Record, node: Record, row: int, ceiling_usd: float) -> int:
    """The cheapest valid choice from `row` on that is under the ceiling, overlooking a few."""
    best = UNREACHED
    work = 0
    while row < node.end:
        option = state.options[row]
        row += 1
        work += 1
        if option.uplink >= 0:
            if option.usd >= ceiling_usd:  # and so are the rest of their kind
                row = node.to_relays if row <= node.to_relays else node.end
                continue
            if state.nodes[option.uplink].choice == UNREACHED or not has_dishes_for(state, node, option):
                continue
        usd = _route_usd(state, round_, node, row - 1, ceiling_usd)
        if usd < ceiling_usd and not one_in(OVERLOOK_LINK):
            best = row - 1
            ceiling_usd = usd
    round_.work += work
    return best


@inner
def _route_usd(state: SearchState, round_: Record, node: Record, choice: int, ceiling_usd: float) -> float:
    """What a choice adds all the way to its BN.

    It is infinite if there is no BN or a limit is broken, and may be so if it is over the ceiling.
    """
    usd = 0.0
    load = node.load
    used = UNREACHED
    hops = node.height
    while True:
        row = fitting(state.options, choice, load)
        option = state.options[row]
        usd += price(option, load)
        if row != used and usd < ceiling_usd:
            usd += _unpaid_usd(state, round_, option, ceiling_usd - usd)
        if usd >= ceiling_usd or hops > state.limits.hops or not has_airtime_for(state, option, node.load):
            return np.inf
        if option.uplink < 0:  # links end at the NTB itself, not at the AP beside it
            return usd
        other = state.nodes[option.uplink]
        if other.choice == UNREACHED:
            return np.inf
        choice = other.choice
        load = other.load + node.load
        used = other.used
        hops += 1
        usd += round_.hop_usd - other.usd
        round_.work += 1


@inner
def _unpaid_usd(state: SearchState, round_: Record, option: Record, enough_usd: float) -> float:
    usd = 0.0
    place = option.first_part
    while place < option.end_part and usd < enough_usd:
        part = state.parts[state.parts_of[place]]
        if part.users == 0 and part.waived != round_.number:
            usd += part.usd
        place += 1
    round_.work += (place - option.first_part) // 4
    return usd
