"""The catalogue's present values, as the few numbers that a solver works with."""

from dataclasses import dataclass
from typing import Self

from ruralnet.model.catalogue import Catalogue


@dataclass(frozen=True)
class Prices:
    """What each part adds to `cost_usd`: its capital, and its upkeep and service over the horizon."""

    radio_usd: float
    fibre_usd_per_m: float
    """For each metre of the straight line between the ends."""

    terminal_usd: float

    @classmethod
    def of(cls, catalogue: Catalogue) -> Self:
        laid_usd_per_m = catalogue.item("fibre").unit_usd / 1000 * catalogue.medium("fibre").route_factor
        return cls(
            radio_usd=catalogue.present_usd("radio_link"),
            fibre_usd_per_m=laid_usd_per_m * catalogue.with_upkeep,
            terminal_usd=catalogue.present_usd("terminal"),
        )
