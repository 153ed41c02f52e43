"""Settings of the backhaul methods."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from ruralnet.config.base import Count, Lat, Lon, Method, NonNegative, Positive, PositiveCount, UserFunction
from ruralnet.config.business import Business, Power
from ruralnet.config.engineering import Costs, Medium, Radio
from ruralnet.config.placement import FileList, SiteList, site_files
from ruralnet.config.sources import OneOrMore

OwnMedium = Literal["radio", "multipoint", "fibre", "local"]
Positions = tuple[tuple[Lon, Lat], ...]


def _kind_of_ntb_placement(value: Any) -> str:
    return "<rule>" if isinstance(value, str) else "<by region>" if isinstance(value, dict) else "<sites>"


NtbPlacement = Annotated[
    Annotated[Literal["best", "random"], Tag("<rule>")]
    | Annotated[Positions, Tag("<sites>")]
    | Annotated[dict[str, Positions], Tag("<by region>")],
    Discriminator(_kind_of_ntb_placement),
]


class BackhaulMethod(Method):
    """What every backhaul method takes."""

    engineered: ClassVar[bool] = False
    """Whether the links depend on `radio`, `costs` and the terrain. Every method's audit does. Such a method
    is also offered the far towers that its radios could reach."""

    figure_names: ClassVar[tuple[str, ...]] = ("networks",)
    """The figures drawn of its plans: `networks`, `metrics`, and the names of its exhibits."""

    exhibits_module: ClassVar[str | None] = None
    """A module whose `exhibits(settings, forests)` gives what else the method wants shown."""

    step_name: ClassVar[str] = "step"
    """The column of nodes.parquet that holds `Forest.step`."""

    radio: Radio = Field(default_factory=Radio)
    """Overrides the study's and the region's `radio`, key by key."""

    costs: Costs = Field(default_factory=Costs)
    """Overrides the study's and the region's `costs`, key by key."""

    power: Power = Field(default_factory=Power)
    """Overrides the study's and the region's `power`, key by key."""

    business: Business | None = None
    """Overrides the study's and the region's `business`, key by key."""

    @property
    def ntb_labels(self) -> tuple[str, ...]:
        """The `<n>` of each `ntb-<n>` plan that the method returns, in order."""
        return ("auto",)

    @property
    def other_media(self) -> tuple[Medium, ...]:
        """The kinds of link that the method uses besides `radio`, `fibre` and `local`."""
        return ()


class CountedNtbs(BackhaulMethod):
    """A method that makes one plan for each of several NTB counts."""

    figure_names: ClassVar[tuple[str, ...]] = ("networks", "metrics")

    ntb_counts: OneOrMore[Count] = Field(default=(0, 1, 2, 3, 4), min_length=1)
    """The numbers of NTBs to plan with. Each gives one plan."""

    ntb_placement: NtbPlacement = "best"
    """Where NTBs stand: `best` (the method's own choice), `random` (at random APs), a list of
    `[lon, lat]` of which a plan with n NTBs takes the first n, or such a list for each region by name."""

    @field_validator("ntb_counts")
    @classmethod
    def _rising(cls, counts: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(set(counts)))

    @model_validator(mode="after")
    def _enough_sites(self) -> Self:
        given = self.ntb_placement
        if not isinstance(given, str):
            for sites in given.values() if isinstance(given, dict) else [given]:
                if len(sites) < self.ntb_counts[-1]:
                    raise ValueError(
                        f"ntb_counts goes up to {self.ntb_counts[-1]} but ntb_placement lists {len(sites)} "
                        "site(s); add sites or lower ntb_counts"
                    )
        return self

    @property
    def ntb_labels(self) -> tuple[str, ...]:
        return tuple(map(str, self.ntb_counts))


class Infection(CountedNtbs):
    """The paper's Algorithm 2: circles grow from the BNs, and an AP links to the first that reaches it."""

    module: ClassVar[str] = "ruralnet.solvers.backhaul.algorithm2_infection"
    figure_names: ClassVar[tuple[str, ...]] = ("networks", "metrics", "growth", "spread")
    exhibits_module: ClassVar[str | None] = "ruralnet.solvers.backhaul.growth"
    step_name: ClassVar[str] = "infection_step"

    method: Literal["infection"] = "infection"

    alpha: Positive = 0.01
    """α: the speed at which a large circle grows."""

    beta: NonNegative = 0.15
    """β: the extra speed of a new circle."""

    gamma: NonNegative = 4.4e5
    """γ: how fast the extra speed fades with the radius."""

    delta: Positive = 0.01
    """δ: the length of a time step."""

    length_unit_m: Positive = 111_320.0
    """Metres in the unit of length that α, β and γ are given in. The default is one degree."""


class Mst(CountedNtbs):
    """The exact answer to the paper's Problem 2: the shortest links that join every AP to a BN."""

    module: ClassVar[str] = "ruralnet.solvers.backhaul.mst"

    method: Literal["mst"] = "mst"


class LeastCost(BackhaulMethod):
    """The cheapest backhaul that can be built: each AP takes radio, fibre or a satellite NTB of its own."""

    module: ClassVar[str] = "ruralnet.solvers.backhaul.least_cost"
    engineered: ClassVar[bool] = True

    method: Literal["least_cost"] = "least_cost"

    media: OneOrMore[OwnMedium] = Field(default=("radio", "fibre", "local"), min_length=1)
    """The uplinks allowed: `radio`, `multipoint` (a sector that several radios share), `fibre`, and `local`
    (an NTB at the AP's own site). Leave one out to switch it off."""

    max_hops: PositiveCount | None = None
    """The most links between an AP and its BN. Unset, there is no limit."""

    max_ntbs: Count | None = None
    """The most NTB sites, each of which may hold several terminals. 0 rules satellites out. Unset, there
    is no limit."""

    relays: bool = False
    """Build relays where they pay: masts that serve nobody and pass traffic on. Their sites are proposed from
    the terrain, unless `relay_sites` lists them."""

    relay_sites: SiteList | None = None
    """Build relays only at these places: files of points, `[lon, lat]` pairs, or a list of both. It turns
    `relays` on, unless that is set."""

    relay_max_road_m: Positive | None = None
    """The furthest that a relay may stand from the region's `roads`. Unset, there is no limit."""

    exclude: FileList = ()
    """Files of polygons in which no relay may stand, besides those of the placement's `exclude`."""

    mast_heights_m: Annotated[tuple[NonNegative, ...], Field(min_length=1, max_length=6)] | None = None
    """The heights from which each AP's and relay's mast is chosen, priced by `costs.mast_usd`. An AP takes
    none below its `access.height_m`. Unset, all stand at `radio.ap_height_m`."""

    effort: Annotated[Positive, Field(le=1000)] = 1.0
    """Scales the work that the search and its bound do, and so their time."""

    protect_people: NonNegative | None = None
    """Add spares until no single failure cuts off more people than this, besides a failed AP's own."""

    @field_validator("mast_heights_m", mode="before")
    @classmethod
    def _one_height(cls, value: Any) -> Any:
        return [value] if isinstance(value, int | float) else value

    @field_validator("mast_heights_m")
    @classmethod
    def _rising(cls, heights_m: tuple[float, ...] | None) -> tuple[float, ...] | None:
        return heights_m and tuple(sorted(set(heights_m)))

    @field_validator("relay_sites")
    @classmethod
    def _some_sites(cls, sites: Any) -> Any:
        if sites == ():
            raise ValueError("is empty; list some sites, or remove it to have them proposed")
        return sites

    @classmethod
    def _longhand(cls, value: Any) -> Any:
        listed = isinstance(value, dict) and value.get("relay_sites")
        return {"relays": True} | value if listed else super()._longhand(value)

    @property
    def input_files(self) -> dict[str, tuple[str, ...]]:
        return (
            site_files("relay_sites", self.relay_sites) | site_files("exclude", self.exclude)
            if self.relays
            else {}
        )


class PythonBackhaul(UserFunction, BackhaulMethod):
    """Your own backhaul: `function(case, aps, seed, **options)` returns the links, as a table with `source`,
    `target` and perhaps `medium`."""

    engineered: ClassVar[bool] = True


AnyBackhaul = Annotated[Infection | Mst | LeastCost | PythonBackhaul, Field(discriminator="method")]
