"""Seeded cases, a checker and a HiGHS model for least_cost, sharing no code with the solver.

Only the terrain's verdict on a single link comes from the library; it has tests of its own.
"""

import math
from itertools import product

import numpy as np
from pyproj import Geod
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import dok_array

from ruralnet.backhaul.least_cost.problem import Problem
from ruralnet.config.engineering import Costs, Radio
from ruralnet.terrain.clearance import Masts, clearance_m, is_overland

GEOD = Geod(ellps="WGS84")
MEDIA = ["radio fibre local"] * 4 + ["radio local", "fibre local", "radio fibre"]


def scatter(rng, count, width_deg, height_m, lon=30.0, lat=0.0):
    return Masts(
        lon + rng.uniform(0, width_deg, count),
        lat + rng.uniform(0, width_deg, count),
        np.full(count, height_m),
    )


def small_case(seed, count=9, terrain=None):
    """Sites are free of charge, so that a gap is measured on what the solver chooses."""
    rng = np.random.default_rng(seed)
    width_deg = rng.choice([0.04, 0.1, 0.2])
    media = frozenset(rng.choice(MEDIA).split())
    return Problem(
        aps=scatter(rng, count, width_deg, 15.0),
        served=np.round(rng.lognormal(rng.choice([6.5, 7.3, 8.0]), 0.8, count)),
        towers=scatter(rng, rng.integers(0 if "local" in media else 1, 3), width_deg, 25.0),
        radio=Radio(
            max_link_m=width_deg * rng.choice([35e3, 60e3]),
            demand_mbps_per_person=rng.choice([0, 0.05, 0.05]),
        ),
        costs=Costs(ap_site_usd=0, fibre_usd_per_km=rng.choice([1500, 7500])),
        terrain=terrain,
        media=media,
        max_hops=[1, 2, 3, 4, None][rng.integers(5)],
        max_ntbs=[None, None, None, 1, 2][rng.integers(5)],
    )


def present_usd(costs, capital, yearly=0.0):
    years = range(1, costs.horizon_years + 1)
    return capital + sum(
        (costs.upkeep_share * capital + yearly) / (1 + costs.discount_rate) ** y for y in years
    )


def all_masts(problem):
    aps, towers = problem.aps, problem.towers
    return Masts(
        *(np.append(getattr(aps, name), getattr(towers, name)) for name in ("lon", "lat", "height_m"))
    )


def link_prices(problem, medium, ends, others):
    """The present value of each link; infinite where it cannot be built."""
    masts, costs, terrain = all_masts(problem), problem.costs, problem.terrain
    near, far = masts[np.array(ends, dtype=int)], masts[np.array(others, dtype=int)]
    length_m = GEOD.inv(near.lon, near.lat, far.lon, far.lat)[2]
    usable = np.full(len(near), medium in problem.media)
    if medium == "radio":
        capital = np.full(len(near), costs.radio_link_usd)
        usable &= length_m <= problem.radio.max_link_m
        if terrain:
            usable &= clearance_m(terrain, near, far, problem.radio.frequency_ghz) >= 0
    else:
        capital = length_m / 1000 * costs.fibre_route_factor * costs.fibre_usd_per_km
        if terrain:
            usable &= is_overland(terrain, near, far)
    return np.where(usable, present_usd(costs, capital), np.inf)


def recheck(problem, solution):
    """Assert that the plan keeps every limit, and return its cost."""
    count, sites, radio, costs = len(problem.aps), list(solution.ntb_sites), problem.radio, problem.costs
    parent = solution.parent.tolist()
    assert len(sites) <= (count if problem.max_ntbs is None else problem.max_ntbs)
    load = [0.0] * (count + len(sites) + len(problem.towers))
    reached = [ap for ap in range(count) if parent[ap] >= 0]
    for ap in range(count):
        assert (parent[ap] >= 0) == bool(solution.medium[ap]) == (not solution.unreached_reason[ap])
    for ap in reached:
        chain = [ap]
        while chain[-1] < count:
            chain.append(parent[chain[-1]])
            assert chain[-1] >= 0 and len(chain) - 1 <= (problem.max_hops or count)
        for node in chain:
            load[node] += problem.served[ap] * radio.demand_mbps_per_person

    usd = len(reached) * present_usd(costs, costs.ap_site_usd)
    for ntb, site in enumerate(sites, start=count):
        assert "local" in problem.media and parent[site] == ntb
        terminals = max(math.ceil(load[ntb] / radio.terminal_mbps - 1e-9), 1)
        usd += terminals * present_usd(costs, costs.terminal_usd, costs.terminal_yearly_usd)
    assert [ap for ap in reached if solution.medium[ap] == "local"] == sites
    mast = [*range(count), *sites, *range(count, count + len(problem.towers))]
    for medium, capacity in (("radio", radio.link_mbps), ("fibre", radio.fibre_mbps)):
        aps = [ap for ap in reached if solution.medium[ap] == medium]
        assert all(load[ap] <= capacity + 1e-6 for ap in aps)
        if aps:
            usd += link_prices(problem, medium, aps, [mast[parent[ap]] for ap in aps]).sum()
    assert math.isclose(usd, solution.cost_usd, rel_tol=1e-9, abs_tol=1e-6)
    assert solution.cost_bound_usd <= solution.cost_usd
    return usd


