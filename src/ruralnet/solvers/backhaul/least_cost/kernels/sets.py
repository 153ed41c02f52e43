"""Find sets of sites out of which a fractional plan buys too little capacity."""

from typing import NamedTuple

import numpy as np

from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.support.annealing import random_below, random_share, seed_random
from ruralnet.support.compiled import inner, kernel

TABU = 4
PULL = 1.0
NOISE = 0.05
APART = 1e6
NO_UNIT = 2.0**62
"""With this unit, a set needs just one way out."""


class Support(NamedTuple):
    """The uplinks that have a `share`. A `head` that is no site is the number of sites."""

    site: Ints
    head: Ints
    share: Floats
    bps: Floats


class TabuSettings(NamedTuple):
    demand_bps: Floats
    """Of each site."""

    units_bps: Floats
    """The capacities in whole numbers of which traffic is counted."""

    steps: int
    seed: int


class Sets(NamedTuple):
    """A row for each search. `holds` is where it starts, and is used up. The others tell of its best set."""

    holds: Bools
    best: Bools
    unit_bps: Floats
    short: Floats


class Scratch(NamedTuple):
    gain: Floats
    """What each site adds to a set's shortfall, roughly, by being in it."""

    moved: Ints
    """The step at which each last came or went."""


@inner
def rounded(bps: float, demand_bps: float, unit_bps: float) -> float:
    """What a capacity counts towards the ⌈demand / unit⌉ that a set needs: mixed-integer rounding."""
    needed = np.ceil(demand_bps / unit_bps)
    whole = np.floor(bps / unit_bps)
    return min(whole + min((bps - whole * unit_bps) / (demand_bps - (needed - 1) * unit_bps), 1.0), needed)


@kernel
def round_all(bps: Floats, demand_bps: Floats, unit_bps: Floats, counts: Floats) -> None:
    for at in range(len(bps)):
        counts[at] = rounded(bps[at], demand_bps[at], unit_bps[at])


@kernel
def find_violated_sets(support: Support, tabu: TabuSettings, sets: Sets, scratch: Scratch) -> None:
    """Tabu search: take in or leave out the site that leaves the least way out, again and again."""
    seed_random(tabu.seed)
    for at, holds in enumerate(sets.holds):
        demand_bps = 0.0
        size = 0
        for site, held in enumerate(holds):
            demand_bps += held * tabu.demand_bps[site]
            size += held
            scratch.moved[site] = -99
        unit_bps = tabu.units_bps[random_below(len(tabu.units_bps))]
        grows = 0.5 + 0.5 * random_share() * (size == 1)
        for step in range(tabu.steps):
            _keep_if_best(support, tabu, sets, at, demand_bps)
            _find_gains(support, tabu, holds, scratch, demand_bps, unit_bps)
            site = _next(holds, scratch, step, (size < 2) | (random_share() < grows))
            if site >= 0:
                holds[site] = not holds[site]
                scratch.moved[site] = step
                demand_bps += tabu.demand_bps[site] * (2 * holds[site] - 1)
                size += 2 * holds[site] - 1


@inner
def _keep_if_best(support: Support, tabu: TabuSettings, sets: Sets, at: int, demand_bps: float) -> None:
    for unit_bps in tabu.units_bps:
        short = _shortfall(support, sets.holds[at], demand_bps, unit_bps)
        if demand_bps > 0.5 and short > 1e-3:
            short /= np.ceil(demand_bps / unit_bps) ** 0.25  # small sets make sparse rows
            if short > sets.short[at]:
                sets.short[at] = short
                sets.unit_bps[at] = unit_bps
                for site, held in enumerate(sets.holds[at]):
                    sets.best[at, site] = held


@inner
def _shortfall(support: Support, holds: Bools, demand_bps: float, unit_bps: float) -> float:
    short = np.ceil(demand_bps / unit_bps)
    for arc, site in enumerate(support.site):
        if holds[site] and not holds[support.head[arc]]:
            short -= support.share[arc] * rounded(support.bps[arc], demand_bps, unit_bps)
    return short


@inner
def _find_gains(
    support: Support, tabu: TabuSettings, holds: Bools, scratch: Scratch, demand_bps: float, unit_bps: float
) -> None:
    """A site that no uplink joins to the set is a poor choice."""
    gain = scratch.gain
    full_bps = max(demand_bps, unit_bps)
    for site, held in enumerate(holds):
        gain[site] = tabu.demand_bps[site] / unit_bps * PULL + NOISE * random_share() - APART * (not held)
    for arc, site in enumerate(support.site):
        head = support.head[arc]
        if holds[site] != holds[head]:
            outer = head if holds[site] else site
            gain[outer] += APART * (gain[outer] < -APART / 2)
        capacity = min(support.bps[arc], full_bps)
        weight = support.share[arc] * (capacity / unit_bps if unit_bps < NO_UNIT else 1.0)
        gain[head] += weight * holds[site]
        gain[site] -= weight * (not holds[head])


@inner
def _next(holds: Bools, scratch: Scratch, step: int, grows: bool) -> int:
    best = -1
    best_gain = -APART / 2
    for site in range(len(holds) - 1):
        gain = scratch.gain[site] if grows else -scratch.gain[site]
        if holds[site] != grows and step - scratch.moved[site] > TABU and gain > best_gain:
            best = site
            best_gain = gain
    return best
