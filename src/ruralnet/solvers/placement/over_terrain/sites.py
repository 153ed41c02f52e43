"""Where a mast can stand, and the sites that are worth trying."""

import logging

import numpy as np

from ruralnet.model.projection import LocalProjection, metres_per_degree, wrap_lon
from ruralnet.model.records import Bools, Floats, Siting
from ruralnet.physics.cover import UNKNOWN, WATER
from ruralnet.physics.kernels.rays import sample
from ruralnet.physics.profiles import Terrain
from ruralnet.solvers.placement.allowed_area import AllowedArea
from ruralnet.solvers.placement.over_terrain.people import Points
from ruralnet.solvers.placement.squares import heaviest_in_squares, squares_near

PROBES = np.array([(x, y) for y in (3 / 6, 1 / 6, 5 / 6) for x in (3 / 6, 1 / 6, 5 / 6)])
"""The places tried within a square of side 1, its middle first."""

_PLANE = np.column_stack([PROBES, np.ones(len(PROBES))])
ABOVE_THE_SLOPE = np.eye(len(PROBES)) - _PLANE @ np.linalg.pinv(_PLANE)
"""It turns the probes' heights into their heights above the plane that fits them best."""

KNOTS_APART_M = 500.0
SQUARES_AT_ONCE = 50_000
SHORE_M = 0.25
"""Sites keep this far from water, so that they are still dry with coordinates cut to six decimals."""

logger = logging.getLogger(__name__)


class Land:
    """The known, dry ground of a `Siting` that has `terrain` and `centre`. Positions are in its plane."""

    def __init__(self, siting: Siting) -> None:
        assert siting.centre is not None
        self.plane = LocalProjection(*siting.centre)
        self.allowed = AllowedArea(siting.allowed)
        self.terrain: Terrain = siting.terrain

    def lonlat(self, xy: Floats) -> Floats:
        return np.column_stack(self.plane.to_lonlat(xy)) if len(xy) else np.zeros((0, 2))

    def lonlat_of_many(self, xy: Floats) -> Floats:
        """As `lonlat` to within centimetres, and far faster for millions of points."""
        low = xy.min(axis=0, initial=np.inf)
        knots = (xy.max(axis=0, initial=-np.inf) - low).clip(0) // KNOTS_APART_M + 2
        if 10 * knots.prod() > len(xy):
            return self.lonlat(xy)
        shape = knots.astype(np.int64)
        lon, lat = self.lonlat(low + KNOTS_APART_M * np.indices(shape).reshape(2, -1).T).T
        found = np.empty((2, len(xy)))
        row, col = np.ascontiguousarray((xy - low).T) / KNOTS_APART_M
        for degrees, into in zip((wrap_lon(lon, self.plane.lon), lat), found, strict=True):
            sample(np.ascontiguousarray(degrees).reshape(shape), row, col, into)
        return np.column_stack([wrap_lon(found[0]), found[1]])

    def is_dry(self, lonlat: Floats) -> Bools:
        """Ground at or below 0 m is sea, unless land cover says that it is land."""
        lon, lat = lonlat.T
        height_m = self.terrain.heights_m(lon, lat)
        cell_m = np.full(len(lon), np.nan)
        for grid in self.terrain.grids:  # by a shore, heights between the cells rise before the land begins
            cell_m[np.isnan(cell_m)] = grid.nearest(lon[np.isnan(cell_m)], lat[np.isnan(cell_m)])
        above_sea = (height_m > 0) & (cell_m > 0)
        if self.terrain.cover is None:
            return above_sea
        classes = self.terrain.cover.classes(lon, lat)
        return np.asarray(np.where(classes == UNKNOWN, above_sea, (classes != WATER) & ~np.isnan(height_m)))

    def usable(self, given_xy: Floats) -> Floats:
        """Those of the candidate sites that can take a mast."""
        xy = np.unique(self.allowed.admits(given_xy), axis=0)
        dry = self.is_dry(self.lonlat(xy))
        if not dry.all():
            logger.warning(
                "%d of the %d candidate_sites are on water, at or below sea level, or on ground with no "
                "elevation, and take no AP.",
                (~dry).sum(),
                len(xy),
            )
        return xy[dry]

    def takes_a_mast(self, xy: Floats) -> Bools:
        takes = self.allowed.holds(xy)
        lonlat = self.lonlat(xy)
        shore = SHORE_M / 111_000
        for corner in ((-1, -1), (-1, 1), (1, -1), (1, 1)):
            takes[takes] = self.is_dry(lonlat[takes] + shore * np.array(corner))
        return takes


def propose_sites(land: Land, points: Points, radius_m: float, spacing_m: float) -> Floats:
    """Sites that take a mast within `radius_m` of the people, about `spacing_m` apart.

    Each square of a lattice gives its place that stands out most from its slope: a top, a ridge or a brow.
    Each village gives its busiest place too, which finds the islets and plots that the lattice misses.
    """
    corners = squares_near(points.xy, radius_m, spacing_m)
    found = [village_sites(land, points, 3 * spacing_m)]
    for first in range(0, len(corners), SQUARES_AT_ONCE):
        probes = corners[first : first + SQUARES_AT_ONCE, None] + spacing_m * PROBES
        # The projection is slow, and so near one point its north will do for true north.
        middle = land.lonlat(probes[:, 0])
        lonlat = middle[:, None] + (probes - probes[:, :1]) / metres_per_degree(middle[:, 1])[:, None]
        lonlat = lonlat.reshape(-1, 2)
        height_m = np.nan_to_num(land.terrain.footing_m(*lonlat.T)).reshape(len(probes), -1)
        merit_m = np.round(height_m @ ABOVE_THE_SLOPE + 0.1 * height_m, 2)
        usable = (land.allowed.holds(probes.reshape(-1, 2)) & land.is_dry(lonlat)).reshape(merit_m.shape)
        best = probes[np.arange(len(probes)), np.where(usable, merit_m, -np.inf).argmax(axis=1)]
        found.append(best[land.takes_a_mast(best)])
    return np.vstack(found)


def village_sites(land: Land, points: Points, spacing_m: float) -> Floats:
    """In each square, the allowed place nearest to its busiest point, if that takes a mast."""
    xy = land.allowed.nearest(points.xy[heaviest_in_squares(points.xy, points.people, spacing_m)])
    xy = xy[np.isfinite(xy).all(axis=1)]
    # The nearest place is on the very edge, and rounding may leave it outside.
    xy = np.vstack([xy, *(xy[~land.allowed.holds(xy)] + 0.01 * (probe - 0.5) for probe in PROBES[4:6])])
    return xy[land.takes_a_mast(xy)]


def sites_around(land: Land, xy: Floats, count: int, within_m: float, rng: np.random.Generator) -> Floats:
    """Up to `count` sites in a spiral about each of `xy`, closer together near its middle."""
    turn = rng.uniform(0, 2 * np.pi, (len(xy), 1)) + np.pi * (3 - np.sqrt(5)) * np.arange(count)
    away_m = within_m * (np.arange(count) + rng.random((len(xy), 1))) / count
    around = (xy[:, None] + away_m[..., None] * np.stack([np.cos(turn), np.sin(turn)], -1)).reshape(-1, 2)
    return around[land.takes_a_mast(around)]
