"""What `joint` is asked, and the plans that it weighs."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd

from ruralnet.config.access import ApKind
from ruralnet.config.backhaul import LeastCost
from ruralnet.config.placement import Joint
from ruralnet.model.catalogue import Catalogue
from ruralnet.model.goal import Goal, Score
from ruralnet.model.money import annuity_of, revenue_usd
from ruralnet.model.projection import LocalProjection, found_among
from ruralnet.model.records import UNREACHED, Bools, Floats, Forest, Ints, Sites, Siting, Users
from ruralnet.model.sectors import Beams
from ruralnet.physics.patches import KeptPatch
from ruralnet.solvers.joint.progress import Progress


class Draft(NamedTuple):
    """APs and perhaps their backhaul, in the problem's plane and with its towers."""

    xy: Floats
    kind: Ints
    """Into `Joint.all_kinds`."""

    forest: Forest | None = None

    beams: tuple[Beams, ...] | None = None
    """Each AP's radios, where the aim is service."""

    def only(self, keep: Bools) -> "Draft":
        """The APs and relays to `keep`, which must include all that they link to. Spares are dropped."""
        forest = self.forest
        aps = keep[: len(self.xy)]
        assert forest is not None
        assert forest.medium is not None
        number = np.cumsum(np.append(keep, np.ones(forest.parent.max(initial=0) + 1, bool))) - 1
        kept = Forest(
            parent=np.where(forest.parent == UNREACHED, UNREACHED, number[forest.parent])[keep],
            ntb_xy=forest.ntb_xy,
            medium=tuple(np.array(forest.medium)[keep].tolist()),
            sector=None if forest.sector is None else forest.sector[keep],
            relay_xy=forest.relay_xy[keep[len(self.xy) :]],
            height_m=None if forest.height_m is None else forest.height_m[keep],
        )
        return Draft(self.xy[aps], self.kind[aps], kept, self.beams and tuple(compress(self.beams, aps)))


class AuditedDraft(NamedTuple):
    """A plan with the audit's figures. `record` is whatever the judge needs to store it."""

    draft: Draft
    score: Score
    steps: Ints
    """The connected APs and relays in build order."""

    steps_usd: Floats
    """The running cost."""

    record: Any

    by_map: Floats = np.zeros(0)
    """With `populations: all`: the share of each map, as people of the main one. The least is the score's."""

    by_area: Floats = np.zeros(0)
    """With `min_area_share`: the people of each area."""

    @property
    def cost_usd(self) -> float:
        return self.score.cost_usd

    @property
    def people(self) -> float:
        return self.score.people


class AreaFloors(NamedTuple):
    """The area of each user, and the people whom each area needs."""

    of_user: Ints
    need: Floats


class Judge(Protocol):
    progress: Progress

    def __call__(self, draft: Draft, in_full: bool) -> AuditedDraft:
        """Link a draft, briefly or in full, and audit it."""


