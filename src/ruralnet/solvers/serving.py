"""`max_coverage` with `aim: service` on a case: from its tables to the search, and back."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ruralnet.audit.access import AccessAudit
from ruralnet.audit.by_map import MAIN
from ruralnet.config.access import ApKind
from ruralnet.config.audit import AuditSettings
from ruralnet.config.engineering import Radio
from ruralnet.config.placement import MaxCoverage, Optimised
from ruralnet.model.goal import Goal, Score
from ruralnet.model.projection import found_among
from ruralnet.model.records import Floats, Ints
from ruralnet.model.sectors import beams_text
from ruralnet.model.solved import PlacedAps
from ruralnet.sectoring.scene import even_beams
from ruralnet.solvers.bounds import upper_bound
from ruralnet.solvers.placement.bound import coverage_bound, credited_radius_m
from ruralnet.solvers.placement.facilities import RequiredFacilities, more_than_an_ap_covers
from ruralnet.solvers.placement.service.bound import AirLimit
from ruralnet.solvers.placement.service.finishing import pruned, spectrum_for_target, unit_prices
from ruralnet.solvers.placement.service.problem import Ap, CountedPlan, ServiceProblem, kinds_of, positions
from ruralnet.solvers.placement.service.search import ServiceSearch
from ruralnet.solvers.placing import Placer
from ruralnet.support.notes import captured_notes

logger = logging.getLogger(__name__)

START_EFFORT = 0.3
"""The search starts from a plan for coverage, which gets this share of the effort."""


def place_for_service(placer: Placer) -> PlacedAps:
    settings = placer.settings
    assert isinstance(settings, MaxCoverage)
    problem = service_problem(placer, placer.case.radio)
    judge = AirJudge(placer, problem.radio)
    best = most_served(problem, judge, first_aps(placer, problem, settings, 0))
    if len(best.aps) < (settings.ap_count or 0):
        logger.warning(
            "Only %d of the %d APs are placed, as no other would serve anyone more.",
            len(best.aps),
            settings.ap_count,
        )
    placed = placer.counted(aps_table(placer, best.aps))
    access: AccessAudit = best.record
    is_served = access.facilities_served
    placed.about["metrics"] |= placer.judge_goal(placed, Score(best.score.people), is_served) | unmet_target(
        placer, problem, best
    )
    if settings.covered_bound and best.aps:
        placed.about["metrics"] |= _bounds(placer, problem, best, placed.about["metrics"]["covered"])
    return placed


def _bounds(placer: Placer, problem: ServiceProblem, best: CountedPlan, covered: float) -> dict[str, Any]:
    """They hold wherever as many APs stand, whatever their sectors, the hills and the backhaul."""
    users = problem.users
    goal = problem.goal
    count = len(best.aps)
    radius_m = credited_radius_m(users, placer.settings)
    aps_xy = positions(fixed_first(best.aps, problem.siting.fixed_xy))
    coverage = coverage_bound(users, aps_xy, radius_m, problem.siting)
    air = AirLimit.of(problem.kinds, problem.radio)
    slack = 1e-6 * users.total
    most_covered = upper_bound("covered_bound", min(coverage.at(count), users.total), covered, slack)
    most = upper_bound("served_bound", min(most_covered, air.most_served(count)), best.score.people, slack)
    figures: dict[str, Any] = {"covered_bound": most_covered, "served_bound": most}
    if goal.target_coverage and not goal.shortfall(best.score):
        people = goal.target - goal.facility_count * (goal.facility_people or 0) - slack
        figures["ap_count_bound"] = max(coverage.fewest_aps(people), air.fewest_aps(people))
    return figures


def most_served(problem: ServiceProblem, judge: "AirJudge", start: list[Ap]) -> CountedPlan:
    """By the air alone, with the APs that serve most first."""
    best = ServiceSearch(problem, judge(start), judge, unit_prices).best()
    if not best.aps:
        return best
    best = judge(pruned(best.aps, best.record.air, least_people(problem, best)))
    people = best.record.traffic.people
    order = sorted(range(len(best.aps)), key=lambda ap: 0 if best.aps[ap].is_fixed else 1 / (1 + people[ap]))
    # The count of a large plan depends a little on the order of its APs.
    return max(
        judge([best.aps[ap] for ap in order]), best, key=lambda plan: -problem.goal.shortfall(plan.score)
    )


def least_people(problem: ServiceProblem, plan: CountedPlan) -> float:
    """What the target asks for, beside the plan's facilities."""
    return problem.goal.target - problem.goal.objective(plan.score._replace(people=0.0)) + 1e-6


