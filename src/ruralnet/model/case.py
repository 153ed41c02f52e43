"""One region in memory, which every method plans and every audit counts against."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
import pandas as pd
import shapely

from ruralnet.config.access import Access
from ruralnet.config.audit import AuditSettings
from ruralnet.config.base import Method, shared_settings
from ruralnet.config.business import Business, Power
from ruralnet.config.engineering import Costs, Radio
from ruralnet.config.region_files import MIN_SAVING_USD
from ruralnet.model.area import Area
from ruralnet.model.cells import SIDE_COLUMNS
from ruralnet.model.checked_table import CheckedTable, with_points, without_geometry
from ruralnet.model.decisions import surveyed_towers
from ruralnet.model.node_ids import node_ids
from ruralnet.model.plan import LAYERS, Plan
from ruralnet.model.projection import LocalProjection, lonlat_of
from ruralnet.model.revision import as_surveyed
from ruralnet.model.roads import Roads
from ruralnet.model.survey import decided
from ruralnet.support.errors import StudyError

M = TypeVar("M", bound=Method)


class FarTowers(NamedTuple):
    """Towers beyond a region's margin, which only a method that knows its radios' range is offered."""

    table: pd.DataFrame
    """As `Case.towers`, with `outside_m`, each one's distance from the region."""

    within_m: float | None = None
    """How far outside the region the table goes."""

    notes: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Case:
    """One region: its people, towers, terrain and prices. It reads no file.

    `read_case` makes one from a study. `dataclasses.replace(case, costs=…)` gives a changed copy. A position
    in a table is a point in any CRS, or the columns `lon` and `lat` in degrees.

    Parameters
    ----------
    people : GeoDataFrame or DataFrame
        `population` and a position. With the columns of a study's users.parquet that give the sides of each
        cell in metres, people fill their cells. Without them, they stand at the point. Those marked
        `already_covered` have service today, and are not planned for.
    towers : GeoDataFrame or DataFrame, optional
        A position, and perhaps `id`, `name`, `height_m`, `capacity_mbps` and `yearly_usd`. One that
        `is_fibre` is a place to connect to, and covers nobody.
    terrain : Terrain, optional
        The ground, from `open_terrain`. Without it, no link is checked.
    roads : Roads, optional
        The lines that fibre follows. Without them, it runs straight.
    facilities : GeoDataFrame or DataFrame, optional
        Schools, clinics and the like: a position, and perhaps `name` and `kind`.
    boundary : shapely polygon in degrees, GeoSeries or GeoDataFrame, optional
        New APs stand only inside it. People outside it still count.
    built : Plan, optional
        A network that stands already. It stays as it is, and costs nothing more.
    sunshine : DataFrame, optional
        `ghi_kwh_m2` of each day, and perhaps its `date`. With it, panels and batteries are sized and priced.
    grid : GeoDataFrame, optional
        Power lines. A site near one buys energy in place of panels.
    areas : GeoDataFrame, optional
        Polygons with a `name`, by which a result is counted too.
    other_populations : dict, optional
        Other maps like `people`, by name, on each of which a result is counted too.
    revises : Plan, optional
        An earlier plan to change as little as can be.
    survey : DataFrame, optional
        A `decision` in each row, with the `id`, `to`, position, `radius_m`, `height_m` or `site_usd` it
        needs.
    min_saving_usd : float
        The saving in `cost_usd` that justifies changing one site or uplink of `revises`.
    access, radio, costs, power : Access, Radio, Costs, Power
        Equipment and prices. A method's own settings override them, key by key.
    business : Business, optional
        With it, a result has a cash flow.
    seed : int
        The seed of a method that sets none.
    name : str
        What exports and the report call the region.
    credits : list of dict
        `kind`, `source`, `credit` and `licence` of each input, for exports and the report.
    far_towers : FarTowers, optional
        Set by `read_case`: the towers beyond the region's margin.
    earlier_decisions : DataFrame, optional
        Set by `relink`: the `decisions` of the plan that is linked anew.

    Raises
    ------
    StudyError
        If a table lacks a column or has a bad value. The message names the row.
    """

    people: pd.DataFrame
    towers: pd.DataFrame = field(default_factory=pd.DataFrame)
    _: KW_ONLY
    terrain: Any = None  # naming its type would make every stage depend on the terrain code
    roads: Roads | None = None
    facilities: pd.DataFrame | None = None
    boundary: Any = None
    built: Plan | None = None
    sunshine: pd.DataFrame | None = None
    grid: pd.DataFrame | None = None
    areas: pd.DataFrame | None = None
    other_populations: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    revises: Plan | None = None
    survey: pd.DataFrame | None = None
    min_saving_usd: float = MIN_SAVING_USD
    access: Access = field(default_factory=Access)
    radio: Radio = field(default_factory=Radio)
    costs: Costs = field(default_factory=Costs)
    power: Power = field(default_factory=Power)
    business: Business | None = None
    seed: int = 0
    name: str = "region"
    credits: Sequence[Mapping[str, Any]] = ()
    far_towers: FarTowers | None = None
    earlier_decisions: pd.DataFrame | None = None

    def __post_init__(self) -> None:
        towers = _located(pd.DataFrame() if self.towers is None else self.towers, "towers")
        if "id" not in towers:
            towers["id"] = node_ids("tower", len(towers))
        checked: dict[str, Any] = {"people": _people(self.people, "people"), "towers": towers}
        checked["other_populations"] = {
            name: _people(map_, name) for name, map_ in self.other_populations.items()
        }
        if self.facilities is not None:
            checked["facilities"] = _located(self.facilities, "facilities")
        for key in ("built", "revises"):
            if (plan := getattr(self, key)) is not None:
                checked[key] = replace(plan, nodes=_located(plan.nodes, f"{key} nodes"))
        if hasattr(self.boundary, "to_crs"):
            checked["boundary"] = shapely.union_all(self.boundary.geometry.to_crs(4326))
        vars(self).update(checked)
        if self.decisions is not None:
            vars(self)["towers"] = surveyed_towers(without_geometry(towers), self.decisions)
            if far := self.far_towers:
                vars(self)["far_towers"] = far._replace(table=surveyed_towers(far.table, self.decisions))

    def __repr__(self) -> str:
        return f"<Case {self.name!r}: {self.people.population.sum():,.0f} people, {len(self.towers)} towers>"

    @cached_property
    def plane(self) -> LocalProjection:
        """The plane, in metres, in which the region's APs are placed."""
        return LocalProjection.of(self.people)

    @cached_property
    def decisions(self) -> pd.DataFrame | None:
        """Of `survey`, after those that `built` and `revises` hand on. None if there has been no survey."""
        if self.earlier_decisions is not None:
            return self.earlier_decisions
        return decided(self.survey, self.revises, self.built)

    @cached_property
    def earlier(self) -> Plan | None:
        """The plan whose ids are kept: `revises` as the survey leaves it, or else a `built` one that had
        one."""
        if self.decisions is None:
            return None
        return as_surveyed(self.revises, self.decisions) if self.revises else self.built

    @property
    def outline(self) -> Area:
        """The boundary, or else the box around the people."""
        return Area.around(*lonlat_of(self.people).T) if self.boundary is None else Area(self.boundary)

    def completed(self, settings: M) -> M:
        """A method's settings, with the case's seed, equipment and prices wherever they set none."""
        seed = self.seed if settings.seed is None else settings.seed
        return settings.model_copy(update=shared_settings(self, settings) | {"seed": seed})

    def plan(self, network: Plan, settings: AuditSettings, out_of_reach: Sequence[str] | None = None) -> Plan:
        """A network's tables, with all of this case that the audit needs.

        `out_of_reach` has a placement's reason for each facility.
        """
        facilities = None if self.facilities is None else self.facilities.assign(reason=out_of_reach)
        keys = ("people", "terrain", "roads", "name", "credits", "decisions", "revises", *LAYERS)
        shared = {key: getattr(self, key) for key in keys}
        return replace(network, facilities=facilities, **shared, **dict(settings))

    def with_geometry(self) -> Self:
        """A copy whose tables are GeoDataFrames. Jobs do without, as a country's points are many."""
        tables = {name: getattr(self, name) for name in ("people", "towers", "facilities")}
        return replace(
            self, **{name: with_points(table) for name, table in tables.items() if table is not None}
        )


def _people(table: pd.DataFrame, title: str) -> pd.DataFrame:
    people = _located(table, title, "population")
    if not CheckedTable(people, title, []).amounts("population", needed=True).sum():
        raise StudyError(f"{title} must have a population of more than zero")
    # Someone who is added without a cell is a point.
    return people.fillna(dict.fromkeys(SIDE_COLUMNS, 0.0)) if SIDE_COLUMNS[0] in people else people


def _located(table: pd.DataFrame, title: str, *required: str) -> pd.DataFrame:
    """With `lon` and `lat`, and any geometry in degrees too."""
    checked = CheckedTable(table, title, required)
    lon, lat = np.ascontiguousarray(checked.positions().T)
    located = table.assign(lon=lon, lat=lat).reset_index(drop=True)
    return with_points(located) if checked.shape_column in table else located
