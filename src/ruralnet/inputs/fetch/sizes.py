"""Ask a server how large a file is, without downloading it."""

from collections.abc import Sequence

import requests
from shapely.geometry.base import BaseGeometry

from ruralnet.inputs.fetch.client import Client
from ruralnet.inputs.fetch.download import Download
from ruralnet.inputs.fetch.geofabrik import located


def size_of(download: Download, client: Client, regions: Sequence[BaseGeometry] = ()) -> int | None:
    """In bytes, if the server says. `regions` help to choose an extract."""
    if download.needs_token:  # to ask would use up one of the two downloads that a day allows
        return None
    file, _ = located(download, client, regions)
    return client.get(file, _stated_size, lambda: {"Range": "bytes=0-0"})


def _stated_size(response: requests.Response) -> int | None:
    """The body is never read, so a server that allows no ranges is cut off."""
    header = "Content-Range" if response.status_code == 206 else "Content-Length"
    size = response.headers.get(header, "").rpartition("/")[2]
    return int(size) if size.isdecimal() else None
