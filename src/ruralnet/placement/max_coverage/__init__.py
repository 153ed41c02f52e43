"""Maximal covering in the plane: a greedy plan, annealed, with a bound on what any plan could do."""

import logging
from dataclasses import replace

import numpy as np

from ruralnet.config.placement import MaxCoverage
from ruralnet.placement.bound import coverage_bound
from ruralnet.placement.coverage import served
from ruralnet.placement.max_coverage.annealing import improve
from ruralnet.placement.max_coverage.centring import centred
from ruralnet.placement.max_coverage.greedy import Ladder, ladder
from ruralnet.placement.max_coverage.moves import COUNT
from ruralnet.placement.max_coverage.problem import Goal, Problem
from ruralnet.records import Floats, Ints, KScore, Placement, Siting, Users

logger = logging.getLogger(__name__)

NO_APS = np.empty((0, 2))


def place(users: Users, settings: MaxCoverage, siting: Siting) -> Placement:
    """Meet the goal that `settings` names: an AP count, a target coverage, or else the highest ρ."""
    problem = Problem.of(users, settings.radius_m, siting)
    _warn_if_out_of_reach(problem, settings)
    if settings.target_coverage != 1:
        return _plan(users, problem, settings, siting)
    # When everyone must be covered, a hut matters as much as a town.
    points = Users(users.xy, np.sign(users.population))
    placement = _plan(points, Problem.of(points, settings.radius_m, siting), settings, siting)
    new, seed = placement.xy[problem.fixed_count :], settings.seed or 0
    curve = _curve(problem, len(new), ladder(problem, new, seed), ladder(problem, NO_APS, seed))
    bound = None if placement.covered_bound is None else _within_reach(users, settings, siting)
    return replace(placement, curve=curve, covered_bound=bound)


def _plan(users: Users, problem: Problem, settings: MaxCoverage, siting: Siting) -> Placement:
    seed = settings.seed or 0
    goal = Goal.of(settings, problem)
    greedy = ladder(problem, NO_APS, seed, goal)
    steps = _search(problem, goal, greedy, settings.effort, seed)
    upper: Ints | None = None
    proven = False
    if settings.exact:
        steps, upper, proven = _exact(users, problem, goal, steps, settings, siting)
    k = goal.pick(steps.covered)
    aps = np.vstack([siting.fixed_xy, centred(problem, steps.xy[:k])])
    if settings.ap_count is not None and len(aps) < settings.ap_count:
        logger.warning(
            "ap_count is %d, but %d APs cover everyone who can be reached, so no more are placed.",
            settings.ap_count,
            len(aps),
        )

    covered_bounds, count_bounds = [], []
    if upper is not None:
        covered_bounds.append(float(upper[min(k, len(upper) - 1)]) / problem.scale)
        count_bounds.append(problem.fixed_count + goal.pick(upper))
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
    if settings.exact and not proven:
        _report_gap(users, placement, settings)
    return placement


def _search(problem: Problem, goal: Goal, greedy: Ladder, effort: float, seed: int) -> Ladder:
    """The whole ladder around the best plan found."""
    k = goal.pick(greedy.covered)
    all_covered = greedy.covered[k] == problem.fixed_weight + problem.weight.sum()
    if k > 0 and not (goal.kind == COUNT and all_covered):
        price = float(greedy.covered[k] - greedy.covered[k - 1])
        steps = ladder(problem, centred(problem, improve(problem, goal, greedy.xy[:k], price, effort, seed)), seed)
        if goal.score(steps.covered) >= goal.score(greedy.covered):
            return steps
    return ladder(problem, greedy.xy[:k], seed)


def _exact(
    users: Users, problem: Problem, goal: Goal, steps: Ladder, settings: MaxCoverage, siting: Siting
) -> tuple[Ladder, Ints | None, bool]:
    from ruralnet.placement.max_coverage.circles import TooLargeError
    from ruralnet.placement.max_coverage.exact import prove  # HiGHS is slow to load

    if len(problem.xy) == 0:
        return steps, np.array([_within_reach(users, settings, siting) * problem.scale]), True
    generous = Problem.of(users, settings.radius_m, siting, generous=True)
    try:
        return prove(problem, generous, goal, steps, settings.time_limit_s, settings.seed or 0)
    except TooLargeError:
        return steps, None, False


def _report_gap(users: Users, placement: Placement, settings: MaxCoverage) -> None:
    covered = served(users.xy, users.population, placement.xy, settings.radius_m).sum()
    if placement.ap_count_bound is None:
        gap = (
            f"as many APs could cover at most {(placement.covered_bound or 0) / covered - 1:.2%} more people"
        )
    else:
        gap = f"it has {len(placement.xy):,} APs, and no plan has fewer than {placement.ap_count_bound:,}"
    logger.warning(
        "The plan is not proven optimal, as the region is too large for `exact` or needs more than "
        "time_limit_s (%g s). The gap left: %s.",
        settings.time_limit_s,
        gap,
    )


def _within_reach(users: Users, settings: MaxCoverage, siting: Siting) -> float:
    generous = Problem.of(users, settings.radius_m, siting, generous=True)
    return (generous.fixed_weight + int(generous.weight.sum())) / generous.scale


def _warn_if_out_of_reach(problem: Problem, settings: MaxCoverage) -> None:
    reachable = problem.fixed_weight + int(problem.weight.sum())
    if settings.target_coverage and reachable < round(settings.target_coverage * problem.total):
        logger.warning(
            "target_coverage of %g%% is not met: only %.1f%% of the people live within %g m of a place where "
            "an AP may stand, and the plan covers those. Allow more sites, or lower the target.",
            100 * settings.target_coverage,
            np.floor(1000 * reachable / problem.total) / 10,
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
