"""What `joint` is asked, and the plans that it weighs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ruralnet.config.access import ApKind
from ruralnet.config.backhaul import LeastCost
from ruralnet.config.placement import Joint
from ruralnet.model.catalogue import Catalogue
from ruralnet.model.goal import Goal, Score
from ruralnet.model.projection import LocalProjection, found_among
from ruralnet.model.records import UNREACHED, Bools, Floats, Forest, Ints, Sites, Siting, Users
from ruralnet.model.sectors import Beams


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
    cost_usd: float
    people: float
    facilities: int
    steps: Ints
    """The connected APs and relays in build order."""

    steps_usd: Floats
    """The running cost."""

    record: Any

    @property
    def score(self) -> Score:
        return Score(self.people, self.cost_usd, self.facilities)


Judge = Callable[[Draft, bool], AuditedDraft]
"""Links a draft, briefly or in full, and audits it."""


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
    """The fixed and the candidate sites, with the `height_m` of any mast that stands there."""

    @cached_property
    def kinds(self) -> list[ApKind]:
        return self.settings.all_kinds

    @cached_property
    def plane(self) -> LocalProjection:
        return LocalProjection(*(self.siting.centre or (0.0, 0.0)))

    @cached_property
    def prices(self) -> Catalogue:
        settings = self.settings
        backhaul = self.backhaul
        return Catalogue(backhaul.radio, backhaul.costs, (), settings.access, settings.ap_kinds)

    @cached_property
    def site_usd(self) -> Floats:
        """Of each kind, with no mast's price and no access radio."""
        return self.prices.ap_usd(np.array([kind.site_usd for kind in self.kinds], dtype=float))

    @property
    def link_usd(self) -> float:
        """What an ordinary uplink costs."""
        prices = self.prices
        media = self.backhaul.media
        usd = {
            "radio": prices.radio_usd,
            "multipoint": prices.wireless_usd(media),
            "local": prices.terminal_usd,
            "fibre": 1000 * prices.fibre_usd_per_m,
        }
        return min(usd[medium] for medium in media)

    @cached_property
    def goal(self) -> Goal:
        return Goal.of(self.settings, self.users.total, len(self.facility_xy))

    def standing_mast_m(self, xy: Floats) -> Floats:
        """The mast that stands already at each position, on a fixed or a candidate site; else NaN."""
        site = found_among(xy, self.plane.xy_of(self.listed), 0.0)
        return np.append(self.listed.height_m, np.nan)[site]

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
