"""A lower bound that follows each AP's traffic: the knapsack relaxation of network design.

Give each site a toll for each AP and each layer, which is a number of links from the BN. A site is paid its
own toll for passing an AP's traffic on, and pays that of the site to which it passes it. In a real plan these
payments cancel. So no plan costs less than the sum of what each site does best by itself: one uplink, in one
layer, with those APs' traffic that fits it and earns most. That is true of any tolls. They are raised
where traffic is left over, and lowered where more is passed on than arrives.

Fibre along roads may take any route and share trenches. The sites that one network of trenches joins cost
no less than `STEINER_RATIO` of their shortest spanning tree. So each site may dig a straight trench to one
other at that price, which carries anything either way and takes no hop.

A limit on NTBs is dropped, and so is what an uplink adds to the mast at its far end.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from ruralnet.model.records import Ints
from ruralnet.solvers.backhaul.arrays import subset
from ruralnet.solvers.backhaul.least_cost.bounds.columns import is_layered
from ruralnet.solvers.backhaul.least_cost.kernels.knapsack import Knapsack
from ruralnet.solvers.backhaul.least_cost.kernels.tolls import (
    Network,
    Surplus,
    Tolls,
    add_uplinks,
    choose_trenches,
    choose_uplinks,
    earned_by_trenches,
)
from ruralnet.solvers.backhaul.least_cost.links import CandidateLinks
from ruralnet.solvers.backhaul.least_cost.options import UplinkOptions, step_usd
from ruralnet.solvers.backhaul.least_cost.problem import BackhaulProblem
from ruralnet.solvers.bounds import STEINER_RATIO
from ruralnet.solvers.kernels.forest import NONE
from ruralnet.support.threads import core_count, in_threads

STEPS_PER_AP = 40
MOST_STEPS = 2000
STEP_SHARES = (0.04, 0.0006)
"""How far the first and the last step move a toll, as shares of the plan's cost for one AP."""

HEADING_SHARE = 0.015
SPREAD_SHARE = 0.01
LEAST_SPREAD = 1e-3
"""Steps are Adam's: along a running mean of the surplus, over the root of that of its square."""

FIRST_SHARES = (0.0, 0.1, 0.2, 0.4, 0.6, 0.8)
"""The first tolls share so much of the plan's cost among the APs by their traffic, whichever does best."""

SLOW_STEP = 10e6
NEAR_ENOUGH_IF_SLOW = 1.25
"""With more uplinks × layers × APs the steps take minutes, and fewer of them would bound nothing. They are
then spent only on a backhaul that costs more than this many times its bound. With the APs' own sites, which
are the greater part of most bills, that is a gap of about a tenth."""

APS_PER_THREAD = 40

HIGHEST_TOLL = 2**22
"""It stands for the plan's whole cost. The sum of 256 such fits 32 bits."""

CHOICE = np.dtype([("usd", np.float64), ("uplink", np.int64), ("layer", np.int64)])


def toll_bound_usd(
    problem: BackhaulProblem, links: CandidateLinks, plan_usd: float, known_usd: float, enough_usd: float
) -> float:
    """For no more than 256 APs, of which none is built. It raises `known_usd` until it is `enough_usd`."""
    unit_usd = plan_usd / HIGHEST_TOLL
    market = _Market(problem, links, unit_usd)
    is_slow = len(market.network.options) * market.charges[0].size > SLOW_STEP * problem.settings.effort
    if is_slow and plan_usd <= known_usd * NEAR_ENOUGH_IF_SLOW:
        return known_usd
    by_traffic = market.demand_bps / max(market.demand_bps.sum(), 1) * HIGHEST_TOLL
    tolls = max(
        (market.charges * (share * by_traffic).astype(np.float32) for share in FIRST_SHARES),
        key=lambda tolls: market.at(tolls)[0],
    )
    count = len(problem.aps)
    steps = int(min(STEPS_PER_AP * count, MOST_STEPS) * problem.settings.effort) + 1
    heading = np.zeros_like(tolls)
    spread = np.full_like(tolls, SPREAD_SHARE)
    best_usd = known_usd
    for step in np.geomspace(*STEP_SHARES, steps) * HIGHEST_TOLL / count:
        bound, surplus = market.at(tolls)
        best_usd = max(best_usd, bound * unit_usd)
        if best_usd >= enough_usd:
            break
        heading += HEADING_SHARE * (surplus - heading)
        spread += SPREAD_SHARE * (surplus**2 - spread)
        tolls += float(step) * market.charges * heading / np.sqrt(spread + LEAST_SPREAD)
        np.clip(tolls, 0, HIGHEST_TOLL, out=tolls)
    return best_usd


