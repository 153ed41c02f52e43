"""The search's inner loops, compiled. They share one file because numba's cache misses a change in another.

Weights are whole numbers, so that sums are exact and do not depend on their order.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.placement.buckets import Buckets

COUNT, TARGET, RHO = 0, 1, 2
"""The kinds of goal."""

NEW, SHIFT, JUMP = np.arange(3)
"""Climbs: for an AP that is not there yet, for one that is, and for one that must move even at a loss.
They are NumPy's numbers because numba would compile a function anew for each of Python's."""

TRIES = 28
"""The positions that one climb looks at."""

NOWHERE = 1e30
"""Both coordinates of an AP slot that is not in use."""

GROUP_SIZE = 48
GROUP_RADII = 4.5
"""A trial rearranges at most this many APs, within this many radii of where it starts."""

ADD_OR_DROP = 0.3
"""The share of trials that add an AP, and the share that drop one."""

SWEEPS = 4
"""How often a trial lets the neighbours settle."""

STEER, PATIENCE = 0.6, 4
"""How hard the price reacts to missing the goal, and over how many trials per AP that becomes lasting."""

# Nothing here allocates. Without `_nrt=False`, counting references to the arrays takes most of the time.
compiled = njit(cache=True, error_model="numpy", _nrt=False)  # type: ignore[call-overload]
inner = njit(error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)  # type: ignore[call-overload]


class Outline(NamedTuple):
    """The edges (x1, y1, x2, y2) of the allowed ground, listed under each east-west band that they cross."""

    edges: Floats
    start: Ints
    south: float
    per_m: float


class Board(NamedTuple):
    """People, how many APs cover each of them, and where APs may stand."""

    people: Buckets
    weight: Ints
    cover: Ints
    radius_m: float
    sites: Buckets
    outline: Outline
    near_x: Floats
    near_y: Floats
    near_weight: Ints
    counters: Ints
    """The state of the random numbers, and the work done so far."""


class Slots(NamedTuple):
    """The APs of a search, chained into lists by the cell that they stand in, and the best plan so far."""

    x: Floats
    y: Floats
    best_x: Floats
    best_y: Floats
    first: Ints
    following: Ints
    per_m: float
    columns: int
    rows: int
    group: Ints
    old_x: Floats
    old_y: Floats
    awake: Bools


@inner
def _random(counters: Ints) -> float:
    counters[0] = counters[0] * 6364136223846793005 + 1442695040888963407  # Knuth's MMIX generator
    return ((counters[0] >> 11) & (2**53 - 1)) / 2.0**53


@inner
def _span(offset_m: float, reach_m: float, per_m: float, size: int) -> tuple[int, int]:
    """The cells along one axis that lie within reach: the first, and one past the last."""
    low, high = int((offset_m - reach_m) * per_m), int((offset_m + reach_m) * per_m) + 1
    return min(max(low, 0), size - 1), min(max(high, 1), size)


@inner
def _allowed(outline: Outline, x: float, y: float) -> bool:
    if len(outline.edges) == 0:
        return True
    band = math.floor((y - outline.south) * outline.per_m)
    inside = False
    if 0 <= band < len(outline.start) - 1:
        edges = outline.edges
        for e in range(outline.start[band], outline.start[band + 1]):
            x1, y1, x2, y2 = edges[e, 0], edges[e, 1], edges[e, 2], edges[e, 3]
            if (y1 > y) != (y2 > y) and x < x1 + (y - y1) * (x2 - x1) / (y2 - y1):
                inside = not inside
    return inside


@compiled
def stamp(board: Board, x: float, y: float, change: int) -> int:
    """Add (+1) or take away (-1) an AP's circle. Returns the change in the weight covered."""
    grid, cover, weight, radius_m = board.people, board.cover, board.weight, board.radius_m
    left, right = _span(x - grid.west, radius_m, grid.per_m, grid.columns)
    bottom, top = _span(y - grid.south, radius_m, grid.per_m, grid.rows)
    alone = 0 if change > 0 else 1
    total = 0
    for row in range(bottom, top):
        begin, end = grid.start[row * grid.columns + left], grid.start[row * grid.columns + right]
        board.counters[1] += 10 + end - begin
        for i in range(np.uint64(begin), np.uint64(end)):
            inside = (grid.x[i] - x) ** 2 + (grid.y[i] - y) ** 2 <= radius_m**2
            total += weight[i] * (inside & (cover[i] == alone))
            cover[i] += change * inside
    return total * change


