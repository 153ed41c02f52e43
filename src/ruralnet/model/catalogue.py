"""The one costing: every item that a plan may hold, what needs it, and its price.

A network is made of parts: `ap`, `access_radio`, `relay`, `terminal`, `tower`, `multipoint_sector`, for each
medium `<medium>_link` and `<medium>_km`, and the `solar_w`, `grid_w` and `transit_mbps` that it runs on. An
item names the parts that need it. The audit counts a plan's parts and bills their items, and the solvers ask
what a part costs, so a new item in `_site_items` reaches the bill, the build order, every search and the
report.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ruralnet.config.access import Access, ApKind
from ruralnet.config.engineering import USUAL_MAST_USD, Costs, Medium, Radio
from ruralnet.model.money import annuity_of, replacement_share
from ruralnet.model.records import Bools, Floats, Words
from ruralnet.model.running import Running
from ruralnet.support.errors import StudyError

LOCAL = "local"
"""The medium of the cable from an NTB to the AP on its site, which is free and has no limit."""

MULTIPOINT = "multipoint"
"""The medium of a link from a hub's sector, whose air time it shares with the sector's other links."""

HOURS_A_YEAR = 8760


class Item(NamedTuple):
    """One row of a bill of materials."""

    parts: tuple[str, ...]
    """The parts of a network that each need one."""

    unit: str
    unit_usd: float
    service_usd: float = 0.0
    """Paid for each unit each year, beside upkeep, with the even yearly cost of any replacements."""

    per_part: float = 1.0
    """The units that one part needs."""

    life_years: float = np.nan


PLACEHOLDER_PRICES = {
    "ap_site_usd": ("ap_site", "an access point"),
    "access_radio_usd": ("access_radio", "an access radio"),
    "relay_site_usd": ("relay_site", "a relay"),
    "radio_link_usd": ("radio_link", "a radio link"),
    "multipoint_sector_usd": ("multipoint_sector", "a multipoint sector"),
    "multipoint_link_usd": ("multipoint_link", "a radio on a sector"),
    "fibre_usd_per_km": ("fibre", "a kilometre of fibre"),
    "terminal_usd": ("terminal", "a satellite terminal"),
    "terminal_yearly_usd": ("terminal", "a year of satellite service"),
}
"""For each key of `costs` whose default is a placeholder: the item that uses it, and what it buys."""


def _site_items(costs: Costs) -> dict[str, Item]:
    """What stands at nodes. A bill lists these only if the plan has some."""
    return {
        "relay_site": Item(("relay",), "site", costs.relay_site_usd),
        "tower_rent": Item(("tower",), "tower", 0.0, costs.tower_yearly_usd),
    }


def _running_items(running: Running, costs: Costs) -> dict[str, Item]:
    items = {}
    if supply := running.supply:
        power = supply.power
        for name, unit, usd, per_w, life in (
            ("solar_panels", "kWp", power.panel_usd_per_kwp, supply.panel_wp_per_w, power.panel_years),
            ("batteries", "kWh", power.battery_usd_per_kwh, supply.battery_wh_per_w, power.battery_years),
        ):
            items[name] = Item(
                ("solar_w",), unit, usd, usd * replacement_share(life, costs), per_w / 1000, life
            )
        items["grid_energy"] = Item(
            ("grid_w",), "kWh a year", 0.0, power.grid_usd_per_kwh, HOURS_A_YEAR / 1000
        )
    if running.transit_usd_per_mbps_year:
        items["transit"] = Item(("transit_mbps",), "Mbit/s", 0.0, running.transit_usd_per_mbps_year)
    return items


class Catalogue:
    """`items` and `media` by name: ruralnet's own, and then `other_media`.

    Every figure whose name ends in `_usd` is what something adds to `cost_usd`: its capital, and its upkeep
    and service over the horizon.
    """

    def __init__(
        self,
        radio: Radio,
        costs: Costs,
        other_media: Sequence[Medium] = (),
        access: Access | None = None,
        ap_kinds: Mapping[str, ApKind] | None = None,
        running: Running | None = None,
    ) -> None:
        self.running = running = running or Running()
        self.radio = radio
        self.costs = costs
        self.media: dict[str, Medium] = {}
        self.items = {"ap_site": Item(("ap",), "site", costs.ap_site_usd)}
        radios = [access or Access(), *(kind.access for kind in (ap_kinds or {}).values())]
        if any(each.resolved().capacity_mbps for each in radios):
            self.items["access_radio"] = Item(("access_radio",), "radio", costs.access_radio_usd)
        for medium in _own_media(radio, costs):
            self._add(medium)
        self.items["terminal"] = Item(
            ("terminal",), "terminal", costs.terminal_usd, costs.terminal_yearly_usd
        )
        for medium in other_media:
            self._add(medium)
        self.always_billed = tuple(self.items)
        """The items that a bill lists even if the plan has none."""
        self.has_multipoint = MULTIPOINT not in self.media
        """False where one of `other_media` has that name."""
        if self.has_multipoint:
            self._add(_multipoint(radio, costs))
            self.items["multipoint_sector"] = Item(
                ("multipoint_sector",), "sector", costs.multipoint_sector_usd
            )
        self.items |= _site_items(costs) | _running_items(running, costs)

        self.annuity = annuity_of(costs) if running.annuity is None else running.annuity
        """What a dollar a year comes to over the horizon."""
        self.with_upkeep = 1 + costs.upkeep_share * self.annuity
        """What a dollar of capital comes to over the horizon."""
        self.radio_usd = self.part_usd("radio_link")
        self.sector_usd = self.part_usd("multipoint_sector")
        self.sector_radio_usd = self.part_usd("multipoint_link")
        self.terminal_usd = self.part_usd("terminal")
        self.relay_usd = self.part_usd("relay")
        self.trench_usd_per_m = self.part_usd("fibre_km") / 1000
        """For each metre of a fibre's drawn route."""
        self.fibre_usd_per_m = self.trench_usd_per_m * costs.fibre_route_factor
        """For each metre of the straight line between the ends, where no route is drawn."""

    def medium(self, name: str) -> Medium:
        if name not in self.media:
            raise StudyError(
                f"the medium {name!r} has no price; use one of {', '.join(self.media)}, or describe it with "
                "a Medium in `other_media`"
            )
        return self.media[name]

    def part_usd(self, part: str, without: str = "") -> float:
        """One part with all the items that it needs, but for the one named `without`."""
        items = [item for name, item in self.items.items() if part in item.parts and name != without]
        return sum(
            item.per_part * (item.unit_usd * self.with_upkeep + item.service_usd * self.annuity)
            for item in items
        )

    def load_w(self, part: str) -> float:
        """What a `site`, an `access_radio`, a `dish` or a `terminal` draws, where power is counted."""
        supply = self.running.supply
        return float(getattr(supply.power, f"{part}_w")) if supply else 0.0

    def on_grid(self, lonlat: Floats) -> Bools:
        supply = self.running.supply
        return supply.on_grid(lonlat) if supply else np.zeros(len(lonlat), bool)

    def watt_usd(self, lonlat: Floats) -> Floats:
        """One watt of load at each of these places. No other price includes its power."""
        return np.where(self.on_grid(lonlat), self.part_usd("grid_w"), self.part_usd("solar_w"))

    @property
    def watt_prices_usd(self) -> list[float]:
        """Of each supply that some site may have."""
        supply = self.running.supply
        has_grid = supply and (supply.grid is not None or supply.stated is not None)
        return [self.part_usd(part) for part in ["solar_w", "grid_w"][: 2 if has_grid else 1]]

    @property
    def least_watt_usd(self) -> float:
        return min(self.watt_prices_usd)

    def wireless_usd(self, media: Collection[str]) -> float:
        """One link through the air that shares nothing: by radio, or else on a sector of its own."""
        if "radio" in media:
            return self.radio_usd
        return self.sector_usd + self.sector_radio_usd if MULTIPOINT in media else np.inf

    def ap_usd(self, site_usd: Floats) -> Floats:
        """APs with no mast and no access radio, from their own sites' prices. NaN is `costs.ap_site_usd`."""
        capital = np.nan_to_num(site_usd, nan=self.costs.ap_site_usd)
        return capital * self.with_upkeep + self.part_usd("ap", without="ap_site")

    def tower_usd(self, yearly_usd: Floats) -> Floats:
        """Towers in use, from their own rents. NaN is `costs.tower_yearly_usd`."""
        rent = np.nan_to_num(yearly_usd, nan=self.costs.tower_yearly_usd)
        return rent * self.annuity + self.part_usd("tower", without="tower_rent")

    def mast_usd(self, height_m: ArrayLike) -> Floats:
        return self.mast_capital(height_m) * self.with_upkeep

    def mast_capital(self, height_m: ArrayLike) -> Floats:
        """The dollars that masts add to their sites' prices, interpolated between the priced heights."""
        height_m = np.asarray(height_m, dtype=np.float64)
        given = self.costs.mast_usd
        priced_m, usd = np.array(list((given or USUAL_MAST_USD).items())).T
        if given:
            tallest_m = height_m.max(initial=0)
            if tallest_m > priced_m[-1]:
                raise StudyError(f"a mast of {tallest_m:g} m has no price; add it to `costs.mast_usd`")
            return np.asarray(np.interp(height_m, priced_m, usd))

        def usual_usd(of_m: Floats | float) -> Floats:
            last_usd_per_m = (usd[-1] - usd[-2]) / (priced_m[-1] - priced_m[-2])
            return np.interp(of_m, priced_m, usd) + np.maximum(of_m - priced_m[-1], 0) * last_usd_per_m

        return np.maximum(usual_usd(height_m) - usual_usd(self.radio.ap_height_m), 0.0)

    def of_links(self, media: Words, key: str) -> Floats:
        """One of `Medium`'s values for each link; NaN where it is unset, or the medium is empty."""
        values = np.full(len(media), np.nan)
        for name in sorted(set(media.tolist()) - {""}):
            values[media == name] = getattr(self.medium(name), key)
        return values

    def _add(self, medium: Medium) -> None:
        items = {}
        link = f"{medium.name}_link"
        if medium.link_usd is not None:
            items[link] = Item((link,), "link", medium.link_usd, medium.link_yearly_usd)
        if medium.usd_per_km is not None:
            items[medium.name] = Item((f"{medium.name}_km",), "km", medium.usd_per_km)
        if medium.name in self.media or not self.items.keys().isdisjoint(items):
            raise StudyError(f"the name of the medium {medium.name!r} is taken; give it another")
        self.media[medium.name] = medium
        self.items |= items


def _own_media(radio: Radio, costs: Costs) -> list[Medium]:
    return [
        Medium.model_construct(
            name="radio",
            link_usd=costs.radio_link_usd,
            link_mbps=radio.link_mbps,
            max_link_m=radio.max_link_m,
            frequency_ghz=radio.frequency_ghz,
        ),
        Medium.model_construct(
            name="fibre",
            usd_per_km=costs.fibre_usd_per_km,
            route_factor=costs.fibre_route_factor,
            link_mbps=radio.fibre_mbps,
            overland=True,
        ),
        Medium.model_construct(name=LOCAL),
    ]


def _multipoint(radio: Radio, costs: Costs) -> Medium:
    return Medium.model_construct(
        name=MULTIPOINT,
        link_usd=costs.multipoint_link_usd,
        link_mbps=radio.rate_mbps(is_multipoint=True),
        max_link_m=radio.range_m(is_multipoint=True),
        frequency_ghz=radio.frequency_ghz,
    )
