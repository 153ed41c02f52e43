"""A plan: two tables, and what they are to be judged against."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Self

import pandas as pd

from ruralnet.config.access import Access, ApKind
from ruralnet.config.business import Business, Power
from ruralnet.config.engineering import Costs, Medium, Radio
from ruralnet.model.roads import Roads

KINDS = ("ap", "relay", "ntb", "tower")
LAYERS = ("sunshine", "grid", "areas", "other_populations")
"""The optional tables that a plan has of its case, and keeps in its folder."""

ROLES = ("uplink", "backup")


@dataclass(eq=False)
class Plan:
    """A network, whoever drew it. Edit it freely: `evaluate` checks it, and counts every figure afresh.

    A position in a table is a point in any CRS, or the columns `lon` and `lat` in degrees. A row that has
    both must agree with itself.

    Parameters
    ----------
    nodes : GeoDataFrame or DataFrame
        `id`, `kind` (`ap`, `relay`, `ntb` or `tower`) and a position. Optional: `height_m`, the antenna's,
        which is `radio`'s where it is empty, and from which an AP covers people unless it equals
        `planned_height_m`; `on_grid`; an AP's `fixed`, `site_usd`, `ap_kind` and `sectors` (its
        radios' bearings and channels, such as `0/1 120/2`); a tower's `capacity_mbps`, `yearly_usd` and
        `beyond_margin`; and `built`, with `built_height_m`, `built_terminals` and `built_access_radios`.
    links : GeoDataFrame or DataFrame
        One uplink for each connected AP or relay: `source` (the end nearer the tower or NTB), `target` and
        `medium`. Spares have the `role` `backup`, and what stands is `built`. A line that bends is a route:
        it must end at the two nodes, and is priced by its own length. A `local` link runs from an NTB to an
        AP within 100 m. `multipoint` links from one source with the same `sector` share an antenna.
    people : GeoDataFrame or DataFrame, optional
        As in a `Case`. Without them, each AP's `served` is taken as given, and a finding says so.
    radius_m : float
        An AP covers nobody beyond this many metres.
    propagation : str
        `disc`, `sight` or `signal`.
    access : Access
        The APs' own radios.
    ap_kinds : dict
        What an AP has in place of the three above, by its `ap_kind`, as `read_plan` gives it.
    facilities : GeoDataFrame or DataFrame, optional
        Places to count, as in a `Case`.
    tower_coverage_m : float, optional
        People within this many metres of a tower have service already.
    radio, costs : Radio, Costs
        Links, traffic and prices.
    other_media : list of Medium
        Kinds of link besides `radio`, `multipoint`, `fibre` and `local`.
    terrain : Terrain, optional
        The ground, from `open_terrain`. Without it, no link is checked.
    roads : Roads, optional
        A fibre's route may cross water where one of these does.
    protect_people : float, optional
        Any single failure that cuts off more people, besides a failed AP's own, is marked `unprotected`.
    power, business, sunshine, grid, areas, other_populations, name, credits
        As in a `Case`.
    decisions : DataFrame, optional
        What surveys have decided, as `solve` and `read_plan` give it. The links that they saw count as seen.
    revises : Plan, optional
        The audited plan with which `changes` compares this one.
    """

    nodes: pd.DataFrame
    links: pd.DataFrame
    people: pd.DataFrame | None = None
    _: KW_ONLY
    radius_m: float = 750.0
    propagation: str = "disc"
    access: Access = field(default_factory=Access)
    ap_kinds: Mapping[str, ApKind] = field(default_factory=dict)
    facilities: pd.DataFrame | None = None
    tower_coverage_m: float | None = None
    radio: Radio = field(default_factory=Radio)
    costs: Costs = field(default_factory=Costs)
    other_media: Sequence[Medium] = ()
    terrain: Any = None  # naming its type would make every stage depend on the terrain code
    roads: Roads | None = None
    protect_people: float | None = None
    power: Power = field(default_factory=Power)
    business: Business | None = None
    sunshine: pd.DataFrame | None = None
    grid: pd.DataFrame | None = None
    areas: pd.DataFrame | None = None
    other_populations: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    decisions: pd.DataFrame | None = None
    revises: "Plan | None" = None
    name: str = "region"
    credits: Sequence[Mapping[str, Any]] = ()

    def copy(self) -> Self:
        """A plan whose tables can be edited without changing this one's."""
        tables: dict[str, Any] = {
            key: part.copy() for key, part in vars(self).items() if isinstance(part, pd.DataFrame)
        }
        return replace(self, **tables)
