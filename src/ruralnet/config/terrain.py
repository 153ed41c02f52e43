"""Settings of what covers the ground, and all that it takes to open a region's terrain."""

from typing import Literal

from ruralnet.config.base import Closed, NonNegative
from ruralnet.config.sources import Elevation, RasterReading, Source


class Landcover(RasterReading, Source):
    """Trees, buildings and water: rasters of ESA WorldCover's classes."""

    source: Literal["worldcover"] | None = None
    """A public data set to download, in place of `path`."""

    in_elevation: bool | None = None
    """Whether the elevation's heights include trees and buildings. Unset, they do, as Copernicus's and
    SRTM's do, unless the files' names say FABDEM, MERIT, DTM or bare."""

    tree_height_m: NonNegative = 10.0
    """How far trees stand above the ground, averaged over crowns and gaps. The default is a placeholder."""

    building_height_m: NonNegative = 2.0
    """How far buildings do, averaged over roofs, yards and streets. The default is a placeholder."""


class TerrainSettings(Closed):
    """How a region's elevation files are read, and what stands on them. It is no section of a study."""

    elevation: Elevation | None = None
    landcover: Landcover | None = None
    landcover_files: tuple[str, ...] = ()

    @property
    def landcover_at_hand(self) -> Landcover | None:
        """`landcover`, with the files that were found or fetched as its `path`."""
        files = {"path": self.landcover_files, "source": None, "sha256": ()}
        return self.landcover.model_copy(update=files) if self.landcover and self.landcover_files else None
