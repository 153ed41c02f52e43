"""Simulated annealing: change one AP, let its neighbours settle, and keep or undo the result."""

import math
from typing import NamedTuple

import numpy as np

from ruralnet.model.records import Floats
from ruralnet.solvers.placement.covering.goal import COUNT, RHO, TARGET, WeightGoal
from ruralnet.solvers.placement.max_coverage.kernels.climb import JUMP, NEW, Neighbourhood, climb
from ruralnet.solvers.placement.max_coverage.kernels.group import LEADER, gather, put_back, settle, shift
from ruralnet.solvers.placement.max_coverage.kernels.state import (
    NOWHERE,
    ApSlots,
    DiscState,
    random,
    random_below,
)
from ruralnet.support.annealing import CoolingStep, tolerated_loss
from ruralnet.support.compiled import inner, kernel

ADD_OR_DROP = 0.3
"""The share of trials that add an AP, and the share that drop one. The rest throw one aside."""

ADDING_RADII = 0.7
THROWING_RADII = 1.5
"""How far a new AP climbs from its spot, and the farthest that one is thrown."""

LEAST_GAIN = 0.3
"""A new AP that gains less than this share of the price asked is not tried."""

TOWN_STAKE = 0.4
"""A throw's stake is at least this share of the AP's people: in a town, every move is worth several APs."""

SWEEPS = 4
"""How often a trial lets the neighbours settle."""

CATCH_UP = 1.5
CATCH_UP_DECAY = 0.5
"""A trial this many stakes behind is given up. Each sweep multiplies that margin by the second."""

STEER = 0.6
PATIENCE = 4
"""How hard the price reacts to missing the goal, and over how many trials per AP that becomes lasting."""

LEAST_PRICE = 0.5
OVER_ANY_WEIGHT = 2.0**52

TRIAL_WORK = 50
GROUP_WORK = 150
MEMBER_WORK = 20


class SearchProgress(NamedTuple):
    """Where a search has got to."""

    covered: int
    """With the fixed APs' people."""

    aps: int
    price: float
    """The weight that an AP must gain to be worth having. It steers their number towards the goal."""

    best_score: float


class Trial(NamedTuple):
    """Move the AP in `slot` to (new_x, new_y), and rearrange those around (x, y)."""

    slot: int
    added: int
    """The change in the number of APs."""

    x: float
    y: float
    new_x: float
    new_y: float
    gain: int
    """The weight that the AP would be alone in covering."""


@kernel
def anneal(
    state: DiscState,
    slots: ApSlots,
    goal: WeightGoal,
    spots: Floats,
    step: CoolingStep,
    progress: SearchProgress,
) -> SearchProgress:
    """Run trials for one step of cooling. New APs are tried near `spots`.

    A trial is kept if the weight gained outweighs the price of each AP added, give or take noise. The
    temperature is a share of the trial's stake: about what one AP is worth there.
    """
    covered, aps, price, best_score = progress
    until_work = int(state.counters.work + step.work)
    while state.counters.work < until_work:
        state.counters.work += TRIAL_WORK
        price, asked = _steer(goal, covered, aps, price)
        trial = _propose(state, slots, spots, aps)
        if trial.added == 1 and trial.gain < LEAST_GAIN * asked:
            continue
        stake = max(price, TOWN_STAKE * trial.gain) if trial.added == 0 else price
        needed = trial.added * asked - tolerated_loss(step.temperature * stake, 1 - random(state.counters))

        size = gather(slots, trial.slot, trial.x, trial.y, state.radius_m)
        state.counters.work += GROUP_WORK + MEMBER_WORK * size
        change = shift(state, slots, size, trial.slot, trial.new_x, trial.new_y)
        slots.group.awake[LEADER] = trial.added >= 0
        for sweep in range(SWEEPS):
            if change < needed - CATCH_UP * stake * CATCH_UP_DECAY**sweep and (trial.added != 0 or sweep > 0):
                break
            change += settle(state, slots, size)
        if change < needed:
            put_back(state, slots, size)
            continue

        covered += change
        aps += trial.added
        score = objective(goal, covered, aps)
        if score > best_score:
            best_score = score
            state.counters.work += len(slots.x) // 2
            for slot in range(len(slots.x)):
                slots.best_x[slot] = slots.x[slot]
                slots.best_y[slot] = slots.y[slot]
    return SearchProgress(covered, aps, price, best_score)


@inner
def _steer(goal: WeightGoal, covered: int, aps: int, price: float) -> tuple[float, float]:
    """The lasting price of an AP, and the price asked in the next trial."""
    if goal.kind == RHO:
        price = covered / (2.0 * (aps + goal.value))  # where ρ neither rises nor falls
        return price, price
    excess_aps = float(aps - goal.value)
    if goal.kind == TARGET:
        excess_aps = (covered - goal.value) / price + (0.5 if covered >= goal.value else -0.5)
    push = min(max(STEER * excess_aps / math.sqrt(aps), -1.0), 1.0)
    price = min(max(price * math.exp(push / (PATIENCE * aps)), LEAST_PRICE), OVER_ANY_WEIGHT)
    return price, price * math.exp(push)


@inner
def _propose(state: DiscState, slots: ApSlots, spots: Floats, aps: int) -> Trial:
    """Add an AP near one of `spots`, drop one, or throw one aside."""
    counters = state.counters
    capacity = len(slots.x)
    draw = random(counters)
    added = int(draw < ADD_OR_DROP and aps < capacity) - int(draw > 1 - ADD_OR_DROP and aps > 1)
    slot = random_below(counters, capacity)
    while (slots.x[slot] == NOWHERE) != (added == 1):
        slot = random_below(counters, capacity)
    x = slots.x[slot]
    y = slots.y[slot]
    if added == -1:
        return Trial(slot, added, x, y, NOWHERE, NOWHERE, 0)
    if added == 1:
        spot = random_below(counters, len(spots))
        around = Neighbourhood(spots[spot, 0], spots[spot, 1], ADDING_RADII * state.radius_m)
    else:
        around = Neighbourhood(x, y, state.radius_m * THROWING_RADII * random(counters))
    new_x, new_y, gain = climb(state, around, NEW if added else JUMP)
    return Trial(slot, added, new_x if added else x, new_y if added else y, new_x, new_y, gain)


@inner
def objective(goal: WeightGoal, covered: float, aps: int) -> float:
    """How well a plan meets the goal: more is better, and -inf is not at all."""
    if goal.kind == COUNT:
        return float(covered) if aps <= goal.value else -np.inf
    if goal.kind == TARGET:
        return covered / OVER_ANY_WEIGHT - aps if covered >= goal.value else -np.inf
    return float(covered) ** 2 / (aps + goal.value)
