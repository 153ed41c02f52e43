"""The catalogue's present values, as the few numbers that a solver works with."""

from dataclasses import dataclass
from typing import Self

from ruralnet.model.catalogue import Catalogue
from ruralnet.model.records import Floats


@dataclass(frozen=True)
class Prices:
    """What each part adds to `cost_usd`: its capital, and its upkeep and service over the horizon."""

    catalogue: Catalogue
    radio_usd: float

    trench_usd_per_m: float
    """For each metre of a fibre's drawn route."""

    fibre_usd_per_m: float
    """For each metre of the straight line between the ends, where no route is drawn."""

    terminal_usd: float
    relay_usd: float

    @classmethod
    def of(cls, catalogue: Catalogue) -> Self:
        trench_usd_per_m = catalogue.present_usd("fibre") / 1000
        return cls(
            catalogue,
            radio_usd=catalogue.present_usd("radio_link"),
            trench_usd_per_m=trench_usd_per_m,
            fibre_usd_per_m=trench_usd_per_m * catalogue.medium("fibre").route_factor,
            terminal_usd=catalogue.present_usd("terminal"),
            relay_usd=catalogue.present_usd("relay_site"),
        )

    def mast_usd(self, height_m: Floats) -> Floats:
        return self.catalogue.mast_usd(height_m) * self.catalogue.with_upkeep
