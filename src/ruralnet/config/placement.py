"""Settings of the placement methods."""

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator, model_validator

from ruralnet.config.access import Access, ApKind, PropagationName
from ruralnet.config.base import (
    Count,
    Lat,
    Lon,
    Method,
    NonNegative,
    Positive,
    PositiveCount,
    Share,
    UserFunction,
    at_most_all,
)
from ruralnet.config.sources import SiteFile
from ruralnet.support.errors import StudyError

SERVING = "ruralnet.solvers.serving"
"""The module that places APs for `aim: service`."""


JOINT_GOALS = ("target_coverage", "budget_usd", "subsidy_usd", "max_capital_usd", "max_yearly_usd")


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else () if value is None else value


def _sites(value: Any) -> Any:
    """Check the shape here, because pydantic would report a bad pair as a bad path too."""
    value = _listed(value)
    if _is_pair(value) or isinstance(value, dict | SiteFile):
        value = [value]
    for item in value if isinstance(value, list | tuple) else [value]:
        is_place = _is_pair(item) and abs(item[0]) <= 180 and abs(item[1]) <= 90
        if not (is_place or isinstance(item, str | dict | SiteFile)):
            raise ValueError(f"needs paths or [lon, lat] pairs in degrees, not {item!r}")
    return value


def _kind_of_site(item: Any) -> str:
    return "<path>" if isinstance(item, str) else "<pair>" if isinstance(item, list | tuple) else "<file>"


def site_files(key: str, sites: Sequence[Any] | None) -> dict[str, tuple[str, ...]]:
    """A list's bare paths under its key, and each file with settings under the key and its number."""
    files = {key: tuple(item for item in sites or () if isinstance(item, str))}
    files |= {f"{key}.{at}": item.path for at, item in enumerate(sites or ()) if isinstance(item, SiteFile)}
    return {name: patterns for name, patterns in files.items() if patterns}


def _is_pair(value: Any) -> bool:
    return isinstance(value, list | tuple) and len(value) == 2 and {*map(type, value)} <= {int, float}


Site = Annotated[
    Annotated[str, Tag("<path>")]
    | Annotated[tuple[Lon, Lat], Tag("<pair>")]
    | Annotated[SiteFile, Tag("<file>")],
    Discriminator(_kind_of_site),
]
SiteList = Annotated[tuple[Site, ...], BeforeValidator(_sites)]
FileList = Annotated[tuple[str, ...], BeforeValidator(_listed)]
Kinds = dict[Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]*$")], ApKind]


class PlacementMethod(Method):
    """What every placement method takes."""

    radius_m: Positive = 750.0
    """The paper's R: an AP covers nobody beyond this distance."""

    propagation: PropagationName = "disc"
    """Who is covered within `radius_m`: everyone (`disc`), those whom the ground does not hide from the AP
    (`sight`), or those whose link budget closes both ways (`signal`). The last two need `elevation`."""

    access: Access = Field(default_factory=Access)
    """Overrides the study's and the region's `access`, key by key."""

    tower_coverage_m: Positive | None = None
    """People within this distance of an existing tower already have service. They are left out of
    `population` and `covered`, and reported as `tower_covered`."""

    covered_bound: bool = False
    """Also prove an upper bound on the people that any placement of as many APs could cover."""

    @property
    def solver(self) -> str:
        """The module that places the APs."""
        return self.module

    @property
    def needs_facilities(self) -> bool:
        return False

    @property
    def aims_for_service(self) -> bool:
        """Whether it plans for the air. That needs radios whose air is counted."""
        if getattr(self, "aim", None) != "service":
            return False
        counted = [kind.access.counts_air for kind in self.all_kinds]
        if any(counted) and not all(counted):
            raise StudyError(
                f"`aim: service` needs a `preset` or `channels` in the `access` of every kind of AP, and "
                f"{list(self.ap_kinds)[counted.index(False)]!r} has neither"
            )
        return all(counted)

    @property
    def usual_kind(self) -> ApKind:
        return ApKind(radius_m=self.radius_m, propagation=self.propagation, access=self.access)

    @property
    def ap_kinds(self) -> dict[str, ApKind]:
        """The kinds of AP that the method chooses among, if it does."""
        return {}

    @property
    def all_kinds(self) -> list[ApKind]:
        """Each kind that it may place, with nothing left to the placement."""
        return [kind.over(self.usual_kind) for kind in self.ap_kinds.values()] or [self.usual_kind]

    @property
    def terrain_models(self) -> list[str]:
        """The values of `propagation` that it uses, but for `disc`."""
        return sorted({kind.propagation or "disc" for kind in self.all_kinds} - {"disc"})

    @property
    def access_height_m(self) -> dict[str, float]:
        """The height from which each kind's coverage is counted, by its name. The usual kind has none."""
        kinds = {"": self.usual_kind} | dict(zip(self.ap_kinds, self.all_kinds, strict=False))
        return {name: kind.access.height_m for name, kind in kinds.items()}


