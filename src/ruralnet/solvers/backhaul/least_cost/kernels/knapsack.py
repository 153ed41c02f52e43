"""The most that a link can earn from APs' traffic, when it takes all of an AP's or none."""

from typing import NamedTuple

import numpy as np

from ruralnet.model.records import Floats, Ints
from ruralnet.support.compiled import inner

MOST_STEPS = 40
"""A knapsack that takes longer is answered as if traffic could be split, which can only overstate it."""


class Knapsack(NamedTuple):
    """For each AP, its `gain` and `bps`, and the `share` of it that is taken. The rest is room to work in."""

    gain: Floats
    bps: Floats
    share: Floats
    order: Ints
    path: Ints


@inner
def taken_whole(sack: Knapsack, room_bps: float, to_beat: float) -> float:
    """As `packed`, if all that gains anything fits together. Otherwise it is infinite."""
    total = 0.0
    for ap in range(np.uint64(len(sack.gain))):
        total += max(sack.gain[ap], 0.0)
        room_bps -= sack.bps[ap] * (sack.gain[ap] > 0)
    if room_bps < 0:
        return np.inf
    if total > to_beat:
        for ap in range(len(sack.gain)):
            sack.share[ap] = sack.gain[ap] > 0
    return total


@inner
def at_best_rate(sack: Knapsack, room_bps: float) -> float:
    """No packing gains more. It is quicker than `lined_up`."""
    best = 0.0
    for gain, bps in zip(sack.gain, sack.bps):  # noqa: B905
        if gain > best * bps and bps <= room_bps:
            if bps == 0:
                return np.inf
            best = gain / bps
    return best * room_bps


@inner
def lined_up(sack: Knapsack, room_bps: float) -> int:
    """How many APs fit alone and gain anything. They are put in `order`, the most for their size first."""
    gain, bps, _, order, _ = sack
    count = 0
    for ap in range(len(gain)):
        if gain[ap] > 0 and bps[ap] <= room_bps:
            place = count
            while place and gain[ap] * bps[order[place - 1]] > gain[order[place - 1]] * bps[ap]:
                order[place] = order[place - 1]
                place -= 1
            order[place] = ap
            count += 1
    return count


@inner
def packed(sack: Knapsack, count: int, room_bps: float, to_beat: float) -> float:
    """No packing of those in line gains more. `share` is set only if that is over `to_beat`."""
    total = _if_split(sack, 0, count, room_bps)
    if total <= to_beat:
        return total
    whole = _branched(sack, count, room_bps, to_beat)
    if whole < np.inf:
        return whole
    sack.share[:] = 0.0
    for ap in sack.order[:count]:
        sack.share[ap] = 1.0 if sack.bps[ap] <= room_bps else room_bps / sack.bps[ap]
        room_bps = max(room_bps - sack.bps[ap], 0.0)
    return total


@inner
def _if_split(sack: Knapsack, first: int, count: int, room_bps: float) -> float:
    total = 0.0
    for ap in sack.order[first:count]:
        if sack.bps[ap] > room_bps:
            return total + sack.gain[ap] * room_bps / sack.bps[ap]
        total += sack.gain[ap]
        room_bps -= sack.bps[ap]
    return total


@inner
def _branched(sack: Knapsack, count: int, room_bps: float, best: float) -> float:
    """Depth first, each AP taken before it is left out. It is infinite if the steps run out."""
    gain, bps, share, order, path = sack
    total = 0.0
    depth = 0
    first = 0
    for _ in range(MOST_STEPS):
        for place in range(first, count):
            if bps[order[place]] <= room_bps:
                if total + _if_split(sack, place, count, room_bps) <= best:
                    break
                total += gain[order[place]]
                room_bps -= bps[order[place]]
                path[depth] = place
                depth += 1
        if total > best:
            best = total
            share[:] = 0.0
            for place in path[:depth]:
                share[order[place]] = 1.0
        if depth == 0:
            return best
        depth -= 1
        total -= gain[order[path[depth]]]
        room_bps += bps[order[path[depth]]]
        first = path[depth] + 1
    return np.inf