def service_problem(placer: Placer, radio: Radio, radio_usd: float | None = None) -> ServiceProblem:
    """With no `radio_usd`, a budget is one of APs."""
    settings = placer.settings
    users = placer.users
    assert isinstance(settings, Optimised)
    assert users is not None
    case = placer.case
    required = placer.facilities
    goal = Goal.of(settings, users.total, int(required.in_reach.sum()) if required else 0)
    is_counted = case.facilities is not None and (required or radio.demand_mbps_per_facility)
    facility_people = settings.facility_people or 0.0
    if settings.connect_facilities:
        facility_people = more_than_an_ap_covers(users, max(kind.reach_m for kind in settings.all_kinds))
    fixed = placer.sites.fixed.reindex(columns=["built_access_radios"])
    return ServiceProblem(
        goal=replace(goal, budget_usd=goal.ap_count or goal.budget_usd),
        kinds=settings.all_kinds,
        radio=radio,
        siting=placer.sites.siting,
        users=users,
        cells=placer.maps[MAIN].cells,
        facility_xy=case.plane.xy_of(case.facilities) if is_counted else np.empty((0, 2)),
        facility_people=facility_people,
        fixed_radios=fixed.built_access_radios.fillna(1).to_numpy(np.int64),
        seed=settings.seed or 0,
        effort=settings.effort,
        radio_usd=radio_usd,
    )


def first_aps(placer: Placer, problem: ServiceProblem, settings: MaxCoverage, kind: int) -> list[Ap]:
    """The APs of one kind that these settings place for coverage, with half their radios."""
    quick = {"aim": "coverage", "covered_bound": False, "effort": settings.effort * START_EFFORT}
    settings = settings.model_copy(update=quick)
    required = placer.facilities
    if required and placer.settings.ap_kinds:
        required = RequiredFacilities.of(required.lonlat, settings, problem.siting)
    with captured_notes():
        xy = placer.search(settings, required).xy
    fixed_kind = placer.kinds_in(placer.sites.fixed)
    return with_even_beams(problem, xy, np.append(fixed_kind, np.full(len(xy) - len(fixed_kind), kind)))


def with_even_beams(problem: ServiceProblem, xy: Floats, kinds: Ints) -> list[Ap]:
    is_fixed = found_among(xy, problem.siting.fixed_xy, 0.0) >= 0
    aps = []
    for number, ((x, y), kind) in enumerate(zip(xy.tolist(), kinds.tolist(), strict=True)):
        access = problem.access[kind]
        aps.append(
            Ap(x, y, kind, even_beams(access, -(-access.most_radios // 2), number), bool(is_fixed[number]))
        )
    return aps


def fixed_first(aps: Sequence[Ap], fixed_xy: Floats) -> list[Ap]:
    """In the order of the fixed sites, and then the new APs in their own."""
    row = found_among(positions(aps), fixed_xy, 0.0)
    return [aps[ap] for ap in np.argsort(np.where(row < 0, len(fixed_xy), row), kind="stable")]


def aps_table(placer: Placer, aps: Sequence[Ap]) -> pd.DataFrame:
    """They must be `fixed_first`."""
    table = placer.describe(positions(aps), kinds_of(aps))
    return table.assign(sectors=pd.array([beams_text(ap.beams) for ap in aps], "string"))


class AirJudge:
    """Counts APs as if their backhaul had no limit. A plan's `record` is its `AccessAudit`."""

    def __init__(self, placer: Placer, radio: Radio, kinds: Sequence[ApKind] | None = None) -> None:
        """`kinds` stand in for the placement's."""
        self.placer = placer
        settings = AuditSettings.of(placer.case, placer.settings).model_copy(update={"radio": radio})
        if kinds is not None:
            named = dict(zip(settings.ap_kinds, kinds, strict=False))
            settings = settings.model_copy(
                update={"ap_kinds": named} if named else {"access": kinds[0].access}
            )
        self.settings = settings

    def __call__(self, aps: list[Ap]) -> CountedPlan:
        case = self.placer.case
        aps = fixed_first(aps, self.placer.sites.siting.fixed_xy)
        access = AccessAudit.of(case, self.settings, aps_table(self.placer, aps), case.towers)
        return CountedPlan(aps, access.score._replace(cost_usd=len(aps)), access)


def unmet_target(placer: Placer, problem: ServiceProblem, best: CountedPlan) -> dict[str, float]:
    """Warn if the plan misses its target, and say how much spectrum would meet it."""
    goal = problem.goal
    if not goal.shortfall(best.score):
        return {}
    logger.warning(
        "target_coverage of %g%% is not met: the best plan that was found serves %.1f%% of the people.",
        100 * (goal.target_coverage or 0),
        np.floor(1000 * best.score.people / goal.population) / 10,
    )
    return spectrum_for_target(problem, best.aps, lambda kinds: AirJudge(placer, problem.radio, kinds))
