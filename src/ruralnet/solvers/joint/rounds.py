"""Rounds of annealing among ever closer sites, each judged by the audit."""

import time
from typing import Any, NamedTuple

import numpy as np

from ruralnet.model.records import UNREACHED
from ruralnet.solvers.joint.candidates import SiteSampler
from ruralnet.solvers.joint.kernels.state import AREA_WORTH, GROUP, RUN, record
from ruralnet.solvers.joint.problem import AuditedDraft, JointProblem, Judge
from ruralnet.solvers.joint.search import annealed
from ruralnet.solvers.joint.tables import usual_ap_usd
from ruralnet.solvers.joint.two_step import with_all_fixed, within_budget
from ruralnet.support.annealing import Annealer
from ruralnet.support.tables import table_of

# The search's work at an effort of 1, in steps of a few nanoseconds.
WORK_PER_AP = 40e6
LEAST_WORK = 200e6
MOST_WORK = 60e9
WORK_AT_FULL_RATE = 2e9
"""Beyond this much, the work grows more slowly than the number of APs."""


class Round(NamedTuple):
    spread_radii: float
    """How far most new sites lie from the plan's, in an AP's radii."""

    hot: float
    cold: float
    """The first and last temperature, as shares of the price of an AP with its uplink."""

    work_share: float
    margin: float = 0.0
    """Aim inside the budget or beyond the target, by this many times what earlier rounds missed it by."""

    is_strict: bool = False

    only_adds: bool = False
    """Whether every AP of the plan stays where it is."""


MAIN_ROUNDS = (
    Round(1.5, 0.16, 0.03, 0.26),
    Round(1.0, 0.08, 0.015, 0.24),
    Round(0.6, 0.04, 0.008, 0.18),
    Round(0.35, 0.02, 0.003, 0.14),
    Round(0.15, 0.008, 0.001, 0.1),
)
CORRECTING_ROUNDS = [Round(0.15, 0.003, 0.0005, 0.02, margin) for margin in (0.0, 0.5, 1.5, 3.5)]
"""Short rounds that correct for what the audit counts otherwise than the search."""

LAST_ROUND = Round(0.15, 0.01, 0.0005, 0.03, is_strict=True)
"""From the best plan, for the small gains that a price per person passes over."""

SPENDING_ROUNDS = [Round(1.5, 0.01, 0.0005, 0.05, margin, True, True) for margin in (0.0, 1.0, 2.0)]
"""For money that is left. They move no AP, so the audit cannot find that they lost anybody."""

ROUNDS_TO_FINISH = 3
"""What follows the main rounds takes about as long as so many of them."""

TOLERANCE = 1.02
"""The search goes on from a plan that is worse than the incumbent by no more than this factor."""

AREA_MARGIN = 0.002
"""An area is given this share more than it needs, since the search counts only samples of its people."""

NEARLY_ALL = 0.999

FEW_APS = 15
FEW_APS_HOTTER = 4.0


def improved(problem: JointProblem, plans: list[AuditedDraft], judge: Judge) -> AuditedDraft:
    """A plan that ranks no lower than any of `plans`, which are audited."""
    search = _JointAnnealer(problem, plans, judge)
    search.link_fixed_sites()
    rounds = MAIN_ROUNDS[1::2] if problem.links.former else MAIN_ROUNDS
    progress = judge.progress
    started = time.monotonic()
    for done, step in enumerate(rounds):
        round_s = (time.monotonic() - started) / done if done else None
        left_s = round_s and round_s * (len(rounds) - done + ROUNDS_TO_FINISH)
        progress.tell(f"round {done + 1} of {len(rounds)}", search.incumbent.score, left_s)
        search.run(search.advance, [step])
    progress.tell("the last corrections", search.incumbent.score)
    for step in CORRECTING_ROUNDS:
        search.run(search.advance, [step])
        if problem.rank(search.current) >= problem.rank(search.incumbent) or search.needs_no_margin():
            break
    search.link_fixed_sites()
    search.run(search.advance, [LAST_ROUND])
    search.spend_the_rest()
    for _ in range(2):  # cheaper links may leave money for another AP
        best = _without_unreached(problem, search.incumbent, judge)
        if not progress.has_time():
            break
        progress.tell("linking in full", best.score)
        best = max(within_budget(problem, judge(best.draft, True), judge), best, key=problem.rank)
        search.incumbent = best
        search.spend_the_rest()
        if search.incumbent is best:
            break
    else:
        best = _without_unreached(problem, search.incumbent, judge)
    return best


