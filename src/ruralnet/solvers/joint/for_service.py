"""`joint` with `aim: service`: the search for service, with each site's uplink in its price and count."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ruralnet.model.goal import Score
from ruralnet.model.records import UNREACHED
from ruralnet.solvers.joint.judge import AuditJudge
from ruralnet.solvers.joint.problem import AuditedDraft, Draft, JointProblem
from ruralnet.solvers.joint.two_step import placement_settings, within_budget
from ruralnet.solvers.joint.uplink_prices import UplinkPricer
from ruralnet.solvers.placement.service.finishing import NOBODY, pruned
from ruralnet.solvers.placement.service.problem import (
    Ap,
    Candidates,
    CountedPlan,
    ServiceProblem,
    SitePrices,
    kinds_of,
    positions,
)
from ruralnet.solvers.placement.service.search import ServiceSearch
from ruralnet.solvers.placing import Placer
from ruralnet.solvers.serving import (
    AirJudge,
    first_aps,
    least_people,
    most_served,
    place_for_service,
    service_problem,
    unmet_target,
)
from ruralnet.support.notes import captured_notes

MOST_BUDGETS = 3
SETTLED = 0.03
"""The search runs again if the budget that the limits allow has changed by more than this share."""

FLOOR_MARGIN = 1.1
"""An area is planned for this many times its share, since other APs will interfere."""


class ServiceJoint:
    def __init__(self, problem: JointProblem, judge: AuditJudge) -> None:
        self.problem = problem
        self.judge = judge
        self.service = service_problem(
            judge.placer, problem.backhaul.radio, problem.prices.part_usd("access_radio")
        )

    def two_step_plans(self) -> list[AuditedDraft]:
        """For each kind of AP: `max_coverage` for service and then the backhaul, within any budget."""
        return list(map(self._two_step_plan, range(len(self.problem.kinds))))

    def improved(self, plans: list[AuditedDraft]) -> AuditedDraft:
        """A plan that ranks no lower than any of `plans`."""
        start = max(plans, key=self.problem.rank)
        tried_usd: float | None = 0.0
        for _ in range(MOST_BUDGETS):
            service = self._within_limits(start.score)
            if (budget_usd := service.goal.budget_usd) == tried_usd or (
                budget_usd and tried_usd and abs(budget_usd / tried_usd - 1) < SETTLED
            ):
                break
            if not self.judge.progress.has_time():
                break
            tried_usd = budget_usd
            self.judge.progress.tell("searching for service", start.score)
            search = ServiceSearch(service, self._counted(start), self._judged, self._prices)
            found = search.best(self.judge.progress.has_time)
            start = max(self._finished(found), start, key=self.problem.rank)
        return start

    def _within_limits(self, score: Score) -> ServiceProblem:
        """The search knows one limit, the budget. It gets what all the limits allow a plan like this one."""
        problem = self.problem
        budget_usd = None
        if problem.spends:
            room_usd = min(
                problem.allowance_usd(score), problem.search_usd(score) + problem.subsidy_left_usd(score)
            )
            budget_usd = room_usd / problem.search_ratio(score)
        unset: dict[str, Any] = dict.fromkeys(("subsidy_usd", "max_capital_usd", "max_yearly_usd"))
        return replace(self.service, goal=replace(self.service.goal, budget_usd=budget_usd, **unset))

    def _finished(self, found: CountedPlan) -> AuditedDraft:
        """Without the radios that add nobody, and linked in full."""
        problem = self.problem
        best: AuditedDraft = found.record
        if not found.aps:
            return best
        aps = pruned(found.aps, best.record.access.air, least_people(self.service, found))
        draft = _draft_of(aps)._replace(forest=best.draft.forest if len(aps) == len(found.aps) else None)
        lean = within_budget(problem, self.judge(draft, True), self.judge)
        forgiven = lean._replace(score=lean.score._replace(people=lean.people + NOBODY * problem.spends))
        best = within_budget(problem, best, self.judge)
        return lean if problem.rank(forgiven) >= problem.rank(best) else best

    def unmet_target(self, best: AuditedDraft) -> dict[str, float]:
        return unmet_target(self.judge.placer, self.service, self._counted(best))

    def floor_sites(self) -> pd.DataFrame:
        """APs that serve each area its share, each area planned by itself and for the air alone."""
        placer = self.judge.placer
        floors = self.problem.floors
        assert floors is not None
        area = np.full(len(placer.case.people), -1)
        area[~placer.existing.has_service] = floors.of_user
        share = min((self.problem.settings.min_area_share or 0) * FLOOR_MARGIN, 1.0)
        goal = {
            "target_coverage": share,
            "ap_count": None,
            "connect_facilities": False,
            "facility_people": None,
        }
        settings = placement_settings(self.problem, 0).model_copy(update=goal)
        sites = []
        for number in np.flatnonzero(floors.need):
            case = replace(placer.case, people=placer.case.people.assign(already_covered=area != number))
            with captured_notes():
                aps = place_for_service(Placer(case, settings, placer.sites)).aps
            sites.append(aps[len(placer.sites.fixed) :].drop(columns=["id", "served", "sectors", "fixed"]))
        return pd.concat(sites).drop_duplicates(["lon", "lat"])

    def _two_step_plan(self, kind: int) -> AuditedDraft:
        placer = self.judge.placer
        radios = self.service.access[kind].most_radios // 2
        settings = placement_settings(self.problem, kind, radios)
        goal = replace(self._within_limits(Score(0)).goal, budget_usd=settings.ap_count)
        by_count = replace(self.service, goal=goal, radio_usd=None, new_kinds=(kind,))
        aps = most_served(
            by_count, AirJudge(placer, by_count.radio), first_aps(placer, by_count, settings, kind)
        ).aps
        return within_budget(self.problem, self.judge(_draft_of(aps), True), self.judge)

    def _judged(self, aps: list[Ap]) -> CountedPlan:
        """A new AP with no route is not bought."""
        plan = self.judge(_draft_of(aps), False)
        draft = plan.draft
        assert draft.forest is not None
        keep = draft.forest.parent != UNREACHED
        keep[: len(draft.xy)] |= self.problem.fixed_among(draft) >= 0
        return self._counted(plan if keep.all() else self.judge(draft.only(keep), False))

    def _counted(self, plan: AuditedDraft) -> CountedPlan:
        xy, kind, _, beams = plan.draft
        assert beams is not None
        columns = *xy.T.tolist(), kind.tolist(), beams, (self.problem.fixed_among(plan.draft) >= 0).tolist()
        return CountedPlan([Ap(*ap) for ap in zip(*columns, strict=True)], plan.score, plan)

    def _prices(self, plan: CountedPlan, sites: Candidates) -> SitePrices:
        return UplinkPricer(self.problem, plan.record.record.evaluation)(sites)


def _draft_of(aps: list[Ap]) -> Draft:
    return Draft(positions(aps), kinds_of(aps), beams=tuple(ap.beams for ap in aps))
