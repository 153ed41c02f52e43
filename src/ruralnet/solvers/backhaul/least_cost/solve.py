"""From a surveyed problem to its cheapest known plan.

A problem is solved after the narrower ones, which have fewer options, just as each would be on its own. It
starts from the best of their plans. Allowing relays, more heights or multipoint thus never gives a dearer
one.
"""

import itertools
import logging
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ruralnet.model.records import UNREACHED
from ruralnet.solvers.backhaul.least_cost.bounds import NEAR_ENOUGH, checked_bound_usd
from ruralnet.solvers.backhaul.least_cost.bounds.forest import forest_bound_usd, holds_for
from ruralnet.solvers.backhaul.least_cost.costing import PricedSolution, price_solution
from ruralnet.solvers.backhaul.least_cost.links import CandidateLinks
from ruralnet.solvers.backhaul.least_cost.problem import LOCAL, BackhaulProblem, Solution
from ruralnet.solvers.backhaul.least_cost.spanning import extended, shallowest, spanning
from ruralnet.solvers.backhaul.least_cost.survey import FEW_APS, Survey

if TYPE_CHECKING:
    from ruralnet.solvers.backhaul.least_cost.search import UplinkSearch

logger = logging.getLogger(__name__)

# The search's work, in steps of some 10 ns. A tiny network is searched several times over. A plan that
# is still far from its bound gets a longer and hotter search, unless the network is too large for one.
QUICK_WORK_PER_AP = 300_000
QUICK_TEMPERATURE = 0.1
LONG_WORK_PER_AP = 1_500_000
LONG_TEMPERATURE = 2.0
LEAST_WORK = 20_000_000
MOST_RUNS = 8
MOST_WORK = 1_200_000_000
LEAST_WORK_PER_AP = 50_000
WIDENED = 2
"""A search that starts from a narrower problem's plan does this many times less."""

RECOMBINING_TEMPERATURES = (LONG_TEMPERATURE, 0.5, 0.3, 0.5, 0.3)
WORTH_REPEATING = 0.005
"""A plan is recombined at the next temperature for as long as the last saved this share."""

NEAREST_SITES = 8

MENDING_TEMPERATURE = 0.02
MENDING_WORK_SHARE = 0.2
MENDING_TURNS = (4, 30)
"""With `radio.channels`: the fewest and the most searches that may add links to mend a plan."""

FEW_TALLER = 2
"""Of up to this many heights above the lowest, every selection is solved. Of more, the tallest go first."""


def solve(survey: Survey, trusts_start: bool = False) -> list[PricedSolution]:
    """The plan of each narrower problem, and last that of the survey's own.

    A start that is trusted takes the place of the narrower plans, if it is whole and keeps the limits.
    """
    start = price_solution(survey.problem, survey.links, survey.problem.start) if trusts_start else None
    is_alone = start is not None and start.is_valid and not start.unconnected
    solved: dict[tuple[int, tuple[float, ...], bool], PricedSolution] = {}

    def best(problem: BackhaulProblem) -> PricedSolution:
        key = len(problem.relays), problem.taller_heights_m, problem.may_share
        if key not in solved:
            narrower = None if is_alone else min(map(best, _narrower(problem)), default=None)
            solver = _Solver(problem, survey)
            solved[key] = replace(solver.best(narrower), problem=problem, links=solver.links)
        return solved[key]

    if not best(survey.problem).is_valid:
        raise RuntimeError("the search returned a plan that breaks a limit")
    return list(solved.values())


def _narrower(problem: BackhaulProblem) -> list[BackhaulProblem]:
    taller_m = problem.taller_heights_m
    narrower = list(map(problem.without_height, taller_m if len(taller_m) <= FEW_TALLER else taller_m[-1:]))
    optional = problem.relays[~problem.built[problem.relays]]
    if len(optional):
        narrower.append(problem.without(optional))
    if problem.may_share:
        narrower.append(replace(problem, may_share=False))
    return narrower


