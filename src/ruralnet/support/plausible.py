"""The one place that asks whether a value is plausible. What is impossible is an error, and not asked here.

`USUAL` has the range of each quantity, and the slips that take a value out of it. A reader asks about the
figure that would show the slip, such as a median or the largest value:

    plausible("mast_height_m", np.median(heights_m), f"{file.name}, column 'H'")

A pattern that no range shows, such as swapped coordinates, is reported with `doubt`, in the same form.
Either way the warning names the key or file, what was found and the likely slip, and the value is kept.
"""

import logging
import math
from collections.abc import Mapping
from typing import NamedTuple

logger = logging.getLogger(__name__)


class Usual(NamedTuple):
    """Values from `low` to `high` pass in silence, so the range is wide."""

    what: str
    unit: str
    low: float = -math.inf
    high: float = math.inf
    if_low: str = ""
    """The likely slip behind a value that is too low, and its mend, as a sentence."""

    if_high: str = ""


USUAL: Mapping[str, Usual] = {
    "inhabited_ground_m": Usual(
        "the ground where people live",
        "m",
        high=5200,
        if_high="The heights may be in feet: set `unit: ft`.",
    ),
    "people_per_km2": Usual(
        "the average of the cells that are lived in",
        "people per km²",
        high=150_000,
        if_high="If the values are a density, set `unit`. If one of them marks no data, set `nodata`.",
    ),
    "mast_height_m": Usual(
        "a mast",
        "m",
        high=150,
        if_high="It may be in feet, or measured from the sea and not from the ground.",
    ),
}


def plausible(quantity: str, value: float, where: object) -> bool:
    """Whether a value of one of `USUAL` is in its range. If not, warn. `where` is the key or the file."""
    usual = USUAL[quantity]
    if not (value < usual.low or value > usual.high):  # NaN is unknown, and not implausible
        return True
    size, slip = ("little", usual.if_low) if value < usual.low else ("much", usual.if_high)
    amount = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    doubt(where, f"{f'{amount} {usual.unit}'.strip()} is very {size} for {usual.what}", slip)
    return False


def doubt(where: object, found: str, slip: str) -> None:
    """Warn. `found` is a clause with no full stop; `slip` is the likely cause and its mend, in sentences."""
    logger.warning("%s: %s. %s", where, found, slip)
