"""Price, attach and cut one uplink, keeping the loads and costs above it right."""

import numpy as np

from ruralnet.model.records import UNREACHED
from ruralnet.solvers.backhaul.least_cost.kernels.state import SearchState
from ruralnet.solvers.backhaul.least_cost.problem import LOCAL
from ruralnet.solvers.kernels.forest import NONE, link, unlink
from ruralnet.solvers.kernels.traffic import units_for
from ruralnet.support.compiled import inner
from ruralnet.support.tables import Record, Table


@inner
def fitting(options: Table, choice: int, load: int) -> int:
    """The row that carries `load` for a choice: a radio link that is too full turns into fibre."""
    option = options[choice]
    return option.stronger if load > option.bps and option.stronger != NONE else choice


@inner
def price(option: Record, load: int) -> float:
    """Less its shared parts; infinite if it cannot carry `load`."""
    if option.uplink != LOCAL:
        return option.usd if load <= option.bps else np.inf
    more_terminals = units_for(load - option.bps, option.terminal_bps) if load > option.bps else 0
    return option.usd + option.terminal_usd * more_terminals - option.saved_usd_per_bps * load


@inner
def has_dishes_for(state: SearchState, node: Record, option: Record) -> bool:
    """Whether the masts at both ends have room for the antennas of a detached node's uplink."""
    if not option.wireless:
        return True
    return node.free_dishes > 0 and state.nodes[option.uplink].free_dishes >= _dishes_at_hub(state, option)


@inner
def has_airtime_for(state: SearchState, option: Record, more_load: int) -> bool:
    return option.sector < 0 or more_load <= option.bps * state.parts[option.sector].free_airtime


@inner
def _dishes_at_hub(state: SearchState, option: Record) -> int:
    return 1 if option.sector < 0 or state.parts[option.sector].users == 0 else 0


@inner
def _mount(state: SearchState, node: Record, option: Record, dishes: int) -> None:
    """Put up an uplink's antennas, or with -1 take them down. Its sector must not count it as a user."""
    if option.wireless:
        node.free_dishes -= dishes
        state.nodes[option.uplink].free_dishes -= dishes * _dishes_at_hub(state, option)


@inner
def attach(state: SearchState, ap: int, choice: int) -> float:
    """Give a detached node an uplink. Returns the change in cost."""
    node = state.nodes[ap]
    node.choice = choice
    _mount(state, node, state.options[choice], 1)
    link(state.nodes, ap, state.options[choice].uplink)
    return node.site_usd + _carry(state, ap, node.load)


@inner
def cut(state: SearchState, ap: int) -> float:
    """Detach a node, with its subtree. Returns the change in cost."""
    node = state.nodes[ap]
    option = state.options[node.choice]
    node.choice = UNREACHED
    change_usd = _carry(state, ap, -node.load)
    _mount(state, node, option, -1)
    unlink(state.nodes, ap)
    return change_usd - node.site_usd


@inner
def _carry(state: SearchState, ap: int, load: int) -> float:
    """Add `load` to all above a node, and fit its uplink and theirs. Returns what that costs."""
    change_usd = 0.0
    while True:
        node = state.nodes[ap]
        used = UNREACHED
        usd = 0.0
        if node.airtime:
            state.parts[state.options[node.used].sector].free_airtime += node.airtime
            node.airtime = 0.0
        if node.choice != UNREACHED:
            used = fitting(state.options, node.choice, node.load)
            option = state.options[used]
            usd = price(option, node.load)
            if option.sector >= 0:
                node.airtime = node.load / option.bps
                state.parts[option.sector].free_airtime -= node.airtime
        change_usd += usd - node.usd
        if used != node.used:
            change_usd += _share(state, used, 1) + _share(state, node.used, -1)
        node.used = used
        node.usd = usd
        ap = node.parent
        if ap < 0:
            return change_usd
        state.nodes[ap].load += load


@inner
def _share(state: SearchState, row: int, users: int) -> float:
    """Add a user to a row's parts, or take one away. The first pays for a part, and the last is refunded."""
    change_usd = 0.0
    if row != UNREACHED:
        for place in range(state.options[row].first_part, state.options[row].end_part):
            part = state.parts[state.parts_of[place]]
            part.users += users
            if part.users == (users > 0):
                change_usd += users * part.usd
    return change_usd
