"""What it takes to run a network, and what it earns. A region or a backhaul entry may override any field."""

from typing import Annotated

from pydantic import Field

from ruralnet.config.base import Closed, NonNegative, Number, Positive, PositiveCount, Share


class Power(Closed):
    """What sites draw, and what supplies them. It counts only in a region with `sunshine`.

    Loads and prices are placeholders from other models: replace them with datasheets and local quotes.
    """

    short_days_share: Annotated[Share, Field(le=0.5)] = 0.01
    """The share of days on which a site may run short: 0.01 is 1%."""

    access_radio_w: NonNegative = 10.0
    """What one access radio draws. The default is a placeholder, and far too low for an LTE radio."""

    dish_w: NonNegative = 10.0
    """What one end of a radio link draws, or a multipoint sector. On a tower it is not counted. The default
    is a placeholder."""

    terminal_w: NonNegative = 200.0
    """What one satellite terminal draws. The default is a placeholder."""

    site_w: NonNegative = 0.0
    """What an AP or a relay draws besides, as for a switch."""

    performance_ratio: Number = Field(default=0.67, gt=0, le=1)
    """The share of a panel's rated yield that is left after heat, dust, wiring and charging."""

    day_hours: Number = Field(default=12.0, ge=0, le=24)
    """The hours of load that the panels may feed. The rest come from the battery alone."""

    reserve_share: Number = Field(default=0.2, ge=0, lt=1)
    """The share of a battery's capacity that is never drawn."""

    panel_usd_per_kwp: Positive = 441.0
    """Panels of one kilowatt-peak. The default is a placeholder."""

    panel_years: PositiveCount = 25
    """The life of a panel, after which it is bought again."""

    battery_usd_per_kwh: Positive = 314.0
    """One kilowatt-hour of battery. The default is a placeholder."""

    battery_years: PositiveCount = 7
    """The life of a battery."""

    grid_usd_per_kwh: NonNegative = 0.25
    """What a site on the grid pays for energy. The default is a placeholder with no source."""

    grid_within_m: NonNegative = 500.0
    """A site this near to a line of the region's `grid` is on it."""


class Business(Closed):
    """Who pays, and how much. The defaults are placeholders."""

    take_up: Share = 0.3
    """The share of the people served who subscribe in the end: 0.3 is 30%. The default is a placeholder."""

    ramp_years: NonNegative = 3.0
    """The years over which subscribers grow evenly to that share. The default is a placeholder."""

    revenue_usd_per_month: NonNegative = 2.0
    """What one subscriber pays. The default is a placeholder."""

    facility_usd_per_month: NonNegative = 0.0
    """What each facility that is served pays, from the first year."""

    transit_usd_per_mbps_month: NonNegative = 1.0
    """What each Mbit/s of busy-hour traffic through a tower or a fibre node costs. It is part of `cost_usd`.
    The default is a placeholder."""


class Allocate(Closed):
    """One budget for all regions, divided so that the most people are served."""

    budget_usd: NonNegative
    """The most that all the regions' `cost_usd` may add up to."""

    placement: Annotated[str, Field(coerce_numbers_to_str=True)]
    """The name of a `joint` placement. If it has no goal of its own, it takes each region's share. If it has
    one, a copy named `<name>-allocated` does."""

    max_region_usd: NonNegative | None = None
    """The most that one region may get. A lower figure makes a study of many regions quicker. Unset, the
    whole budget."""

    @property
    def most_usd(self) -> float:
        return self.budget_usd if self.max_region_usd is None else min(self.budget_usd, self.max_region_usd)