def highs_optimum(problem):
    """The least cost of connecting every AP, or None if that cannot be done.

    A binary picks each AP's uplink and its level. An AP with its own NTB is at level 0, since its
    neighbours link to that NTB in one hop. Traffic flows along the chosen uplinks.
    """
    count, radio, costs = len(problem.aps), problem.radio, problem.costs
    demand = problem.served * radio.demand_mbps_per_person
    levels = range(1, min(problem.max_hops or count, count) + 1)
    price, whole, upper, rows = [], [], [], []

    def variable(usd, integer, most):
        price.append(usd), whole.append(integer), upper.append(most)
        return len(price) - 1

    local = [variable(0, 1, "local" in problem.media) for _ in range(count)]
    at_level = {(ap, level): [] for ap in range(count) for level in levels} | {
        (ap, 0): [local[ap]] for ap in range(count)
    }
    needs_parent, balance = {}, [{} for _ in range(count)]
    pairs = [(a, b) for a, b in product(range(count), range(count + len(problem.towers))) if a != b]
    for medium, capacity in (("radio", radio.link_mbps), ("fibre", radio.fibre_mbps)):
        for (ap, site), usd in zip(
            pairs, link_prices(problem, medium, *zip(*pairs, strict=True)), strict=True
        ):
            if np.isfinite(usd):
                picks = {level: variable(usd, 1, 1) for level in (levels if site < count else [1])}
                flow = variable(0, 0, np.inf)
                rows.append(
                    ({flow: 1} | dict.fromkeys(picks.values(), -min(capacity, demand.sum())), -np.inf, 0)
                )
                rows.append(({flow: 1} | dict.fromkeys(picks.values(), -demand[ap]), 0, np.inf))
                balance[ap][flow] = 1
                for level, pick in picks.items():
                    at_level[ap, level].append(pick)
                    if site < count:
                        balance[site][flow] = -1
                        needs_parent.setdefault((ap, site, level), []).append(pick)
    for (_, site, level), picks in needs_parent.items():
        rows.append((dict.fromkeys(picks, 1) | dict.fromkeys(at_level[site, level - 1], -1), -np.inf, 0))
    for ap in range(count):
        terminals = variable(present_usd(costs, costs.terminal_usd, costs.terminal_yearly_usd), 1, np.inf)
        uplinked = variable(0, 0, np.inf)
        rows.append(({pick: 1 for level in (0, *levels) for pick in at_level[ap, level]}, 1, 1))
        rows.append((balance[ap] | {uplinked: 1}, demand[ap], demand[ap]))
        rows.append(({uplinked: 1, local[ap]: -demand.sum()}, -np.inf, 0))
        rows.append(({uplinked: 1, terminals: -radio.terminal_mbps}, -np.inf, 0))
        rows.append(
            (
                {local[ap]: max(math.ceil(demand[ap] / radio.terminal_mbps - 1e-9), 1), terminals: -1},
                -np.inf,
                0,
            )
        )
    rows.append((dict.fromkeys(local, 1), 0, count if problem.max_ntbs is None else problem.max_ntbs))

    matrix = dok_array((len(rows), len(price)))
    for number, (terms, _, _) in enumerate(rows):
        for column, value in terms.items():
            matrix[number, column] = value
    result = milp(
        price,
        integrality=whole,
        bounds=Bounds(0, np.array(upper, dtype=float)),
        constraints=LinearConstraint(matrix, [row[1] for row in rows], [row[2] for row in rows]),
        options={"mip_rel_gap": 1e-6},
    )
    assert result.status in (0, 2), result.message
    return None if result.status == 2 else result.fun + count * present_usd(costs, costs.ap_site_usd)
