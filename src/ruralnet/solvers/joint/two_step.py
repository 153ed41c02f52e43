"""The plans to beat: `max_coverage` and then the backhaul, cut where any budget runs out."""

from bisect import bisect
from collections.abc import Callable
from itertools import chain

import numpy as np

from ruralnet.config.placement import MaxCoverage, Optimised
from ruralnet.model.goal import Score
from ruralnet.model.projection import found_among
from ruralnet.model.records import Floats
from ruralnet.solvers.joint.problem import AuditedDraft, Draft, JointProblem, Judge
from ruralnet.solvers.joint.tables import usual_ap_usd
from ruralnet.support.notes import captured_notes


def two_step_plans(
    problem: JointProblem, place: Callable[[MaxCoverage], Floats], judge: Judge
) -> list[AuditedDraft]:
    """For each kind of AP, the best plan, and the whole from which it was cut.

    `place` gives the fixed APs and then the new ones, the most useful first.
    """
    return [plan for kind in range(len(problem.kinds)) for plan in _of_kind(problem, kind, place, judge)]


def _of_kind(
    problem: JointProblem, kind: int, place: Callable[[MaxCoverage], Floats], judge: Judge
) -> tuple[AuditedDraft, AuditedDraft]:
    fixed = len(problem.fixed_kind)
    with captured_notes():
        xy = place(placement_settings(problem, kind))
    kinds = np.append(problem.fixed_kind, np.full(len(xy) - fixed, kind))

    def with_new_aps(count: int) -> AuditedDraft:
        return judge(Draft(xy[: fixed + count], kinds[: fixed + count]), True)

    whole = with_new_aps(len(xy) - fixed)
    plans = [within_budget(problem, whole, judge)]
    if problem.backhaul.protect_people is not None and problem.goal.overspend(whole.score):
        # Fewer APs, linked afresh, may need far cheaper spares than any part of the whole.
        plans += _until_the_budget(problem, with_new_aps, range(len(xy) - fixed))
    if problem.linked_fixed_count(plans[0].draft) < fixed:
        plans.append(within_budget(problem, with_new_aps(0), judge))
    return max(plans, key=problem.rank), whole


def placement_settings(problem: JointProblem, number: int, radios: int = 0) -> MaxCoverage:
    """For the target, or for more APs of one kind than the budget could buy with so many access radios."""
    settings = problem.settings
    kind = problem.kinds[number]
    keys = {key: getattr(settings, key) for key in Optimised.model_fields}
    keys.update(radius_m=kind.reach_m, propagation=kind.propagation, access=kind.access, covered_bound=False)
    if not problem.spends:
        keys["target_coverage"] = settings.target_coverage
    else:
        more_usd = max(radios - 1, 0) * problem.prices.part_usd("access_radio")
        ap_usd = usual_ap_usd(problem, number) + problem.link_usd + more_usd
        most_usd = problem.allowance_usd(Score(0))
        if settings.subsidy_usd is not None:
            most_usd = min(
                most_usd,
                settings.subsidy_usd + problem.revenue_usd(problem.users.total, len(problem.facility_xy)),
            )
        affordable = min(most_usd / max(ap_usd, 1.0), 100 * len(problem.users.xy))
        keys["ap_count"] = len(problem.fixed_kind) + max(int(affordable) - problem.pinned_count, 0) + 1
    return MaxCoverage().model_copy(update=keys)


def with_all_fixed(problem: JointProblem, draft: Draft) -> Draft:
    """Every fixed AP and the draft's new ones, with no backhaul yet."""
    is_new = problem.fixed_among(draft) < 0
    xy = np.vstack([problem.siting.fixed_xy, draft.xy[is_new]])
    return Draft(xy, np.append(problem.fixed_kind, draft.kind[is_new]))


def within_budget(problem: JointProblem, plan: AuditedDraft, judge: Judge) -> AuditedDraft:
    """As much of the plan as the budget pays for: what is built, the fixed APs, and then its build order."""
    goal = problem.goal
    forest = plan.draft.forest
    if not goal.overspend(plan.score) or forest is None:
        return plan
    built = np.zeros(len(forest.parent), bool) if forest.built is None else forest.built
    step_usd = np.zeros(len(built))
    step_usd[plan.steps] = np.diff(plan.steps_usd, prepend=0.0)
    for_fixed = _steps_to_fixed_aps(problem, plan, step_usd)
    order = [site for site in dict.fromkeys([*for_fixed, *plan.steps]) if not built[site]]
    if not order:
        return plan

    def first_steps(count: int) -> AuditedDraft:
        keep = built.copy()
        keep[order[:count]] = True
        return judge(plan.draft.only(keep), False)

    running_usd = step_usd[built].sum() + np.cumsum(step_usd[order])
    fits = running_usd <= problem.allowance_usd(plan.score) / problem.search_ratio(plan.score)
    if goal.subsidy_usd is not None:  # the first steps may lose money that the next ones earn back
        people = np.zeros(len(built))
        people[plan.steps] = plan.record.evaluation.rollout.added_served
        earned_usd = plan.score.revenue_usd * np.cumsum(people[order]) / max(people[order].sum(), 1e-9)
        fits &= running_usd - earned_usd <= goal.subsidy_usd
    count = int(np.flatnonzero(fits[:-1]).max(initial=-1)) + 1
    cut = first_steps(count)
    # The running cost only estimates a part's own spares, or steps that are taken out of their turn.
    is_rough = problem.backhaul.protect_people is not None or goal.limits(plan.score).keys() != {"budget_usd"}
    more_may_fit = is_rough or order[count] in for_fixed
    if goal.overspend(cut.score):
        others = _until_the_budget(problem, first_steps, range(count - 1, -1, -1))
    else:
        others = _until_the_budget(problem, first_steps, range(count + 1, len(order) if more_may_fit else 0))
    return max([cut, *others], key=problem.rank)


def _steps_to_fixed_aps(problem: JointProblem, plan: AuditedDraft, step_usd: Floats) -> list[int]:
    """The routes from a BN to each fixed AP, one after another from the cheapest."""
    xy = plan.draft.xy
    forest = plan.draft.forest
    assert forest is not None
    # An NTB is built with the AP on its site, which thus stands for it. Towers come last, and are no step.
    above = np.r_[: len(step_usd), found_among(forest.ntb_xy, xy), -1].take(forest.parent, mode="clip")
    routes: dict[int, list[int]] = {}
    for site in plan.steps:
        routes[site] = [*routes.get(above[site], []), site]
    fixed = set(np.flatnonzero(problem.fixed_among(plan.draft) >= 0))
    to_fixed = [route for site, route in routes.items() if site in fixed]
    to_fixed.sort(key=lambda route: round(step_usd[route].sum()))
    return list(chain(*to_fixed))


def _until_the_budget(
    problem: JointProblem, plan_of: Callable[[int], AuditedDraft], sizes: range
) -> list[AuditedDraft]:
    """The plans tried in seeking where along `sizes`, which rise or fall, the budget is crossed.

    That is mostly near their start, so the steps double from there before they halve.
    """
    plans = []

    def is_beyond(size: int) -> bool:
        plans.append(plan_of(size))
        return bool(problem.goal.overspend(plans[-1].score)) == (sizes.step > 0)

    first = 0
    last = 0
    while last < len(sizes) and not is_beyond(sizes[last]):
        first = last + 1
        last = 2 * last + 1
    bisect(sizes[first:last], False, key=is_beyond)
    return plans
