"""A region's elevation files, for the stages that may have none."""

import shutil
from collections.abc import Sequence
from copy import copy
from functools import lru_cache
from pathlib import Path

from ruralnet.config.terrain import TerrainSettings
from ruralnet.inputs.find import with_sidecars
from ruralnet.physics.link_cache import LinkCache
from ruralnet.physics.profiles import Terrain
from ruralnet.pipeline.digest import code_digest
from ruralnet.support.digests import short_digest
from ruralnet.support.disk import sha256_of
from ruralnet.support.notes import silenced


def terrain_from(
    elevation_in: Sequence[str],
    settings: TerrainSettings | None = None,
    surveys: str | None = None,
    aps_in: str | None = None,
    path_losses: str | None = None,
) -> Terrain | None:
    """A worker's next job gets the same terrain while the files are unchanged.

    Unpacking a tile again takes longer than all the rest of a small audit. In the folder `surveys` it
    keeps what it finds of the links among the APs of `aps_in`, for their other backhauls. In the folder
    `path_losses` it keeps the losses from the sites that a search tries, for the region's other searches.
    """
    if not elevation_in:
        return None
    settings = settings or TerrainSettings()
    paths = tuple(str(Path(path).absolute()) for path in elevation_in)
    stats = (
        Path(path).stat()
        for path in with_sidecars([*paths, *settings.landcover_files])
        if Path(path).exists()
    )
    stamps = tuple((stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns) for stat in stats)
    terrain = copy(_opened(paths, settings, stamps))
    if surveys and aps_in:
        code = code_digest(__name__, "ruralnet.physics.clearance")
        terrain.link_cache = LinkCache(_folder_for(surveys, paths, settings, stamps, code, sha256_of(aps_in)))
    if path_losses:
        code = code_digest(__name__, "ruralnet.physics.signal")
        terrain.path_losses = _folder_for(path_losses, paths, settings, stamps, code)
    return terrain


def _folder_for(parent: str, *rests_on: object) -> Path:
    """What rested on anything else is deleted."""
    folder = Path(parent, short_digest(repr(rests_on).encode()))
    for outdated in set(folder.parent.glob("*")) - {folder}:
        shutil.rmtree(outdated, ignore_errors=True)
    return folder


@lru_cache(maxsize=1)
def _opened(paths: tuple[str, ...], settings: TerrainSettings, stamps: object) -> Terrain:
    """`stamps` are there to key the cache."""
    from ruralnet.inputs.elevation import open_terrain  # rasterio is slow to import

    with silenced():  # the region's `ground` job says once what there is to say of these files
        return open_terrain(paths, settings.elevation, settings.landcover_at_hand)
