"""A plan: two tables, and what they are to be judged against."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import pandas as pd

from ruralnet.config.access import Access, ApKind
from ruralnet.config.engineering import Costs, Medium, Radio
from ruralnet.model.roads import Roads

KINDS = ("ap", "relay", "ntb", "tower")
ROLES = ("uplink", "backup")


@dataclass(eq=False)
class Plan:
    """A network, whoever drew it. Edit it freely: `evaluate` checks it, and counts every figure afresh.

    A table's positions are its points, in any CRS, or its columns `lon` and `lat`.
    """

    nodes: pd.DataFrame
    """`id`, `kind` (one of `KINDS`) and a position. Optional: `height_m`, the antenna's, which is `radio`'s
    where it is empty; an AP's `fixed`, `site_usd` and `ap_kind`; a tower's `capacity_mbps`, `yearly_usd` and
    `beyond_margin`; and `built`, with `built_height_m`, `built_terminals` and `built_access_radios`."""

    links: pd.DataFrame
    """`source` (the end nearer the BN), `target` and `medium`. Optional: `role` (one of `ROLES`), `built`,
    and a line that bends, which is the link's route."""

    people: pd.DataFrame | None = None
    """`population`, a position and perhaps `SIDE_COLUMNS`. Without them, `served` is taken as given."""

    _: KW_ONLY

    radius_m: float = 750.0
    propagation: str = "disc"
    access: Access = field(default_factory=Access)
    ap_kinds: Mapping[str, ApKind] = field(default_factory=dict)
    """What an AP has in place of the three above, by its `ap_kind`."""

    facilities: pd.DataFrame | None = None
    """Places such as schools: a position, and perhaps `name` and `kind`."""

    tower_coverage_m: float | None = None
    radio: Radio = field(default_factory=Radio)
    costs: Costs = field(default_factory=Costs)
    other_media: Sequence[Medium] = ()
    """Kinds of link besides `radio`, `fibre` and `local`."""

    terrain: Any = None  # naming its type would make every stage depend on the terrain code
    """The ground, from `open_terrain`. Without it, no link is checked."""

    roads: Roads | None = None
    """A fibre's route may cross water where one of these does."""

    protect_people: float | None = None
    """Any single failure that cuts off more people, besides a failed AP's own, is marked `unprotected`."""
