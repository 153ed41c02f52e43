"""The compiled inner loop of the search: cut a few uplinks, choose them again, keep or undo the result.

An AP whose uplink is cut floats, with whatever hangs from it. APs only ever attach to a tree that has a
BN, and only within the limits, so every state is a valid plan. The code is plain loops over two record
arrays because that is what numba compiles quickest.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ruralnet.backhaul.least_cost.problem import LOCAL
from ruralnet.model.records import UNREACHED

Table = NDArray[Any]
NONE = -1
WORK_PER_CUT = 1000
MOST_WORK_PER_ROUND = 10_000_000

NODE = np.dtype(
    [
        ("choice", np.int64),  # a row of the options, or UNREACHED
        ("uplink", np.int64),
        ("load", np.int64),
        ("usd", np.float64),  # of the uplink at that load
        ("child", np.int64),  # the children form a doubly linked list
        ("next", np.int64),
        ("previous", np.int64),
        ("first", np.int64),  # the AP's rows of the options
        ("end", np.int64),
        ("worth", np.int64),
        ("round", np.int64),  # when the AP was last taken up
        ("before", np.int64),  # its choice then
        ("height", np.int64),  # hops below it, while it floats
        ("taken", np.int64),  # these two columns are lists of APs, not facts about this one
        ("waiting", np.int64),
        ("best", np.int64),
    ]
)


class Limits(NamedTuple):
    radio_bps: int
    fibre_bps: int
    terminal_bps: int
    terminal_usd: float
    hops: int
    ntbs: int


# Helpers are called from compiled code alone; leaving out their wrappers halves the compile time.
_NO_WRAPPERS: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_helper = njit(error_model="numpy", **_NO_WRAPPERS)


@_helper
def _below(count: int) -> int:
    return int(np.random.random() * count)  # noqa: NPY002 (numba's own generator, seeded by `anneal`)


@_helper
def _price(option: Any, load: int, limits: Limits) -> float:
    if option.uplink == LOCAL:
        return limits.terminal_usd * (1 if load == 0 else np.ceil(load / limits.terminal_bps))
    usd = option.radio_usd if load <= limits.radio_bps else np.inf
    if load <= limits.fibre_bps and option.fibre_usd < usd:
        usd = option.fibre_usd
    return usd + option.tie_usd


@_helper
def _relink(nodes: Table, options: Table, limits: Limits, ap: int, choice: int) -> float:
    """Attach a floating AP, or with `UNREACHED` cut an attached one. Returns the change in cost."""
    node = nodes[ap]
    change = -node.usd
    node.choice = choice
    if choice == UNREACHED:
        above, load = node.uplink, -node.load
        node.uplink, node.usd = UNREACHED, 0.0
        if above >= 0:
            if node.previous == NONE:
                nodes[above].child = node.next
            else:
                nodes[node.previous].next = node.next
            if node.next != NONE:
                nodes[node.next].previous = node.previous
    else:
        above, load = options[choice].uplink, node.load
        node.uplink, node.usd = above, _price(options[choice], load, limits)
        change += node.usd
        if above >= 0:
            node.previous, node.next = NONE, nodes[above].child
            if node.next != NONE:
                nodes[node.next].previous = ap
            nodes[above].child = ap
    while above >= 0:
        node = nodes[above]
        node.load += load
        if node.choice != UNREACHED:
            change -= node.usd
            node.usd = _price(options[node.choice], node.load, limits)
            change += node.usd
        above = node.uplink
    return change


@_helper
def _height(nodes: Table, top: int) -> tuple[int, int]:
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


@_helper
def _cheapest(
    nodes: Table, options: Table, limits: Limits, ap: int, ceiling: float, hop_usd: float, may_open: bool
) -> tuple[int, int]:
    """A floating AP's cheapest valid choice under `ceiling`, overlooking a few at random; and the work."""
    node = nodes[ap]
    best, work = UNREACHED, 1
    for choice in range(node.first if may_open else node.first + 1, node.end):
        option = options[choice]
        above = option.uplink
        work += 1
        if above >= 0:
            if option.radio_usd + option.tie_usd >= ceiling and option.fibre_usd + option.tie_usd >= ceiling:
                break
            if nodes[above].choice == UNREACHED:
                continue
        usd = _price(option, node.load, limits)
        hops = node.height + 1
        while above >= 0 and usd < ceiling and hops <= limits.hops + 1:
            other = nodes[above]
            if other.choice == UNREACHED:
                break
            usd += _price(options[other.choice], other.load + node.load, limits) - other.usd + hop_usd
            above = other.uplink
            hops += 1
            work += 1
        if above == LOCAL:
            hops -= 1  # links end at the NTB itself, not at the AP beside it
        if above < UNREACHED and usd < ceiling and hops <= limits.hops and _below(16):
            best, ceiling = choice, usd
    return best, work


