"""Spare links, relays and NTBs, so that no single failure cuts off more than `protect_people`.

The plan stays as it is. `exposure` finds the failures that cut off too many, `candidates` what could be
added, and `cover` the cheapest of those that leave no such failure, or as few as can be.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, vstack

from ruralnet.model.records import UNREACHED, Forest, Ints
from ruralnet.solvers.backhaul.arrays import subset
from ruralnet.solvers.backhaul.least_cost.costing import PricedSolution, price_solution
from ruralnet.solvers.backhaul.least_cost.multipoint import without_plain_radio
from ruralnet.solvers.backhaul.least_cost.problem import Solution, Spare
from ruralnet.solvers.backhaul.least_cost.spares.candidates import NONE, SpareCandidates, SpareOptions
from ruralnet.solvers.backhaul.least_cost.spares.exposure import Exits, Exposure
from ruralnet.solvers.backhaul.least_cost.to_forest import Numbering, forest_of


class ProtectedPlan(NamedTuple):
    """A `plan` with its spares, as a `forest`."""

    plan: PricedSolution
    forest: Forest
    cost_usd: float

    at_risk: float = 0.0
    """The people cut off, summed over the failures that still cut off too many."""

    in_one_trench: int = 0
    """The spare fibres that share a trench with an uplink that they stand in for."""

    def rank(self) -> tuple[int, float, float]:
        return self.plan.unconnected, self.at_risk, self.cost_usd


def best_protected(solved: list[PricedSolution]) -> ProtectedPlan:
    """Of the plans of ever wider problems, since the cheapest may need the dearest spares."""
    best = _protected(solved[-1])
    for plan in solved[-2::-1]:
        if (
            plan.problem.settings.protect_people is not None
            and (plan.unconnected, 0, plan.cost_usd) < best.rank()
        ):
            best = min(best, _protected(plan), key=ProtectedPlan.rank)
    return best


def _protected(plan: PricedSolution) -> ProtectedPlan:
    """The plan with the spares that stand already, and those that it needs."""
    problem = plan.problem
    built = problem.built_spares
    most = problem.settings.protect_people
    numbering = Numbering(plan)
    exposure = (
        None
        if most is None
        else Exposure.of(numbering.parent, problem.served[numbering.site], numbering.node_count, most)
    )
    if exposure is None or not exposure.exposed.any():
        return ProtectedPlan(plan, forest_of(plan, built), plan.cost_usd)
    for may_raise in (True, False):  # a taller mast can slow a link that is full
        options = SpareOptions(plan, numbering, exposure, may_raise)
        chosen, exits = _choose(options)
        solution, new = _apply(options, subset(options.candidates, chosen))
        if _still_works(price_solution(problem, plan.links, solution)):
            break
    lost = exposure.lost_people(exposure.saved(exits))
    return ProtectedPlan(
        plan,
        forest_of(replace(plan, solution=solution), [*built, *new]),
        plan.cost_usd + options.cost_usd(chosen),
        round(float(lost[lost > exposure.most_people].sum()), 3),
        int(options.is_last_resort[chosen].sum()),
    )


def _still_works(plan: PricedSolution) -> bool:
    if not (plan.is_valid and plan.problem.settings.radio.channels):
        return plan.is_valid
    from ruralnet.solvers.backhaul.least_cost.interference import shortfalls

    return not len(shortfalls(plan.problem, plan.solution).site)


def _choose(options: SpareOptions) -> tuple[Ints, Exits]:
    """The candidates to take, and every way out that the plan then has. Built spares are free candidates."""
    from ruralnet.solvers.backhaul.least_cost.spares.cover import Limits, cheapest  # HiGHS is slow to load

    problem = options.problem
    numbering = options.numbering
    count = len(options.candidates.node)
    built_ends = [
        (numbering.node[spare.target], numbering.source_of(spare)) for spare in problem.built_spares
    ]
    ends = np.vstack([options.candidates.node, *built_ends])
    exits = options.exposure.exits(*ends.T)
    taken = np.arange(len(ends)) >= count
    if count:
        parts = options.parts.copy()
        parts.resize(len(ends), parts.shape[1])
        uses = csr_array(options.candidates.is_ntb[None].astype(float))
        room = [
            len(problem) if problem.settings.max_ntbs is None else problem.ntb_limit - len(numbering.hosts)
        ]
        if problem.settings.radio.max_dishes:
            uses = vstack([uses, options.dishes()])
            room += options.free_dishes.tolist()
        limits = Limits(coo_array(uses), np.array(room, np.float64))
        taken |= cheapest(options.exposure, exits, parts, options.part_usd, limits, problem.settings.effort)
    return np.flatnonzero(taken[:count]), subset(exits, taken[exits.candidate])


def _apply(options: SpareOptions, chosen: SpareCandidates) -> tuple[Solution, list[Spare]]:
    """The solution with taller masts and with the new relays' uplinks, and all else as spares."""
    solution = Solution._make(map(np.copy, options.plan.solution))
    links = options.plan.links
    legs = options.legs
    spares = [Spare(UNREACHED, ap, "local") for ap in chosen.node[chosen.is_ntb, 0]]
    # First legs come first, since those keep a relay within the hop limit.
    for leg in dict.fromkeys(chosen.leg.T[chosen.leg.T != NONE].tolist()):
        link = legs.link[leg]
        np.maximum.at(solution.level, legs.site[leg], legs.level[leg])
        target, source = legs.site[leg, np.argsort(legs.node[leg])]
        node = legs.node[leg].max()
        if solution.uplink[target] == UNREACHED and options.numbering.link_end[source] == node:
            solution.uplink[target] = source
            solution.fibre[target] = links.fibre[link]
        else:
            route = options.problem.route_xy(links.route[link], source)
            at_ntb = node != options.numbering.node[source]
            medium = "fibre" if links.fibre[link] else options.problem.wireless_medium
            spares.append(Spare(source, target, medium, route, at_ntb))
    return without_plain_radio(options.problem, solution), spares
