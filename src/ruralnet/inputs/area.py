"""The ground that a region takes in."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ruralnet.config.regions import Extent
from ruralnet.projection import LocalProjection, wrap_lon
from ruralnet.records import Bools, Floats

SHORTEST_DEGREE_M = 110_500.0


@dataclass(frozen=True)
class Area:
    """A shape in degrees. Across the antimeridian its longitudes run on past 180."""

    shape: BaseGeometry

    @classmethod
    def of(cls, extent: Extent) -> Self | None:
        """The area that a region's settings name; None stands for the whole population input."""
        if extent.bbox is None:
            return None
        west, south, east, north = extent.bbox
        return cls(shapely.box(west, south, east if east > west else east + 360, north))

    @classmethod
    def around(cls, lon: Floats, lat: Floats) -> Self:
        """The box around some points."""
        lon = wrap_lon(lon, LocalProjection.around(lon, lat).lon)
        pad = 1e-6
        return cls(shapely.box(lon.min() - pad, lat.min() - pad, lon.max() + pad, lat.max() + pad))

    def contains(self, lon: Floats, lat: Floats) -> Bools:
        west, south, east, north = self.shape.bounds
        lon = wrap_lon(lon, (west + east) / 2)
        return (west <= lon) & (lon < east) & (south <= lat) & (lat < north)

    def widened(self, margin_m: float) -> "Area":
        """A box that holds everything within `margin_m` of this area."""
        west, south, east, north = self.shape.bounds
        pad = margin_m / SHORTEST_DEGREE_M + 1e-9
        south, north = max(south - pad, -90), min(north + pad, 90)
        pad = min(pad / max(np.cos(np.radians(max(-south, north))), 1e-9), (360 - (east - west)) / 2)
        return Area(shapely.box(west - pad, south, east + pad, north))

    def in_plane(self, plane: LocalProjection) -> BaseGeometry:
        """The shape in metres. Its edges are straight in degrees, so they bend in the plane."""
        return shapely.transform(
            shapely.segmentize(self.shape, 0.01), lambda c: plane.to_xy(c[:, 0], c[:, 1])
        )

    def within(self, lon: Floats, lat: Floats, distance_m: float) -> Bools:
        """Which points lie inside the area or at most `distance_m` outside it."""
        west, south, east, north = self.shape.bounds
        plane = LocalProjection((west + east) / 2, (south + north) / 2)
        shape = self.in_plane(plane)
        shapely.prepare(shape)
        return np.asarray(shapely.dwithin(shape, shapely.points(plane.to_xy(lon, lat)), distance_m))
