"""The whole study."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ruralnet.config.access import Access
from ruralnet.config.backhaul import AnyBackhaul, BackhaulMethod, Infection, LeastCost
from ruralnet.config.base import Closed, Seed, suggest
from ruralnet.config.base_map import BaseMap
from ruralnet.config.business import Allocate, Business, Power
from ruralnet.config.downloads import Downloads
from ruralnet.config.engineering import Costs, Radio
from ruralnet.config.placement import JOINT_GOALS, AnyPlacement, Joint, KMeans, Optimised, PlacementMethod
from ruralnet.config.regions import Region
from ruralnet.config.sources import OneOrMore
from ruralnet.config.sweep import Entry, expand, grid_size
from ruralnet.support.errors import StudyError

MAX_PLANS = 100_000


class Study(Closed):
    """A study. Every region runs with every placement and every backhaul."""

    seed: Seed = 0
    """Seed of every random choice, the demo's synthetic district included."""

    regions: dict[str, Region] = Field(min_length=1)
    """The places to plan, by name."""

    placements: dict[str, AnyPlacement] = Field(default_factory=lambda: {"paper": KMeans()}, min_length=1)
    """Ways to place APs, by name. Unset, `paper: {method: kmeans}`."""

    backhauls: dict[str, AnyBackhaul] = Field(default_factory=lambda: {"paper": Infection()}, min_length=1)  # type: ignore[arg-type]
    """Ways to connect APs, by name. Unset, `paper: {method: infection}`."""

    access: Access = Field(default_factory=Access)
    """The APs' own radios."""

    radio: Radio = Field(default_factory=Radio)
    """Masts, radios and traffic."""

    costs: Costs = Field(default_factory=Costs)
    """Prices."""

    power: Power = Field(default_factory=Power)
    """Loads, panels and batteries, for the regions with `sunshine`."""

    business: Business | None = None
    """Revenue and transit. With it, every plan gets a cash flow and a workbook. `{}` takes the defaults."""

    allocate: Allocate | None = None
    """Divide one budget among the regions. Without it, each region gets the whole of a placement's."""

    downloads: Downloads = Field(default_factory=Downloads)
    """Base URLs, the cache, time-outs and retries."""

    figures: OneOrMore[Literal["png", "pdf", "svg"]] = ("png", "pdf")
    """The formats that figures are saved in. `[]` draws none, which saves most of a large sweep's time."""

    base_map: BaseMap | None = Field(default=None, exclude=True)
    """An online map to offer beneath the report's own. It may hold a key, so provenance.json omits it."""

    @field_validator("regions", "placements", "backhauls", mode="before")
    @classmethod
    def _names_are_text(cls, value: Any) -> Any:
        return {str(name): entry for name, entry in value.items()} if isinstance(value, dict) else value

    @classmethod
    def _longhand(cls, value: Any) -> Any:
        """A placement that `allocate` names needs no goal of its own."""
        try:
            name = value["allocate"]["placement"]
            entry = value["placements"][name]
            has_goal = any(
                {**entry, **(entry.get("sweep") or {})}.get(key) is not None for key in JOINT_GOALS[:2]
            )
        except (KeyError, TypeError, AttributeError):  # the fields say what is wrong
            return super()._longhand(value)
        if has_goal or entry.get("method") != "joint":
            return value
        return {**value, "placements": {**value["placements"], name: {**entry, "allocated": True}}}

    @model_validator(mode="after")
    def _sweeps_are_valid(self) -> Self:
        self.check_size(len(self.regions))
        self._check_allocate()
        for entry in self.placement_entries():
            flat = [name for name, region in self.regions.items() if not region.elevation]
            if flat and (models := entry.settings.terrain_models):
                raise StudyError(
                    f"placements.{entry.name}: `propagation: {models[0]}` needs terrain, "
                    f"and regions.{flat[0]} has no `elevation`; add it, or use `propagation: disc`"
                )
            bare = [name for name, region in self.regions.items() if not region.facilities]
            if len(bare) == len(self.regions) and entry.settings.needs_facilities:
                raise StudyError(
                    f"placements.{entry.name} is to care for facilities, and no region lists any; add "
                    f"`facilities: <file>` under regions.{bare[0]}"
                )
        self._check_what_entries_need()
        return self

    def _check_what_entries_need(self) -> None:
        placements = self.placement_entries()
        backhauls = self.backhaul_entries()
        linking = [entry.name for entry in backhauls if isinstance(entry.settings, LeastCost)]
        for entry in placements:
            if isinstance(entry.settings, Joint) and (named := entry.settings.backhaul) not in linking:
                hint = suggest(named or "?", linking) if linking else "add one under `backhauls`"
                raise StudyError(
                    f"placements.{entry.stem}.backhaul must name one `least_cost` entry, or one point of its "
                    f"sweep, and {named!r} is not; {hint}"
                )
        for name, region in self.regions.items():
            for backhaul in backhauls:
                if getattr(backhaul.settings, "relay_max_road_m", None) and not region.roads:
                    raise StudyError(
                        f"backhauls.{backhaul.stem}.relay_max_road_m needs `roads` in regions.{name}"
                    )
            blind = [f"placements.{e.stem}" for e in placements if not isinstance(e.settings, Optimised)]
            blind += [f"backhauls.{e.stem}" for e in backhauls if e.name not in linking]
            for key, verb in (("built", "build on"), ("revises", "follow"), ("survey", "obey")):
                if getattr(region, key) and blind:
                    raise StudyError(
                        f"regions.{name} has `{key}`, which {blind[0]} cannot {verb}; use only "
                        "`max_coverage` or `joint`, and `least_cost`"
                    )
        for entry in placements:
            self._check_what_a_goal_needs(entry, backhauls)

    def _check_what_a_goal_needs(self, entry: Entry[PlacementMethod], backhauls: list[Entry[Any]]) -> None:
        settings = entry.settings
        regions = self.regions.values()
        lacks = None
        if getattr(settings, "populations", None) == "all" and not any(r.other_populations for r in regions):
            lacks = "`populations: all` needs `other_populations` in a region"
        if isinstance(settings, Joint):
            own = next(each.settings for each in backhauls if each.name == settings.backhaul)
            earns = self.business or own.business or all(region.business for region in regions)
            if settings.subsidy_usd is not None and not earns:
                lacks = "`subsidy_usd` needs `business`, which says what the network earns"
            if settings.min_area_share and not any(region.areas for region in regions):
                lacks = "`min_area_share` needs `areas` in a region"
        if lacks:
            raise StudyError(f"placements.{entry.stem}: {lacks}")

    def _check_allocate(self) -> None:
        named = self.allocate.placement if self.allocate else None
        joint = {name: entry for name, entry in self.placements.items() if isinstance(entry, Joint)}
        for name in (name for name, entry in joint.items() if entry.allocated and name != named):
            raise StudyError(f"placements.{name} is `allocated`, and `allocate` does not name it")
        if named is None:
            return
        if named not in joint:
            hint = suggest(named, joint) if joint else "add one under `placements`"
            raise StudyError(
                f"allocate.placement must name a `joint` placement, and {named!r} is not; {hint}"
            )
        if others := set(joint[named].sweep) - {"budget_usd", "target_coverage"}:
            raise StudyError(
                f"allocate.placement names {named!r}, which may sweep its goal and not `{min(others)}`"
            )

    def check_size(self, region_count: int) -> None:
        """Refuse a study with too many plans, without listing them."""
        placements = sum(map(grid_size, self.placements.values()))
        backhauls = sum(grid_size(entry) * len(entry.ntb_labels) for entry in self.backhauls.values())
        if (plans := region_count * placements * backhauls) > MAX_PLANS:
            raise StudyError(
                f"the study has {plans:,} plans ({region_count:,} regions × {placements:,} placements × "
                f"{backhauls:,} backhauls and NTB counts) and the limit is {MAX_PLANS:,}; "
                "shorten the sweeps or split the study"
            )

    def placement_entries(self) -> list[Entry[PlacementMethod]]:
        placements = dict(self.placements)
        if self.allocate and not (named := placements[self.allocate.placement]).allocated:
            goal: dict[str, Any] = {
                "allocated": True,
                "budget_usd": None,
                "target_coverage": None,
                "sweep": {},
            }
            if placements.setdefault(name := f"{self.allocate.placement}-allocated", named) is not named:
                raise StudyError(f"placements: `allocate` makes an entry named {name!r}; rename yours")
            placements[name] = named.model_copy(update=goal)
        return self._entries("placements", placements)

    def backhaul_entries(self) -> list[Entry[BackhaulMethod]]:
        return self._entries("backhauls", self.backhauls)

    def _entries(self, section: str, methods: dict[str, Any]) -> list[Entry[Any]]:
        entries: dict[str, Entry[Any]] = {}
        for name, settings in methods.items():
            try:
                expanded = expand(name, settings, self.seed)
            except StudyError as error:
                raise StudyError(f"{section}.{name}: {error}") from None
            for entry in expanded:
                if entries.setdefault(entry.name, entry) is not entry:
                    raise StudyError(f"{section}: a sweep and another entry are both named {entry.name!r}")
        return list(entries.values())
