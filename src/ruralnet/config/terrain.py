"""Settings of what covers the ground, and all that it takes to open a region's terrain."""

from typing import Literal

from ruralnet.config.base import Closed
from ruralnet.config.sources import Elevation, Source


class Landcover(Source):
    """Trees, buildings and water: rasters of ESA WorldCover's classes."""

    source: Literal["worldcover"] | None = None
    """A public data set to download, in place of `path`."""


class TerrainSettings(Closed):
    """How a region's elevation files are read, and what stands on them. It is no section of a study."""

    elevation: Elevation | None = None
    landcover: Landcover | None = None
    landcover_files: tuple[str, ...] = ()
