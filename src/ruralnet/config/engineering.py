"""Equipment and prices. A study sets them; a region or a backhaul entry may override any field."""

from typing import Self

from pydantic import Field, model_validator

from ruralnet.config.base import Closed, NonNegative, Number, Positive, PositiveCount


class Radio(Closed):
    """Masts, links and traffic."""

    ap_height_m: NonNegative = 15.0
    """Height above the ground of the backhaul antenna on an AP or an NTB."""

    tower_height_m: NonNegative = 25.0
    """Height above the ground of the antenna on a tower that has no `height_m` of its own."""

    frequency_ghz: Positive = 5.8
    """Frequency of the radio links. It sets the width of the Fresnel zone."""

    max_link_m: Positive = 15_000.0
    """Longest radio link."""

    link_mbps: Positive = 400.0
    """Capacity of one radio link."""

    fibre_mbps: Positive = 10_000.0
    """Capacity of one fibre link."""

    terminal_mbps: Positive = 150.0
    """Capacity of one satellite terminal. An NTB holds as many as its load needs."""

    demand_mbps_per_person: NonNegative = 0.05
    """Busy-hour traffic of each person served. 0 switches traffic off: no link is ever full."""


class Costs(Closed):
    """Prices in US dollars. The defaults are other models' assumptions: replace them with local quotes."""

    ap_site_usd: NonNegative = 5_000.0
    """Building one AP: mast and power, and its access radio too where `access` has no capacity. The default
    is a placeholder with no source."""

    access_radio_usd: NonNegative = 500.0
    """One access radio, where `access` has a capacity. The default is a placeholder with no source."""

    radio_link_usd: NonNegative = 3_000.0
    """One radio link, both ends."""

    fibre_usd_per_km: NonNegative = 7_500.0
    """One kilometre of fibre, laid."""

    fibre_route_factor: Number = Field(default=1.2, ge=1)
    """Length of a fibre route over the straight distance."""

    terminal_usd: NonNegative = 800.0
    """Buying and installing one satellite terminal."""

    terminal_yearly_usd: NonNegative = 2_600.0
    """A year of satellite service for one terminal."""

    upkeep_share: Number = Field(default=0.1, ge=0, le=1)
    """Yearly upkeep as a share of the capital cost: 0.1 is 10%."""

    horizon_years: PositiveCount = 10
    """Years of running costs counted in `cost_usd`, each paid at the year's end."""

    discount_rate: Number = Field(default=0.05, ge=0, le=1)
    """Yearly discount rate: 0.05 is 5%."""

    budget_usd: NonNegative | None = None
    """Money available, as a present value like `cost_usd`. It marks where the build order runs out."""


class Medium(Closed):
    """A kind of link: what it costs, what it carries, and what the ground must allow."""

    name: str = Field(pattern=r"^[a-z][a-z0-9_]*$")
    """What a link's `medium` says."""

    link_usd: NonNegative | None = None
    """One link, both ends: the bill's item `<name>_link`."""

    link_yearly_usd: NonNegative = 0.0
    """A year's rent or licence for one link."""

    usd_per_km: NonNegative | None = None
    """One kilometre of route: the bill's item `<name>`."""

    route_factor: Number = Field(default=1.0, ge=1)
    """Length of a route over the straight distance, for a link whose route is not drawn."""

    link_mbps: Positive | None = None
    """Capacity of one link. Unset, there is no limit."""

    max_link_m: Positive | None = None
    """Longest link. Unset, there is no limit."""

    frequency_ghz: Positive | None = None
    """Set for a beam, which runs straight and must clear the terrain."""

    overland: bool = False
    """Whether a link must keep to land."""

    @model_validator(mode="after")
    def _priced(self) -> Self:
        if self.link_usd is None and (self.usd_per_km is None or self.link_yearly_usd):
            raise ValueError("needs `link_usd`, or `usd_per_km` alone; write 0 for what is free")
        return self
