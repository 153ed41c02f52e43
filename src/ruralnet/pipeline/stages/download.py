"""A URL → a file under downloads/."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ruralnet.config.downloads import Downloads
from ruralnet.config.regions import Extent
from ruralnet.inputs.fetch.client import Client
from ruralnet.inputs.fetch.download import Download
from ruralnet.inputs.fetch.ranges import Changed
from ruralnet.inputs.fetch.tiles import fetch_tiles
from ruralnet.inputs.fetch.whole import fetch_file
from ruralnet.inputs.fetch.window import fetch_window
from ruralnet.inputs.region import area_of
from ruralnet.model.area import Area
from ruralnet.model.projection import wrap_lon
from ruralnet.results.arrays import read_area
from ruralnet.support.disk import atomic, copy_whole

# Beyond the farthest tower: a link bows away from a straight line in degrees, and heights are interpolated.
SPARE_M = 1000.0
MOST_CHANGED_TILES = 8

logger = logging.getLogger(__name__)


def download_file(download: Download, settings: Downloads, out: str, regions_in: Sequence[str] = ()) -> None:
    """Copy the file from the cache.

    Snakemake deletes outputs at will, so they are not the cache. Nor are they links to it, which would
    stop Snakemake once the cache is cleared.
    """
    cached = fetch_file(download, Client(settings), [read_area(path).shape for path in regions_in])
    logger.info("%s is kept as %s", download.public_url, cached)
    copy_whole(cached, out)


def download_population(
    download: Download,
    extent: Extent,
    crs: str | None,
    boundary: Sequence[str],
    settings: Downloads,
    out: str,
) -> None:
    _download_window(download, area_of(extent, boundary), crs, settings, out)


def download_elevation(
    download: Download, region: str, margin_m: float, settings: Downloads, out: str
) -> None:
    area = read_area(region).widened(margin_m + SPARE_M)
    _download_window(download, area, None, settings, out)


def download_sunshine(download: Download, region: str, settings: Downloads, out: str) -> None:
    lon, lat = read_area(region).centre
    place = f"&longitude={float(wrap_lon(lon)):.2f}&latitude={lat:.2f}"
    download_file(Download(url=download.url + place, name=download.name), settings, out)


def _download_window(
    download: Download, area: Area | None, crs: str | None, settings: Downloads, out: str
) -> None:
    client = Client(settings)

    def cut(path: Path) -> None:
        if (download.copernicus_90m_url or download.worldcover) and area:
            fetch_tiles(download, area.shape.bounds, client, path)
        else:
            fetch_window(download, area.shape.bounds if area else None, crs, client, path)

    with atomic(out) as partial:
        for _ in range(MOST_CHANGED_TILES):
            with suppress(Changed):  # its old blocks are forgotten, so the next try reads the new file
                cut(partial)
                break
        else:
            cut(partial)
    logger.info("cut from %s; %.1f MB were not in the cache", download.public_url, client.downloaded_mb)
