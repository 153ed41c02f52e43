"""Download a whole file into the cache."""

import logging
from pathlib import Path

import requests

from ruralnet.inputs.fetch.cache import Entry
from ruralnet.inputs.fetch.client import Client, Transient
from ruralnet.inputs.fetch.download import Download
from ruralnet.inputs.fetch.verify import verify
from ruralnet.support.disk import sha256_of

logger = logging.getLogger(__name__)


def fetch_file(download: Download, client: Client) -> Path:
    """The file in the cache, downloaded first if it is not there."""
    entry = Entry(download, client.settings)
    if not _is_cached(download, entry):
        with entry.writing():
            if not _is_cached(download, entry):  # another job may have fetched it meanwhile
                client.get(download, lambda response: save(response, download, entry, client))
    return entry.file


def save(response: requests.Response, download: Download, entry: Entry, client: Client) -> None:
    """Keep a response's body, if all of it arrives and it is what was asked for."""
    if response.status_code != 200:
        raise Transient("the server sent only part of the file")
    length = response.headers.get("Content-Length", "")
    size = int(length) if length.isdecimal() else 0
    logger.info("downloading %s%s", download.public_url, f" ({size / 1e6:.1f} MB)" if size else "")
    with entry.partial.open("wb") as file:
        for block in response.iter_content(1 << 16):
            file.write(block)
            client.progress(download, len(block), file.tell() / size if size else None)
    if response.raw.tell() < size:
        raise Transient("the file was cut off")
    verify(entry.partial, download)
    entry.folder.mkdir(parents=True, exist_ok=True)
    entry.partial.replace(entry.file)


def _is_cached(download: Download, entry: Entry) -> bool:
    return entry.file.is_file() and (download.sha256 is None or download.sha256 == sha256_of(entry.file))
