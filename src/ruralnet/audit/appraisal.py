"""Will it pay? A plan's cash flow, the subsidy that it needs, and the assumptions that move that most."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from ruralnet.config.business import Business
from ruralnet.config.engineering import Costs
from ruralnet.model.money import (
    is_replaced,
    present_usd,
    replacement_share,
    revenue_by_year_usd,
    revenue_usd,
    subscribing_share,
    years_of,
)
from ruralnet.model.records import Floats

SWING = 0.2
"""Each assumption is tried this share lower, and higher."""

BUSINESS_KEYS = ("take_up", "ramp_years", "revenue_usd_per_month", "facility_usd_per_month")
COST_KEYS = ("discount_rate", "upkeep_share")


@dataclass(frozen=True, eq=False)
class Appraisal:
    """`people` and `facilities` are those whom the plan adds to any network that stands."""

    people: float
    facilities: float
    business: Business
    costs: Costs

    items: pd.DataFrame
    """By item: `capital_usd`, `life_years`, and `fees_usd`, which is a year's rent, service or energy."""

    @classmethod
    def of(
        cls, people: float, facilities: float, bill: pd.DataFrame, business: Business, costs: Costs
    ) -> Self:
        items = bill.reindex(columns=["item", "capital_usd", "life_years"]).set_index("item")
        kept_up = costs.upkeep_share + np.array([replacement_share(life, costs) for life in items.life_years])
        fees_usd = bill.yearly_usd.to_numpy() - items.capital_usd * kept_up
        return cls(
            people, facilities, business, costs, items.assign(fees_usd=fees_usd.where(fees_usd > 0.011, 0.0))
        )

    @cached_property
    def revenue_usd(self) -> Floats:
        return revenue_by_year_usd(self.people, self.facilities, self.business, self.costs)

    @cached_property
    def capital_usd(self) -> Floats:
        return np.asarray(self.items.capital_usd.sum() * (years_of(self.costs) == 0))

    @cached_property
    def running_usd(self) -> Floats:
        """With each replacement in its own year."""
        items = self.items
        each_year_usd = items.capital_usd.sum() * self.costs.upkeep_share + items.fees_usd.sum()
        usd = each_year_usd * (years_of(self.costs) > 0)
        for capital_usd, life_years in zip(items.capital_usd, items.life_years, strict=True):
            usd = usd + capital_usd * is_replaced(life_years, self.costs)
        return np.asarray(usd)

    @property
    def net_usd(self) -> Floats:
        return self.revenue_usd - self.capital_usd - self.running_usd

    @property
    def npv_usd(self) -> float:
        return present_usd(self.net_usd, self.costs)

    def cashflow(self) -> pd.DataFrame:
        usd = {
            name: getattr(self, name).round(2)
            for name in ("revenue_usd", "capital_usd", "running_usd", "net_usd")
        }
        subscribers = self.people * subscribing_share(self.business, self.costs)
        return pd.DataFrame({"year": years_of(self.costs), "subscribers": subscribers.round(6), **usd})

    def metrics(self, cost_usd: float) -> dict[str, Any]:
        """The take-up that breaks even may be over 1. Payback is when the cash spent is back for good."""
        earned_usd = round(present_usd(self.revenue_usd, self.costs), 2)
        npv_usd = round(earned_usd - cost_usd, 2)
        everyone = self.business.model_copy(update={"take_up": 1.0})
        most_usd = revenue_usd(self.people, 0, everyone, self.costs)
        lacking_usd = max(cost_usd - revenue_usd(0, self.facilities, self.business, self.costs), 0.0)
        last_in_debt = int(np.flatnonzero(np.cumsum(self.net_usd) < -0.005).max(initial=-1))
        return {
            "revenue_usd": earned_usd,
            "npv_usd": npv_usd,
            "subsidy_usd": max(0.0, -npv_usd),
            "break_even_take_up": lacking_usd / most_usd if most_usd else None,
            "payback_year": last_in_debt + 1 if last_in_debt < self.costs.horizon_years else None,
        }

    def sensitivity(self) -> pd.DataFrame:
        """`npv_usd` of the same network, with one assumption lower or higher. The widest swing comes
        first."""
        varied: dict[str, list[Appraisal]] = {}
        factors = (1 - SWING, 1 + SWING)
        for section, keys in (("business", BUSINESS_KEYS), ("costs", COST_KEYS)):
            settings = getattr(self, section)
            for key in keys:
                values = (
                    min(getattr(settings, key) * by, 1.0 if key == "take_up" else np.inf) for by in factors
                )
                varied[key] = [
                    replace(self, **{section: settings.model_copy(update={key: v})}) for v in values
                ]
        for item in self.items.index:
            varied[f"price of {item}"] = [self._with_price(item, by) for by in factors]
        rows = [(name, low.npv_usd, high.npv_usd) for name, (low, high) in varied.items()]
        table = pd.DataFrame(rows, columns=["assumption", "npv_if_lower_usd", "npv_if_higher_usd"]).round(2)
        swing_usd = (table.npv_if_higher_usd - table.npv_if_lower_usd).abs()
        return table.loc[
            swing_usd[swing_usd > 0].sort_values(ascending=False, kind="stable").index
        ].reset_index(drop=True)

    def _with_price(self, item: str, factor: float) -> Self:
        items = self.items.copy()
        items.loc[item, ["capital_usd", "fees_usd"]] *= factor
        return replace(self, items=items)