def unspent_usd(problem: JointProblem, plan: AuditedDraft) -> float:
    """What the limits still allow, if that would buy an ordinary AP and somebody lacks one; else 0."""
    left_usd = min(
        problem.allowance_usd(plan.score) - problem.search_usd(plan.score),
        problem.subsidy_left_usd(plan.score),
    )
    ap_usd = min(usual_ap_usd(problem, kind) for kind in range(len(problem.kinds))) + problem.link_usd
    is_wanted = problem.spends and plan.people < NEARLY_ALL * problem.users.total
    return left_usd / problem.search_ratio(plan.score) if is_wanted and left_usd >= ap_usd else 0.0


def _without_unreached(problem: JointProblem, plan: AuditedDraft, judge: Judge) -> AuditedDraft:
    """A new AP with no route is not bought. Where nobody is connected they stay, since they show why."""
    draft = plan.draft
    if draft.forest is None or not plan.people:
        return plan
    keep = draft.forest.parent != UNREACHED
    keep[: len(draft.xy)] |= problem.fixed_among(draft) >= 0
    return plan if keep.all() else max(judge(draft.only(keep), False), plan, key=problem.rank)


class _JointAnnealer(Annealer[AuditedDraft]):
    """The current plan may break the budget. The incumbent is the best of them, cut to fit it."""

    def __init__(self, problem: JointProblem, plans: list[AuditedDraft], judge: Judge) -> None:
        start = max(plans, key=problem.rank)
        super().__init__(start, problem.rank)
        self.problem = problem
        self.judge = judge
        aps = max(len(start.draft.xy) - len(problem.fixed_kind) * bool(problem.links.former), 1)
        self.rng = np.random.default_rng(problem.settings.seed or 0)
        self.sampler = SiteSampler(problem, start.draft, self.rng, [plan.draft for plan in plans])
        self.ap_usd = max(float(problem.site_usd.min()) + problem.link_usd, 1.0)
        self.usd_per_person = 3 * max(problem.search_usd(start.score), self.ap_usd) / max(start.people, 1.0)
        work = WORK_PER_AP * aps
        work *= min(WORK_AT_FULL_RATE / work, 1.0) ** 0.45
        self.work = float(np.clip(work, LEAST_WORK, MOST_WORK)) * problem.settings.effort
        self.hotter = FEW_APS_HOTTER if aps <= FEW_APS else 1.0
        self.missed = 0.0
        self.spare_usd = 0.0

    def link_fixed_sites(self) -> None:
        """Try the fixed sites that the incumbent leaves out, and then go on from the incumbent."""
        problem = self.problem
        linked = problem.linked_fixed_count(self.incumbent.draft)
        if linked < len(problem.fixed_kind):
            plan = self.judge(with_all_fixed(problem, self.incumbent.draft), True)
            if problem.linked_fixed_count(plan.draft) > linked:
                self._offer(plan)
                self.advance(plan, *MAIN_ROUNDS[0])  # a new AP on the way may make their links cheaper
        self.current = self.incumbent

    def needs_no_margin(self) -> bool:
        """Whether the last round kept to the budget or met the target, so that a margin would not help."""
        return self.missed <= 0 and not self.current.score.short_in_areas

    def spend_the_rest(self) -> None:
        self.missed = 0.0
        for step in SPENDING_ROUNDS:
            before = self.incumbent
            if unspent_usd(self.problem, before):
                self.advance(before, *step)
            if self.incumbent is before and self.missed <= 0:
                break

    def advance(self, current: AuditedDraft, *step: Any) -> AuditedDraft:
        """One `Round`. It aims to change the search's count by what the audit finds lacking, or to spare."""
        problem = self.problem
        if not self.judge.progress.has_time():
            return self.incumbent
        spread_radii, hot, cold, work_share, margin, is_strict, only_adds = step
        is_budget = problem.spends
        score = current.score
        spare = margin * self.missed
        left_usd = problem.allowance_usd(score) - problem.search_usd(score)
        run = record(
            RUN,
            limit=left_usd - spare if is_budget else self._excess(current) + spare,
            subsidy_usd=problem.subsidy_left_usd(score) - spare,
            revenue_usd=self._revenue_per_person_usd(current) if is_budget else 0.0,
            area_value=AREA_WORTH if is_budget else self.ap_usd,
            usd_per_person=self.usd_per_person,
            required_value=problem.users.total + 1 if is_budget else 1e3 * self.ap_usd,
            hot_usd=hot * self.hotter * self.ap_usd,
            cold_usd=cold * self.ap_usd,
            work=work_share * self.work,
            is_budget=is_budget,
            is_strict=is_strict,
            seed=self.rng.integers(2**31),
        )
        candidates = self.sampler.around(current.draft, spread_radii)
        maps = table_of(GROUP, len(current.by_map), covered=current.by_map)
        need = problem.floors.need * (1 + AREA_MARGIN * (1 + margin)) if problem.floors else 0.0
        areas = table_of(GROUP, len(current.by_area), covered=current.by_area, need=need)
        draft = annealed(problem, current.draft, candidates, run, (maps, areas), self.spare_usd, only_adds)
        plan = self.judge(draft, False)
        self.usd_per_person = float(run["usd_per_person"])
        self._offer(plan)
        spent_usd = problem.search_usd(plan.score)
        allowed_usd = (
            spent_usd - self._excess(plan) if is_budget else problem.search_usd(self.incumbent.score)
        )
        is_kept_short = not is_budget and self.incumbent.score.short_in_areas > 0
        if (
            problem.backhaul.protect_people is not None
            and spent_usd > allowed_usd * TOLERANCE
            and not is_kept_short
        ):
            # Only the judge knows what spares cost, so later rounds expect as much as they cost here.
            self.spare_usd = max(self.spare_usd, spent_usd - allowed_usd)
            return self.incumbent
        self.missed = max(self._excess(plan), self.missed if margin else 0.0)
        return self.incumbent if self._is_poor(plan) else plan

    def _offer(self, plan: AuditedDraft) -> None:
        self.incumbent = max(self.incumbent, within_budget(self.problem, plan, self.judge), key=self.rank)

    def _excess(self, plan: AuditedDraft) -> float:
        """The dollars over the budget, or the people short of the target. It is negative within them."""
        problem = self.problem
        score = plan.score
        if not problem.spends:
            return problem.goal.target - problem.goal.objective(score)
        return max(problem.search_usd(score) - problem.allowance_usd(score), -problem.subsidy_left_usd(score))

    def _revenue_per_person_usd(self, plan: AuditedDraft) -> float:
        """For each who is connected, as the air may serve only some of them."""
        problem = self.problem
        if problem.goal.subsidy_usd is None:
            return 0.0
        figures = plan.record.evaluation.metrics
        served_share = figures["people_served"] / plan.people if plan.people else 1.0
        return problem.revenue_usd(served_share) * problem.search_ratio(plan.score)

    def _is_poor(self, plan: AuditedDraft) -> bool:
        """Whether a plan is too far behind the incumbent to go on from. It may just miss its goal."""
        problem = self.problem
        goal = problem.goal
        best = self.incumbent
        if problem.linked_fixed_count(plan.draft) < problem.linked_fixed_count(best.draft):
            return True
        if plan.score.short_in_areas < best.score.short_in_areas:
            return False
        if not problem.spends:
            is_dearer = problem.search_usd(plan.score) > problem.search_usd(best.score) * TOLERANCE
            return is_dearer and self._excess(best) <= 0
        return goal.objective(plan.score) * TOLERANCE < goal.objective(best.score)
