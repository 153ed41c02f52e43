"""Present values. Capital is spent in year 0, and all else at the end of a year."""

import numpy as np

from ruralnet.config.business import Business
from ruralnet.config.engineering import Costs
from ruralnet.model.records import Bools, Floats, Ints

MONTHS = 12


def years_of(costs: Costs) -> Ints:
    """From 0 to the horizon."""
    return np.arange(costs.horizon_years + 1)


def present_usd(by_year_usd: Floats | Bools, costs: Costs) -> float:
    return float(np.sum(by_year_usd * (1.0 + costs.discount_rate) ** -years_of(costs)))


def annuity_of(costs: Costs) -> float:
    """The present value of one dollar paid at the end of each year of the horizon."""
    rate = costs.discount_rate
    return (1 - (1 + rate) ** -costs.horizon_years) / rate if rate > 1e-9 else costs.horizon_years


def is_replaced(life_years: float, costs: Costs) -> Bools:
    """The years in which something is bought again. Nothing is at the horizon, or if its life is NaN."""
    years = years_of(costs)
    return np.asarray((years % life_years == 0) & (years > 0) & (years < costs.horizon_years))


def replacement_share(life_years: float, costs: Costs) -> float:
    """The even yearly sum, as a share of a price, that has the present value of its replacements."""
    return present_usd(is_replaced(life_years, costs), costs) / annuity_of(costs)


def subscribing_share(business: Business, costs: Costs) -> Floats:
    """Of the people served, in each year."""
    return business.take_up * np.minimum(years_of(costs) / max(business.ramp_years, 1.0), 1.0)


def revenue_by_year_usd(people: float, facilities: float, business: Business, costs: Costs) -> Floats:
    monthly_usd = people * subscribing_share(business, costs) * business.revenue_usd_per_month
    return MONTHS * (monthly_usd + facilities * business.facility_usd_per_month * (years_of(costs) > 0))


def revenue_usd(people: float, facilities: float, business: Business | None, costs: Costs) -> float:
    """Its present value."""
    return present_usd(revenue_by_year_usd(people, facilities, business, costs), costs) if business else 0.0