@inner
def _climb(board: Board, x0: float, y0: float, reach_m: float, how: np.int64) -> tuple[float, float, int]:
    """A better position within `reach_m`, and the weight that an AP there would be alone in covering.

    The positions tried put one or two people on the rim, as some best circle always does.
    """
    own, jump = int(how != NEW), how == JUMP
    grid, sites, counters, radius_m = board.people, board.sites, board.counters, board.radius_m
    near_x, near_y, near_weight = board.near_x, board.near_y, board.near_weight
    poach = jump and _random(counters) < 0.3  # aim at other APs' people too, which frees those APs to move
    outer2, core2 = (radius_m + reach_m) ** 2, (radius_m - reach_m) * abs(radius_m - reach_m)
    left, right = _span(x0 - grid.west, radius_m + reach_m, grid.per_m, grid.columns)
    bottom, top = _span(y0 - grid.south, radius_m + reach_m, grid.per_m, grid.rows)
    count = core = best = most = 0
    for row in range(bottom, top):
        begin, end = grid.start[row * grid.columns + left], grid.start[row * grid.columns + right]
        counters[1] += 10 + 2 * (end - begin)
        for p in range(np.uint64(begin), np.uint64(end)):
            d2 = (grid.x[p] - x0) ** 2 + (grid.y[p] - y0) ** 2
            inside = d2 <= radius_m**2
            free = (board.cover[p] == own * inside) & (d2 <= outer2)
            weight = board.weight[p] * free
            near_x[count], near_y[count], near_weight[count] = grid.x[p], grid.y[p], weight
            count += (free | (poach & (d2 <= outer2))) & (d2 >= core2)
            core += weight * (d2 < core2)
            best += weight * inside
            most += weight

    x, y = x0, y0
    rim_m = radius_m * (1 - 1e-8)
    left, right = _span(x0 - sites.west, reach_m, sites.per_m, sites.columns)
    bottom, top = _span(y0 - sites.south, reach_m, sites.per_m, sites.rows)
    for _ in range(TRIES):
        if count == 0 or (best == most and not jump):
            break
        counters[1] += 15
        if len(sites.x):
            row = bottom + int(_random(counters) * (top - bottom))
            begin, end = sites.start[row * sites.columns + left], sites.start[row * sites.columns + right]
            if begin == end:
                continue
            i = begin + int(_random(counters) * (end - begin))
            new_x, new_y = sites.x[i], sites.y[i]
        else:
            i, j = int(_random(counters) * count), int(_random(counters) * count)
            dx, dy = near_x[j] - near_x[i], near_y[j] - near_y[i]
            d2 = dx * dx + dy * dy
            new_x = new_y = NOWHERE
            if 0 < d2 < 4 * rim_m**2:
                side = math.copysign(
                    math.sqrt(rim_m**2 / d2 - 0.25), dx * (y - near_y[i]) - dy * (x - near_x[i])
                )
                new_x, new_y = near_x[i] + dx / 2 - side * dy, near_y[i] + dy / 2 + side * dx
            if (new_x - x0) ** 2 + (new_y - y0) ** 2 > reach_m**2:
                dx, dy = x - near_x[i], y - near_y[i]
                d2 = dx * dx + dy * dy
                if d2 <= radius_m**2:
                    continue
                pull = rim_m / math.sqrt(d2)
                new_x, new_y = near_x[i] + dx * pull, near_y[i] + dy * pull
        if (new_x - x0) ** 2 + (new_y - y0) ** 2 > reach_m**2 or (new_x == x and new_y == y):
            continue
        counters[1] += 15 + count // 3
        value = core
        for i in range(count):
            value += near_weight[i] * ((near_x[i] - new_x) ** 2 + (near_y[i] - new_y) ** 2 <= radius_m**2)
        if (value > best or jump) and (len(sites.x) > 0 or _allowed(board.outline, new_x, new_y)):
            x, y, best = new_x, new_y, value
            if jump:
                break
    return x, y, best


