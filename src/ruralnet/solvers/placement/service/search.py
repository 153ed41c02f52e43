"""Rounds of annealing, zone by zone, after each of which the number of APs is fitted to the goal."""

import heapq
import logging
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ruralnet.model.goal import Score
from ruralnet.solvers.placement.service.neighbourhood import TOKEN_RADIO_USD, Neighbourhood, Step
from ruralnet.solvers.placement.service.problem import Ap, CountedPlan, Judge, Pricer, ServiceProblem
from ruralnet.solvers.placement.service.zones import Zone, candidates_in, zones_of
from ruralnet.support.annealing import Annealer

logger = logging.getLogger(__name__)


class Round(NamedTuple):
    spread_radii: float
    """How far the new sites about an AP lie from it. With 0, no new site is tried."""

    hot: float
    cold: float
    """The first and last temperature, as shares of the people whom an AP serves."""

    work_share: float
    homes_per_ap: int

    swaps: int = 0
    """How often the best new AP is tried in place of the worst."""

    is_strict: bool = False
    """Whether radios are bought up to the budget, or given up down to the target."""


RADIOS_ALONE = Round(0.0, 0.01, 0.001, 0.04, 150)
GROWING_ROUND = Round(0.5, 0.01, 0.002, 0.03, 80)
MAIN_ROUNDS = (
    Round(0.5, 0.02, 0.004, 0.2, 80, swaps=6),
    Round(0.3, 0.012, 0.002, 0.2, 100, swaps=4),
    Round(0.15, 0.006, 0.001, 0.2, 140, swaps=3),
    Round(0.07, 0.003, 0.0005, 0.15, 200, swaps=1),
    Round(0.03, 0.001, 0.0001, 0.15, 400),
)
CORRECTING_ROUND = Round(0.03, 0.0003, 0.0001, 0.02, 300, is_strict=True)
MOST_GROWING_ROUNDS = 16
MOST_CORRECTING_ROUNDS = 5
STALLED = 1.002
"""A plan stops growing towards its target once a round raises its people by less than this factor."""

# At an effort of 1, for one zone. A step of work takes a few nanoseconds. Several zones share a little more.
WORK = 5e9
TRIALS_PER_AP = 12_000
PATHS = 1e6
FEWEST_HOME_APS = 24
SITES_PER_AP = (8, 40)
"""The fewest and the most new sites that a round tries for each AP, in a zone of at least ten."""

RADIO_SHARE = 0.001
"""Where radios have no price, one must add this share of an AP's people, or half a person."""

TRUSTED_SHARE = 0.5
"""Of what annealing gains on its sample, the share that is expected to hold for all the people."""

RECOVERED_SHARE = 0.25
"""Of the people that an AP's removal loses, the share that the next round is expected to win back."""


class Ladder(NamedTuple):
    """A zone's APs that stay in any case, and then the `steps` that each add one, of which `taken` stand."""

    kept: list[Ap]
    steps: list[Step]
    taken: int

    change: Score
    """What the round has changed so far."""


