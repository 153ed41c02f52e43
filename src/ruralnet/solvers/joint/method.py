"""`joint` on a case: the plan to beat, the search, the bound, and what is left unmet."""

import logging
from dataclasses import replace

import numpy as np
import pandas as pd

from ruralnet.config.placement import Joint, MaxCoverage
from ruralnet.model.catalogue import MULTIPOINT
from ruralnet.model.records import Floats, Placement
from ruralnet.model.solved import Backhaul, PlacedAps
from ruralnet.solvers.bounds import lower_bound, upper_bound
from ruralnet.solvers.joint.bound import JointBound
from ruralnet.solvers.joint.for_service import ServiceJoint
from ruralnet.solvers.joint.judge import AuditJudge
from ruralnet.solvers.joint.problem import AuditedDraft, Draft, JointProblem
from ruralnet.solvers.joint.rounds import improved
from ruralnet.solvers.joint.two_step import two_step_plans
from ruralnet.solvers.linking import Linker
from ruralnet.solvers.placement.facilities import RequiredFacilities
from ruralnet.solvers.placing import Placer

logger = logging.getLogger(__name__)


def place_and_link(
    placer: Placer, linker: Linker, smaller: tuple[pd.DataFrame, Backhaul] | None = None
) -> PlacedAps:
    """`smaller` holds the APs and the backhaul of the next smaller budget, on which this plan improves."""
    judge = AuditJudge(placer, linker)
    placer.warn_if_aim_is_idle()
    metrics: dict[str, float] = {}
    covered_bound = None
    if placer.users is None:
        best = judge(Draft(placer.sites.siting.fixed_xy, placer.kinds_in(placer.sites.fixed)), True)
    else:
        problem = _problem(placer, judge)
        best, metrics = _searched(problem, judge, [judge.stored(*smaller)] if smaller else [])
        _warn_of_unmet_goal(problem, best)
        if placer.settings.aims_for_service:
            metrics |= ServiceJoint(problem, judge).unmet_target(best)
        if problem.settings.covered_bound:
            bound = JointBound.of(problem, best.draft.xy)
            metrics |= _bound_metrics(bound, best)
            new_aps = int((~best.record.aps.fixed).sum())
            covered_bound = bound.aps.at(max(len(best.draft.xy), bound.aps.fixed + new_aps))
    placed = placer.counted(best.record.aps, Placement(best.draft.xy, (), covered_bound=covered_bound))
    counted = "served" if placer.settings.aims_for_service else "connected"
    connected = best.record.evaluation.facilities[counted].to_numpy(bool)
    placed.about["joint_metrics"] = metrics | placer.judge_goal(placed, best.people, connected)
    return replace(placed, backhaul=best.record.backhaul)


def _searched(
    problem: JointProblem, judge: AuditJudge, known: list[AuditedDraft]
) -> tuple[AuditedDraft, dict[str, float]]:
    """A plan that ranks no lower than the `known` ones, and the figures of the plan by two steps."""
    placer = judge.placer
    media = tuple(medium for medium in problem.backhaul.media if medium != MULTIPOINT)
    if media and media != problem.backhaul.media:
        # The plan without multipoint is one to beat, so that offering it never costs more.
        backhaul = problem.backhaul.model_copy(update={"media": media})
        plain = AuditJudge(placer, replace(judge.linker, settings=backhaul))
        known = [*known, judge(_searched(replace(problem, backhaul=backhaul), plain, [])[0].draft, True)]
    if placer.settings.aims_for_service:
        search = ServiceJoint(problem, judge)
        plans = search.two_step_plans()
        best = search.improved(plans + known)
    else:
        plans = two_step_plans(problem, lambda settings: _placed_first(placer, settings), judge)
        best = improved(problem, plans + known, judge)
    first = max(plans, key=problem.rank)
    return best, {"two_step_cost_usd": first.cost_usd, "two_step_people": first.people}


def _placed_first(placer: Placer, settings: MaxCoverage) -> Floats:
    """The APs of `max_coverage` with one kind of AP, which may reach fewer facilities than all kinds do."""
    required = placer.facilities and RequiredFacilities.of(
        placer.facilities.lonlat, settings, placer.sites.siting
    )
    return placer.search(settings, required).xy


def _problem(placer: Placer, judge: AuditJudge) -> JointProblem:
    assert placer.users is not None
    assert isinstance(placer.settings, Joint)
    siting, fixed, candidates = placer.sites
    required = placer.facilities
    listed = pd.concat([fixed, candidates]).reindex(columns=["lon", "lat", "height_m", "built_access_radios"])
    nowhere = np.empty((0, 2))
    return JointProblem(
        placer.settings,
        judge.backhaul,
        placer.users,
        siting,
        placer.kinds_in(fixed),
        listed.built_access_radios[: len(fixed)].fillna(1).to_numpy(np.int64),
        judge.linker.sites(fixed, judge.towers, judge.plane),
        required.xy[required.in_reach] if required else nowhere,
        required.sites_xy if required else nowhere,
        listed.drop_duplicates(["lon", "lat"]),
    )


def _bound_metrics(bound: JointBound, best: AuditedDraft) -> dict[str, float]:
    goal = bound.problem.goal
    if goal.budget_usd is not None:
        # What a built network needs may cost more than the budget.
        people = bound.people(max(goal.budget_usd, best.cost_usd))
        return {"joint_bound_people": upper_bound("joint_bound_people", people, best.people, 1e-6)}
    people = min(goal.target, goal.objective(best.score)) - goal.facility_count * (goal.facility_people or 0)
    return {
        "joint_bound_usd": round(
            lower_bound("joint_bound_usd", bound.cost_usd(people), best.cost_usd, 0.01), 2
        )
    }


def _warn_of_unmet_goal(problem: JointProblem, best: AuditedDraft) -> None:
    goal = problem.goal
    if goal.shortfall(best.score) and not problem.settings.aims_for_service:
        logger.warning(
            "target_coverage of %g%% is not met: the sites and links that could be found connect %.1f%% of "
            "the people. Allow more sites, media or hops, or lower the target.",
            100 * (goal.target_coverage or 0),
            np.floor(1000 * best.people / goal.population) / 10,
        )
    if goal.overspend(best.score):
        logger.warning(
            "The budget does not even pay for what the built network needs: $%s.", f"{best.cost_usd:,.0f}"
        )
    elif goal.budget_usd is not None and not best.people:
        logger.warning("The budget of $%s connects nobody.", f"{goal.budget_usd:,.0f}")
    if left_out := len(problem.fixed_kind) - int(best.record.aps.fixed.sum()):
        logger.warning(
            "%d of the fixed_sites are left out, as they cannot be connected within the budget and limits.",
            left_out,
        )
