"""Ruin and recreate under simulated annealing, bounded by work so that a seed always gives one plan."""

import numpy as np

from ruralnet.backhaul.least_cost.kernels.rounds import Schedule, anneal
from ruralnet.backhaul.least_cost.kernels.state import NODE, NONE, ROUND, Limits, Network, Table
from ruralnet.backhaul.least_cost.options import Options
from ruralnet.backhaul.least_cost.problem import Problem
from ruralnet.model.records import UNREACHED, Ints
from ruralnet.model.traffic import capacity_bps
from ruralnet.model.trees import roots_and_hops

# Temperatures, as shares of the price of a terminal or a link. The cold spell at the end settles what costs
# little, such as the lengths of radio links.
COOLED = 0.005
COLD_SPELL, COLD_SHARE = (1e-7, 1e-8), 0.1
TIES_USD = 100.0


def improve(problem: Problem, options: Options, start: Ints, run: int, heat: float, work: int) -> Ints:
    """Uplinks within the limits, found from the uplinks `start`, which need not keep them."""
    count, prices, radio = len(problem.aps), problem.prices, problem.radio
    limits = Limits(
        radio_bps=capacity_bps(radio.link_mbps),
        fibre_bps=capacity_bps(radio.fibre_mbps),
        terminal_bps=capacity_bps(radio.terminal_mbps),
        terminal_usd=prices.terminal_usd,
        hops=min(problem.max_hops or count, count),
        ntbs=problem.ntb_limit,
    )
    link_usd = _usual_link_usd(problem, options)
    scale_usd = max(prices.terminal_usd if limits.ntbs else 0.0, link_usd, 1.0)
    plain_usd = min(link_usd, prices.terminal_usd if problem.ntbs_are_free_to_add else np.inf) + TIES_USD
    seed = int(np.random.SeedSequence([problem.seed, run]).generate_state(1)[0])
    uplink = start
    for (hot, cold), share in (((heat, COOLED), 1 - COLD_SHARE), (COLD_SPELL, COLD_SHARE)):
        nodes = _unattached(problem, options, uplink)
        net = Network(nodes, options.rows, limits, np.zeros(count, np.int64), np.zeros(count, np.int64))
        schedule = Schedule(hot * scale_usd, cold * scale_usd, plain_usd, int(work * share), seed)
        anneal(net, np.zeros(1, dtype=ROUND)[0], _parents_first(uplink), schedule)
        uplink = options.uplinks(nodes["best"])
    return uplink


def _usual_link_usd(problem: Problem, options: Options) -> float:
    cheapest_usd = np.minimum(options.rows["radio_usd"], options.rows["fibre_usd"])
    nearest_usd = np.minimum.reduceat(cheapest_usd, options.first[:-1])
    nearest_usd = nearest_usd[np.isfinite(nearest_usd)]
    median_usd = float(np.median(nearest_usd)) if len(nearest_usd) else 0.0
    return max(median_usd, problem.prices.radio_usd * bool(np.isfinite(options.rows["radio_usd"]).any()))


def _unattached(problem: Problem, options: Options, uplink: Ints) -> Table:
    nodes = np.zeros(len(uplink), dtype=NODE)
    nodes["choice"] = nodes["uplink"] = UNREACHED
    nodes["child"] = NONE
    nodes["load"], nodes["worth"], nodes["best"] = problem.demand_bps, problem.worth, options.find(uplink)
    nodes["first"], nodes["end"] = options.first[:-1], options.first[1:]
    return nodes


def _parents_first(uplink: Ints) -> Ints:
    hops = roots_and_hops(np.where(uplink < UNREACHED, len(uplink), uplink))[1]
    return np.argsort(hops, kind="stable")
