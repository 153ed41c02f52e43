"""A region's elevation files, for the stages that may have none."""

from collections.abc import Sequence

from ruralnet.radio.profiles import Terrain


def terrain_from(elevation_in: Sequence[str]) -> Terrain | None:
    if not elevation_in:
        return None
    from ruralnet.inputs.elevation import open_terrain  # rasterio is slow to import

    return open_terrain(elevation_in)
