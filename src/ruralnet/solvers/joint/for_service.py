"""`joint` with `aim: service`: the search for service, with each site's uplink in its price and count."""

from dataclasses import replace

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
    SitePrices,
    kinds_of,
    positions,
)
from ruralnet.solvers.placement.service.search import ServiceSearch
from ruralnet.solvers.serving import (
    AirJudge,
    first_aps,
    least_people,
    most_served,
    service_problem,
    unmet_target,
)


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
        found = ServiceSearch(self.service, self._counted(start), self._judged, self._prices).best()
        return max(self._finished(found), start, key=self.problem.rank)

    def _finished(self, found: CountedPlan) -> AuditedDraft:
        """Without the radios that add nobody, and linked in full."""
        problem = self.problem
        best: AuditedDraft = found.record
        if not found.aps:
            return best
        aps = pruned(found.aps, best.record.access.air, least_people(self.service, found))
        draft = _draft_of(aps)._replace(forest=best.draft.forest if len(aps) == len(found.aps) else None)
        lean = within_budget(problem, self.judge(draft, True), self.judge)
        forgiven = lean._replace(people=lean.people + NOBODY * (problem.goal.budget_usd is not None))
        return lean if problem.rank(forgiven) >= problem.rank(best) else best

    def unmet_target(self, best: AuditedDraft) -> dict[str, float]:
        return unmet_target(self.judge.placer, self.service, self._counted(best))

    def _two_step_plan(self, kind: int) -> AuditedDraft:
        placer = self.judge.placer
        radios = self.service.access[kind].most_radios // 2
        settings = placement_settings(self.problem, kind, radios)
        goal = replace(self.service.goal, budget_usd=settings.ap_count)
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
