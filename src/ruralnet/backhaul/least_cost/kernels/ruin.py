"""Pick the APs whose uplinks a round chooses again."""

from ruralnet.backhaul.least_cost.kernels.state import NONE, Network, Record, one_in, random_below
from ruralnet.model.records import UNREACHED
from ruralnet.support.compiled import inner

USUAL_SIZE = 12
"""A round takes up to this many APs, unless its size is doubled."""

# Each of these happens one time in so many.
DOUBLE_SIZE = 4
WHOLE_ROUTE = 4
WHOLE_TREES = 3

ROUTE_SPARE = 4
"""A route may take twice the round's size, and this many APs more."""

STEPS = 16
CHILDREN, PARENT, STRANDED = 3, 6, 7
"""A draw below `STEPS` takes the first of these that it is under, or else a neighbour."""


@inner
def pick(net: Network, round_: Record) -> None:
    """Choose the round's size, and take about that many APs that lie together or share trees."""
    size = 1 + random_below(USUAL_SIZE)
    while size < len(net.nodes) and one_in(DOUBLE_SIZE):
        size *= 2
    round_.size, round_.taken = size, 0
    ap = random_below(len(net.nodes))
    take(net, round_, ap)
    if one_in(WHOLE_ROUTE):  # with the whole way to its BN cut, a tree can be fed from its other end
        while ap >= 0 and round_.taken < 2 * size + ROUTE_SPARE:
            take(net, round_, ap)
            ap = net.nodes[ap].uplink
    whole_trees, spread = one_in(WHOLE_TREES), 0
    for _ in range(2 * size):
        while whole_trees and spread < round_.taken < size:
            take(net, round_, net.nodes[net.taken[spread]].uplink)
            take_children(net, round_, net.taken[spread])
            spread += 1
        if round_.taken >= size:
            break
        _step_from(net, round_, net.taken[random_below(round_.taken)])


@inner
def _step_from(net: Network, round_: Record, ap: int) -> None:
    node, draw = net.nodes[ap], random_below(STEPS)
    if draw < CHILDREN:
        take_children(net, round_, ap)
    elif draw < PARENT:
        take(net, round_, node.uplink)
    elif draw < STRANDED:  # lets a scarce NTB move to APs that nothing reaches
        other = random_below(len(net.nodes))
        if net.nodes[other].choice == UNREACHED:
            take(net, round_, other)
    else:
        count = node.end - node.first
        rank = random_below(1 + random_below(count + 1)) % count  # the cheaper, the likelier
        take(net, round_, net.options[node.first + rank].uplink)


@inner
def take(net: Network, round_: Record, ap: int) -> None:
    """Add an AP to the round's list, once. An uplink that is no AP is passed over."""
    if ap >= 0 and net.nodes[ap].round != round_.number:
        node = net.nodes[ap]
        node.round, node.before = round_.number, node.choice
        net.taken[round_.taken] = ap
        round_.taken += 1


@inner
def take_children(net: Network, round_: Record, ap: int) -> None:
    child = net.nodes[ap].child
    while child != NONE:
        take(net, round_, child)
        child = net.nodes[child].next
