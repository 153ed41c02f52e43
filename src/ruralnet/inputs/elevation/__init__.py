"""Elevation files, in any CRS and of any number, opened as one terrain that is read on demand."""

from collections.abc import Sequence
from pathlib import Path

from ruralnet.config.sources import Elevation
from ruralnet.inputs.elevation.heights import HeightReader, height_bands
from ruralnet.inputs.formats.mosaic import lattices_of
from ruralnet.radio.profiles import Terrain
from ruralnet.support.errors import StudyError


def open_terrain(paths: Sequence[str | Path], settings: Elevation | None = None) -> Terrain:
    """Open rasters of heights, zipped or not. Only their headers are read now."""
    if not paths:
        raise StudyError("no elevation file is given")
    settings = settings or Elevation(path=tuple(map(str, paths)))
    bands = height_bands(paths, settings)
    return Terrain(lattices_of([(band, HeightReader(band, settings)) for band in bands]))
