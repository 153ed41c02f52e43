"""The growth of an infection circle: the paper's two recurrences, to the letter."""

import itertools
from collections.abc import Iterator

import numpy as np

from ruralnet.config.backhaul import Infection
from ruralnet.model.records import Floats
from ruralnet.support.errors import StudyError

MAX_STEPS = 20_000_000
STEPS_CHARTED = 60


def growth(settings: Infection) -> Iterator[tuple[float, float]]:
    """Yield radius and speed, in the paper's units, for the step of infection and each one after."""
    alpha, beta, gamma, delta = settings.alpha, settings.beta, settings.gamma, settings.delta
    radius = speed = 0.0
    while True:
        yield radius, speed
        radius += delta * speed
        speed = alpha + beta / (1 + gamma * radius * radius)


def growth_table(settings: Infection, steps: int = STEPS_CHARTED) -> tuple[Floats, Floats]:
    """Radius in metres and speed in metres a step, from the step of infection to `steps` after it."""
    radius, speed = np.array(list(itertools.islice(growth(settings), steps + 1))).T * settings.length_unit_m
    return radius, speed * settings.delta


def radii_until(distance_m: float, settings: Infection) -> Floats:
    """The radius in metres at each step after infection, up to the first that exceeds `distance_m`."""
    # The step count is the integral of 1 / speed over the distance.
    radius = np.linspace(0, distance_m / settings.length_unit_m, 1000)
    speed = settings.alpha + settings.beta / (1 + settings.gamma * radius**2)
    steps = float(np.trapezoid(1 / speed, radius)) / settings.delta
    if steps > MAX_STEPS:
        raise StudyError(
            f"an infection circle would need about {steps:,.0f} steps to cross {distance_m / 1000:,.0f} km, "
            f"and the limit is {MAX_STEPS:,}; raise alpha, delta or length_unit_m"
        )

    def radii_m() -> Iterator[float]:
        for radius, _ in growth(settings):
            yield (radius_m := radius * settings.length_unit_m)
            if radius_m > distance_m:
                return

    return np.fromiter(radii_m(), dtype=np.float64)
