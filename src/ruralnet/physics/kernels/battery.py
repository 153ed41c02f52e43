"""A battery's charge through a series of days, for a load of one watt."""

from ruralnet.model.records import Floats
from ruralnet.support.compiled import inner, kernel

BISECTIONS = 40
ROUNDING_WH = 1e-9


@kernel
def least_panels(
    yield_wh: Floats, day_wh: float, most_short: int, usable_wh: Floats, panel_wp: Floats
) -> None:
    """For each of `usable_wh`, lower `panel_wp` to the least that runs short on no more than so many days.

    `yield_wh` is what one watt-peak gives on each day. A figure that is too small already is left as it is.
    """
    for row in range(len(usable_wh)):
        low = 0.0
        for _ in range(BISECTIONS):
            middle = (low + panel_wp[row]) / 2
            if _short_days(yield_wh, day_wh, middle, usable_wh[row]) <= most_short:
                panel_wp[row] = middle
            else:
                low = middle


@inner
def _short_days(yield_wh: Floats, day_wh: float, panel_wp: float, usable_wh: float) -> int:
    """The series is run from an empty battery, and then counted from the charge that it leaves."""
    charge_wh = 0.0
    short = 0
    for _ in range(2):
        short = 0
        for wh in yield_wh:
            at_dusk_wh = min(charge_wh + wh * panel_wp - day_wh, usable_wh)
            at_dawn_wh = max(at_dusk_wh, 0.0) - (24 - day_wh)
            short += min(at_dusk_wh, at_dawn_wh) < -ROUNDING_WH
            charge_wh = max(at_dawn_wh, 0.0)
    return short
