"""The median level from each of many APs at each of many points: the table that air time is counted from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ruralnet.config.access import Access
from ruralnet.model.projection import earth_centred
from ruralnet.model.records import Floats, Ints
from ruralnet.physics import downlink
from ruralnet.physics.kernels.rays import Ends, Patch, Singles
from ruralnet.physics.patches import KeptPatch
from ruralnet.physics.profiles import Terrain
from ruralnet.physics.signal import budget_of, room_for_a_profile
from ruralnet.physics.signal.kernels.paths import Stride, table_of_margins
from ruralnet.support.threads import in_threads

INAUDIBLE_DB = 20.0
"""A level this far below the noise, even on an antenna's axis, is only glanced at, which overstates it."""

PATHS_AT_ONCE = 50_000
PATCH_MARGIN_M = 3_000.0

COUNT_STEP_SHARE = 0.03
SEARCH_STRIDE = Stride(0.0, 0.1)
"""How finely a count, beyond the APs' own radius, and a search sample the ground."""


class Levels(NamedTuple):
    """Two tables of (APs, points)."""

    mw: Singles
    """From an antenna of 0 dBi."""

    bearing_deg: Singles
    """East of true north, from the AP."""


class LevelModel:
    """Free space, diffraction and clutter. Unknown ground hides nothing.

    It keeps the patch of ground that it last read, for the next table of the same neighbourhood.
    """

    def __init__(self, access: Sequence[Access], terrain: Terrain | None) -> None:
        """`access` has the `resolved` radios of each kind of AP."""
        self.access = access
        self.terrain = terrain
        self._ground = terrain and KeptPatch(terrain, PATCH_MARGIN_M)

    def table(self, aps: Floats, kind: Ints, points: Floats, stride: Stride) -> Levels:
        """Positions are longitude and latitude. A kind whose air is not counted sends nothing."""
        levels = Levels(*np.zeros((2, len(aps), len(points)), np.float32))
        if not levels.mw.size:
            return levels
        ground = self._ground and self._ground.under(np.vstack([aps, points]))
        people_xyz = earth_centred(*points.T)

        def fill(rows: Ints) -> None:
            access = self.access[kind[rows[0]]].model_copy(update={"height_m": float(height_m[rows[0]])})
            length_m, levels.bearing_deg[rows] = _paths(aps[rows], people_xyz)
            loss_db = 10 * np.log10(1 + length_m**2 + np.float32(access.height_m - access.user_height_m) ** 2)
            if ground:
                patch, ends = ground
                masts = Ends._make(part[rows] for part in ends)
                people = Ends._make(part[len(aps) :] for part in ends)
                over_ground_db = self._loss_db(access, patch, (masts, people), length_m, stride)
                loss_db = np.where(np.isnan(over_ground_db), loss_db, over_ground_db)
            level_dbm = downlink.level_at_1_m_dbm(access) - loss_db
            levels.mw[rows] = np.exp(level_dbm * np.float32(np.log(10) / 10))

        batches = []
        height_m = np.array([access.height_m for access in self.access], float)[kind]
        if self.terrain:
            own_m = self.terrain.masts_m(aps, np.nan)
            height_m = np.where(np.isnan(own_m), height_m, own_m)
        for number, metres in np.unique(np.column_stack([kind, height_m]), axis=0):
            own = np.flatnonzero((kind == number) & (height_m == metres))
            if self.access[int(number)].counts_air:
                batches += np.array_split(own, min(len(own) * len(points) // PATHS_AT_ONCE + 1, len(own)))
        list(in_threads(fill, batches))
        return levels

    def _loss_db(
        self, access: Access, patch: Patch, ends: tuple[Ends, Ends], length_m: Singles, stride: Stride
    ) -> Singles:
        """Beyond the first metre. It is NaN over unknown ground, and where the length is infinite."""
        assert self.terrain is not None
        spare_db = downlink.level_at_1_m_dbm(access) - downlink.noise_dbm(access) + INAUDIBLE_DB
        spare_db += max(access.gain_dbi or 0, access.sector_gain_dbi or 0)
        margin_db = length_m.copy()
        budget = budget_of(access, self.terrain, spare_db)
        table_of_margins(patch, ends, stride, budget, room_for_a_profile(patch), margin_db)
        return np.where(np.isfinite(length_m), spare_db - margin_db, np.float32(np.nan))


def _paths(aps: Floats, people_xyz: Floats) -> tuple[Singles, Singles]:
    """The metres, which are infinite beyond earshot, and the bearings from each AP to each point."""
    lon, lat = np.radians(aps).T
    east = np.column_stack([-np.sin(lon), np.cos(lon), np.zeros(len(aps))])
    north = np.column_stack([-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)])
    offsets_m = people_xyz - earth_centred(*aps.T)[:, None]
    east_m, north_m = (np.einsum("apd,ad->ap", offsets_m, axis).astype(np.float32) for axis in (east, north))
    length_m = np.hypot(east_m, north_m)
    length_m[length_m > downlink.FARTHEST_M] = np.inf
    return length_m, np.degrees(np.arctan2(east_m, north_m))
