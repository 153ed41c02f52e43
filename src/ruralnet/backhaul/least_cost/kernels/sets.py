"""Find sets of sites out of which a fractional plan buys too little capacity."""

from typing import NamedTuple

import numpy as np

from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.support.compiled import inner, kernel


class Support(NamedTuple):
    """The uplinks that have a `share`. A `head` that is no site is the number of sites."""

    site: Ints
    head: Ints
    share: Floats
    bps: Floats


class Growth(NamedTuple):
    demand_bps: Floats
    """Of each site: at least 1 for an AP."""

    units_bps: Floats
    """The capacities in whole numbers of which traffic is counted."""

    pull: Floats
    """How much each site is preferred as the next to join."""

    full_bps: float
    """Capacity beyond this makes no uplink more worth taking in."""

    most_sites: int


class Found(NamedTuple):
    """For each seed, the set that is most short. `holds` has a row for each to work in, and then these."""

    holds: Bools
    unit_bps: Floats
    short: Floats


@inner
def rounded(bps: float, demand_bps: float, unit_bps: float) -> float:
    """What a capacity counts towards the ⌈demand / unit⌉ that a set needs: mixed-integer rounding."""
    needed, whole = np.ceil(demand_bps / unit_bps), np.floor(bps / unit_bps)
    return min(whole + min((bps - whole * unit_bps) / (demand_bps - (needed - 1) * unit_bps), 1.0), needed)


@kernel
def round_all(bps: Floats, demand_bps: Floats, unit_bps: Floats, counts: Floats) -> None:
    for at in range(len(bps)):
        counts[at] = rounded(bps[at], demand_bps[at], unit_bps[at])


@kernel
def grow_sets(support: Support, growth: Growth, seeds: Ints, found: Found, score: Floats) -> None:
    """From each seed, take in the site that leaves the least way out, again and again."""
    for at, seed in enumerate(seeds):
        holds, joins, demand_bps = found.holds[at], seed, 0.0
        for order in range(growth.most_sites):
            holds[joins], demand_bps = True, demand_bps + growth.demand_bps[joins]
            for unit_bps in growth.units_bps:
                short = _shortfall(support, holds, demand_bps, unit_bps) / (1 + 0.02 * order)
                if short > found.short[at]:
                    found.short[at], found.unit_bps[at] = short, unit_bps
                    for site in range(len(holds)):
                        found.holds[len(seeds) + at, site] = holds[site]
            joins = _next(support, growth, holds, score)
            if joins < 0:
                break


@inner
def _shortfall(support: Support, holds: Bools, demand_bps: float, unit_bps: float) -> float:
    short = np.ceil(demand_bps / unit_bps)
    for arc, site in enumerate(support.site):
        if holds[site] and not holds[support.head[arc]]:
            short -= support.share[arc] * rounded(support.bps[arc], demand_bps, unit_bps)
    return short


@inner
def _next(support: Support, growth: Growth, holds: Bools, score: Floats) -> int:
    for site in range(len(score)):
        score[site] = growth.pull[site]
    for arc, site in enumerate(support.site):
        head, weight = support.head[arc], support.share[arc] * min(support.bps[arc] / growth.full_bps, 1.0)
        if holds[site]:
            score[head] += weight
        elif not holds[head]:
            score[site] -= weight
    best = -1
    for arc, site in enumerate(support.site):
        if holds[site] != holds[support.head[arc]]:
            other = support.head[arc] if holds[site] else site
            if other < len(score) - 1 and (best < 0 or score[other] > score[best]):
                best = other
    return best
