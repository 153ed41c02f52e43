"""Present values of the parts of a network."""

from dataclasses import dataclass
from typing import Self

from ruralnet.config.engineering import Costs


def annuity(costs: Costs) -> float:
    """The present value of one dollar paid at the end of each year of the horizon."""
    rate, years = costs.discount_rate, costs.horizon_years
    return (1 - (1 + rate) ** -years) / rate if rate > 1e-9 else float(years)


@dataclass(frozen=True)
class Prices:
    """What each part adds to `cost_usd`: its capital, and its upkeep and service over the horizon."""

    site_usd: float
    radio_usd: float
    fibre_usd_per_m: float
    """For each metre of the straight line between the ends."""

    terminal_usd: float

    @classmethod
    def of(cls, costs: Costs) -> Self:
        with_upkeep = 1 + costs.upkeep_share * annuity(costs)
        return cls(
            site_usd=costs.ap_site_usd * with_upkeep,
            radio_usd=costs.radio_link_usd * with_upkeep,
            fibre_usd_per_m=costs.fibre_usd_per_km / 1000 * costs.fibre_route_factor * with_upkeep,
            terminal_usd=costs.terminal_usd * with_upkeep + costs.terminal_yearly_usd * annuity(costs),
        )