class ServiceSearch(Annealer[CountedPlan]):
    def __init__(self, problem: ServiceProblem, start: CountedPlan, judge: Judge, pricer: Pricer) -> None:
        super().__init__(start, lambda plan: problem.goal.rank(plan.score))
        self.problem = problem
        self.judge = judge
        self.pricer = pricer
        self.rng = np.random.default_rng(problem.seed)
        self.people_per_usd = 0.5 * start.score.people / max(start.score.cost_usd, 1.0)
        self.wants_more = True
        self.has_time: Callable[[], bool] = lambda: True

    def best(self, has_time: Callable[[], bool] = lambda: True) -> CountedPlan:
        self.has_time = has_time
        self.run(self.advance, [RADIOS_ALONE] if self.current.aps else [])
        for _ in range(MOST_GROWING_ROUNDS):
            before = self.problem.goal.objective(self.current.score)
            self._say("fitting the number of APs")
            self.run(self.advance, [GROWING_ROUND])
            if not self.wants_more or self.problem.goal.objective(self.current.score) <= before * STALLED:
                break
        for number, step in enumerate(MAIN_ROUNDS, 1):
            self._say(f"round {number} of {len(MAIN_ROUNDS)}")
            self.run(self.advance, [step])
        for turn in range(MOST_CORRECTING_ROUNDS):
            has_priced_radios = self.problem.radio_usd is not None
            if self._keeps_the_goal(self.current) and (turn or not has_priced_radios):
                break
            self.run(self.advance, [CORRECTING_ROUND])
        return self.incumbent

    def advance(self, current: CountedPlan, *settings: Any) -> CountedPlan:
        if not self.has_time():
            return self.incumbent
        step = Round(*settings)
        aps = list(current.aps)
        zones = zones_of(self.problem, aps, self.rng)
        ladders = []
        for zone in zones:
            ladder, annealed = self._visit(current, aps, zone, step, len(zones))
            ladders.append(ladder)
            for row, ap in zip(zone.aps.tolist(), annealed, strict=False):
                aps[row] = ap
        return self.judge(self._fitted(current.score, ladders, step))

    def _say(self, step: str) -> None:
        figures = f"{len(self.current.aps):,} APs that serve {self.current.score.people:,.0f} people"
        logger.info("%s, from %s", step, figures)

    def _keeps_the_goal(self, plan: CountedPlan) -> bool:
        return not (self.problem.goal.overspend(plan.score) or self.problem.goal.shortfall(plan.score))

    def _visit(
        self, counted: CountedPlan, aps: list[Ap], zone: Zone, step: Round, zones: int
    ) -> tuple[Ladder, list[Ap]]:
        """Anneal one zone. Returns its ladder, and its APs as they then stand."""
        problem = self.problem
        effort = problem.effort / np.sqrt(zones)
        count = len(zone.aps)
        homes = int(step.homes_per_ap * max(count, FEWEST_HOME_APS) * min(problem.effort, 4) ** 0.25)
        sites = np.clip(PATHS * effort / homes, *(max(count, 10) * np.array(SITES_PER_AP)))
        candidates = candidates_in(
            problem, aps, zone, int(sites) * bool(step.spread_radii), step.spread_radii, self.rng
        )
        room = max(count, 8) if step == GROWING_ROUND else max(count // 6, 2)
        place = Neighbourhood(
            problem, aps, zone, (candidates, self.pricer(counted, candidates)), (homes, room), self.rng
        )

        people = max(counted.score.people / max(len(aps), 1), 1e-6)
        price = self.people_per_usd
        if problem.radio_usd is None:
            price = max(RADIO_SHARE * people, 0.5) / TOKEN_RADIO_USD
        before = place.score()
        for _ in range(step.swaps):
            _swap(place, price)
        run = {"hot": step.hot * people, "cold": step.cold * people, "people_per_usd": price}
        if step.is_strict and problem.radio_usd is not None:
            run |= self._limits(counted.score, place, zones)
        trials = TRIALS_PER_AP * count * step.work_share * problem.effort
        place.anneal(trials=trials + 1, work=WORK * step.work_share * effort + 1, **run)
        change = Score._make(np.subtract(place.score(), before).tolist())
        annealed = list(map(place.ap, place.slots))
        return self._ladder(place, counted.score, change, price, room * bool(step.spread_radii)), annealed

    def _limits(self, score: Score, place: Neighbourhood, zones: int) -> dict[str, float]:
        """Spend what is left of a budget on any radio that adds people, or save what a target can spare."""
        goal = self.problem.goal
        if goal.budget_usd is not None:
            return {
                "most_usd": (goal.budget_usd - score.cost_usd) / zones,
                "people_per_usd": self.people_per_usd / 20,
            }
        spare = goal.objective(score) - goal.target
        spare = spare * (TRUSTED_SHARE if spare > 0 else 2.0) / zones
        return {"least_people": place.scene.served() - spare, "people_per_usd": self.people_per_usd * 3}

    def _ladder(self, place: Neighbourhood, score: Score, change: Score, price: float, room: int) -> Ladder:
        """Up to `room` steps each way, and further down for as long as the plan is over its budget."""
        goal = self.problem.goal
        layouts = place.scene.air.layouts.copy()
        more: list[Step] = []
        spare_usd = np.inf if goal.budget_usd is None else goal.budget_usd - score.cost_usd - change.cost_usd
        added = []
        while len(more) < room:
            # Where little is left, only what it pays for is of use.
            left_usd = spare_usd - sum(each.gain.cost_usd for each in more)
            found = place.add_best(price, left_usd) if 0 < left_usd < np.inf else None
            if not (found := found or place.add_best(price)):
                break
            added.append(found[0])
            more.append(found[1])
            reached = _sum(score, change, *(each.gain for each in more))
            is_enough = (
                goal.overspend(reached) if goal.budget_usd is not None else not goal.shortfall(reached)
            )
            if is_enough and len(more) >= len(place.slots) // 8:
                break
        for slot in added:
            place.scene.put_layout(slot, layouts[slot])

        fewer: list[Step] = []
        while len(fewer) < room or spare_usd + sum(each.gain.cost_usd for each in fewer) < 0:
            if not (found := place.remove_worst()):
                break
            fewer.append(found[1])
        return Ladder(list(map(place.ap, place.slots)), [*reversed(fewer), *more], len(fewer), change)

    def _fitted(self, score: Score, ladders: list[Ladder], step: Round) -> list[Ap]:
        """Climb all the ladders from their feet, the best buy first, to where the goal is best met."""
        goal = self.problem.goal
        loss_share = 1 - RECOVERED_SHARE * (step in MAIN_ROUNDS[:-1])
        rungs = []
        for ladder in ladders:
            gains = [each.gain for each in ladder.steps]
            gains[: ladder.taken] = [g._replace(people=g.people * loss_share) for g in gains[: ladder.taken]]
            rungs.append([each._replace(gain=gain) for each, gain in zip(ladder.steps, gains, strict=True)])
            change = ladder.change._replace(
                people=min(ladder.change.people, TRUSTED_SHARE * ladder.change.people)
            )
            score = _sum(score, change, *(Score._make(-x for x in gain) for gain in gains[: ladder.taken]))
        steps = list(heapq.merge(*rungs, key=lambda each: -each.people_per_usd))
        scores = [score]
        for each in steps:
            scores.append(_sum(scores[-1], each.gain))
        if self.problem.radio_usd is None:
            scores = [each._replace(cost_usd=round(each.cost_usd)) for each in scores]
        count = max(range(len(scores)), key=lambda at: goal.rank(scores[at]))
        self.wants_more = count == len(steps) and len(steps) > sum(ladder.taken for ladder in ladders)
        self._follow_the_margin(steps[max(count - 1, 0) : count + 1])
        aps = [ap for ladder in ladders for ap in ladder.kept] + [each.ap for each in steps[:count]]
        return list({(ap.x, ap.y): ap for ap in aps}.values())  # two zones may have taken one listed site

    def _follow_the_margin(self, steps: list[Step]) -> None:
        """Radios are worth their price if they add as many people for it as the last AP that is bought."""
        ratios = [
            each.people_per_usd for each in steps if each.people_per_usd > 0 and not each.gain.facilities
        ]
        if ratios:
            margin = sum(ratios) / len(ratios)
            self.people_per_usd = (self.people_per_usd * margin) ** 0.5 or margin


def _swap(place: Neighbourhood, people_per_usd: float) -> None:
    """Build the best new AP and take away the worst, if that does better."""
    scene = place.scene
    layouts = scene.air.layouts.copy()
    before = scene.served() - people_per_usd * place.score().cost_usd
    if added := place.add_best(people_per_usd):
        removed = place.remove_worst()
        assert removed is not None
        if scene.served() - people_per_usd * place.score().cost_usd <= before:
            for slot in (added[0], removed[0]):
                scene.put_layout(slot, layouts[slot])


def _sum(*scores: Score) -> Score:
    return Score._make(map(sum, zip(*scores, strict=True)))
