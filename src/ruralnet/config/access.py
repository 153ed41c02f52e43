"""The radio between an AP and its people. A study sets it; a region or a placement may override any field."""

from typing import Annotated, Literal, Self

from pydantic import Field

from ruralnet.config.base import Closed, NonNegative, Number, Positive, PositiveCount, overlay

PropagationName = Literal["disc", "sight", "signal"]
Preset = Literal["wifi_2_4", "wifi_5", "tv_white_space", "lte_800"]
PowerDbm = Annotated[Number, Field(ge=-30, le=60)]
GainDbi = Annotated[Number, Field(ge=-30, le=50)]
SensitivityDbm = Annotated[Number, Field(ge=-160, le=-30)]

MOST_CHANNELS = 32
PRESETS: tuple[Preset, ...] = ("wifi_2_4", "wifi_5", "tv_white_space", "lte_800")
# One value for each preset. docs/signal.md says which have a source, and which are placeholders.
PRESET_VALUES: dict[str, tuple[float, ...]] = {
    "frequency_ghz": (2.44, 5.5, 0.6, 0.8),
    "power_dbm": (23, 20, 27, 40),
    "gain_dbi": (10, 10, 9, 10),
    "sensitivity_dbm": (-88, -88, -92, -110),
    "user_power_dbm": (15, 15, 20, 23),
    "user_gain_dbi": (0, 0, 8, -3),
    "user_sensitivity_dbm": (-82, -82, -92, -94),
    "tree_loss_db": (20, 25, 10, 12),
    "building_loss_db": (10, 12, 8, 8),
    "capacity_mbps": (50, 150, 20, 30),
    "channels": (3, 4, 2, 2),
    "channel_mhz": (20, 40, 8, 10),
    "sectors": (1, 1, 3, 3),
    "beamwidth_deg": (90, 90, 65, 65),
    "sector_gain_dbi": (14, 16, 11, 15),
    "noise_figure_db": (9, 9, 7, 9),
}


class Access(Closed):
    """An AP's own radio, and the devices that people reach it with."""

    height_m: NonNegative = 15.0
    """Height above the ground of the AP's antenna."""

    user_height_m: NonNegative = 3.0
    """Height above the ground of a person's antenna."""

    preset: Preset | None = None
    """The kind of radio, which gives every value that is left unset. With none, `signal` takes those of
    `wifi_2_4`, but for its capacity."""

    capacity_mbps: Positive | None = None
    """What one access radio carries. A site holds as many as its load needs, up to `sectors` × `channels`.
    Unset, it is the preset's, and with no preset and no `channels` there is no limit."""

    channels: Annotated[PositiveCount, Field(le=MOST_CHANNELS)] | None = None
    """The channels that the network may use. With no preset and no `channels`, the air is not counted."""

    channel_mhz: Annotated[Number, Field(gt=0, le=2200)] | None = None
    """The width of each."""

    sectors: Annotated[PositiveCount, Field(le=12)] | None = None
    """The most directions in which a site's antennas point. One sector is an omni, with `gain_dbi`."""

    beamwidth_deg: Annotated[Number, Field(ge=5, le=180)] | None = None
    """The angle within which a sector's antenna loses less than 3 dB."""

    sector_gain_dbi: GainDbi | None = None
    """The gain of a sector's antenna on its axis."""

    noise_figure_db: Annotated[Number, Field(ge=0, le=30)] | None = None
    """Of a person's device."""

    shannon_share: Annotated[Number, Field(gt=0, le=1)] = 0.6
    """The share of log₂(1 + SINR) bits for each hertz that a radio achieves."""

    max_bits_per_hz: Positive = 4.4
    """The most that it achieves."""

    min_sinr_db: Annotated[Number, Field(ge=-30, le=40)] = -10.0
    """Below this, it carries nothing."""

    frequency_ghz: Annotated[Number, Field(ge=0.03, le=50)] | None = None
    """For `signal`: the frequency."""

    power_dbm: PowerDbm | None = None
    """For `signal`: what the AP's radio sends into its antenna."""

    gain_dbi: GainDbi | None = None
    """For `signal`: the gain of the AP's antenna in every direction, less its cable's loss."""

    sensitivity_dbm: SensitivityDbm | None = None
    """For `signal`: the weakest signal that the AP can use."""

    user_power_dbm: PowerDbm | None = None
    """For `signal`: what a person's device sends."""

    user_gain_dbi: GainDbi | None = None
    """For `signal`: the gain of a person's antenna, less any loss in their hand or body."""

    user_sensitivity_dbm: SensitivityDbm | None = None
    """For `signal`: the weakest signal that a person's device can use."""

    clutter_loss_db: NonNegative = 12.0
    """For `signal`: the loss on every path to bushes, fences and all else that no map shows."""

    tree_loss_db: NonNegative | None = None
    """For `signal` with `landcover`: the most that trees on the path add to the loss."""

    building_loss_db: NonNegative | None = None
    """For `signal` with `landcover`: the most that buildings on the path add to it."""

    location_share: Annotated[Number, Field(gt=0, lt=1)] = 0.9
    """For `signal`: the share of places at the edge of coverage where the link must work."""

    shadowing_db: NonNegative = 9.0
    """For `signal`: the standard deviation of the loss from place to place."""

    @property
    def counts_air(self) -> bool:
        """Whether air time and interference limit `people_served`."""
        return bool(self.preset or self.channels)

    @property
    def most_radios(self) -> int | None:
        """What one site has spectrum for, where the air is counted."""
        whole = self.resolved()
        return (whole.sectors or 1) * whole.channels if whole.channels else None

    def resolved(self) -> Self:
        """With the preset's values wherever none is set."""
        column = PRESETS.index(self.preset or "wifi_2_4")
        unset = {key: row[column] for key, row in PRESET_VALUES.items() if getattr(self, key) is None}
        unset = {
            key: value if key in ("channels", "sectors") else float(value) for key, value in unset.items()
        }
        if not self.counts_air:
            unset.pop("capacity_mbps", None)
            unset.pop("channels")
        return self.model_copy(update=unset)


class ApKind(Closed):
    """One kind of AP among several, such as a hotspot or an LTE mast."""

    radius_m: Positive | None = None
    """It covers nobody beyond this distance. Unset, the placement's."""

    site_usd: NonNegative | None = None
    """Building one. Unset, `costs.ap_site_usd`."""

    propagation: PropagationName | None = None
    """Unset, the placement's."""

    access: Access = Field(default_factory=Access)
    """Overrides the placement's `access`, key by key."""

    @property
    def reach_m(self) -> float:
        """`radius_m`, once `over` has set it."""
        assert self.radius_m is not None
        return self.radius_m

    def over(self, usual: "ApKind") -> "ApKind":
        """With what it leaves unset taken from another."""
        own = {key: value for key, value in self if value is not None}
        return usual.model_copy(update=own | {"access": overlay(usual.access, self.access)})
