"""Improve a plan by simulated annealing, for a set amount of work."""

import logging

import numpy as np

from ruralnet.placement.grid import pooled
from ruralnet.placement.max_coverage.board import make_board, make_slots
from ruralnet.placement.max_coverage.moves import NOWHERE, anneal, move
from ruralnet.placement.max_coverage.problem import Goal, Problem
from ruralnet.records import Floats, Ints

logger = logging.getLogger(__name__)

WORK = 1.2e7
"""For k APs the search does `WORK` × k^0.75 units of work, each about one look at a point."""

HOT, WARM, COLD = 0.08, 0.01, 0.002
"""The noise in accepting a trial, as a share of an AP's price."""

POOLS_PER_RADIUS = 7
POOLED_SHARE = 0.75
"""Dense points are first pooled into cells, for this share of the work."""

ROUNDS = 40


def improve(problem: Problem, goal: Goal, plan: Floats, price: float, effort: float, seed: int) -> Floats:
    """`price` is a first guess at the weight that one AP more or less would gain or lose."""
    work = effort * WORK * len(plan) ** 0.75
    rng = np.random.default_rng(seed)
    xy, weight, pool = pooled(problem.xy, problem.weight.astype(float), problem.radius_m / POOLS_PER_RADIUS)
    hot = HOT
    if len(xy) < 0.6 * len(problem.xy) and problem.sites is None:
        anchor = np.empty_like(xy)
        anchor[pool] = problem.anchor
        coarse = xy, weight.astype(np.int64), anchor
        plan, price = _cool(problem, coarse, goal, plan, price, (hot, WARM / 2), work * POOLED_SHARE, rng)
        hot, work = WARM, work * (1 - POOLED_SHARE)
    points = problem.xy, problem.weight, problem.anchor
    return _cool(problem, points, goal, plan, price, (hot, COLD), work, rng)[0]


def _cool(
    problem: Problem,
    points: tuple[Floats, Ints, Floats],
    goal: Goal,
    plan: Floats,
    price: float,
    heats: tuple[float, float],
    work: float,
    rng: np.random.Generator,
) -> tuple[Floats, float]:
    """The best plan met, or the last if none met the goal, and the price at the end."""
    xy, weight, anchor = points
    board, order = make_board(problem, xy, weight, int(rng.integers(2**32)))
    slots = make_slots(board.people, len(plan) * 3 // 2 + 8)
    covered = problem.fixed_weight + sum(move(board, slots, ap, x, y) for ap, (x, y) in enumerate(plan))
    count, best = len(plan), -np.inf
    begun = int(board.counters[1])
    for done, heat in enumerate(np.linspace(*heats, ROUNDS), 1):
        left = order[board.cover == 0]
        left = left if len(left) else order
        odds = np.cumsum(weight[left].astype(float))
        spots = anchor[left[np.searchsorted(odds, np.sort(rng.random(20 * count + 200)) * odds[-1])]]
        until = begun + int(work * done / ROUNDS)
        covered, count, price, best = anneal(
            board, slots, spots, *goal, heat, until, covered, count, price, best
        )
        logger.info(
            "search %d%% done: %s APs cover %.2f%%",
            100 * done // ROUNDS,
            f"{count + problem.fixed_count:,}",
            100 * covered / problem.total,
        )
    x, y = (slots.x, slots.y) if best == -np.inf else (slots.best_x, slots.best_y)
    return np.column_stack([x, y])[x != NOWHERE], price
