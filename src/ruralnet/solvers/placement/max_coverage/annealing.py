"""Improve a plan by simulated annealing, for a set amount of work."""

import logging
from dataclasses import replace

import numpy as np

from ruralnet.model.records import Floats, Ints
from ruralnet.solvers.placement.covering.goal import COUNT, WeightGoal
from ruralnet.solvers.placement.max_coverage.arrays import make_slots, make_state
from ruralnet.solvers.placement.max_coverage.kernels.moves import move
from ruralnet.solvers.placement.max_coverage.kernels.state import NOWHERE
from ruralnet.solvers.placement.max_coverage.kernels.trials import SearchProgress, anneal
from ruralnet.solvers.placement.max_coverage.problem import CoverageProblem
from ruralnet.support.annealing import CoolingStep, cooling_schedule

logger = logging.getLogger(__name__)

WORK = 1.2e7
"""For k APs the search does about `WORK` × k^0.75 units of work, each about one look at a point."""

MOST_WORK = 3e10

HOT = 0.06
WARM = 0.01
COLD = 0.002
"""Temperatures, as shares of an AP's price."""

POOLED_SHARE = 0.75
"""Dense points are first pooled into cells, for this share of the work."""

COOLING_STEPS = 40
REWEIGHINGS = 400
"""How often `shrink` raises the weights of those left out."""


def improve(
    problem: CoverageProblem, goal: WeightGoal, plan: Floats, price: float, effort: float, seed: int
) -> Floats:
    """`price` is a first guess at the weight that one AP more or less would gain or lose."""
    run = DiscAnnealing(plan, price, effort, seed)
    if problem.needs_everyone(goal):
        run.cool(problem, goal, HOT, COLD, 0.4)
        run.shrink(problem, 0.6)
    elif (pooled := problem.pooled(problem.radius_m)) is not problem:
        run.cool(pooled, goal, HOT, WARM / 2, POOLED_SHARE)
        run.cool(problem, goal, WARM, COLD, 1 - POOLED_SHARE)
    else:
        run.cool(problem, goal, HOT, COLD, 1.0)
    return run.plan


class DiscAnnealing:
    """A plan on its way through the phases of a search. Each phase takes a `share` of the work.

    The compiled loop keeps the incumbent, since any of its trials may find a new one.
    """

    def __init__(self, plan: Floats, price: float, effort: float, seed: int) -> None:
        self.plan = plan
        self.price = price
        self.work = effort * min(WORK * (len(plan) + 5) ** 0.75, MOST_WORK)
        self.rng = np.random.default_rng(seed)
        self.done = 0.0

    def cool(self, problem: CoverageProblem, goal: WeightGoal, hot: float, cold: float, share: float) -> None:
        """Keep the best plan met, or the last if none met the goal."""
        covered = problem.fixed_weight + self._lay_out(problem)
        progress = SearchProgress(covered, len(self.plan), self.price, -np.inf)
        for step in cooling_schedule(hot, cold, COOLING_STEPS, share, np.linspace):
            left = self._uncovered()
            odds = np.cumsum(problem.weight[left])
            draws = np.sort(self.rng.random(20 * progress.aps + 200)) * odds[-1]
            progress = self._anneal(goal, problem.anchor[left[np.searchsorted(odds, draws)]], step, progress)
            self._report(problem, progress.aps, progress.covered)
        self.plan = self._plan(best=progress.best_score > -np.inf)
        self.price = progress.price

    def shrink(self, problem: CoverageProblem, share: float) -> None:
        """Cover everyone with fewer APs: go on with too few, and weigh whoever is left out ever more."""
        unit = 1000
        self._lay_out(replace(problem, weight=np.full(len(problem.xy), unit)))
        state = self.state
        progress = SearchProgress(0, len(self.plan), float(unit), -np.inf)
        for done, step in enumerate(cooling_schedule(WARM, WARM, REWEIGHINGS, share, np.linspace)):
            if len(self.plan) == 1:
                return
            state.weight[state.cover == 0] += unit
            progress = progress._replace(covered=int(state.weight[state.cover > 0].sum()), best_score=-np.inf)
            fewer = WeightGoal(COUNT, len(self.plan) - 1 - len(self.plan) // 1000)
            progress = self._anneal(fewer, problem.anchor[self._uncovered()], step, progress)
            if progress.best_score == state.weight.sum():
                self.plan = self._plan(best=True)
            if done % 10 == 0:
                self._report(problem, len(self.plan), problem.reachable)

    def _lay_out(self, problem: CoverageProblem) -> int:
        """Put the plan on a fresh state. Returns the weight that it covers."""
        self.state, self.order = make_state(problem, int(self.rng.integers(2**32)))
        self.slots = make_slots(self.state.people.grid, len(self.plan) * 3 // 2 + 8)
        return sum(move(self.state, self.slots, ap, x, y) for ap, (x, y) in enumerate(self.plan))

    def _uncovered(self) -> Ints:
        """The points that no AP covers, or all if there are none."""
        left = self.order[self.state.cover == 0]
        return left if len(left) else self.order

    def _anneal(
        self, goal: WeightGoal, spots: Floats, step: CoolingStep, progress: SearchProgress
    ) -> SearchProgress:
        """`step.work` is a share of all the work."""
        self.done += step.work
        step = CoolingStep(step.temperature, self.work * step.work)
        return anneal(self.state, self.slots, goal, spots, step, progress)

    def _plan(self, best: bool) -> Floats:
        x, y = (self.slots.best_x, self.slots.best_y) if best else (self.slots.x, self.slots.y)
        return np.column_stack([x, y])[x != NOWHERE]

    def _report(self, problem: CoverageProblem, count: int, covered: int) -> None:
        aps = count + problem.fixed_count
        percent = 100 * covered / problem.total
        logger.info("search %.0f%% done: %s APs reach %.2f%%", 100 * self.done, f"{aps:,}", percent)