@_helper
def _take(nodes: Table, ap: int, round_: int, count: int) -> int:
    """Add an AP to this round's list, once. Returns the length of the list."""
    if ap < 0 or nodes[ap].round == round_:
        return count
    nodes[ap].round, nodes[ap].before = round_, nodes[ap].choice
    nodes[count].taken = ap
    return count + 1


@_helper
def _take_children(nodes: Table, ap: int, round_: int, count: int) -> int:
    child = nodes[ap].child
    while child != NONE:
        count = _take(nodes, child, round_, count)
        child = nodes[child].next
    return count


@_helper
def _pick(nodes: Table, options: Table, round_: int, size: int) -> int:
    """List about `size` APs that lie together or share trees. Returns how many."""
    count = _take(nodes, _below(len(nodes)), round_, np.int64(0))
    if _below(4) == 0:  # with the whole way to its BN cut, a tree can be fed from its other end
        ap = nodes[0].taken
        while ap >= 0 and count < 2 * size + 4:
            count, ap = _take(nodes, ap, round_, count), nodes[ap].uplink
    whole_trees = _below(3) == 0
    spread = 0
    for _ in range(2 * size):
        while whole_trees and spread < count < size:
            ap = nodes[spread].taken
            count = _take_children(nodes, ap, round_, _take(nodes, nodes[ap].uplink, round_, count))
            spread += 1
        if count >= size:
            break
        ap = nodes[_below(count)].taken
        node = nodes[ap]
        kind = _below(16)
        if kind < 3:
            count = _take_children(nodes, ap, round_, count)
            continue
        if kind < 6:
            ap = node.uplink
        elif kind == 6:  # lets a scarce NTB move to APs that nothing reaches
            ap = _below(len(nodes))
            if nodes[ap].choice != UNREACHED:
                continue
        else:
            ap = options[
                node.first + _below(1 + _below(node.end - node.first + 1)) % (node.end - node.first)
            ].uplink
        count = _take(nodes, ap, round_, count)
    return count


@_helper
def _attach_best(nodes: Table, options: Table, limits: Limits) -> int:
    """Take up the plan in the column `best`, less any uplink that breaks a limit. Returns the NTB count."""
    ntbs = 0
    for position in range(len(nodes)):
        ap = nodes[position].waiting
        choice = nodes[ap].best
        if choice == UNREACHED:
            continue
        usd, above, hops = _price(options[choice], nodes[ap].load, limits), options[choice].uplink, 1
        while above >= 0 and nodes[above].choice != UNREACHED:
            usd += _price(options[nodes[above].choice], nodes[above].load + nodes[ap].load, limits)
            above, hops = nodes[above].uplink, hops + 1
        if above >= 0 or usd == np.inf or hops - (above == LOCAL) > limits.hops:
            if limits.ntbs < len(nodes):
                continue
            choice = nodes[ap].first
        _relink(nodes, options, limits, ap, choice)
        ntbs += nodes[ap].uplink == LOCAL
    return ntbs


