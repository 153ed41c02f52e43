"""The default prices that a plan's figures rest on."""

import pandas as pd

from ruralnet.config.business import Business, Power
from ruralnet.config.engineering import Costs
from ruralnet.model.catalogue import PLACEHOLDER_PRICES
from ruralnet.present.report.finished import FinishedStudy
from ruralnet.support.words import usd

OF_POWER = {
    "panel_usd_per_kwp": ("solar_panels", "${:,.0f} for a kilowatt of panels"),
    "battery_usd_per_kwh": ("batteries", "${:,.0f} for a kilowatt-hour of battery"),
    "grid_usd_per_kwh": ("grid_energy", "${:,.2f} for a kilowatt-hour from the grid"),
}
OF_TRANSIT = {"transit_usd_per_mbps_month": ("transit", "${:,.2f} a month for 1 Mbit/s of transit")}
OF_REVENUE = {
    "take_up": "{:.0%} of people subscribe",
    "ramp_years": "subscribers grow for {:g} years",
    "revenue_usd_per_month": "each subscriber pays ${:,.2f} a month",
}
DEFAULTS = {**dict(Costs()), **dict(Power()), **dict(Business())}


def placeholders(results: FinishedStudy, plan: pd.Series, bought: pd.Series) -> list[str]:
    """Where provenance.json does not say which the study set, one that equals its default is taken for it."""
    settings = results.backhaul_settings(plan)
    values = settings["costs"] | (settings.get("power") or {}) | (settings.get("business") or {})
    given = results.provenance.get("costs_set", {}).get(plan.region, {}).get(plan.backhaul, ())
    unset = {key: value for key, value in values.items() if key not in given and value == DEFAULTS.get(key)}
    prices = [
        f"{usd(unset[key])} for {what} ({key})"
        for key, (item, what) in PLACEHOLDER_PRICES.items()
        if bought.get(item, 0) and key in unset
    ]
    prices += [
        f"{words.format(unset[key])} ({key})"
        for key, (item, words) in (OF_POWER | OF_TRANSIT).items()
        if bought.get(item, 0) and key in unset
    ]
    if values.get("mast_usd") is None and bought.index.str.startswith("mast_").any():
        prices.append("the prices of taller masts (mast_usd)")
    guesses = [f"{words.format(unset[key])} ({key})" for key, words in OF_REVENUE.items() if key in unset]
    said = {
        "The cost uses ruralnet's placeholders in place of local quotes": prices,
        "The revenue rests on placeholders, not on a market study": guesses,
    }
    return [f"{opening}: {'; '.join(parts)}." for opening, parts in said.items() if parts]
