"""Pick the nodes whose uplinks a round chooses again."""

from ruralnet.model.records import UNREACHED
from ruralnet.solvers.backhaul.least_cost.kernels.state import SearchState, one_in
from ruralnet.solvers.kernels.forest import NONE
from ruralnet.support.annealing import random_below
from ruralnet.support.compiled import inner
from ruralnet.support.tables import Record

USUAL_SIZE = 12
"""A round takes up to this many nodes, unless its size is doubled."""

# Each of these happens one time in so many.
DOUBLE_SIZE = 4
WHOLE_ROUTE = 4
WHOLE_TREES = 3
TRY_RELAY = 3
WAIVE_PARTS = 3

ROUTE_SPARE = 4
"""A route may take twice the round's size, and this many nodes more."""

STEPS = 16
CHILDREN = 3
PARENT = 6
STRANDED = 7
"""A draw below `STEPS` takes the first of these that it is under, or else a neighbour."""


@inner
def pick(state: SearchState, round_: Record) -> None:
    """Choose the round's size, and take about that many nodes that lie together or share trees."""
    size = 1 + random_below(USUAL_SIZE)
    while size < state.limits.aps and one_in(DOUBLE_SIZE):
        size *= 2
    round_.size = size
    round_.taken = 0
    seed = random_below(state.limits.aps)
    ap = seed
    take(state, round_, ap)
    if round_.taken == 0:
        return
    if one_in(WHOLE_ROUTE):  # with the whole way to its BN cut, a tree can be fed from its other end
        while ap >= 0 and round_.taken < 2 * size + ROUTE_SPARE:
            take(state, round_, ap)
            ap = state.nodes[ap].parent
    _try_shared_parts(state, round_, seed)
    whole_trees = one_in(WHOLE_TREES)
    spread = 0
    for _ in range(2 * size):
        while whole_trees and spread < round_.taken < size:
            take(state, round_, state.nodes[state.taken[spread]].parent)
            take_children(state, round_, state.taken[spread])
            spread += 1
        if round_.taken >= size:
            break
        _step_from(state, round_, state.taken[random_below(round_.taken)])


@inner
def _try_shared_parts(state: SearchState, round_: Record, ap: int) -> None:
    """A relay, a mast or a trench may pay only once several links use it, so none would choose it alone."""
    node = state.nodes[ap]
    while node.to_relays < node.end and one_in(TRY_RELAY):
        relay = state.options[node.to_relays + random_below(node.end - node.to_relays)].uplink
        take(state, round_, relay)
        node = state.nodes[relay]
    if one_in(WAIVE_PARTS):
        option = state.options[node.first + random_below(node.end - node.first)]
        for place in range(option.first_part, option.end_part):
            state.parts[state.parts_of[place]].waived = round_.number


@inner
def _step_from(state: SearchState, round_: Record, ap: int) -> None:
    node = state.nodes[ap]
    draw = random_below(STEPS)
    if draw < CHILDREN:
        take_children(state, round_, ap)
    elif draw < PARENT:
        take(state, round_, node.parent)
    elif draw < STRANDED:  # lets a scarce NTB move to APs that nothing reaches
        other = random_below(state.limits.aps)
        if state.nodes[other].choice == UNREACHED:
            take(state, round_, other)
    else:
        count = node.to_relays - node.first
        rank = random_below(1 + random_below(count + 1)) % count  # the cheaper, the likelier
        take(state, round_, state.options[node.first + rank].uplink)


@inner
def take(state: SearchState, round_: Record, ap: int) -> None:
    """Add a node to the round's list, once. An uplink that is no node, or a locked one, is passed over."""
    if ap >= 0 and state.nodes[ap].round != round_.number and not state.nodes[ap].locked:
        node = state.nodes[ap]
        node.round = round_.number
        node.before = node.choice
        state.taken[round_.taken] = ap
        round_.taken += 1


@inner
def take_children(state: SearchState, round_: Record, ap: int) -> None:
    child = state.nodes[ap].child
    while child != NONE:
        take(state, round_, child)
        child = state.nodes[child].next
