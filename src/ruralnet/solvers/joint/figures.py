"""The bounds that `joint` publishes, by their names in metrics.csv."""

from concurrent.futures import Future
from typing import Any

import numpy as np

from ruralnet.solvers.bounds import lower_bound, upper_bound
from ruralnet.solvers.joint.bound import JointBound
from ruralnet.solvers.joint.judge import AuditJudge
from ruralnet.solvers.joint.problem import AuditedDraft, JointProblem
from ruralnet.solvers.placing import Placer
from ruralnet.support.threads import in_background

ABOUT_AS_MANY = 0.05


def bound_for(judge: AuditJudge, problem: JointProblem, plan: AuditedDraft) -> Future[JointBound]:
    """Any is true, and one that was made for about as many APs is as tight. It reads no terrain."""
    assert judge.bounds is not None
    count = len(plan.draft.xy)
    for made_for, bound in judge.bounds:
        if abs(count - made_for) <= ABOUT_AS_MANY * count:
            return bound
    judge.bounds.append((count, in_background(lambda: JointBound.of(problem, plan.draft.xy))))
    return judge.bounds[-1][1]


def bound_figures(bound: JointBound, best: AuditedDraft, judge: AuditJudge) -> dict[str, Any]:
    """One that holds only among some sites has a name of its own."""
    placer = judge.placer
    problem = bound.problem
    people = best.people if problem.spends else _people_asked_for(problem, best)
    budget_usd = _most_usd(problem, best) if problem.spends else None
    hilly = bound.over_sites(best.draft.xy, judge.first_search).over_listed_links(placer, people, budget_usd)
    figures = bound_metrics(hilly, best, placer)
    if hilly.on_sites is None or hilly.on_sites.over is None:
        return figures
    named = {name.replace("joint_", "sites_"): figure for name, figure in figures.items()}
    return bound_metrics(bound, best, placer) | named | {"sites_bound_over": hilly.on_sites.over}


def bound_words(bound: Future[JointBound], plan: AuditedDraft, placer: Placer) -> str:
    """For the log. There are none until the bound has been found."""
    if not bound.done():
        return ""
    ((name, figure),) = bound_metrics(bound.result(), plan, placer).items()
    words = f"costs less than ${figure:,.0f}" if name.endswith("usd") else f"connects over {figure:,.0f}"
    return f"no plan {words}"


def bound_metrics(bound: JointBound, best: AuditedDraft, placer: Placer) -> dict[str, float]:
    problem = bound.problem
    goal = problem.goal
    if problem.spends:
        subsidy_usd = None
        if goal.subsidy_usd is not None:
            places = 0 if placer.case.facilities is None else len(placer.case.facilities)
            subsidy_usd = goal.subsidy_usd + problem.revenue_usd(0, places) + goal.overspend(best.score)
        people = bound.people(_most_usd(problem, best), subsidy_usd)
        return {"joint_bound_people": upper_bound("joint_bound_people", people, best.people, 1e-6)}
    bound_usd = bound.cost_usd(_people_asked_for(problem, best))
    return {"joint_bound_usd": round(lower_bound("joint_bound_usd", bound_usd, best.cost_usd, 0.01), 2)}


def _people_asked_for(problem: JointProblem, best: AuditedDraft) -> float:
    """The fewest that any plan has which does as well by the target."""
    goal = problem.goal
    return min(goal.target, goal.objective(best.score)) - goal.facility_count * (goal.facility_people or 0)


def _most_usd(problem: JointProblem, best: AuditedDraft) -> float:
    """What the limits let a plan cost. What a built network needs may be more."""
    goal = problem.goal
    budget_usd = np.inf if goal.budget_usd is None else goal.budget_usd
    if goal.max_capital_usd is not None and goal.max_yearly_usd is not None:
        budget_usd = min(budget_usd, goal.max_capital_usd + goal.max_yearly_usd * problem.prices.annuity)
    return max(budget_usd, best.cost_usd)
