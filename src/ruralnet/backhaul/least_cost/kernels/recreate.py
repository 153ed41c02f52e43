"""Cut the uplinks of the APs that a round has taken, and choose them again.

A patient round takes links under a ceiling while any AP has one. Then it raises the ceiling or, out of
rises, forces one AP to pay whatever it must.
"""

import numpy as np

from ruralnet.backhaul.least_cost.kernels.forest import attach, cut, height_below, price
from ruralnet.backhaul.least_cost.kernels.ruin import take, take_children
from ruralnet.backhaul.least_cost.kernels.state import NONE, Network, Record, one_in, random_below
from ruralnet.backhaul.least_cost.problem import LOCAL
from ruralnet.model.records import UNREACHED
from ruralnet.support.compiled import inner

CUT_WORK, TURN_WORK = 8, 5

# Cutting a trunk can unravel half the network. Few rounds may take the time to knit it up again.
WORK_PER_CUT, MOST_WORK_PER_ROUND = 1000, 10_000_000
LONGER = 4

# Each of these happens one time in so many.
LONGER_ROUND = 8
IMPATIENT = 4
OVERLOOK_LINK = 16
OVERLOOK_NTB = 8
NEEDLESS_NTB = 16

RISES, HOP_USD = 8, 1.0
"""Half of the rounds have each of these, and the rest none."""

LEAST_RISE, RISE_STEP, RISE_STEPS = 1.5, 0.125, 16


@inner
def recreate(net: Network, round_: Record, link_usd: float) -> bool:
    """Returns whether the round was finished within its allowance of work."""
    allowance = _begin(round_, link_usd)
    while round_.work < allowance:
        _cut_taken(net, round_)
        if round_.waiting == 0:
            return True
        forced = _next_turn(round_)
        ap = net.waiting[round_.turn]
        choice = _choose(net, round_, ap, forced)
        if choice == UNREACHED and not forced:
            round_.idle += 1
        elif choice == UNREACHED and net.nodes[ap].child != NONE:  # it may fit without its children
            take_children(net, round_, ap)
            net.nodes[ap].height = round_.idle = 0
        else:
            round_.waiting -= 1
            net.waiting[round_.turn] = net.waiting[round_.waiting]
            if choice != UNREACHED:
                _connect(net, round_, ap, choice)
    return False


@inner
def _begin(round_: Record, link_usd: float) -> int:
    """Draw the round's tactics. Returns the work that it may do."""
    allowance = WORK_PER_CUT * round_.size
    while allowance < MOST_WORK_PER_ROUND and one_in(LONGER_ROUND):
        allowance *= LONGER
    round_.patient = not one_in(IMPATIENT)
    round_.rises = RISES * random_below(2)
    round_.hop_usd = HOP_USD * random_below(2)
    round_.ceiling_usd, round_.change_usd = link_usd, 0.0
    round_.gain = round_.work = round_.cut = round_.waiting = round_.idle = round_.turn = 0
    return allowance


@inner
def _cut_taken(net: Network, round_: Record) -> None:
    """Cut the APs taken since the last call, and shuffle them in among those waiting."""
    while round_.cut < round_.taken:
        ap = net.taken[round_.cut]
        node = net.nodes[ap]
        if node.choice != UNREACHED:
            round_.ntbs -= node.uplink == LOCAL
            round_.gain -= node.worth
            round_.change_usd += cut(net, ap)
        node.height = NONE if net.limits.hops < len(net.nodes) else 0
        place = random_below(round_.waiting + 1)
        net.waiting[round_.waiting] = net.waiting[place]
        net.waiting[place] = ap
        round_.cut += 1
        round_.waiting += 1
        round_.work += CUT_WORK


@inner
def _next_turn(round_: Record) -> bool:
    """Move on to another waiting AP. Returns whether it is forced."""
    if round_.idle >= round_.waiting and round_.rises:
        round_.ceiling_usd *= LEAST_RISE + RISE_STEP * random_below(RISE_STEPS)
        round_.rises -= 1
        round_.idle = 0
    forced = round_.idle >= round_.waiting or round_.patient == 0
    round_.turn = random_below(round_.waiting) if forced else (round_.turn + 1) % round_.waiting
    round_.work += TURN_WORK
    return forced


@inner
def _choose(net: Network, round_: Record, ap: int, forced: bool) -> int:
    """A floating AP's new choice, or `UNREACHED`. Only one that is forced may open an NTB."""
    node = net.nodes[ap]
    if node.height == NONE:
        node.height, visited = height_below(net.nodes, ap)
        round_.work += visited
    may_open = forced and round_.ntbs < net.limits.ntbs
    first = node.first if may_open and not one_in(OVERLOOK_NTB) else node.first + 1
    choice = _cheapest(net, round_, node, first, np.inf if forced else round_.ceiling_usd)
    if may_open and node.height <= net.limits.hops and (choice == UNREACHED or one_in(NEEDLESS_NTB)):
        return node.first
    return choice


@inner
def _cheapest(net: Network, round_: Record, node: Record, first: int, ceiling_usd: float) -> int:
    """The cheapest valid choice from row `first` on that is under the ceiling, overlooking a few."""
    best, work = UNREACHED, 0
    for choice in range(first, node.end):
        option = net.options[choice]
        work += 1
        if option.uplink >= 0:
            tie_usd = option.tie_usd
            if option.radio_usd + tie_usd >= ceiling_usd and option.fibre_usd + tie_usd >= ceiling_usd:
                break
            if net.nodes[option.uplink].choice == UNREACHED:
                continue
        usd, visited = _route_usd(net, node, option, ceiling_usd, round_.hop_usd)
        work += visited
        if usd < ceiling_usd and not one_in(OVERLOOK_LINK):
            best, ceiling_usd = choice, usd
    round_.work += work
    return best


@inner
def _route_usd(
    net: Network, node: Record, option: Record, ceiling_usd: float, hop_usd: float
) -> tuple[float, int]:
    """What an option adds all the way to its BN, and the APs visited to learn that.

    It is infinite if there is no BN or a limit is broken, and may be so if it is over the ceiling.
    """
    limits, above = net.limits, option.uplink
    usd, visited = price(option, node.load, limits), 0
    while above >= 0 and usd < ceiling_usd and node.height + visited <= limits.hops:
        other = net.nodes[above]
        if other.choice == UNREACHED:
            break
        usd += price(net.options[other.choice], other.load + node.load, limits) - other.usd + hop_usd
        above = other.uplink
        visited += 1
    hops = node.height + visited + (above != LOCAL)  # links end at the NTB itself, not at the AP beside it
    return usd if above < UNREACHED and hops <= limits.hops else np.inf, visited


@inner
def _connect(net: Network, round_: Record, ap: int, choice: int) -> None:
    node = net.nodes[ap]
    round_.change_usd += attach(net, ap, choice)
    round_.ntbs += node.uplink == LOCAL
    round_.gain += node.worth
    round_.idle = 0
    most = 2 * round_.size
    if net.limits.ntbs < len(net.nodes) and round_.taken < most:  # unreached neighbours may have a way in
        for row in range(node.first, node.end):
            other = net.options[row].uplink
            if other >= 0 and net.nodes[other].choice == UNREACHED and round_.taken < most:
                take(net, round_, other)
        round_.work += node.end - node.first
