"""The one place that asks whether a value is plausible. What is impossible is an error, and not asked here.

`USUAL` has the range of each quantity, and the slips that take a value out of it. A reader asks about the
figure that would show the slip, such as a median or the largest value:

    plausible("mast_height_m", np.median(heights_m), f"{file.name}, column 'H'")

A pattern that no range shows, such as swapped coordinates, is reported with `warn`, in the same form.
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
    """The likely cause of a value that is too low, and what to do, as a sentence."""

    if_high: str = ""


_KM = "It is in metres: write 1500 for 1.5 km, with no thousands mark."
_MBPS = "It is in Mbit/s: write 1000 for 1 Gbit/s, with no thousands mark."
_USD = "It is in whole US dollars: write 5000, with no thousands mark."
_OTHER_CURRENCY = "It is in US dollars, and not in another currency."
_ANTENNA = Usual("an antenna", "m", high=150, if_high="It is in metres above the ground, not above the sea.")


def _price(what: str, low: float, high: float) -> Usual:
    return Usual(what, "dollars", low, high, _USD, _OTHER_CURRENCY)


def _capacity(what: str, low: float) -> Usual:
    return Usual(what, "Mbit/s", low, 5e6, _MBPS, "It is in Mbit/s, not in bit/s.")


# A quantity that is named like a key of the study is asked of that key, wherever it stands.
USUAL: Mapping[str, Usual] = {
    "radius_m": Usual("a radius", "m", low=40, if_low=_KM),
    "tower_coverage_m": Usual("a tower's reach", "m", low=50, if_low=_KM),
    "max_link_m": Usual("the longest link", "m", low=200, if_low=_KM),
    "margin_m": Usual("a margin", "m", low=60, if_low=_KM),
    "max_drop_m": Usual("the way from a road to a site", "m", low=10, if_low=_KM),
    "max_cell_m": Usual("a cell", "m", low=5, if_low=_KM),
    "merge_m": Usual("merging cells", "m", low=1, if_low=_KM),
    **dict.fromkeys(
        ("height_m", "ap_height_m", "tower_height_m", "user_height_m", "mast_heights_m"), _ANTENNA
    ),
    "frequency_ghz": Usual("a frequency", "GHz", high=100, if_high="It is in GHz: write 5.8 for 5800 MHz."),
    "link_mbps": _capacity("a link", 2),
    "capacity_mbps": _capacity("a capacity", 2),
    "multipoint_mbps": _capacity("a sector", 2),
    "terminal_mbps": _capacity("a terminal", 1),
    "fibre_mbps": _capacity("a fibre", 100),
    "demand_mbps_per_person": Usual(
        "one person's share of the busy hour",
        "Mbit/s",
        high=9,
        if_high="It is an average over everyone, in Mbit/s: write 0.05 for 50 kbit/s.",
    ),
    "demand_mbps_per_facility": Usual(
        "one facility's traffic", "Mbit/s", high=900, if_high="It is in Mbit/s: write 2 for 2,000 kbit/s."
    ),
    "ap_site_usd": _price("an AP's site", 100, 5e5),
    "relay_site_usd": _price("a relay's site", 100, 5e5),
    "access_radio_usd": _price("a radio", 10, 2e5),
    "radio_link_usd": _price("a link", 50, 3e5),
    "multipoint_sector_usd": _price("a sector", 50, 3e5),
    "multipoint_link_usd": _price("a radio", 10, 2e5),
    "fibre_usd_per_km": _price("a kilometre of fibre", 100, 3e5),
    "terminal_usd": _price("a terminal", 50, 3e5),
    "terminal_yearly_usd": _price("a year of satellite service", 50, 1e6),
    "panel_usd_per_kwp": _price("a kilowatt of panels", 50, 2e4),
    "battery_usd_per_kwh": _price("a kilowatt-hour of battery", 20, 1e4),
    "grid_usd_per_kwh": Usual("energy", "dollars", high=3, if_high=_OTHER_CURRENCY),
    "revenue_usd_per_month": Usual("a subscription", "dollars", high=150, if_high=_OTHER_CURRENCY),
    "transit_usd_per_mbps_month": Usual("transit", "dollars", high=500, if_high=_OTHER_CURRENCY),
    **dict.fromkeys(
        ("access_radio_w", "dish_w", "terminal_w"),
        Usual("a load", "W", low=1, if_low="It is in watts, not kW."),
    ),
    "max_capital_usd": _price("a limit", 1000, math.inf),
    "max_yearly_usd": _price("a limit", 200, math.inf),
    "budget_usd": _price("a budget", 1000, math.inf),
    "fibre_route_factor": Usual("a detour", "", high=5, if_high="It is a factor: write 1.2 for 20% more."),
    "horizon_years": Usual("a horizon", "years", high=100, if_high="It is a number of years, not a date."),
    "inhabited_ground_m": Usual(
        "the ground where people live",
        "m",
        high=5200,
        if_high="The heights may be in feet: set `unit: ft`.",
    ),
    "ground_slope_percent": Usual(
        "the ground's average slope",
        "percent",
        high=80,
        if_high="The heights may be in feet (set `unit: ft`) or a smaller unit, or may not be heights.",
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
        if_high="It may be in feet: set `height_unit: ft`. Or it is above the sea, and not the ground.",
    ),
    "tower_capacity": Usual(
        "the towers' median capacity",
        "Mbit/s",
        low=11,
        high=1e6,
        if_low="If the column is in Gbit/s, say so in its heading.",
        if_high="The column is read in Mbit/s, not in bit/s.",
    ),
    "tower_rent": Usual(
        "the towers' median rent",
        "dollars a year",
        low=100,
        high=100_000,
        if_low="The column is read in whole dollars for a year.",
        if_high="The column is read in US dollars, and not in another currency.",
    ),
    "people_in_a_row": Usual(
        "one point",
        "people",
        high=5e6,
        if_high="It may be a total, a code or a mark for no data: remove the row, or set `nodata`.",
    ),
}


def plausible(quantity: str, value: float, where: object) -> None:
    """Warn if a value of one of `USUAL` is out of its range. `where` is the key or the file."""
    usual = USUAL[quantity]
    if value < usual.low or value > usual.high:  # NaN is unknown, and not implausible
        size, advice = ("low", usual.if_low) if value < usual.low else ("high", usual.if_high)
        amount = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
        warn(where, f"{f'{amount} {usual.unit}'.strip()} is very {size} for {usual.what}", advice)


def warn(where: object, found: str, advice: str) -> None:
    """`found` is a clause with no full stop; `advice` is the likely cause and what to do, in sentences."""
    logger.warning("%s: %s. %s", where, found, advice)
