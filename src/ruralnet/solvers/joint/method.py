"""`joint` on a case: the plan to beat, the search, the bound, and what is left unmet."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ruralnet.config.placement import Joint, MaxCoverage
from ruralnet.model.catalogue import MULTIPOINT
from ruralnet.model.heights import own_heights_m
from ruralnet.model.money import annuity_of
from ruralnet.model.records import Floats, Placement
from ruralnet.model.solved import Backhaul, PlacedAps
from ruralnet.physics.remembered import remembering
from ruralnet.solvers.joint.figures import bound_figures, bound_for, bound_words
from ruralnet.solvers.joint.for_service import ServiceJoint
from ruralnet.solvers.joint.judge import AuditJudge
from ruralnet.solvers.joint.problem import AuditedDraft, Draft, JointProblem
from ruralnet.solvers.joint.progress import Progress
from ruralnet.solvers.joint.rounds import improved, unspent_usd
from ruralnet.solvers.joint.two_step import two_step_plans, within_budget
from ruralnet.solvers.linking import Linker
from ruralnet.solvers.placement.facilities import RequiredFacilities
from ruralnet.solvers.placement.over_terrain.search import TerrainSearch
from ruralnet.solvers.placing import Placer
from ruralnet.solvers.revising import is_revision, revised

logger = logging.getLogger(__name__)


FARTHEST_TILT = 30.0
"""A search may take running costs to weigh up to so many times more, or less, than they do."""

MOST_TILTS = 3

Stored = tuple[pd.DataFrame, Backhaul]
"""Another placement's APs and their backhaul."""


def place_and_link(placer: Placer, linker: Linker, known: Sequence[Stored] = ()) -> PlacedAps:
    """The plan does as well as any of the `known` ones, each cut to the limits."""
    assert isinstance(placer.settings, Joint)
    progress = Progress(placer.settings.time_limit_s)
    with remembering():
        if is_revision(placer.case):
            placed = revised(
                placer, lambda pinned: _placed_and_linked(AuditJudge(pinned, linker, progress), ())
            )
        else:
            placed = _placed_and_linked(AuditJudge(placer, linker, progress), known)
    progress.warn_if_cut_short()
    if progress.time_limit_s:
        placed.about["joint_metrics"]["cut_short"] = progress.is_cut_short
    return placed


def _placed_and_linked(judge: AuditJudge, known: Sequence[Stored]) -> PlacedAps:
    placer = judge.placer
    placer.warn_if_aim_is_idle()
    metrics: dict[str, Any] = {}
    covered_bound = None
    rank: Sequence[float] = ()
    if placer.users is None:
        best = judge(Draft(placer.sites.siting.fixed_xy, placer.kinds_in(placer.sites.fixed)), True)
    else:
        problem = problem_of(judge)
        judge.bounds = [] if problem.settings.covered_bound else None
        best, metrics = _fairest(judge, known)
        rank = problem.rank(best)
        _warn_of_unmet_goal(problem, best)
        if placer.settings.aims_for_service:
            metrics |= ServiceJoint(problem, judge).unmet_target(best)
        if problem.settings.covered_bound:
            bound = bound_for(judge, problem, best).result()
            metrics |= bound_figures(bound, best, judge)
            new_aps = int((~best.record.aps.fixed).sum())
            covered_bound = bound.aps.at(max(len(best.draft.xy), bound.aps.fixed + new_aps))
    placed = placer.counted(best.record.aps, Placement(best.draft.xy, (), covered_bound=covered_bound))
    counted = "served" if placer.settings.aims_for_service else "connected"
    connected = best.record.evaluation.facilities[counted].to_numpy(bool)
    placed.about["joint_metrics"] = metrics | placer.judge_goal(placed, best.score, connected)
    placed.about["rank"] = list(map(float, rank))  # the budgets of a sweep are compared by it
    if judge.floors:
        placed.about["min_area_share"] = problem.settings.min_area_share
    return replace(placed, backhaul=best.record.bounded())


def with_settings(judge: AuditJudge, **update: Any) -> AuditJudge:
    placer = judge.placer
    return AuditJudge(
        replace(placer, settings=placer.settings.model_copy(update=update)), judge.linker, judge.progress
    )


def stored(plan: AuditedDraft) -> Stored:
    return plan.record.aps, plan.record.bounded()


