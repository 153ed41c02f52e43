"""How much cheaper than a plan another could be, and among which options.

Each module relaxes the problem in its own way, and the highest bound counts. `forest` is quick and holds for
every pair of APs, `ascent` allows for relays and shared trenches, `program` for hops, traffic and masts, and
`tolls` for all of these at once.
"""

from dataclasses import replace

import numpy as np

from ruralnet.model.records import UNREACHED
from ruralnet.model.traffic import BPS_PER_MBPS, capacity_bps
from ruralnet.physics.multipoint import NO_SECTOR
from ruralnet.solvers.backhaul.least_cost.bounds.forest import forest_bound_usd, holds_for
from ruralnet.solvers.backhaul.least_cost.costing import PricedSolution, price_solution
from ruralnet.solvers.backhaul.least_cost.links import CandidateLinks
from ruralnet.solvers.backhaul.least_cost.problem import BackhaulProblem
from ruralnet.solvers.bounds import ROUNDING, lower_bound
from ruralnet.support.words import counted

NEAR_ENOUGH = 1.01
"""A plan that costs no more than this many times its bound is not worth more work."""

FEW_FOR_RELAYS = 40
"""With relays among more APs than this, `program` would spend its work before it came near its bound."""

SLACK_USD = 1e-6
"""The rounding that is forgiven in the bound of a plan that costs nothing."""


def cost_bound(plan: PricedSolution, is_complete: bool) -> tuple[float, str | None]:
    """The least that any plan of the same APs costs, and in words the options over which that holds.

    `is_complete` says that the plan's links lack no pair of APs that matters.
    """
    if plan.problem.transit_usd_per_bps:
        return _with_transit(plan, is_complete)
    problem = plan.problem.without(np.flatnonzero(plan.solution.uplink[: plan.problem.ap_count] == UNREACHED))
    links = plan.links.within(problem)
    if problem.may_share:
        links = _at_multipoint_prices(problem, links)
    if holds_for(problem):
        usd = forest_bound_usd(problem, links)
    else:  # numba and HiGHS are slow to load
        from ruralnet.solvers.backhaul.least_cost.bounds.ascent import ascent_bound_usd

        usd = ascent_bound_usd(problem, links)
    enough_usd = plan.cost_usd / NEAR_ENOUGH
    by_tolls = bool(len(problem.relays) or problem.trenches) and not problem.built.any()
    by_program = problem.trenches is None and not (by_tolls and len(problem.aps) > FEW_FOR_RELAYS)
    if is_complete and by_program and usd < enough_usd:
        from ruralnet.solvers.backhaul.least_cost.bounds.program import program_bound_usd

        usd = max(usd, program_bound_usd(problem, links, plan))
    if is_complete and by_tolls and usd < enough_usd:
        from ruralnet.solvers.backhaul.least_cost.bounds.tolls import toll_bound_usd

        usd = toll_bound_usd(problem, links, plan.cost_usd, usd, enough_usd)
    return checked_bound_usd(usd, plan), _options(problem, links)


def _with_transit(plan: PricedSolution, is_complete: bool) -> tuple[float, str | None]:
    """Either no traffic pays transit, or all does and each terminal is refunded as if it were full.

    Both ask too little. The one that comes nearer to what this plan pays is taken.
    """
    problem = plan.problem
    is_connected = plan.solution.uplink != UNREACHED
    terminal_bps = capacity_bps(problem.settings.radio.terminal_mbps)
    rebate_usd = terminal_bps * problem.transit_usd_per_bps
    new_bps = (
        problem.demand_bps * is_connected * ~problem.built
    ).sum() - problem.built_terminals.sum() * terminal_bps
    free = replace(problem, running=problem.running._replace(transit_usd_per_mbps_year=0.0))
    relaxations = [(0.0, price_solution(free, plan.links, plan.solution))]
    if rebate_usd < problem.least_terminal_usd:
        refunded = price_solution(replace(free, terminal_rebate_usd=rebate_usd), plan.links, plan.solution)
        relaxations.append((float(new_bps * problem.transit_usd_per_bps), refunded))
    paid_usd, relaxed = max(relaxations, key=lambda each: each[0] + each[1].cost_usd)
    usd, over = cost_bound(relaxed, is_complete)
    return checked_bound_usd(paid_usd + usd, plan), over


def _at_multipoint_prices(problem: BackhaulProblem, links: CandidateLinks) -> CandidateLinks:
    """A multipoint link costs at least its own radio, and a sector's price for each share of its air time."""
    radio = problem.settings.radio
    own_bps = np.where(problem.is_tower(np.arange(len(problem))), np.inf, problem.demand_bps)
    airtime = np.minimum(own_bps[links.a], own_bps[links.b]).clip(max=2.0**60) / (
        radio.multipoint_mbps * BPS_PER_MBPS
    )
    sector_usd = problem.prices.sector_usd * (problem.start.sector[problem.built] == NO_SECTOR).all()
    least_usd = np.minimum(problem.prices.sector_radio_usd + sector_usd * airtime, links.usd)
    return links._replace(
        usd=np.where(~links.fibre & (links.length_m <= radio.range_m(True)), least_usd, links.usd)
    )


def checked_bound_usd(bound_usd: float, plan: PricedSolution) -> float:
    """A bound above the plan's cost is an error. One that differs from it by rounding alone is that cost."""
    bound_usd = lower_bound("cost_bound_usd", bound_usd, plan.cost_usd, SLACK_USD)
    return plan.cost_usd if plan.cost_usd <= bound_usd * (1 + ROUNDING) else bound_usd


def _options(problem: BackhaulProblem, links: CandidateLinks) -> str | None:
    words = []
    if problem.settings.relays:
        words.append(f"relays at {counted(len(problem.relays), 'site')}")
    if heights_m := problem.settings.mast_heights_m:
        words.append(f"masts of {' or '.join(f'{height_m:g}' for height_m in heights_m)} m")
    if problem.trenches is not None:
        words.append("fibre by any route along the roads")
    if not holds_for(problem):
        words.append(f"the {counted(len(links.a), 'link')} that were found possible")
    return "; ".join(words) or None
