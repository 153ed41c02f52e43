"""Simulated annealing: the driver, the cooling schedule and the acceptance rule that every search shares.

A search brings only its moves. It is limited by counted work, never by the clock, so that a seed always gives
the same plan. The `inner` functions are for compiled loops of moves.
"""

from collections.abc import Callable, Iterable
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from ruralnet.support.compiled import inner

State = TypeVar("State")


class CoolingStep(NamedTuple):
    """So much `work` at one temperature."""

    temperature: float
    work: float


def cooling_schedule(
    hot: float, cold: float, steps: int, work: float = 0.0, spacing: Callable[..., Any] = np.geomspace
) -> list[CoolingStep]:
    """Temperatures from `hot` to `cold`, both included, each with an equal part of `work`."""
    return [CoolingStep(temperature, work / steps) for temperature in spacing(hot, cold, steps)]


class Annealer(Generic[State]):
    """Holds a search's `current` state and its `incumbent`: the first of those with the highest `rank`."""

    def __init__(self, start: State, rank: Callable[[State], Any]) -> None:
        self.current = start
        self.incumbent = start
        self.rank = rank

    def run(self, advance: Callable[..., State], schedule: Iterable[tuple[Any, ...]]) -> State:
        """Go on with `advance(current, *step)` for each step of `schedule`. Returns the incumbent."""
        for step in schedule:
            self.current = advance(self.current, *step)
            self.incumbent = max(self.incumbent, self.current, key=self.rank)
        return self.incumbent


@inner
def temperature_at(hot: float, cold: float, progress: float) -> float:
    """Geometric cooling, as `progress` goes from 0 to 1. Python may call it too."""
    return hot * (cold / hot) ** progress


@inner
def tolerated_loss(temperature: float, draw: float) -> float:
    """The Metropolis rule: a move is kept if it loses less than this. `draw` is uniform from 0 to 1."""
    return -temperature * np.log(draw)


@inner
def seed_random(seed: int) -> None:
    """Seed numba's generator, of which each thread has its own."""
    np.random.seed(seed)  # noqa: NPY002


@inner
def random_share() -> float:
    """Uniform from 0 up to 1."""
    return np.random.random()  # noqa: NPY002


@inner
def random_below(count: int) -> int:
    return int(random_share() * count)
