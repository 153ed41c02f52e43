"""A region's elevation files, for the stages that may have none."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from ruralnet.pipeline.find import with_sidecars
from ruralnet.radio.profiles import Terrain


def terrain_from(elevation_in: Sequence[str]) -> Terrain | None:
    """A worker's next job gets the same terrain while the files are unchanged.

    Unpacking a tile again takes longer than all the rest of a small audit.
    """
    if not elevation_in:
        return None
    paths = tuple(str(Path(path).absolute()) for path in elevation_in)
    stats = (Path(path).stat() for path in with_sidecars(paths) if Path(path).exists())
    return _opened(paths, tuple((s.st_ino, s.st_size, s.st_mtime_ns, s.st_ctime_ns) for s in stats))


@lru_cache(maxsize=1)
def _opened(paths: tuple[str, ...], stamps: object) -> Terrain:
    """`stamps` are there to key the cache."""
    from ruralnet.inputs.elevation import open_terrain  # rasterio is slow to import

    return open_terrain(paths)
