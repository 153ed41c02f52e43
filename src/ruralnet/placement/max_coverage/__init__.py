"""Maximal covering in the plane: a greedy plan, annealed, with a bound on what any plan could do."""

import logging
from dataclasses import replace

import numpy as np

from ruralnet.config.placement import MaxCoverage
from ruralnet.model.records import Floats, KScore, Placement, Siting, Users
from ruralnet.placement.bound import coverage_bound
from ruralnet.placement.discs import served
from ruralnet.placement.max_coverage.annealing import improve
from ruralnet.placement.max_coverage.centring import centred
from ruralnet.placement.max_coverage.goal import COUNT, Goal
from ruralnet.placement.max_coverage.greedy import Ladder, ladder
from ruralnet.placement.max_coverage.problem import Problem

logger = logging.getLogger(__name__)

NO_APS = np.empty((0, 2))


def place(users: Users, settings: MaxCoverage, siting: Siting) -> Placement:
    """Meet the goal that `settings` names: an AP count, a target coverage, or else the highest ρ."""
    problem = Problem.of(users, settings.radius_m, siting)
    _warn_if_out_of_reach(problem, settings)
    if not problem.needs_everyone(problem.goal(settings)):
        return _plan(users, problem, settings, siting)
    # When everyone must be covered, a hut matters as much as a town.
    points = Users(users.xy, np.sign(users.population))
    everyone = settings.model_copy(update={"target_coverage": 1.0})
    placement = _plan(points, Problem.of(points, settings.radius_m, siting), everyone, siting)
    new, seed = placement.xy[problem.fixed_count :], settings.seed or 0
    curve = _curve(problem, len(new), ladder(problem, new, seed), ladder(problem, NO_APS, seed))
    bound = None if placement.covered_bound is None else _within_reach(users, settings, siting)
    return replace(placement, curve=curve, covered_bound=bound)


def _plan(users: Users, problem: Problem, settings: MaxCoverage, siting: Siting) -> Placement:
    seed = settings.seed or 0
    goal = problem.goal(settings)
    greedy = ladder(problem, NO_APS, seed, goal)
    steps = _search(problem, goal, greedy, settings.effort, seed)
    proof = None
    if settings.exact and len(problem.xy):
        from ruralnet.placement.max_coverage.exact import prove  # HiGHS is slow to load

        generous = Problem.of(users, settings.radius_m, siting, generous=True)
        proof = prove(problem, generous, goal, steps, settings.time_limit_s, seed)
        steps = proof.steps
    k = goal.pick(steps.covered)
    aps = np.vstack([siting.fixed_xy, centred(problem, steps.xy[:k])])
    if settings.ap_count is not None and 0 < len(aps) < settings.ap_count:
        logger.warning(
            "ap_count is %d, but %d APs cover everyone who can be reached, so no more are placed.",
            settings.ap_count,
            len(aps),
        )

    covered_bounds, count_bounds = [], []
    if proof:
        covered_bounds.append(float(proof.upper[min(k, len(proof.upper) - 1)]) / problem.scale)
        count_bounds.append(problem.fixed_count + goal.pick(proof.upper))
    proven = proof is not None and proof.shortfall is None
    if (settings.covered_bound or settings.exact) and not proven:
        bound = coverage_bound(users, aps, settings.radius_m, siting)
        covered_bounds.append(bound.at(len(aps)))
        count_bounds.append(bound.fewest_aps(goal.value / problem.scale))
    placement = Placement(
        aps,
        _curve(problem, k, steps, greedy),
        covered_bound=min(covered_bounds, default=None),
        ap_count_bound=max(count_bounds, default=None) if settings.target_coverage else None,
    )
    if proof and proof.shortfall:
        _report_gap(users, placement, settings.radius_m, proof.shortfall)
    return placement


def _search(problem: Problem, goal: Goal, greedy: Ladder, effort: float, seed: int) -> Ladder:
    """The whole ladder around the best plan found."""
    k = goal.pick(greedy.covered)
    if k > 0 and not (goal.kind == COUNT and greedy.covered[k] == problem.reachable):
        price = float(greedy.covered[k] - greedy.covered[k - 1])
        plan = improve(problem, goal, greedy.xy[:k], price, effort, seed)
        steps = ladder(problem, centred(problem, plan), seed)
        if goal.score(steps.covered) >= goal.score(greedy.covered):
            return steps
    return ladder(problem, greedy.xy[:k], seed)


def _report_gap(users: Users, placement: Placement, radius_m: float, cause: str) -> None:
    count = len(placement.xy)
    if placement.ap_count_bound is not None and placement.ap_count_bound < count:
        gap = f"it has {count:,} APs, and no plan has fewer than {placement.ap_count_bound:,}"
    else:
        covered = served(users.xy, users.population, placement.xy, radius_m).sum()
        more = (placement.covered_bound or 0) / covered - 1
        gap = f"{count:,} APs could cover at most {more:.2%} more people"
    logger.warning("The plan is not proven optimal, as %s. The gap left: %s.", cause, gap)


def _within_reach(users: Users, settings: MaxCoverage, siting: Siting) -> float:
    generous = Problem.of(users, settings.radius_m, siting, generous=True)
    return generous.reachable / generous.scale


def _warn_if_out_of_reach(problem: Problem, settings: MaxCoverage) -> None:
    if settings.target_coverage and problem.reachable < round(settings.target_coverage * problem.total):
        logger.warning(
            "target_coverage of %g%% is not met: only %.1f%% of the people live within %g m of a place where "
            "an AP may stand, and the plan covers those. Allow more sites, or lower the target.",
            100 * settings.target_coverage,
            np.floor(1000 * problem.reachable / problem.total) / 10,
            settings.radius_m,
        )


def _curve(problem: Problem, chosen: int, whole: Ladder, greedy: Ladder) -> tuple[KScore, ...]:
    """For each AP count up to full coverage, the better of two ladders."""
    rows = len(whole.covered)
    rungs = [steps.covered[np.minimum(np.arange(rows), len(steps.xy))] for steps in (whole, greedy)]
    covered: Floats = np.max(rungs, axis=0) / problem.scale
    return tuple(
        KScore(k + problem.fixed_count, people, k == chosen)
        for k, people in enumerate(covered.tolist())
        if k + problem.fixed_count > 0 or k == chosen
    )
