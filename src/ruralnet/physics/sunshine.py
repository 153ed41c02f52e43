"""The cheapest panels and battery that carry a load through a real series of days."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ruralnet.config.business import Power
from ruralnet.config.engineering import Costs
from ruralnet.model.catalogue import Catalogue
from ruralnet.model.checked_table import CheckedTable
from ruralnet.model.money import MONTHS
from ruralnet.model.running import Running, Supply
from ruralnet.support.errors import StudyError

BRIGHTEST_KWH_M2 = 13.5
"""More than reaches the top of the air anywhere."""

MOST_PANEL_WP_PER_W = 5_000.0
MOST_BATTERY_DAYS = 60
BATTERIES_TRIED = 150
REFINEMENTS = 3
SPARE = 1 + 1e-6
"""So that a count that rounds otherwise finds no more short days."""


def running_of(place: Any, settings: Any) -> Running:
    """`place` is a case or a plan, and `settings` have `power`, `costs` and `business`."""
    business = settings.business
    transit_usd = MONTHS * business.transit_usd_per_mbps_month if business else 0.0
    if place.sunshine is None:
        return Running(None, transit_usd)
    days = daily_kwh_m2(place.sunshine)
    sizes = _cheapest_per_watt(days.tobytes(), settings.power, *_unit_prices(settings))
    lines = None if place.grid is None else CheckedTable(place.grid, "grid", []).shapes()
    return Running(Supply(settings.power, *sizes, lines), transit_usd)


def daily_kwh_m2(sunshine: pd.DataFrame) -> np.ndarray:
    """In the order of the dates. A day with no value is passed over, and is no dark day."""
    table = CheckedTable(sunshine, "sunshine", ["ghi_kwh_m2"])
    values = table.amounts("ghi_kwh_m2")
    table.refuse(values > BRIGHTEST_KWH_M2, "{} kWh/m² is more than the sun gives; check the unit", values)
    if "date" in sunshine:
        values = values[np.argsort(pd.to_datetime(sunshine["date"]).to_numpy(), kind="stable")]
    if not np.nansum(values):
        raise StudyError("sunshine has no day with any")
    return values[~np.isnan(values)]


def _unit_prices(settings: Any) -> tuple[float, float]:
    """What a watt-peak and a watt-hour each add to `cost_usd`."""
    costs: Costs = settings.costs
    panel_usd, battery_usd = (
        Catalogue(settings.radio, costs, running=Running(Supply(settings.power, *unit))).part_usd("solar_w")
        for unit in ((1.0, 0.0), (0.0, 1.0))
    )
    return panel_usd, battery_usd


@lru_cache(maxsize=32)
def _cheapest_per_watt(
    days: bytes, power: Power, panel_usd: float, battery_usd: float
) -> tuple[float, float]:
    """Watts-peak, and watt-hours as bought. Each of many batteries gets its least panels."""
    from ruralnet.physics.kernels.battery import least_panels  # numba is slow to load

    yield_wh = np.frombuffer(days) * power.performance_ratio
    most_short = int(power.short_days_share * len(yield_wh) + 1e-9)
    night_wh = 24 - power.day_hours
    usable_wh = night_wh + np.append(0.0, np.geomspace(0.05, 24 * MOST_BATTERY_DAYS, BATTERIES_TRIED))
    for _ in range(1 + REFINEMENTS):
        panel_wp = np.full(len(usable_wh), MOST_PANEL_WP_PER_W)
        least_panels(yield_wh, float(power.day_hours), most_short, usable_wh, panel_wp)
        battery_wh = usable_wh / (1 - power.reserve_share)
        usd = np.where(
            panel_wp < MOST_PANEL_WP_PER_W, panel_wp * panel_usd + battery_wh * battery_usd, np.inf
        )
        best = int(usd.argmin())
        if np.isinf(usd[best]):
            raise StudyError(
                f"no battery of up to {MOST_BATTERY_DAYS} days carries a site through this sunshine; check "
                "it for missing days that are written as 0, or raise power.short_days_share"
            )
        low, high = usable_wh[[max(best - 3, 0), min(best + 3, len(usable_wh) - 1)]]
        usable_wh = np.union1d(np.linspace(low, high, BATTERIES_TRIED // 3), usable_wh[[best]])
    return float(panel_wp[best] * SPARE), float(battery_wh[best] * SPARE)
