"""What a search for service is asked, and the plans that it weighs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ruralnet.config.access import ApKind
from ruralnet.config.engineering import Radio
from ruralnet.model.cells import Cells
from ruralnet.model.goal import Goal, Score
from ruralnet.model.projection import LocalProjection
from ruralnet.model.records import Floats, Ints, Siting, Users
from ruralnet.model.sectors import Beams
from ruralnet.physics.propagation import Propagation, propagation_model
from ruralnet.physics.signal.levels import LevelModel
from ruralnet.solvers.placement.allowed_area import AllowedArea
from ruralnet.solvers.placement.over_terrain.sites import Land


class Ap(NamedTuple):
    x: float
    y: float
    kind: int
    beams: Beams
    is_fixed: bool = False


def positions(aps: Sequence[Ap]) -> Floats:
    return np.array([(ap.x, ap.y) for ap in aps], np.float64).reshape(-1, 2)


def kinds_of(aps: Sequence[Ap]) -> Ints:
    return np.array([ap.kind for ap in aps], np.int64)


class CountedPlan(NamedTuple):
    """APs with the audit's figures. `record` is whatever else the judge found."""

    aps: list[Ap]
    score: Score
    record: Any


class Candidates(NamedTuple):
    xy: Floats
    kind: Ints

    origin: Ints
    """The AP of the plan that each stands at or near, or -1."""


class SitePrices(NamedTuple):
    usd: Floats
    """Without access radios. It is infinite where no AP can be linked."""

    most_mbps: Floats
    """What its uplink could carry."""

    replaces_origin: Any = False
    """Where the price holds only if the origin's AP moves here."""


Judge = Callable[[list[Ap]], CountedPlan]
Pricer = Callable[[CountedPlan, Candidates], SitePrices]


@dataclass(frozen=True)
class ServiceProblem:
    """Positions are in the siting's plane. `goal` has a `budget_usd` or a `target_coverage`."""

    goal: Goal
    kinds: Sequence[ApKind]
    radio: Radio
    siting: Siting
    users: Users

    cells: Cells
    """The users again, in degrees."""

    facility_xy: Floats
    facility_people: float
    """What the search takes one to be worth."""

    fixed_radios: Ints
    """Those that each fixed AP has already."""

    seed: int
    effort: float

    radio_usd: float | None = None
    """Of one access radio. Unset, only APs are counted, and a radio must just add somebody."""

    new_kinds: Sequence[int] | None = None
    """The kinds that a new AP may be of. Unset, any."""

    @cached_property
    def plane(self) -> LocalProjection:
        assert self.siting.centre is not None
        return LocalProjection(*self.siting.centre)

    @cached_property
    def access(self) -> list[Any]:
        return [kind.access.resolved() for kind in self.kinds]

    @cached_property
    def models(self) -> list[Propagation]:
        terrain = self.siting.terrain
        return [propagation_model(k.propagation or "disc", k.reach_m, k.access, terrain) for k in self.kinds]

    @cached_property
    def levels(self) -> LevelModel:
        return LevelModel(self.access, self.siting.terrain)

    @cached_property
    def reach_m(self) -> Floats:
        """Of each kind. A signal may give out before `radius_m`."""
        return np.array(
            [getattr(m, "radius_m", k.reach_m) for m, k in zip(self.models, self.kinds, strict=True)]
        )

    @cached_property
    def listed_xy(self) -> Floats | None:
        """The candidate sites that can take an AP."""
        siting = self.siting
        if siting.candidate_xy is None:
            return None
        xy = np.unique(AllowedArea(siting.allowed).admits(siting.candidate_xy), axis=0)
        by_disc = all(kind.propagation == "disc" for kind in self.kinds)
        return xy if by_disc or not len(xy) else xy[Land(siting).is_dry(self.lonlat(xy))]

    @cached_property
    def takes_an_ap(self) -> Callable[[Floats], Any]:
        return (
            Land(self.siting).takes_a_mast if self.siting.terrain else AllowedArea(self.siting.allowed).holds
        )

    def lonlat(self, xy: Floats) -> Floats:
        return np.column_stack(self.plane.to_lonlat(xy)) if len(xy) else np.zeros((0, 2))