@_helper
def _rebuild(
    nodes: Table, options: Table, limits: Limits, link_usd: float, round_: int, ntbs: int
) -> tuple[int, int, float, int, int]:
    """Cut some uplinks and choose them again.

    Returns the APs taken up, the worth gained (negative if the round was given up), the change in cost,
    the new NTB count and the work done.
    """
    size = 1 + _below(12)
    while size < len(nodes) and _below(4) == 0:
        size *= 2
    count = _pick(nodes, options, round_, size)
    # Cutting a trunk can unravel half the network. Few rounds may take the time to knit it up again.
    allowance = WORK_PER_CUT * size
    while allowance < MOST_WORK_PER_ROUND and _below(8) == 0:
        allowance *= 4
    # A patient round takes links under a ceiling while any AP has one. Then it raises the ceiling or, out
    # of rises, makes one AP pay whatever it must.
    patient, ceiling_usd, rises, hop_usd = _below(4) > 0, link_usd, 8 * _below(2), 1.0 * _below(2)
    change_usd = 0.0
    gain = work = listed = waiting = idle = position = 0
    while work < allowance:
        while listed < count:
            ap = nodes[listed].taken
            if nodes[ap].choice != UNREACHED:
                ntbs -= nodes[ap].uplink == LOCAL
                gain -= nodes[ap].worth
                change_usd += _relink(nodes, options, limits, ap, np.int64(UNREACHED))
            nodes[ap].height = NONE if limits.hops < len(nodes) else 0
            slot = _below(waiting + 1)
            nodes[waiting].waiting = nodes[slot].waiting
            nodes[slot].waiting = ap
            listed, waiting, work = listed + 1, waiting + 1, work + 8
        if waiting == 0:
            return count, gain, change_usd, ntbs, work
        if idle >= waiting and rises:
            ceiling_usd, rises, idle = ceiling_usd * (1.5 + _below(16) / 8), rises - 1, 0
        forced = idle >= waiting or not patient
        position = _below(waiting) if forced else (position + 1) % waiting
        ap = nodes[position].waiting
        node = nodes[ap]
        if node.height == NONE:
            node.height, visited = _height(nodes, ap)
            work += visited
        may_open = forced and ntbs < limits.ntbs
        most_usd = np.inf if forced else ceiling_usd
        choice, effort = _cheapest(nodes, options, limits, ap, most_usd, hop_usd, may_open and _below(8) > 0)
        work += effort + 4
        if may_open and node.height <= limits.hops and (choice == UNREACHED or _below(16) == 0):
            choice = node.first
        if choice == UNREACHED and not forced:
            idle += 1
        elif choice == UNREACHED and node.child != NONE:
            count = _take_children(nodes, ap, round_, count)
            node.height, idle = 0, 0
        else:
            waiting -= 1
            nodes[position].waiting = nodes[waiting].waiting
            if choice != UNREACHED:
                change_usd += _relink(nodes, options, limits, ap, choice)
                ntbs, gain, idle = ntbs + (node.uplink == LOCAL), gain + node.worth, 0
                if limits.ntbs < len(nodes) and count < 2 * size:  # unreached neighbours may have a way in
                    for row in range(node.first, node.end):
                        other = options[row].uplink
                        if other >= 0 and nodes[other].choice == UNREACHED and count < 2 * size:
                            count = _take(nodes, other, round_, count)
                    work += node.end - node.first
    return count, -1, change_usd, ntbs, work


@_helper
def _undo(nodes: Table, options: Table, limits: Limits, count: int) -> None:
    """Cut all of a round's new uplinks before restoring any old one, or the two could form a loop."""
    for position in range(2 * count):
        ap = nodes[position % count].taken
        choice = np.int64(UNREACHED) if position < count else nodes[ap].before
        if nodes[ap].choice != choice and nodes[ap].choice != nodes[ap].before:
            _relink(nodes, options, limits, ap, choice)


@njit(cache=True, error_model="numpy")
def anneal(
    nodes: Table,
    options: Table,
    limits: Limits,
    link_usd: float,
    temperatures_usd: tuple[float, float],
    budget: int,
    seed: int,
) -> None:
    """Improve the plan in the column `best`. The column `waiting` must list the APs, parents first."""
    np.random.seed(seed)  # noqa: NPY002
    hot, cold = temperatures_usd
    ntbs = np.int64(_attach_best(nodes, options, limits))
    work, round_ = 0, np.int64(0)
    excess_usd, gained = 0.0, 1  # against the plan in `best`
    while True:
        if (round_ % (1 + len(nodes) // 16) == 0 or work >= budget) and (gained > 0 or excess_usd < 0):
            for ap in range(len(nodes)):
                nodes[ap].best = nodes[ap].choice
            excess_usd, gained = 0.0, 0
        if work >= budget:
            return
        round_ += 1
        count, gain, change_usd, new_ntbs, effort = _rebuild(nodes, options, limits, link_usd, round_, ntbs)
        work += effort
        tolerated_usd = -hot * (cold / hot) ** (work / budget) * np.log(np.random.random())  # noqa: NPY002
        if gain > 0 or (gain == 0 and change_usd < tolerated_usd):
            excess_usd, gained, ntbs = excess_usd + change_usd, gained + gain, new_ntbs
        else:
            _undo(nodes, options, limits, count)
