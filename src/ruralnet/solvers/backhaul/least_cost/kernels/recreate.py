"""Cut the uplinks of the nodes that a round has taken, and choose them again.

A patient round takes links under a ceiling while any node has one. Then it raises the ceiling or, out of
rises, forces one node to pay whatever it must.
"""

from ruralnet.model.records import UNREACHED
from ruralnet.solvers.backhaul.least_cost.kernels.choose import choose
from ruralnet.solvers.backhaul.least_cost.kernels.forest import attach, cut
from ruralnet.solvers.backhaul.least_cost.kernels.ruin import take, take_children
from ruralnet.solvers.backhaul.least_cost.kernels.state import SearchState, one_in
from ruralnet.solvers.backhaul.least_cost.problem import LOCAL
from ruralnet.solvers.kernels.forest import NONE
from ruralnet.support.annealing import random_below
from ruralnet.support.compiled import inner
from ruralnet.support.tables import Record

CUT_WORK = 8
TURN_WORK = 5

# Cutting a trunk can unravel half the network. Few rounds may take the time to knit it up again.
WORK_PER_CUT = 1000
MOST_WORK_PER_ROUND = 10_000_000
LONGER = 4

# Each of these happens one time in so many.
LONGER_ROUND = 8
IMPATIENT = 4
CLOSE_RELAY = 2
INVITING = 2

RISES = 8
HOP_USD = 1.0
"""Half of the rounds have each of these, and the rest none."""

LEAST_RISE = 1.5
RISE_STEP = 0.125
RISE_STEPS = 16

INVITED_ROWS = 12
DEARER = 1.001


@inner
def recreate(state: SearchState, round_: Record, link_usd: float) -> bool:
    """Returns whether the round was finished within its allowance of work."""
    allowance = _begin(round_, link_usd)
    while round_.work < allowance:
        _cut_taken(state, round_)
        if round_.waiting == 0:
            _close_idle_relays(state, round_)
            return True
        forced = _next_turn(round_)
        ap = state.waiting[round_.turn]
        choice = choose(state, round_, ap, forced)
        if choice == UNREACHED and not forced:
            round_.idle += 1
        elif choice == UNREACHED and state.nodes[ap].child != NONE:  # it may fit without its children
            take_children(state, round_, ap)
            state.nodes[ap].height = 0
            round_.idle = 0
        else:
            round_.waiting -= 1
            state.waiting[round_.turn] = state.waiting[round_.waiting]
            if choice != UNREACHED:
                _connect(state, round_, ap, choice)
    return False


@inner
def _begin(round_: Record, link_usd: float) -> int:
    """Draw the round's tactics. Returns the work that it may do."""
    allowance = WORK_PER_CUT * round_.size
    while allowance < MOST_WORK_PER_ROUND and one_in(LONGER_ROUND):
        allowance *= LONGER
    round_.patient = not one_in(IMPATIENT)
    round_.inviting = one_in(INVITING)
    round_.rises = RISES * random_below(2)
    round_.hop_usd = HOP_USD * random_below(2)
    round_.ceiling_usd = link_usd
    round_.change_usd = 0.0
    round_.gain = 0
    round_.work = 0
    round_.cut = 0
    round_.waiting = 0
    round_.idle = 0
    round_.turn = 0
    return allowance


@inner
def _cut_taken(state: SearchState, round_: Record) -> None:
    """Cut the nodes taken since the last call, and shuffle them in among those waiting."""
    while round_.cut < round_.taken:
        ap = state.taken[round_.cut]
        node = state.nodes[ap]
        round_.cut += 1
        round_.work += CUT_WORK
        if node.choice != UNREACHED:
            round_.ntbs -= node.parent == LOCAL
            round_.gain -= node.weight
            round_.change_usd += cut(state, ap)
            if node.weight == 0 and one_in(CLOSE_RELAY):
                take_children(state, round_, ap)
                continue
        node.height = NONE if state.limits.counts_hops else 0
        place = random_below(round_.waiting + 1)
        state.waiting[round_.waiting] = state.waiting[place]
        state.waiting[place] = ap
        round_.waiting += 1


@inner
def _next_turn(round_: Record) -> bool:
    """Move on to another waiting node. Returns whether it is forced."""
    if round_.idle >= round_.waiting and round_.rises:
        round_.ceiling_usd *= LEAST_RISE + RISE_STEP * random_below(RISE_STEPS)
        round_.rises -= 1
        round_.idle = 0
    forced = round_.idle >= round_.waiting or round_.patient == 0
    round_.turn = random_below(round_.waiting) if forced else (round_.turn + 1) % round_.waiting
    round_.work += TURN_WORK
    return forced


@inner
def _connect(state: SearchState, round_: Record, ap: int, choice: int) -> None:
    """Attach a node, and take up the neighbours to which it may give a way in, or a cheaper one."""
    node = state.nodes[ap]
    round_.change_usd += attach(state, ap, choice)
    round_.ntbs += node.parent == LOCAL
    round_.gain += node.weight
    round_.idle = 0
    inviting = round_.inviting or node.weight == 0
    end = node.to_relays
    if state.limits.ntbs == state.limits.aps and node.weight > 0:  # no AP is unreached
        end = min(end, node.first + INVITED_ROWS * inviting)
    for row in range(node.first + 1, end):
        option = state.options[row]
        other = state.nodes[option.uplink]
        dearer = inviting and other.usd > option.usd * DEARER and option.uplink != node.parent
        if (dearer or other.choice == UNREACHED) and round_.taken < 2 * round_.size:
            take(state, round_, option.uplink)
    round_.work += end - node.first


@inner
def _close_idle_relays(state: SearchState, round_: Record) -> None:
    """Cut the relays that the round has left with no child: those it took, and their former parents."""
    for position in range(2 * round_.taken):
        ap = state.taken[position // 2]
        if position % 2 and state.nodes[ap].before != UNREACHED:
            ap = state.options[state.nodes[ap].before].uplink
        while ap >= 0:
            node = state.nodes[ap]
            if node.weight > 0 or node.locked or node.child != NONE or node.choice == UNREACHED:
                break
            above = node.parent
            take(state, round_, ap)
            round_.change_usd += cut(state, ap)
            ap = above
