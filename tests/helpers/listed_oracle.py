"""`joint` on listed sites as one exact program for HiGHS, sharing no code with the solver or its bounds.

People are points, an AP is a disc, and the nearest AP serves. The backhaul must have `max_hops`.
"""

from collections import Counter, defaultdict
from itertools import product

import numpy as np
from backhaul_oracle import GEOD, Program, link_prices, present_usd


def neighbourhoods(people, sites, radius_m):
    """The people who have each list of sites in reach, the nearest first."""
    lon, lat = people.lon.to_numpy(), people.lat.to_numpy()
    apart_m = np.column_stack(
        [GEOD.inv(lon, lat, 0 * lon + x, 0 * lat + y)[2] for x, y in zip(sites.lon, sites.lat, strict=True)]
    )
    found = Counter()
    for row, population in zip(apart_m, people.population, strict=True):
        near = np.flatnonzero(row <= radius_m)
        found[tuple(near[np.argsort(row[near])].tolist())] += population
    del found[()]
    return found


def listed_program(case, people, target, radius_m=750.0):
    """The least `cost_usd` that connects `target` people. The APs of `case` are the listed sites."""
    settings, program = case.settings, Program()
    sites, radio, costs = range(len(case.aps)), settings.radio, settings.costs
    is_open = [program.variable(present_usd(costs, costs.ap_site_usd), True, 1) for _ in sites]
    balance = [{} for _ in sites]
    covered = {}
    for near, population in neighbourhoods(people, case.aps, radius_m).items():
        serves = [program.variable(most=1) for _ in near]
        program.require(dict.fromkeys(serves, 1), most=1)
        for rank, site in enumerate(near):
            program.require({serves[rank]: 1, is_open[site]: -1}, most=0)
            program.require(dict.fromkeys(serves[: rank + 1], 1) | {is_open[site]: -1}, least=0)
            balance[site][serves[rank]] = -population * radio.demand_mbps_per_person
            covered[serves[rank]] = population
    program.require(covered, least=target)

    all_mbps = people.population.sum() * radio.demand_mbps_per_person
    levels = range(1, settings.max_hops + 1)
    local = [program.variable(whole=True, most="local" in settings.media) for _ in sites]
    at_level = defaultdict(list, {(site, 0): [local[site]] for site in sites})
    needs_parent = []
    pairs = [(a, b) for a, b in product(sites, range(len(sites) + len(case.towers))) if a != b]
    for medium, capacity in (("radio", radio.link_mbps), ("fibre", radio.fibre_mbps)):
        if medium not in settings.media:
            continue
        for (site, far), usd in zip(pairs, link_prices(case, medium, *zip(*pairs, strict=True)), strict=True):
            if np.isfinite(usd):
                picks = {level: program.variable(usd, True, 1) for level in (levels if far in sites else [1])}
                carried = program.variable()
                program.require(
                    {carried: 1} | dict.fromkeys(picks.values(), -min(capacity, all_mbps)), most=0
                )
                balance[site][carried] = 1
                for level, pick in picks.items():
                    at_level[site, level].append(pick)
                if far in sites:
                    balance[far][carried] = -1
                    needs_parent += [(pick, far, level - 1) for level, pick in picks.items()]
    stands = {key: program.variable(most=1) for key in product(sites, (0, *levels))}
    for key, share in stands.items():
        program.require(dict.fromkeys(at_level[key], 1) | {share: -1}, 0, 0)
    for pick, far, level in needs_parent:
        program.require({pick: 1, stands[far, level]: -1}, most=0)

    terminal_usd = present_usd(costs, costs.terminal_usd, costs.terminal_yearly_usd)
    for site in sites:
        terminals = program.variable(terminal_usd, whole=True)
        program.require({stands[site, level]: 1 for level in (0, *levels)} | {is_open[site]: -1}, 0, 0)
        program.require(balance[site] | {terminals: radio.terminal_mbps}, least=0)
        program.require({terminals: 1, local[site]: -1}, least=0)
        program.require({terminals: 1, local[site]: -1 - all_mbps // radio.terminal_mbps}, most=0)
    if settings.max_ntbs is not None:
        program.require(dict.fromkeys(local, 1), most=settings.max_ntbs)
    return program