@compiled
def add_above(board: Board, seeds: Floats, threshold: int, gains: Ints, found: Floats) -> None:
    """Climb from each seed in turn, and add an AP wherever it gains at least `threshold`."""
    for s in range(len(seeds)):
        x, y, gains[s] = _climb(board, seeds[s, 0], seeds[s, 1], board.radius_m / 2, NEW)
        found[s, 0], found[s, 1] = x, y
        if gains[s] >= threshold:
            stamp(board, x, y, np.int64(1))


@inner
def _cell(board: Board, slots: Slots, x: float, y: float) -> int:
    column = _span(x - board.people.west, 0.0, slots.per_m, slots.columns)[0]
    return _span(y - board.people.south, 0.0, slots.per_m, slots.rows)[0] * slots.columns + column


@compiled
def move(board: Board, slots: Slots, slot: int, x: float, y: float) -> int:
    """Move an AP, perhaps from or to NOWHERE. Returns the change in the weight covered."""
    change = 0
    if slots.x[slot] != NOWHERE:
        change += stamp(board, slots.x[slot], slots.y[slot], np.int64(-1))
        cell = _cell(board, slots, slots.x[slot], slots.y[slot])
        before = slots.first[cell]
        if before == slot:
            slots.first[cell] = slots.following[slot]
        else:
            while slots.following[before] != slot:
                before = slots.following[before]
            slots.following[before] = slots.following[slot]
    slots.x[slot], slots.y[slot] = x, y
    if x != NOWHERE:
        change += stamp(board, x, y, np.int64(1))
        cell = _cell(board, slots, x, y)
        slots.following[slot], slots.first[cell] = slots.first[cell], slot
    return change


@inner
def _gather_group(board: Board, slots: Slots, leader: int, x: float, y: float) -> int:
    """List `leader` and the APs around (x, y), with where they stand. Returns how many there are."""
    reach_m = GROUP_RADII * board.radius_m
    left, right = _span(x - board.people.west, reach_m, slots.per_m, slots.columns)
    bottom, top = _span(y - board.people.south, reach_m, slots.per_m, slots.rows)
    slots.group[0] = leader
    size = 1
    for row in range(bottom, top):
        for column in range(left, right):
            slot = slots.first[row * slots.columns + column]
            while slot >= 0 and size < GROUP_SIZE:
                if slot != leader and (slots.x[slot] - x) ** 2 + (slots.y[slot] - y) ** 2 < reach_m**2:
                    slots.group[size] = slot
                    size += 1
                slot = slots.following[slot]
    for g in range(size):
        slots.old_x[g], slots.old_y[g] = slots.x[slots.group[g]], slots.y[slots.group[g]]
        slots.awake[g] = False
    board.counters[1] += 150 + 20 * size
    return size


@inner
def _shift(board: Board, slots: Slots, size: int, slot: int, x: float, y: float) -> int:
    """Move an AP of the group, and wake those whose best position this may change."""
    near2 = (2.2 * board.radius_m) ** 2
    for g in range(size):
        other_x, other_y = slots.x[slots.group[g]], slots.y[slots.group[g]]
        slots.awake[g] |= ((other_x - x) ** 2 + (other_y - y) ** 2 < near2) | (
            (other_x - slots.x[slot]) ** 2 + (other_y - slots.y[slot]) ** 2 < near2
        )
    return move(board, slots, slot, x, y)


