"""The cheapest backhaul that can be built.

`from_sites` states the problem, and `survey` finds the links that the terrain allows. `solve` starts from the
best plan if hops and traffic did not matter (`spanning`). Where they do, or relays, masts and roads give more
choice, `search` improves on that plan, and `bounds` says how far from the best it can be. `spares` adds what
`protect_people` needs, and `to_forest` gives the result.
"""

import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ruralnet.config.backhaul import LeastCost
from ruralnet.model.records import Floats, Forest, Sites
from ruralnet.solvers.backhaul.least_cost.bounds import cost_bound
from ruralnet.solvers.backhaul.least_cost.costing import PricedSolution
from ruralnet.solvers.backhaul.least_cost.from_sites import problem_of
from ruralnet.solvers.backhaul.least_cost.relay_sites import relay_sites
from ruralnet.solvers.backhaul.least_cost.solve import solve
from ruralnet.solvers.backhaul.least_cost.spares import best_protected
from ruralnet.solvers.backhaul.least_cost.survey import Survey
from ruralnet.solvers.backhaul.least_cost.trenches import RoadTrenches
from ruralnet.solvers.backhaul.roads.graph import RoadGraph
from ruralnet.support.words import counted

logger = logging.getLogger(__name__)


class Linked(NamedTuple):
    """A plan whose bound is yet to be found, as a search keeps few of the plans that it links."""

    forest: Forest
    cost_usd: float = 0.0
    plan: PricedSolution | None = None
    """With all the options that were open to it. None where there is no bound to find."""

    is_complete: bool = False

    def bounded(self, effort: float) -> Forest:
        if self.plan is None:
            return self.forest
        problem = self.plan.problem
        problem = replace(problem, settings=problem.settings.model_copy(update={"effort": effort}))
        bound_usd, over = cost_bound(replace(self.plan, problem=problem), self.is_complete)
        return replace(self.forest, cost_gap_usd=self.cost_usd - bound_usd, bound_over=over)


def connect(sites: Sites, settings: LeastCost) -> list[Forest]:
    """The one plan.

    If `sites.start` keeps the limits, the plan connects as many people and is no dearer, or connects more.
    What that marks as `built` stays and is free, even if it breaks a limit. No new AP's traffic then passes
    through a link or a tower that is overloaded, or through a link that could not be built today.
    """
    return [link(sites, settings).bounded(settings.effort)]


def link(sites: Sites, settings: LeastCost, trusts_start: bool = False) -> Linked:
    """As `connect`. If a search has made `sites.start`, to trust it saves solving the narrower problems."""
    if not len(sites.ap_xy):
        return Linked(Forest(np.zeros(0, dtype=np.int64), sites.ap_xy, None, (), (), 0.0))
    survey = _surveyed(sites, settings)
    _warn_of_unusable_sites(survey, sites)
    logger.info("%d links could be built among %d sites", len(survey.links.a), len(survey.problem))
    solved = solve(survey, trusts_start and settings.protect_people is None)  # theirs may need fewer spares
    best = best_protected(solved)
    if best.in_one_trench:
        logger.warning(
            "No other route was found for %s in the trench of an uplink that it stands in for. One cut of "
            "that trench would take both.",
            counted(best.in_one_trench, "spare fibre"),
        )
    if sites.former:  # a revision does not seek the cheapest
        return Linked(best.forest)
    # A narrower problem's plan may have won, and the bound is over all the options.
    plan = replace(best.plan, problem=survey.problem, links=solved[-1].links)
    return Linked(best.forest, best.cost_usd, plan, survey.is_complete)


def propose_relay_sites(sites: Sites, settings: LeastCost) -> Floats:
    """The places at which `connect` would consider relays."""
    return relay_sites(Survey(problem_of(sites, settings)), sites)


def _surveyed(sites: Sites, settings: LeastCost) -> Survey:
    problem = problem_of(sites, settings)
    if sites.roads is not None and "fibre" in settings.media:
        graph = RoadGraph(sites.roads, problem.plane, problem.xy, sites.terrain)
        dug = [*problem.built_routes.values(), *(spare.route for spare in problem.built_spares)]
        is_new = ~graph.lies_along(route for route in dug if route is not None)
        trenches = RoadTrenches(graph, graph.stretch_m * problem.prices.trench_usd_per_m * is_new)
        problem = replace(problem, trenches=trenches)
    survey = Survey(problem)
    if settings.relays:
        problem = replace(problem_of(sites, settings, relay_sites(survey, sites)), trenches=problem.trenches)
    return survey.with_relays(problem)


def _warn_of_unusable_sites(survey: Survey, sites: Sites) -> None:
    problem = survey.problem
    if sites.ntb_xy is not None and len(sites.ntb_xy):
        logger.warning("least_cost puts NTBs at APs of its own choice, and does not use `ntb_xy`.")
    if len(survey.behind_faults):
        logger.warning(
            "No new link ends at %s whose route has a link that could not be built today: one that is "
            "blocked, too long, too weak, or over the sea or unknown ground.",
            counted(len(survey.behind_faults), "built site"),
        )
    off_map = int(np.isnan(problem.ground_m[problem.towers]).sum())
    if off_map:
        logger.warning(
            "The elevation data does not cover %s, which least_cost therefore cannot use. Elevation that "
            "reaches further may give a cheaper plan.",
            counted(off_map, "tower"),
        )
