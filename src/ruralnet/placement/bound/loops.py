"""The bound's inner loops, compiled. They share one file because numba's cache misses a change in another."""

import numpy as np
from numba import njit

from ruralnet.model.records import Floats, Ints
from ruralnet.placement.buckets import Buckets

DEPTH = 11
"""A part of a square is halved at most this often."""

UNITS = 2.0**30
"""The search counts the price as this many whole units, rounding values up, so that its sums are exact."""

PARTS = 2
"""A square is searched in this many parts each way, because a part starts again after each cap."""

WORSE = 1.2
"""Once a circle is due to be capped, the search only looks for one that holds this many times as much."""

compiled = njit(cache=True, error_model="numpy", _nrt=False)  # type: ignore[call-overload]


@compiled
def cap_circles(
    people: Buckets,
    value: Floats,
    radius_m: float,
    squares: Floats,
    half_m: float,
    price: float,
    slack: float,
    near: Ints,
    rim_x: Floats,
    rim_y: Floats,
    rim_worth: Ints,
    stack: Floats,
    capped: Floats,
) -> tuple[int, int]:
    """Lower `value` until no circle centred in one of `squares` holds more than `price` × (1 + `slack`).

    Each square is searched by branch and bound: no circle centred in a square holds more than the
    points within `radius_m` of that square. Values only fall, so a square that is done stays done.
    The centres of the circles that were capped go into `capped`. Returns how many squares were done
    before it filled up, and how many centres it holds. `near` to `stack` are room to work in.
    """
    radius2, found, parts = radius_m**2, 0, PARTS if half_m else 1
    for square in range(len(squares)):
        x0, y0 = squares[square, 0], squares[square, 1]
        reach_m = radius_m + half_m
        left = min(max(int((x0 - reach_m - people.west) * people.per_m), 0), people.columns - 1)
        right = min(max(int((x0 + reach_m - people.west) * people.per_m), 0), people.columns - 1) + 1
        bottom = min(max(int((y0 - reach_m - people.south) * people.per_m), 0), people.rows - 1)
        top = min(max(int((y0 + reach_m - people.south) * people.per_m), 0), people.rows - 1) + 1
        count, total = 0, 0.0
        for row in range(bottom, top):
            first = row * people.columns
            for i in range(people.start[first + left], people.start[first + right]):
                near[count] = i
                count += value[i] > 0
                total += value[i]

        part, changed = 0 if total > price else parts**2, True
        while part < parts**2:
            if changed:
                for n in range(count):
                    rim_x[n], rim_y[n] = people.x[near[n]], people.y[near[n]]
                    rim_worth[n] = int(value[near[n]] / price * UNITS) + 1
            best, enough = UNITS * (1 + slack / 2), UNITS * (1 + slack)
            best_x = best_y = best_half_m = 0.0
            changed = False
            # A row of the stack is a square: its centre and half side, the worth that all its circles hold,
            # and the run of the rim that lists the points that only some of them might.
            stack[0, 0] = x0 + (2 * (part % parts) + 1 - parts) * half_m / parts
            stack[0, 1] = y0 + (2 * (part // parts) + 1 - parts) * half_m / parts
            stack[0, 2], stack[0, 3], stack[0, 4], stack[0, 5] = half_m / parts, 0.0, 0.0, count
            height = 1
            while height:
                height -= 1
                x, y, half = stack[height, 0], stack[height, 1], stack[height, 2]
                begin, end = np.uint64(stack[height, 4]), np.uint64(stack[height, 5])
                most = centre = sure = int(stack[height, 3])
                for p in range(begin, end):
                    dx, dy = max(abs(rim_x[p] - x) - half, 0.0), max(abs(rim_y[p] - y) - half, 0.0)
                    most += rim_worth[p] * (dx * dx + dy * dy <= radius2)
                if most <= enough:
                    continue
                if half * parts * 2**DEPTH <= half_m:  # or a given site, which has no width
                    best, best_x, best_y, best_half_m, changed = most, x, y, half, True
                    enough = best * WORSE
                    continue
                kept = end
                for p in range(begin, end):
                    dx, dy, worth = abs(rim_x[p] - x), abs(rim_y[p] - y), rim_worth[p]
                    some = max(dx - half, 0.0) ** 2 + max(dy - half, 0.0) ** 2 <= radius2
                    every = (dx + half) ** 2 + (dy + half) ** 2 <= radius2
                    sure += worth * every
                    centre += worth * (dx * dx + dy * dy <= radius2)
                    rim_x[kept], rim_y[kept], rim_worth[kept] = rim_x[p], rim_y[p], worth
                    kept += np.uint64(some & (not every))
                if centre > best:
                    best, best_x, best_y, best_half_m, changed = centre, x, y, 0.0, True
                    enough = best * WORSE
                for corner in range(4):
                    stack[height, 0] = x + half * (corner % 2 - 0.5)
                    stack[height, 1] = y + half * (corner // 2 - 0.5)
                    stack[height, 2], stack[height, 3] = half / 2, sure
                    stack[height, 4], stack[height, 5] = end, kept
                    height += 1
            if not changed:
                part += 1
                continue
            if found == len(capped):
                return square, found
            capped[found, 0], capped[found, 1] = best_x, best_y
            found += 1
            for n in range(count):
                dx, dy = abs(rim_x[n] - best_x), abs(rim_y[n] - best_y)
                if max(dx - best_half_m, 0.0) ** 2 + max(dy - best_half_m, 0.0) ** 2 <= radius2:
                    value[near[n]] *= UNITS / best
    return len(squares), found


@compiled
def balance(
    start: Ints, member: Ints, weight: Floats, step: Floats, level: Floats, share: Floats, price: float
) -> float:
    """One pass of coordinate descent on the shares of the circles, whose points `start` and `member` list.

    A point's value is its `level`, kept between 0 and its weight. A circle that holds more than `price`
    gains share, which lowers its points' levels. Returns how fast the shares' sum falls with the price.
    """
    slope = 0.0
    for circle in range(len(share)):
        held = stiffness = 0.0
        for m in range(np.uint64(start[circle]), np.uint64(start[circle + 1])):
            i = np.uint64(member[m])
            held += min(max(level[i], 0.0), weight[i])
            stiffness += step[i]
        if stiffness > 0:
            change = max((held - price) / stiffness, -share[circle])
            if change != 0 or share[circle] > 0:
                share[circle] += change
                slope += 1 / stiffness
                for m in range(np.uint64(start[circle]), np.uint64(start[circle + 1])):
                    i = np.uint64(member[m])
                    level[i] -= change * step[i]
    return slope