@inner
def _settle(board: Board, slots: Slots, size: int) -> int:
    """Let each AP of the group that is awake climb once. Returns the weight gained."""
    gained = 0
    for g in range(size - 1, -1, -1):  # the leader last, or it would only go back
        slot = slots.group[g]
        x, y = slots.x[slot], slots.y[slot]
        if slots.awake[g] and x != NOWHERE:
            reach_m = board.radius_m * (0.1 + 0.5 * _random(board.counters) ** 2)
            new_x, new_y, _ = _climb(board, x, y, 3 * reach_m if len(board.sites.x) else reach_m, SHIFT)
            if new_x != x or new_y != y:
                gained += _shift(board, slots, size, slot, new_x, new_y)
        slots.awake[g] = False
    return gained


@inner
def _score(kind: int, goal: int, covered: int, count: int) -> float:
    """How well a plan meets the goal: more is better, and -inf is not at all."""
    if kind == COUNT:
        return float(covered) if count <= goal else -np.inf
    if kind == TARGET:
        return covered / 2.0**52 - count if covered >= goal else -np.inf
    return float(covered) ** 2 / (count + goal)


@compiled
def anneal(
    board: Board,
    slots: Slots,
    spots: Floats,
    kind: int,
    goal: int,
    heat: float,
    until: int,
    covered: int,
    count: int,
    price: float,
    best: float,
) -> tuple[int, int, float, float]:
    """Run trials until the work counter reaches `until`. Returns the last four arguments, updated.

    A trial adds an AP at one of `spots`, drops one or throws one aside, and lets the neighbours
    settle. It is kept if the weight gained outweighs `price` for each AP added, give or take noise
    of `heat` × `price`. The price steers the count towards the goal. For RHO, `goal` is the number
    of fixed APs, and `covered` includes their people.
    """
    counters, radius_m, capacity = board.counters, board.radius_m, len(slots.x)
    while counters[1] < until:
        counters[1] += 50
        if kind == RHO:
            price = asked = covered / (2.0 * (count + goal))  # where ρ neither rises nor falls
        else:
            excess = float(count - goal)
            if kind == TARGET:
                excess = (covered - goal) / price + (0.5 if covered >= goal else -0.5)
            push = min(max(STEER * excess / math.sqrt(count), -1.0), 1.0)
            price = min(max(price * math.exp(push / (PATIENCE * count)), 0.5), 2.0**52)
            asked = price * math.exp(push)

        draw = _random(counters)
        added = int(draw < ADD_OR_DROP and count < capacity) - int(draw > 1 - ADD_OR_DROP and count > 1)
        slot = int(_random(counters) * capacity)
        while (slots.x[slot] == NOWHERE) != (added == 1):
            slot = int(_random(counters) * capacity)
        x, y = slots.x[slot], slots.y[slot]
        new_x = new_y = NOWHERE
        stake = price
        if added == 1:
            spot = int(_random(counters) * len(spots))
            x, y, gain = _climb(board, spots[spot, 0], spots[spot, 1], 0.7 * radius_m, NEW)
            if gain < 0.3 * asked:
                continue
            new_x, new_y = x, y
        elif added == 0:
            reach_m = radius_m * 1.5 * _random(counters)
            new_x, new_y, gain = _climb(board, x, y, reach_m, JUMP)
            stake = max(price, 0.4 * gain)  # in a town, every move is worth several APs' price
        size = _gather_group(board, slots, slot, x, y)
        change = _shift(board, slots, size, slot, new_x, new_y)
        slots.awake[0] = added >= 0

        needed = added * asked + heat * stake * math.log(1 - _random(counters))
        for sweep in range(SWEEPS):
            if change < needed - 1.5 * stake * 0.5**sweep and (added != 0 or sweep > 0):
                break  # too far behind to catch up
            change += _settle(board, slots, size)

        if change >= needed:
            covered += change
            count += added
            if _score(kind, goal, covered, count) > best:
                best = _score(kind, goal, covered, count)
                counters[1] += capacity // 2
                for slot in range(capacity):
                    slots.best_x[slot], slots.best_y[slot] = slots.x[slot], slots.y[slot]
        else:
            for g in range(size):
                slot = slots.group[g]
                if slots.x[slot] != slots.old_x[g] or slots.y[slot] != slots.old_y[g]:
                    move(board, slots, slot, slots.old_x[g], slots.old_y[g])
    return covered, count, price, best
