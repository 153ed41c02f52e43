"""`propagation: signal`: the link budget closes both ways.

    margin = budget of the weaker way − allowance for the share of places
             − free space − delta-Bullington diffraction over the ground − clutter

Clutter is a fixed loss, and more for the part of the ray that runs among trees or buildings.
"""

import math
from typing import ClassVar, cast

import numpy as np

from ruralnet.config.access import Access
from ruralnet.physics.clearance import EFFECTIVE_EARTH_RADIUS_M
from ruralnet.physics.downlink import spare_at_1_m_db
from ruralnet.physics.kernels.rays import Doubles, Ends, Patch, Rays, Singles
from ruralnet.physics.profiles import Terrain
from ruralnet.physics.signal.kernels.diffraction import Wave
from ruralnet.physics.signal.kernels.paths import EVEN_STEPS, Budget, Stride, signal_margins
from ruralnet.physics.terrain_model import TerrainModel
from ruralnet.support.errors import StudyError

SHORTEST_RANGE_M = 10.0


class Signal(TerrainModel):
    """The AP with the strongest signal serves. Margins are in decibels."""

    caption = "with signal"
    ray_cost = 6.0
    stride: ClassVar[Stride] = Stride(math.inf, 0.0)

    def rough(self) -> TerrainModel:
        return _RoughSignal(self.radius_m, self.access, self.terrain)

    def margins(self, patch: Patch, aps: Ends, people: Ends, rays: Rays) -> Singles:
        margin = np.empty(len(rays.person), np.float32)
        budget = budget_of(self.access, self.terrain, spare_at_1_m_db(self.access))
        signal_margins(patch, (aps, people), rays, (budget, self.stride), room_for_a_profile(patch), margin)
        return margin


class _RoughSignal(Signal):
    stride = Stride(1_500.0, 0.1)


def budget_of(access: Access, terrain: Terrain, spare_db: float) -> Budget:
    cover = terrain.cover
    return Budget(
        spare_at_1_m_db=spare_db,
        ap_height_m=float(access.height_m),
        user_height_m=float(access.user_height_m),
        tree_height_m=float(cover.tree_height_m) if cover else 0.0,
        tree_loss_db=_value(access.tree_loss_db) if cover else 0.0,
        building_loss_db=_value(access.building_loss_db) if cover else 0.0,
        wave=Wave(_value(access.frequency_ghz), EFFECTIVE_EARTH_RADIUS_M, True, 0.0),
    )


def room_for_a_profile(patch: Patch) -> tuple[Doubles, Doubles]:
    room = np.empty((2, sum(patch.ground_m.shape) + EVEN_STEPS + 2))
    return room[0], room[1]


def model(radius_m: float, access: Access, terrain: Terrain) -> Signal:
    """People and sites are sampled in steps of the radius, so it is cut to what free space allows."""
    spare_db = spare_at_1_m_db(access)
    range_m = 10 ** (spare_db / 20)
    if range_m < max(SHORTEST_RANGE_M, abs(access.height_m - access.user_height_m)):
        raise StudyError(
            f"with these `access` settings a signal carries only {range_m:.2g} m, even in the open; check "
            "that powers and sensitivities are in dBm, gains in dBi and the frequency in GHz"
        )
    return Signal(min(radius_m, math.ceil(range_m)), access, terrain)


def _value(setting: float | None) -> float:
    """`Access.resolved` has left none unset."""
    return float(cast(float, setting))
