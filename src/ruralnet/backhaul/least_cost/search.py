"""Ruin and recreate under simulated annealing, bounded by work so that a seed always gives one plan."""

import numpy as np

from ruralnet.audit.traffic import capacity_bps
from ruralnet.backhaul.least_cost.kernel import NODE, NONE, Limits, anneal
from ruralnet.backhaul.least_cost.options import Options
from ruralnet.backhaul.least_cost.problem import Problem
from ruralnet.backhaul.trees import roots_and_hops
from ruralnet.records import UNREACHED, Ints

HOT, COLD = 0.1, 0.005


def improve(problem: Problem, options: Options, start: Ints, run: int, budget: int) -> Ints:
    """Each AP's row of `options` in a plan within the limits, found from the uplinks `start`."""
    count, prices, radio = len(problem.aps), problem.prices, problem.radio
    limits = Limits(
        radio_bps=capacity_bps(radio.link_mbps),
        fibre_bps=capacity_bps(radio.fibre_mbps),
        terminal_bps=capacity_bps(radio.terminal_mbps),
        terminal_usd=prices.terminal_usd,
        hops=min(problem.max_hops or count, count),
        ntbs=problem.ntb_limit,
    )
    cheapest_usd = np.minimum(options.rows["radio_usd"], options.rows["fibre_usd"])
    nearest_usd = np.minimum.reduceat(cheapest_usd, options.first[:-1])
    nearest_usd = nearest_usd[np.isfinite(nearest_usd)]
    link_usd = float(np.median(nearest_usd)) if len(nearest_usd) else 0.0
    if "radio" in problem.media and np.isfinite(options.rows["radio_usd"]).any():
        link_usd = max(link_usd, prices.radio_usd)
    scale_usd = max(prices.terminal_usd if limits.ntbs else 0.0, link_usd, 1.0)
    plain_usd = min(link_usd, prices.terminal_usd if problem.ntbs_are_free_to_add else np.inf) + 100.0

    best = options.find(start)
    # A short cold run at the end settles what costs little, such as the lengths of radio links.
    for hot, cold, share in ((HOT, COLD, 0.9), (1e-7, 1e-8, 0.1)):
        uplink = options.uplinks(best)
        nodes = np.zeros(count, dtype=NODE)
        nodes["choice"] = nodes["uplink"] = UNREACHED
        nodes["child"] = NONE
        nodes["load"], nodes["worth"], nodes["best"] = problem.demand_bps, problem.worth, best
        nodes["first"], nodes["end"] = options.first[:-1], options.first[1:]
        hops = roots_and_hops(np.where(uplink < UNREACHED, count, uplink))[1]
        nodes["waiting"] = np.argsort(hops, kind="stable")
        seed = int(np.random.SeedSequence([problem.seed, run]).generate_state(1)[0])
        anneal(
            nodes,
            options.rows,
            limits,
            plain_usd,
            hot * scale_usd,
            cold * scale_usd,
            int(budget * share),
            seed,
        )
        best = nodes["best"].copy()
    return best