class KMeans(PlacementMethod):
    """The paper's Algorithm 1: weighted k-means, with the AP count that maximises ρ."""

    module: ClassVar[str] = "ruralnet.solvers.placement.algorithm1_kmeans"

    method: Literal["kmeans"] = "kmeans"

    search: Literal["window", "global"] = "window"
    """`window` tries the counts within `kappa` of the paper's estimate. `global` searches all counts,
    coarse to fine."""

    k0: PositiveCount | None = None
    """The count of the first clustering, from which the window is estimated. Unset, the paper's bound."""

    kappa: Count = 10
    """The paper's κ: half the width of the window."""

    ap_count: PositiveCount | None = None
    """Place this many APs, with no search."""

    @model_validator(mode="after")
    def _one_way_to_choose_k(self) -> Self:
        if self.ap_count is not None and (self.search == "global" or self.k0 is not None):
            raise ValueError("ap_count fixes the number of APs, so remove `search` and `k0`")
        if self.search == "global" and self.k0 is not None:
            raise ValueError("k0 only sets the paper's window, so remove it or `search: global`")
        return self


class Optimised(PlacementMethod):
    """What the methods that search for the best sites take."""

    aim: Literal["coverage", "service"] = "coverage"
    """`service` chooses sites, sectors, bearings and channels for `people_served`, which `target_coverage`
    and a budget are then about. It needs a `preset` or `channels` under `access`."""

    populations: Literal["main", "all"] = "main"
    """`all` plans for the worst share over the region's `population` and `other_populations`, and a target
    must then hold on each. It needs `aim: coverage`."""

    fixed_sites: SiteList = ()
    """APs that exist already: files of points (CSV, xlsx or any vector format), `[lon, lat]` pairs, or a
    list of both. A file may be `{path, columns, crs, layer, height_unit}`. Each region takes those that lie
    in it."""

    candidate_sites: SiteList | None = None
    """Build new APs only at these places, such as schools or clinics. Given like `fixed_sites`. A file may
    give each its `height_m`, `site_usd` and `on_grid`."""

    exclude: FileList = ()
    """Files of polygons, such as lakes or parks, in which no new AP may stand. People in them still count."""

    effort: Annotated[Positive, Field(le=1000)] = 1.0
    """Scales the work that the search does, and so its time."""

    connect_facilities: bool = False
    """Connect every one of the region's `facilities` that can be reached, before anyone else."""

    facility_people: Positive | None = None
    """Count each of the region's `facilities` as this many people, in the search and in its target."""

    @field_validator("target_coverage", check_fields=False)
    @classmethod
    def _a_share(cls, value: float | None) -> float | None:
        return at_most_all(value)

    @model_validator(mode="after")
    def _sites_and_facilities(self) -> Self:
        if self.candidate_sites == ():
            raise ValueError("candidate_sites is empty; list some sites, or remove it to build anywhere")
        if self.populations == "all" and self.aim == "service":
            raise ValueError(
                "`populations: all` plans for coverage, so remove it or `aim: service`; "
                "every plan is counted on each map all the same"
            )
        if self.connect_facilities and self.facility_people:
            raise ValueError("connect_facilities puts facilities first, so remove it or facility_people")
        return self

    @property
    def needs_facilities(self) -> bool:
        return self.connect_facilities or self.facility_people is not None

    @property
    def input_files(self) -> dict[str, tuple[str, ...]]:
        keys = ("fixed_sites", "candidate_sites", "exclude")
        return {name: paths for key in keys for name, paths in site_files(key, getattr(self, key)).items()}


