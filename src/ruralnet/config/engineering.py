"""Equipment and prices. A study sets them; a region or a backhaul entry may override any field."""

from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, field_validator, model_validator

from ruralnet.config.base import Closed, NonNegative, Number, Positive, PositiveCount
from ruralnet.support.errors import StudyError


class Rate(Closed):
    """One row of a radio's table of modulations."""

    mbps: Positive
    """The traffic that it carries."""

    tx_dbm: Number = Field(ge=-30, le=60)
    """The most power that the radio sends with."""

    sensitivity_dbm: Number = Field(ge=-150, lt=0)
    """The weakest signal that it works with."""


class Equipment(NamedTuple):
    """A point-to-point radio, with the dish at each end."""

    band_ghz: tuple[float, float]
    antenna_dbi: float
    mbps: tuple[float, ...]
    tx_dbm: tuple[float, ...]
    sensitivity_dbm: tuple[float, ...]


UNLICENSED_5_GHZ = Equipment(
    band_ghz=(4.9, 6.5),
    antenna_dbi=25,
    mbps=(20, 40, 60, 85, 125, 170, 190, 210, 250, 280),
    tx_dbm=(27, 27, 27, 27, 26, 25, 24, 23, 22, 22),
    sensitivity_dbm=(-96, -95, -92, -90, -86, -83, -77, -74, -69, -65),
)
LICENSED_11_GHZ = Equipment(
    band_ghz=(10, 12),
    antenna_dbi=34,
    mbps=(80, 170, 210, 260, 310, 350, 400, 450),
    tx_dbm=(26, 25, 24, 24, 24, 23, 22, 21),
    sensitivity_dbm=(-85, -78, -75, -72, -69, -66, -62, -59),
)
USUAL_MAST_USD = {15.0: 0.0, 30.0: 1_700.0, 45.0: 4_900.0}


class Radio(Closed):
    """Masts, links and traffic."""

    ap_height_m: NonNegative = 15.0
    """Height above the ground of the backhaul antenna on an AP or an NTB."""

    tower_height_m: NonNegative = 25.0
    """Height above the ground of the antenna on a tower that has no `height_m` of its own."""

    frequency_ghz: Positive = 5.8
    """Frequency of the radio links. It sets the width of the Fresnel zone, and with `availability` it
    picks the radio: unlicensed from 4.9 to 6.5, and licensed from 10 to 12."""

    fresnel_share: Number = Field(default=0.6, ge=0, le=2)
    """How much of the first Fresnel zone's radius must be clear: 0.6 is 60%."""

    max_link_m: Positive = 15_000.0
    """Longest radio link."""

    link_mbps: Positive = 400.0
    """Capacity of one radio link, where `availability` is unset."""

    fibre_mbps: Positive = 10_000.0
    """Capacity of one fibre link."""

    terminal_mbps: Positive = 150.0
    """Capacity of one satellite terminal. An NTB holds as many as its load needs."""

    demand_mbps_per_person: NonNegative = 0.05
    """Busy-hour traffic of each person served. 0 switches traffic off: no link is ever full."""

    demand_mbps_per_facility: NonNegative = 0.0
    """Busy-hour traffic of each of the region's `facilities`. One is served only if all of it fits."""

    availability: Number | None = Field(default=None, ge=0.99, le=0.99999)
    """The share of the year for which a radio link must hold its rate, such as 0.999. Each link then gets a
    link budget, and the highest rate that meets this is its capacity."""

    rain_mm_per_h: Number = Field(default=100.0, ge=0, le=300)
    """The rain rate that is exceeded for 0.01% of the year. The default suits the wet tropics."""

    water_vapour_g_m3: Number = Field(default=20.0, ge=0, le=50)
    """The air's moisture, which matters above 15 GHz. The default suits the wet tropics."""

    geoclimatic_factor: Number = Field(default=1e-4, gt=0, le=0.1)
    """K of ITU-R P.530-17's detailed method: how prone the air is to multipath fading. The default suits
    flat, humid country."""

    polarisation: Literal["horizontal", "vertical"] = "horizontal"
    """Rain fades horizontal waves more, so that also stands for a radio that uses both."""

    max_eirp_dbm: Number | None = Field(default=None, ge=0, le=100)
    """The law's cap on radiated power, which is the radio's power and the dish's gain. Unset, there is
    none."""

    antenna_dbi: Number | None = Field(default=None, ge=0, le=60)
    """Gain of the dish at each end. Unset, 25 for the unlicensed radio and 34 for the licensed one."""

    other_losses_db: NonNegative = 3.0
    """What a link loses to cables, aim and the air, both ends together."""

    rates: tuple[Rate, ...] = ()
    """Your own radio's table, in place of the one that `frequency_ghz` picks."""

    channels: Annotated[PositiveCount, Field(le=64)] | None = None
    """The channels that the radio links share. Each link then gets a channel and a power, and its capacity
    holds with the others sending. Unset, links never interfere."""

    channel_mhz: Number = Field(default=40.0, gt=0, le=5000)
    """With `channels`: the width of each."""

    noise_figure_db: Number = Field(default=5.0, ge=0, le=30)
    """With `channels`: of a link's receivers. The default is a placeholder."""

    shannon_share: Number = Field(default=0.6, gt=0, le=2)
    """With `channels`: the share of log₂(1 + SINR) bits for each hertz that a link carries at most."""

    max_dishes: PositiveCount | None = None
    """The most backhaul antennas on one mast or tower, spares included. A multipoint sector is one. Unset,
    there is no limit."""

    multipoint_mbps: Positive = 300.0
    """What one multipoint sector carries for all its radios together, and no more than a radio link does.
    The default is a placeholder."""

    multipoint_max_link_m: Positive = 10_000.0
    """Longest multipoint link, within `max_link_m`. The default is a placeholder."""

    multipoint_beamwidth_deg: Number = Field(default=90.0, ge=5, le=180)
    """The angle within which one sector's radios lie."""

    multipoint_sector_dbi: Number = Field(default=17.0, ge=0, le=60)
    """Gain of a sector's antenna on its axis, at most `antenna_dbi`. The default is a placeholder."""

    multipoint_antenna_dbi: Number = Field(default=23.0, ge=0, le=60)
    """Gain of the dish of a radio on a sector, at most `antenna_dbi`. The default is a placeholder."""

    @property
    def has_budgets(self) -> bool:
        """Whether a link's capacity follows from the level that it receives."""
        return self.availability is not None or self.channels is not None

    def rate_mbps(self, is_multipoint: bool) -> float:
        """What a link carries where there are no budgets."""
        return min(self.link_mbps, self.multipoint_mbps) if is_multipoint else self.link_mbps

    def range_m(self, is_multipoint: bool) -> float:
        return min(self.max_link_m, self.multipoint_max_link_m) if is_multipoint else self.max_link_m

    @property
    def equipment(self) -> Equipment:
        """The radio of the link budgets, with its rates in rising order."""
        ghz = self.frequency_ghz
        usual = [e for e in (UNLICENSED_5_GHZ, LICENSED_11_GHZ) if e.band_ghz[0] <= ghz <= e.band_ghz[1]]
        if not 1 <= ghz <= 100:
            raise StudyError(f"link budgets hold from 1 to 100 GHz, and `frequency_ghz` is {ghz:g}")
        if not usual and not (self.rates and self.antenna_dbi is not None):
            raise StudyError(
                f"`{'availability' if self.availability else 'channels'}` needs a radio for {ghz:g} GHz; "
                "give its `rates` and `antenna_dbi`, or use 5.8 or 11 GHz"
            )
        gain_dbi = usual[0].antenna_dbi if self.antenna_dbi is None else self.antenna_dbi
        if not self.rates:
            return usual[0]._replace(antenna_dbi=gain_dbi)
        rows = sorted((rate.mbps, rate.tx_dbm, rate.sensitivity_dbm) for rate in self.rates)
        return Equipment((ghz, ghz), gain_dbi, *zip(*rows, strict=True))