@dataclass(frozen=True)
class JointProblem:
    settings: Joint
    backhaul: LeastCost
    users: Users
    siting: Siting
    fixed_kind: Ints
    fixed_radios: Ints
    """The kind of each fixed AP, and the access radios that it has."""

    links: Sites
    """The towers, roads and places for relays. Its APs are the fixed ones, and `start` what is built."""

    facility_xy: Floats
    """Those that the plan is to care for, and that can be reached."""

    facility_sites_xy: Floats

    listed: pd.DataFrame
    """The fixed and the candidate sites, with any `height_m` of a mast that stands there and `site_usd`."""

    other_maps: Sequence[Users] = ()
    floors: AreaFloors | None = None

    pinned_count: int = 0
    """How many of the fixed APs are yet to be paid for."""

    @cached_property
    def kinds(self) -> list[ApKind]:
        return self.settings.all_kinds

    @cached_property
    def plane(self) -> LocalProjection:
        return LocalProjection(*(self.siting.centre or (0.0, 0.0)))

    @cached_property
    def surface(self) -> KeptPatch:
        """Beams must clear the trees, which masts stand beneath. It needs the terrain."""
        surface = copy(self.siting.terrain)
        surface.cover = None
        surface.bare = None
        return KeptPatch(surface, min(kind.reach_m for kind in self.kinds))

    @cached_property
    def prices(self) -> Catalogue:
        settings = self.settings
        backhaul = self.backhaul
        return Catalogue(
            backhaul.radio, backhaul.costs, (), settings.access, settings.ap_kinds, self.links.running
        )

    @cached_property
    def site_usd(self) -> Floats:
        """Of each kind, with no mast's price and no access radio."""
        return self.prices.ap_usd(np.array([kind.site_usd for kind in self.kinds], dtype=float))

    @property
    def link_usd(self) -> float:
        """What an ordinary uplink costs."""
        prices = self.prices
        media = self.backhaul.media
        dishes_usd = prices.load_w("dish") * prices.least_watt_usd
        usd = {
            "radio": prices.radio_usd + dishes_usd,
            "multipoint": prices.wireless_usd(media) + dishes_usd,
            "local": prices.terminal_usd + prices.load_w("terminal") * prices.least_watt_usd,
            "fibre": 1000 * prices.fibre_usd_per_m,
        }
        return min(usd[medium] for medium in media)

    @cached_property
    def goal(self) -> Goal:
        return Goal.of(self.settings, self.users.total, len(self.facility_xy))

    def of_listed(self, xy: Floats, column: str) -> Floats:
        """A fixed or a candidate site's `height_m`, `own_height_m` or `site_usd` at each position; else
        NaN."""
        site = found_among(xy, self.plane.xy_of(self.listed), 0.0)
        return np.append(self.listed[column].to_numpy(float, na_value=np.nan), np.nan)[site]

    def new_ap_usd(self, xy: Floats, kind: Ints) -> Floats:
        """Each site with the power of one access radio, and with no mast's price and no radio."""
        prices = self.prices
        own_usd = self.of_listed(xy, "site_usd")
        usd = np.where(np.isnan(own_usd), self.site_usd[kind], prices.ap_usd(own_usd))
        return usd + (prices.load_w("site") + prices.load_w("access_radio")) * self.watt_usd(xy)

    def watt_usd(self, xy: Floats) -> Floats:
        return self.prices.watt_usd(np.column_stack(self.plane.to_lonlat(xy))) if len(xy) else np.zeros(0)

    @property
    def spends(self) -> bool:
        """Whether the goal is the most people within its limits, and not a target."""
        return self.settings.target_coverage is None

    def search_usd(self, score: Score) -> float:
        """A plan's cost, as the search weighs running costs."""
        annuity = self.prices.running.annuity
        return score.cost_usd if annuity is None else score.capital_usd + annuity * score.yearly_usd

    def allowance_usd(self, score: Score) -> float:
        """The `search_usd` of the largest plan of the same make that keeps every limit but the subsidy."""
        if not score.cost_usd:
            costs = self.backhaul.costs
            score = Score(0, 1 + costs.upkeep_share * annuity_of(costs), 0, 1, costs.upkeep_share)
        limits = [each for key, each in self.goal.limits(score).items() if key != "subsidy_usd" and each[0]]
        return min((self.search_usd(score) / usd * limit_usd for usd, limit_usd in limits), default=np.inf)

    def subsidy_left_usd(self, score: Score) -> float:
        """In `search_usd`."""
        if self.goal.subsidy_usd is None:
            return np.inf
        return (self.goal.subsidy_usd + score.revenue_usd - score.cost_usd) * self.search_ratio(score)

    def search_ratio(self, score: Score) -> float:
        return self.search_usd(score) / score.cost_usd if score.cost_usd else 1.0

    def revenue_usd(self, people: float, facilities: float = 0.0) -> float:
        return revenue_usd(people, facilities, self.backhaul.business, self.backhaul.costs)

    def fixed_among(self, draft: Draft) -> Ints:
        """For each of the draft's APs, the fixed one that it is, or -1."""
        return found_among(draft.xy, self.siting.fixed_xy, 0.0)

    def linked_fixed_count(self, draft: Draft) -> int:
        """How many of the fixed APs have a route in the draft's backhaul."""
        assert draft.forest is not None
        return int((draft.forest.parent[: len(draft.xy)] != UNREACHED)[self.fixed_among(draft) >= 0].sum())

    def rank(self, plan: AuditedDraft) -> tuple[float, ...]:
        """As the goal ranks it, but within the budget the fixed APs are linked before anything is bought."""
        within_budget, *rest = self.goal.rank(plan.score)
        return within_budget, self.linked_fixed_count(plan.draft), *rest