class _Solver:
    """Solves one problem. Its `links` grow if those of the survey prove too few."""

    def __init__(self, problem: BackhaulProblem, survey: Survey) -> None:
        self.problem = problem
        self.survey = copy(survey)
        self.runs = itertools.count()
        self.known: list[Solution] = []
        self.links = survey.links.within(problem)
        count = problem.ap_count
        effort = problem.settings.effort
        quick_work = min(QUICK_WORK_PER_AP * count, max(MOST_WORK, LEAST_WORK_PER_AP * count))
        self.quick_work = max(int(quick_work * effort), 1)
        self.long_work = int(min(LONG_WORK_PER_AP * count, MOST_WORK - quick_work) * effort)
        if problem.former:  # a hot search would only wander from the plan that it is to keep
            self.long_work = 0

    def best(self, narrower: PricedSolution | None) -> PricedSolution:
        """The cheapest plan found. With `radio.channels`, its links do not drown each other."""
        plan = self._cheapest(narrower)
        problem = self.problem
        if not problem.settings.radio.channels:
            return plan
        from ruralnet.solvers.backhaul.least_cost.interference import mended, shortfalls
        from ruralnet.solvers.backhaul.least_cost.search import UplinkSearch

        work = int(self.quick_work * MENDING_WORK_SHARE) + 1

        def search(links: CandidateLinks, start: Solution) -> PricedSolution:
            found = UplinkSearch(problem, links, self.runs, [start]).improved(
                start, MENDING_TEMPERATURE, work
            )
            return self._price(found)

        turns = int(np.clip(MOST_WORK // work, *MENDING_TURNS))
        plans = [mended(self._price(plan.solution), self.links, search, turns), *filter(None, [narrower])]
        start = self._price(problem.start)
        if start < min(plans) and not len(shortfalls(problem, start.solution).site):
            return start
        return min(plans)

    def _cheapest(self, narrower: PricedSolution | None) -> PricedSolution:
        """The best of the narrower plan or the spanning forest, the caller's start, and a search."""
        problem = self.problem
        if narrower is None:
            plan = self._price(spanning(problem, self.links))
        else:
            plan = narrower
            self.links = self.links.with_those_of(narrower.links)
            self.quick_work = -(-self.quick_work // WIDENED)
            self.long_work //= WIDENED
            self.known.append(narrower.solution)
            if problem.link_media != narrower.problem.link_media:
                plan = min(plan, self._price(spanning(problem, self.links)))
        has_start = (problem.start.uplink[problem.aps] != UNREACHED).any()
        if has_start:
            plan = min(plan, self._price(problem.start))
        bound_usd = 0.0
        if holds_for(problem) and (narrower is None or not plan.unconnected):
            left_out = problem.aps[plan.solution.uplink[problem.aps] == UNREACHED]
            bound_usd = forest_bound_usd(problem.without(left_out), self.links)
            is_cheapest = plan.is_valid and checked_bound_usd(bound_usd, plan) == plan.cost_usd
            if is_cheapest and not (plan.unconnected and has_start):
                return plan
        return self._improved(plan, bound_usd * NEAR_ENOUGH)

    def _improved(self, plan: PricedSolution, good_usd: float) -> PricedSolution:
        """A plan that costs no more than `good_usd` is not worth the longer searches."""
        problem = self.problem
        aps = problem.aps
        start = extended(problem, self.links, plan.solution) if plan.unconnected else plan.solution
        plan = min(plan, self._searched(start, QUICK_TEMPERATURE, self.quick_work))
        missed = aps[(plan.solution.uplink[aps] == UNREACHED) & (start.uplink[aps] != UNREACHED)]
        if len(missed):
            # The cheap links were too few: check long ones to the NTBs, and start again from the fewest hops.
            hosts = np.flatnonzero(plan.solution.uplink == LOCAL)
            near_a_bn = aps[np.isin(plan.depth[aps], (0, 1))]
            for medium in problem.link_media:
                self.survey.try_nearest(medium, aps, hosts, NEAREST_SITES)
                self.survey.try_nearest(medium, missed, near_a_bn, NEAREST_SITES)
            self.links = self.links.with_those_of(self.survey.links.within(problem))
            del self._search
            start = shallowest(problem, self.links, hosts)[0]
            plan = min(plan, self._searched(start, QUICK_TEMPERATURE, self.quick_work))
        if self.long_work > self.quick_work and (plan.unconnected or plan.cost_usd > good_usd):
            plan = min(plan, self._searched(plan.solution, LONG_TEMPERATURE, self.long_work))
            # Branches that share a sector's air time cannot be chosen apart.
            if len(aps) <= FEW_APS and not problem.may_share and plan.cost_usd > good_usd:
                plan = self._recombined(plan)
        return plan

    def _recombined(self, plan: PricedSolution) -> PricedSolution:
        for temperature in RECOMBINING_TEMPERATURES:
            before_usd = plan.cost_usd
            plan = min(plan, self._price(self._search.recombined(plan.solution, temperature, self.long_work)))
            if not plan.cost_usd < (1 - WORTH_REPEATING) * before_usd:
                break
        return plan

    def _searched(self, start: Solution, temperature: float, work: int) -> PricedSolution:
        logger.info("searching for a cheaper plan within the limits")
        runs = min(-(-int(LEAST_WORK * self.problem.settings.effort + 1) // work), MOST_RUNS)
        return min(self._price(self._search.improved(start, temperature, work)) for _ in range(runs))

    def _price(self, solution: Solution) -> PricedSolution:
        return price_solution(self.problem, self.links, solution)

    @cached_property
    def _search(self) -> "UplinkSearch":
        from ruralnet.solvers.backhaul.least_cost.search import UplinkSearch  # an exact answer needs no numba

        return UplinkSearch(self.problem, self.links, self.runs, self.known)
