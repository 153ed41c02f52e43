"""Prove a plan optimal, or find a better one, with HiGHS.

For k new APs, circles j and points i of weight w:

    maximise Σ w_i·z_i  such that  z_i ≤ Σ_{j covers i} y_j,  Σ y_j ≤ k,  y_j ∈ {0, 1},  0 ≤ z_i ≤ 1.
"""

import logging
import time

import numpy as np
from scipy import optimize, sparse

from ruralnet.placement.max_coverage.centring import centred
from ruralnet.placement.max_coverage.circles import all_circles
from ruralnet.placement.max_coverage.greedy import Ladder, ladder
from ruralnet.placement.max_coverage.moves import TARGET
from ruralnet.placement.max_coverage.problem import Goal, Problem
from ruralnet.records import Floats, Ints

logger = logging.getLogger(__name__)

UNITS = 1e6
"""HiGHS sees the whole population as this many units, whatever its size, so that its tolerances suit."""

TOLERANCE = 1e-8
"""Of the whole population."""


def prove(
    problem: Problem, generous: Problem, goal: Goal, steps: Ladder, time_limit_s: float, seed: int
) -> tuple[Ladder, Ints, bool]:
    """The best plans, a bound on the weight that 0, 1, 2, … new APs cover, and whether time sufficed.

    It always turns to the AP count that would best meet the goal if the bounds were reached, first
    with the linear relaxation and then in whole numbers, until that count is one already solved.
    """
    deadline = time.monotonic() + time_limit_s
    model = _Model(generous, deadline)
    slack = int(TOLERANCE * problem.total)
    counts = np.arange(len(steps.covered))
    upper = np.where(counts, generous.fixed_weight + generous.weight.sum(), generous.fixed_weight)
    relaxed: dict[int, Floats] = {}
    solved = {0}
    while (k := goal.pick(upper)) not in solved and time.monotonic() < deadline:
        if k not in relaxed:
            relaxed[k] = model.values(k)
            upper = np.minimum(upper, model.bound(relaxed[k], counts) + slack).astype(np.int64)
            continue
        logger.info("solving for %d APs with HiGHS", k + problem.fixed_count)
        known = int(steps.covered[min(k, len(steps.covered) - 1)])
        to_beat = max(known, goal.value - 10 * slack) if goal.kind == TARGET else known
        plan, bound, finished = model.solve(k, relaxed[k], to_beat)
        upper[: k + 1] = np.minimum(upper[: k + 1], bound + slack)
        if bound > to_beat + slack and len(plan):
            plan = centred(generous, plan)
            found = ladder(problem, plan if problem.sites is not None else problem.ground.nearest(plan), seed)
            steps = max(steps, found, key=lambda steps: goal.score(steps.covered))
            if finished and found.covered[: k + 1].max() < bound - slack and len(problem.xy):
                # That plan needs the very rim of a circle, so find the best that keeps the margins.
                safe = _Model(problem, deadline)
                plan, _, finished = safe.solve(k, safe.values(k), known)
                steps = max(steps, ladder(problem, plan, seed), key=lambda steps: goal.score(steps.covered))
        if not finished:
            break
        solved.add(k)
    return steps, upper, k in solved


class _Model:
    """Weights that go in and out are the problem's, with what the fixed APs cover. Values are in UNITS."""

    def __init__(self, problem: Problem, deadline: float) -> None:
        self.centres, self.circles = all_circles(problem, deadline)
        self.unit = problem.total / UNITS
        self.weight = problem.weight / self.unit
        self.fixed_weight = problem.fixed_weight
        self.deadline = deadline

    def values(self, k: int) -> Floats:
        """Each point's value in the dual of the relaxation, as in `ruralnet.placement.bound`."""
        cost, rows, limits = self._programme(self.circles, k)
        ranges = [(0, None)] * len(self.centres) + [(0, 1)] * len(self.weight)
        result = optimize.linprog(cost, rows, limits, bounds=ranges, options=self._time_left())
        if not result.success:
            return np.zeros_like(self.weight)  # out of time; any values give a true bound
        return np.asarray(np.clip(-result.ineqlin.marginals[:-1], 0, self.weight))

    def bound(self, value: Floats, counts: Ints | int) -> Floats:
        units = (self.weight - value).sum() + counts * (self.circles @ value).max()
        return np.asarray(self.fixed_weight + units * self.unit)

    def solve(self, k: int, value: Floats, to_beat: int) -> tuple[Floats, int, bool]:
        """A plan, a bound no lower than `to_beat`, and whether it finished. The plan is the best there is
        if any covers more than `to_beat`."""
        bound = int(self.bound(value, k))
        held = self.circles @ value
        # A circle that holds less than the price lowers the bound by as much, which rules most of them out.
        useful = (held.max() - held + TOLERANCE * UNITS) * self.unit < bound - to_beat
        if not useful.any():
            return np.empty((0, 2)), max(bound, to_beat), True
        cost, rows, limits = self._programme(self.circles[useful], k)
        result = optimize.milp(
            cost,
            constraints=optimize.LinearConstraint(rows, ub=limits),
            integrality=cost == 0,
            bounds=optimize.Bounds(0, 1),
            options={"mip_rel_gap": 0, **self._time_left()},
        )
        if result.x is None:
            return np.empty((0, 2)), bound, False
        bound = int(min(bound, self.fixed_weight - result.mip_dual_bound * self.unit))
        return self.centres[useful][result.x[cost == 0] > 0.5], max(bound, to_beat), bool(result.success)

    def _programme(self, circles: sparse.csr_array, k: int) -> tuple[Floats, sparse.csr_array, Floats]:
        """Costs, and the rows and limits of the inequalities, over the variables y and then z."""
        count, points = circles.shape
        rows = sparse.block_array([[-circles.T, sparse.eye_array(points)], [np.ones((1, count)), None]])
        return np.append(np.zeros(count), -self.weight), rows.tocsr(), np.append(np.zeros(points), k)

    def _time_left(self) -> dict[str, float]:
        return {"time_limit": max(self.deadline - time.monotonic(), 1e-3)}