class Costs(Closed):
    """Prices in US dollars. The defaults are other models' assumptions: replace them with local quotes."""

    ap_site_usd: NonNegative = 5_000.0
    """Building one AP: mast and power, and its access radio too where `access` has no capacity. The default
    is a placeholder with no source."""

    access_radio_usd: NonNegative = 500.0
    """One access radio, where `access` has a capacity. The default is a placeholder with no source."""

    relay_site_usd: NonNegative = 5_000.0
    """Building one relay: mast and power. The default is a placeholder with no source."""

    mast_usd: dict[NonNegative, NonNegative] | None = Field(default=None, min_length=1)
    """What a mast adds to the price of an AP's or a relay's site, by its height in metres. Unset, it is
    `{15: 0, 30: 1700, 45: 4900}`, less the price at `radio.ap_height_m`, which a site includes."""

    tower_yearly_usd: NonNegative = 0.0
    """A year's rent for each tower in use that has no rent of its own in the tower list."""

    radio_link_usd: NonNegative = 3_000.0
    """One radio link, both ends."""

    multipoint_sector_usd: NonNegative = 2_500.0
    """One multipoint sector at a hub. The default is a placeholder with no source."""

    multipoint_link_usd: NonNegative = 750.0
    """One radio on a multipoint sector. The default is a placeholder with no source."""

    fibre_usd_per_km: NonNegative = 7_500.0
    """One kilometre of fibre, laid."""

    fibre_route_factor: Number = Field(default=1.2, ge=1)
    """Length of a fibre route over the straight distance, where it follows no `roads`."""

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

    @field_validator("mast_usd")
    @classmethod
    def _taller_is_dearer(cls, prices: dict[float, float] | None) -> dict[float, float] | None:
        prices = prices and dict(sorted(prices.items()))
        if prices and list(prices.values()) != sorted(prices.values()):
            raise ValueError("a taller mast cannot cost less than a shorter one")
        return prices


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
