"""What stands on the ground, in the classes of ESA WorldCover."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from ruralnet.model.projection import wrap_lon
from ruralnet.model.records import Bools, Floats
from ruralnet.radio.lattice import Lattice

Classes = NDArray[np.uint8]

UNKNOWN, TREES, BUILT, WATER, MANGROVES = 0, 10, 50, 80, 95
CLASSES = (TREES, 20, 30, 40, BUILT, 60, 70, WATER, 90, MANGROVES, 100)

OUTLINE_STEP_DEGREES = 1 / 3600
OUTLINE_BLOCK = 1024


@dataclass(frozen=True)
class Cover:
    """Land cover, read on demand. Where grids overlap, the first that knows a point is believed."""

    grids: Sequence[Lattice]
    tree_height_m: float
    building_height_m: float

    def classes(self, lon: Floats, lat: Floats) -> Classes:
        """The class at some points; 0 where it is unknown."""
        classes = np.zeros(len(lon), np.uint8)
        for grid in self.grids:
            if len(unknown := np.flatnonzero(classes == UNKNOWN)):
                classes[unknown] = np.nan_to_num(grid.nearest(wrap_lon(lon[unknown]), lat[unknown]))
        return classes

    def standing_m(self, lon: Floats, lat: Floats) -> Floats:
        """The height of the trees or buildings at some points; 0 where there are none."""
        heights_m = np.zeros(256)
        heights_m[[TREES, MANGROVES]], heights_m[BUILT] = self.tree_height_m, self.building_height_m
        return heights_m[self.classes(lon, lat)]

    def is_water(self, lon: Floats, lat: Floats) -> Bools:
        return self.classes(lon, lat) == WATER

    def water(self, west: float, south: float, east: float, north: float) -> NDArray[np.object_]:
        """Polygons, in degrees, of the water in a box, to the nearest arc-second. They may share edges.

        Across the antimeridian `east` is over 180, and so are the polygons' longitudes.
        """
        from rasterio.features import shapes  # slow to import
        from rasterio.transform import Affine

        step, found = OUTLINE_STEP_DEGREES, list[shapely.Geometry]()
        cols = np.arange(np.floor(west / step), np.ceil((east + 360 * (east < west)) / step))
        rows = np.arange(np.floor(south / step), np.ceil(north / step))
        for up in np.split(rows, range(OUTLINE_BLOCK, len(rows), OUTLINE_BLOCK)):
            for across in np.split(cols, range(OUTLINE_BLOCK, len(cols), OUTLINE_BLOCK)):
                lon, lat = np.meshgrid((across + 0.5) * step, (up + 0.5) * step)
                if (wet := self.is_water(lon.ravel(), lat.ravel()).reshape(lon.shape)).any():
                    place = Affine(step, 0, across[0] * step, 0, step, up[0] * step)
                    outlines = shapes(wet.astype(np.uint8), wet, transform=place)
                    found.extend(shapely.geometry.shape(outline) for outline, _ in outlines)
        return np.array(found, dtype=object)