class _Market:
    def __init__(self, problem: BackhaulProblem, links: CandidateLinks, unit_usd: float) -> None:
        self.network = _network(problem, links, unit_usd)
        self.demand_bps = problem.demand_bps[: problem.ap_count].astype(np.float64)
        threads = min(core_count(), len(problem.aps) // APS_PER_THREAD + 1)
        self.parts = [np.flatnonzero(problem.active)[first::threads].copy() for first in range(threads)]
        self.chosen = np.zeros(len(problem), CHOICE), np.zeros((len(problem), problem.ap_count))
        self.chosen[0]["layer"] = NONE
        layers = problem.hop_limit * is_layered(problem) + 1
        self.charges = np.ones((len(problem), layers, problem.ap_count), np.float32)
        """Where a toll may be asked. A tower that is free and takes any traffic asks none."""
        is_free = (problem.tower_bps >= problem.demand_bps.sum()) & (problem.site_usd[problem.towers] == 0)
        self.charges[problem.towers[is_free]] = 0

    def at(self, fractional_tolls: Surplus) -> tuple[float, Surplus]:
        """The bound that some tolls give, and the traffic that is then left over."""
        tolls: Tolls = fractional_tolls.astype(np.int32)
        surplus = np.zeros(tolls.shape, np.float32)
        network = self.network

        def choose(sites: Ints) -> None:
            gain, share = np.zeros((2, len(self.demand_bps)))
            sack = Knapsack(gain, self.demand_bps, share, *np.zeros((2, len(gain)), np.int64))
            choose_uplinks(network, tolls, sites, sack, self.chosen)

        list((in_threads if len(self.parts) > 1 else map)(choose, self.parts))
        if len(network.on_road):
            both = tolls, np.minimum.accumulate(tolls, axis=1)
            earned = np.empty(network.trench_usd.shape, np.int64)
            earned_by_trenches(network.on_road, both, np.empty(tolls.shape[2], np.int32), earned)
            choose_trenches(network, both, earned, self.chosen[0], surplus)
        add_uplinks(network.layer_step, self.chosen, surplus)
        return float(self.chosen[0]["usd"].sum()), surplus


def _network(problem: BackhaulProblem, links: CandidateLinks, unit_usd: float) -> Network:
    options = UplinkOptions.of(replace(problem, trenches=None), subset(links, ~links.by_road), for_bound=True)
    rows = options.rows
    site = np.arange(len(problem))
    is_tower = problem.is_tower(site)
    site_usd = problem.site_usd * ~is_tower
    rows["usd"] += site_usd[rows["site"]] + np.cumsum(step_usd(problem), axis=1)[rows["site"], rows["level"]]
    rows["usd"] /= unit_usd
    rows["terminal_usd"] /= unit_usd
    step = int(is_layered(problem))
    on_road = site[:0]
    if problem.trenches is not None:
        on_road = np.flatnonzero(problem.trenches.graph.on_road)
        on_road = on_road[problem.active[on_road]]
    apart_m = cdist(problem.xyz[on_road], problem.xyz[on_road])
    return Network(
        options=rows,
        first=options.first,
        needed=problem.active & (site < problem.ap_count),
        nearest_layer=step * (site >= problem.first_relay),
        deepest_layer=step * problem.hop_limit * ~is_tower,
        layer_step=step,
        on_road=on_road,
        trench_usd=apart_m * STEINER_RATIO * problem.prices.trench_usd_per_m / unit_usd,
        site_usd=site_usd / unit_usd,
    )
