"""`propagation: sight`: the straight ray between the antennas clears the ground, with the earth's bulge."""

import numpy as np

from ruralnet.config.access import Access
from ruralnet.physics.clearance import EFFECTIVE_EARTH_RADIUS_M
from ruralnet.physics.kernels.horizon import Room, horizon_margins
from ruralnet.physics.kernels.rays import Ends, Patch, Rays, Singles
from ruralnet.physics.kernels.sight import Geometry, Surface, sight_margins
from ruralnet.physics.profiles import Terrain
from ruralnet.physics.terrain_model import TerrainModel


class Sight(TerrainModel):
    """The nearest AP in sight serves. Trees and buildings that land cover shows hide nobody."""

    caption = "in sight"

    def rough(self) -> TerrainModel:
        return _RoughSight(self.radius_m, self.access, self.terrain)

    def margins(self, patch: Patch, aps: Ends, people: Ends, rays: Rays) -> Singles:
        margin = np.empty(len(rays.person), np.float32)
        sight_margins(Surface.of(patch.ground_m), aps, people, rays, self._geometry(), margin)
        return margin

    def _geometry(self) -> Geometry:
        heights_m = float(self.access.height_m), float(self.access.user_height_m)
        return Geometry(*heights_m, EFFECTIVE_EARTH_RADIUS_M, float(self.radius_m))


class _RoughSight(Sight):
    def margins(self, patch: Patch, aps: Ends, people: Ends, rays: Rays) -> Singles:
        margin = np.empty(len(rays.person), np.float32)
        surface = Surface.of(patch.ground_m)
        horizon_margins(surface, (aps, people), rays, self._geometry(), Room.of(rays), margin)
        return margin


def model(radius_m: float, access: Access, terrain: Terrain) -> Sight:
    return Sight(radius_m, access, terrain)
