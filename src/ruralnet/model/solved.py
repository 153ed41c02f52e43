"""What goes into the two halves of a solve besides the case, and what comes out of each."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import pandas as pd

from ruralnet.model.area import Area
from ruralnet.model.exhibits import Exhibit
from ruralnet.model.goal import Goal, Score
from ruralnet.model.heights import own_heights_m
from ruralnet.model.plan import Plan
from ruralnet.model.projection import LocalProjection, lonlat_of
from ruralnet.model.reach import Reach
from ruralnet.model.records import Siting


class ApSites(NamedTuple):
    """Where a placement's APs may stand. The tables have `lon` and `lat`, in the order of the siting's.

    A row of `fixed` whose column `fixed` is false must be used, and is yet to be paid for.
    """

    siting: Siting
    fixed: pd.DataFrame
    candidates: pd.DataFrame | None = None

    @classmethod
    def of(
        cls, siting: Siting, plane: LocalProjection, fixed: pd.DataFrame, candidates: pd.DataFrame | None
    ) -> "ApSites":
        """With these sites, and their own heights, put into the siting."""
        listed = pd.concat([fixed, candidates], ignore_index=True).drop_duplicates(["lon", "lat"])
        terrain = siting.terrain and siting.terrain.with_masts(lonlat_of(listed), own_heights_m(listed))
        candidate_xy = None if candidates is None else plane.xy_of(candidates)
        siting = replace(siting, fixed_xy=plane.xy_of(fixed), candidate_xy=candidate_xy, terrain=terrain)
        return cls(siting, fixed, candidates)


class RelaySites(NamedTuple):
    """Where a backhaul's relays may stand: at `listed` places, and outside an area."""

    listed: pd.DataFrame | None = None
    excluded: Area | None = None


@dataclass
class Backhaul:
    """One method's networks for one set of APs. Each mapping is by the `<n>` of `ntb-<n>`."""

    plans: dict[str, Plan]
    cost_gap_usd: Mapping[str, float | None] = field(default_factory=dict)
    cost_bound_over: Mapping[str, str | None] = field(default_factory=dict)
    exhibits: Mapping[str, Exhibit] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


@dataclass
class PlacedAps:
    """One method's APs, counted. `aps` has `id`, `lon`, `lat`, `served` and `fixed`."""

    aps: pd.DataFrame
    reach: Reach
    curve: pd.DataFrame
    """The rows of k_search.csv."""

    about: dict[str, Any]
    """What aps.parquet says of itself: `metrics`, `details`, and perhaps `joint_metrics`, which hold only
    under the backhaul that `joint` planned for, and `out_of_reach`, a reason for each facility."""

    backhaul: Backhaul | None = None
    """From `joint`."""

    judged: tuple[Goal, Score] | None = None
    """What was asked, and how far these APs meet it."""
