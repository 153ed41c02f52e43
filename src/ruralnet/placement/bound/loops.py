"""The bound's inner loops, compiled. They share one file because numba's cache misses a change in another."""

import numpy as np
from numba import njit

from ruralnet.placement.grid import Grid
from ruralnet.records import Floats, Ints

DEPTH = 12
"""A square is halved at most this often."""

compiled = njit(cache=True, error_model="numpy", _nrt=False)  # type: ignore[call-overload]


@compiled
def cap_circles(
    people: Grid,
    value: Floats,
    radius_m: float,
    squares: Floats,
    half_m: float,
    price: float,
    slack: float,
    near: Ints,
    rim: Floats,
    stack: Floats,
    capped: Floats,
) -> tuple[int, int]:
    """Lower `value` until no circle centred in one of `squares` holds more than `price` × (1 + `slack`).

    Each square is searched by branch and bound: no circle centred in a square holds more than the
    points within `radius_m` of that square. Values only fall, so a square that is done stays done.
    The centres of the circles that were capped go into `capped`. Returns how many squares were done
    before it filled up, and how many centres it holds. `near`, `rim` and `stack` are room to work in.
    """
    radius2, found = radius_m**2, 0
    for square in range(len(squares)):
        x0, y0 = squares[square, 0], squares[square, 1]
        reach_m = radius_m + half_m
        left = min(max(int((x0 - reach_m - people.west) * people.per_m), 0), people.columns - 1)
        right = min(max(int((x0 + reach_m - people.west) * people.per_m), 0), people.columns - 1) + 1
        bottom = min(max(int((y0 - reach_m - people.south) * people.per_m), 0), people.rows - 1)
        top = min(max(int((y0 + reach_m - people.south) * people.per_m), 0), people.rows - 1) + 1
        count = 0
        for row in range(bottom, top):
            for i in range(
                people.start[row * people.columns + left], people.start[row * people.columns + right]
            ):
                near[count] = i
                count += value[i] > 0

        while True:
            for n in range(count):
                rim[n, 0], rim[n, 1], rim[n, 2] = people.x[near[n]], people.y[near[n]], value[near[n]]
            best, enough = price * (1 + slack / 2), price * (1 + slack)
            best_x = best_y = 0.0
            best_half_m = -1.0
            # A row of the stack is a square: its centre and half side, the value that all its circles hold,
            # and the run of `rim` that lists the points that only some of them might.
            stack[0, 0], stack[0, 1], stack[0, 2] = x0, y0, half_m
            stack[0, 3], stack[0, 4], stack[0, 5] = 0.0, 0.0, count
            height = 1
            while height:
                height -= 1
                x, y, half, sure = stack[height, 0], stack[height, 1], stack[height, 2], stack[height, 3]
                begin, end = np.uint64(stack[height, 4]), np.uint64(stack[height, 5])
                most = centre = sure
                kept = end
                for p in range(begin, end):
                    dx, dy, worth = abs(rim[p, 0] - x), abs(rim[p, 1] - y), rim[p, 2]
                    some = max(dx - half, 0.0) ** 2 + max(dy - half, 0.0) ** 2 <= radius2
                    every = (dx + half) ** 2 + (dy + half) ** 2 <= radius2
                    most += worth * some
                    sure += worth * every
                    centre += worth * (dx * dx + dy * dy <= radius2)
                    rim[kept, 0], rim[kept, 1], rim[kept, 2] = rim[p, 0], rim[p, 1], worth
                    kept += np.uint64(some & (not every))
                smallest = half * 2**DEPTH <= half_m  # or a given site, which has no width
                if (most if smallest else centre) > best:
                    best, best_x, best_y = most if smallest else centre, x, y
                    best_half_m = half if smallest else 0.0
                    enough = best * 1.05  # any circle near the worst will do, as the square is searched again
                if most > enough and not smallest:
                    for corner in range(4):
                        stack[height, 0] = x + half * (corner % 2 - 0.5)
                        stack[height, 1] = y + half * (corner // 2 - 0.5)
                        stack[height, 2], stack[height, 3] = half / 2, sure
                        stack[height, 4], stack[height, 5] = end, kept
                        height += 1
            if best_half_m < 0:
                break
            if found == len(capped):
                return square, found
            capped[found, 0], capped[found, 1] = best_x, best_y
            found += 1
            for n in range(count):
                dx, dy = abs(people.x[near[n]] - best_x), abs(people.y[near[n]] - best_y)
                if max(dx - best_half_m, 0.0) ** 2 + max(dy - best_half_m, 0.0) ** 2 <= radius2:
                    value[near[n]] *= price / best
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
            if change != 0:
                share[circle] += change
                slope += 1 / stiffness
                for m in range(np.uint64(start[circle]), np.uint64(start[circle + 1])):
                    i = np.uint64(member[m])
                    level[i] -= change * step[i]
    return slope