class MaxCoverage(Optimised):
    """Cover as many people as possible, with APs anywhere in the region.

    Set `target_coverage` or `ap_count`. With neither it maximises the paper's ρ, which favours
    covering only the densest places.
    """

    module: ClassVar[str] = "ruralnet.solvers.placement.max_coverage"

    method: Literal["max_coverage"] = "max_coverage"

    target_coverage: Positive | None = None
    """Cover this share of the people, above 0 and up to 1, with the fewest APs."""

    ap_count: PositiveCount | None = None
    """Cover the most people with this many APs, `fixed_sites` included."""

    covered_bound: bool = True
    """Also prove an upper bound on the people that any placement of as many APs could cover."""

    exact: bool = False
    """After the search, solve a small region to proven optimality with HiGHS."""

    time_limit_s: Positive = 120.0
    """How long `exact` may take. When time runs out, the best plan so far is kept and its gap reported."""

    @model_validator(mode="after")
    def _one_goal(self) -> Self:
        if self.ap_count is not None and self.target_coverage is not None:
            raise ValueError("ap_count and target_coverage are two goals; keep one of them")
        goals = ("ap_count", "target_coverage")
        if not any(getattr(self, key) or key in self.sweep for key in goals):
            if self.aim == "service":
                raise ValueError("`aim: service` needs `ap_count` or `target_coverage`")
            if self.populations == "all":
                raise ValueError("`populations: all` needs `ap_count` or `target_coverage`")
        if self.aim == "service" and self.exact:
            raise ValueError("`exact` proves coverage alone, so remove it or `aim: service`")
        return self

    @property
    def solver(self) -> str:
        return self.module if self.propagation == "disc" else "ruralnet.solvers.placement.over_terrain"


class Joint(Optimised):
    """Choose the APs and their backhaul together. Set `target_coverage`, `budget_usd` or another limit."""

    module: ClassVar[str] = "ruralnet.solvers.joint"

    method: Literal["joint"] = "joint"

    backhaul: str | None = None
    """The name of the `least_cost` entry whose prices, limits and options it plans under. A study must give
    it. From Python, `solve` takes the backhaul itself."""

    target_coverage: Positive | None = None
    """Connect this share of the people, above 0 and up to 1, for the least `cost_usd`."""

    budget_usd: NonNegative | None = None
    """Connect the most people for no more than this `cost_usd`, which includes running costs."""

    subsidy_usd: NonNegative | None = None
    """Connect the most people for no more than this subsidy. 0 gives the largest network that pays for
    itself. It needs `business`."""

    max_capital_usd: NonNegative | None = None
    """The most that building may cost, whatever the goal."""

    max_yearly_usd: NonNegative | None = None
    """The most that a year of running may cost, whatever the goal."""

    min_area_share: Share | None = None
    """Before anyone else, reach this share of the people in each of the region's `areas`."""

    time_limit_s: Positive | None = None
    """Start no new round of the search after so many seconds, and keep the best plan so far. The first plan
    and the bound are always finished. `cut_short` in the results says whether it came to that."""

    allocated: bool = False
    """Whether the budget is the region's share under the study's `allocate`, which sets this itself."""

    kinds: Kinds = Field(default_factory=dict)
    """Kinds of AP to choose among, by name. `fixed_sites` are of the first. Unset, there is one kind."""

    covered_bound: bool = True
    """Also prove how little any plan could cost, or how many people any could connect for the budget."""

    @field_validator("backhaul", mode="before")
    @classmethod
    def _a_name(cls, value: Any) -> Any:
        return str(value) if isinstance(value, int) else value

    @model_validator(mode="after")
    def _one_goal(self) -> Self:
        given = {key for key in JOINT_GOALS if getattr(self, key) is not None or key in self.sweep}
        has_budget = self.allocated or "budget_usd" in given
        if not (given or has_budget) or ("target_coverage" in given and has_budget):
            raise ValueError(
                "needs either `target_coverage` or `budget_usd`, and not both; "
                "or a limit such as `subsidy_usd` in their place"
            )
        return self

    @property
    def ap_kinds(self) -> dict[str, ApKind]:
        return self.kinds


class PythonPlacement(UserFunction, PlacementMethod):
    """Your own placement: `function(case, seed, **options)` returns the APs, as a GeoDataFrame of points or a
    table with `lon` and `lat`."""

    kinds: Kinds = Field(default_factory=dict)
    """Kinds of AP, by name. The function then gives each AP an `ap_kind`."""

    @property
    def ap_kinds(self) -> dict[str, ApKind]:
        return self.kinds


AnyPlacement: Any = Annotated[KMeans | MaxCoverage | Joint | PythonPlacement, Field(discriminator="method")]