def _fairest(judge: AuditJudge, known: Sequence[Stored]) -> tuple[AuditedDraft, dict[str, float]]:
    """With `min_area_share`, the plan without it comes first. It shows what fairness costs."""
    if not judge.floors:
        return _within_limits(judge, known)
    found, metrics = _within_limits(with_settings(judge, min_area_share=None), known)
    best = free = judge.stored(*stored(found))
    if free.score.short_in_areas:
        fair = judge
        if judge.placer.settings.aims_for_service:
            sites = ServiceJoint(problem_of(judge), judge).floor_sites()
            fair = AuditJudge(judge.placer.pinning(sites), judge.linker, judge.progress)
        found = _within_limits(fair, [*known, stored(free)] if fair is judge else ())[0]
        best = max(judge.stored(*stored(found)), free, key=problem_of(judge).rank)
    price = {
        "fairness_people": free.people - best.people,
        "fairness_usd": round(best.cost_usd - free.cost_usd, 2),
    }
    return best, metrics | price


def _within_limits(judge: AuditJudge, known: Sequence[Stored]) -> tuple[AuditedDraft, dict[str, float]]:
    """Where capital or running costs are what holds a plan back, it is sought again with those weighing
    more."""
    problem = problem_of(judge)
    best, metrics = _searched(judge, known)
    last = best
    usual = annuity_of(problem.backhaul.costs)
    least = usual / FARTHEST_TILT**2
    most = usual * FARTHEST_TILT**2
    annuity = usual
    for _ in range(MOST_TILTS):
        tightest = _tightest_limit(problem, last)
        if tightest is None or (annuity == usual and tightest not in ("max_capital_usd", "max_yearly_usd")):
            break
        wants_less = tightest == "max_capital_usd" or (tightest != "max_yearly_usd" and annuity > usual)
        least, most = (least, annuity) if wants_less else (annuity, most)
        annuity = (least * most) ** 0.5
        if not usual / FARTHEST_TILT * 0.99 < annuity < usual * FARTHEST_TILT * 1.01:
            break
        if not judge.progress.has_time():
            break
        tilted = AuditJudge(judge.placer, replace(judge.linker, annuity=annuity), judge.progress)
        last = _searched(tilted, [stored(best)])[0]
        best = max(best, last, key=problem.rank)
    if problem.goal.shortfall(best.score) and problem.goal.limits(best.score):  # the limits come first
        most_people = _within_limits(with_settings(judge, target_coverage=None), [stored(best)])[0]
        best = max(best, most_people, key=problem.rank)
    return best, metrics


def _tightest_limit(problem: JointProblem, plan: AuditedDraft) -> str | None:
    """None if the plan meets its target, or has no limit."""
    goal = problem.goal
    if goal.target_coverage and not goal.shortfall(plan.score):
        return None
    scale_usd = {"subsidy_usd": plan.cost_usd}
    left = {
        key: (limit_usd - usd) / max(scale_usd.get(key, limit_usd), 1e-9)
        for key, (usd, limit_usd) in goal.limits(plan.score).items()
    }
    return min(left, key=lambda key: (left[key], not key.startswith("max")), default=None)


def _searched(judge: AuditJudge, known: Sequence[Stored]) -> tuple[AuditedDraft, dict[str, float]]:
    """A plan that ranks no lower than the `known` ones, and the figures of the plan by two steps."""
    placer = judge.placer
    problem = problem_of(judge)
    rivals = [within_budget(problem, judge.stored(*each), judge) for each in known]
    media = tuple(medium for medium in problem.backhaul.media if medium != MULTIPOINT)
    if media and media != problem.backhaul.media:
        # The plan without multipoint is one to beat, so that offering it never costs more.
        backhaul = problem.backhaul.model_copy(update={"media": media})
        plain = AuditJudge(placer, replace(judge.linker, settings=backhaul), judge.progress)
        rivals.append(judge(_searched(plain, ())[0].draft, True))
    logger.info("placing first and linking afterwards, for a plan to beat")
    if placer.settings.aims_for_service:
        plans = ServiceJoint(problem, judge).two_step_plans()
    else:
        plans = two_step_plans(problem, lambda settings: _placed_first(judge, settings), judge)
    first = max(plans, key=problem.rank)
    if judge.bounds is not None:
        judge.progress.bound = partial(bound_words, bound_for(judge, problem, first), first, placer)
    return improved_from(judge, plans + rivals), {
        "two_step_cost_usd": first.cost_usd,
        "two_step_people": first.people,
    }


def improved_from(judge: AuditJudge, plans: list[AuditedDraft]) -> AuditedDraft:
    problem = problem_of(judge)
    if judge.placer.settings.aims_for_service:
        return ServiceJoint(problem, judge).improved(plans)
    return improved(problem, plans, judge)


def _placed_first(judge: AuditJudge, settings: MaxCoverage) -> Floats:
    """The APs of `max_coverage` with one kind of AP, which may reach fewer facilities than all kinds do."""
    placer = judge.placer
    siting = placer.sites.siting
    is_plain = not placer.facilities and len(placer.maps) == 1 and not settings.exact
    if is_plain and settings.propagation != "disc" and settings.ap_count and placer.users and siting.terrain:
        # With a count to place, the recount would only draw a curve that `joint` has no use for.
        judge.first_search = TerrainSearch(placer.users, settings, siting)
        xy = np.vstack([siting.fixed_xy, judge.first_search.refined()[0]])
        if len(xy) == settings.ap_count:
            return xy
    required = placer.facilities and RequiredFacilities.of(placer.facilities.lonlat, settings, siting)
    return placer.search(settings, required).xy


def problem_of(judge: AuditJudge) -> JointProblem:
    placer = judge.placer
    assert placer.users is not None
    assert isinstance(placer.settings, Joint)
    siting, fixed, candidates = placer.sites
    required = placer.facilities
    listed = pd.concat([fixed, candidates], ignore_index=True)
    own_m = own_heights_m(listed)
    links = judge.linker.sites(fixed, judge.towers, judge.plane)
    links = replace(links, running=links.running.with_sites(candidates))
    if not placer.case.built:  # a plan to revise does not stand
        links = replace(links, start=None)
    listed = listed.reindex(columns=["lon", "lat", "height_m", "site_usd", "built_access_radios"])
    nowhere = np.empty((0, 2))
    return JointProblem(
        placer.settings,
        judge.backhaul,
        placer.users,
        siting,
        placer.kinds_in(fixed),
        listed.built_access_radios[: len(fixed)].fillna(1).to_numpy(np.int64),
        links,
        required.xy[required.in_reach] if required else nowhere,
        required.sites_xy if required else nowhere,
        listed.assign(own_height_m=own_m).drop_duplicates(["lon", "lat"]),
        [each.users for each in placer.maps.values()][1:],
        judge.floors,
        int((~fixed.fixed).sum()) if "fixed" in fixed else 0,
    )


def _warn_of_unmet_goal(problem: JointProblem, best: AuditedDraft) -> None:
    goal = problem.goal
    if goal.shortfall(best.score) and not problem.settings.aims_for_service:
        logger.warning(
            "target_coverage of %g%% is not met: the sites and links that %s connect %.1f%% of "
            "the people. Allow more %s, or lower the target.",
            100 * (goal.target_coverage or 0),
            "the limits pay for" if goal.limits(best.score) else "could be found",
            np.floor(1000 * best.people / goal.population) / 10,
            "money" if goal.limits(best.score) else "sites, media or hops",
        )
    if goal.overspend(best.score):
        logger.warning(
            "The budget does not even pay for what the built network needs: $%s.", f"{best.cost_usd:,.0f}"
        )
    elif goal.budget_usd is not None and not best.people:
        logger.warning("The budget of $%s connects nobody.", f"{goal.budget_usd:,.0f}")
    elif problem.spends and not best.people:
        logger.warning("No network was found that keeps to %s.", " and ".join(goal.limits(best.score)))
    elif left_usd := unspent_usd(problem, best):
        logger.warning(
            "$%s is left unspent. No further AP was found that adds anybody and fits it, with the uplink, "
            "terminals and spares that it would need.",
            f"{left_usd:,.0f}",
        )
    if left_out := len(problem.fixed_kind) - problem.pinned_count - int(best.record.aps.fixed.sum()):
        logger.warning(
            "%d of the fixed_sites are left out, as they cannot be connected within the budget and limits.",
            left_out,
        )
