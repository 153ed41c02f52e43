"""Read a remote file in ranges, keeping each block in the cache for the next region."""

import json
import re
import shutil
from functools import partial
from pathlib import Path

import requests

from ruralnet.inputs.fetch.cache import CacheEntry
from ruralnet.inputs.fetch.client import Client, Transient
from ruralnet.inputs.fetch.download import Download
from ruralnet.inputs.fetch.verify import refuse_message
from ruralnet.inputs.fetch.whole import save
from ruralnet.support.digests import short_digest
from ruralnet.support.disk import write_whole
from ruralnet.support.errors import StudyError

BLOCK_BYTES = 1 << 17
"""Part of the cache's layout."""


class Changed(StudyError):
    """The file on the server is no longer the one whose blocks were cached."""


class RemoteFile:
    """A file's bytes. From a server that allows no ranges, the whole file is downloaded at once."""

    def __init__(self, download: Download, client: Client) -> None:
        self.download = download
        self.client = client
        self.entry = CacheEntry(download, client.settings)
        self._about = self.entry.parts / "about.json"
        if not self._is_known():
            with self.entry.writing():
                if not self._is_known():
                    client.get(download, self._take_first, partial(self._ask, range(BLOCK_BYTES)))
        self.whole = self.entry.file.is_file()
        about = {} if self.whole else json.loads(self._about.read_bytes())
        self.size: int = self.entry.file.stat().st_size if self.whole else about["size"]
        self.version: str = about.get("version", "")

    def read(self, start: int, count: int) -> bytes:
        stop = min(start + count, self.size)
        if start >= stop:
            return b""
        offsets = range(start - start % BLOCK_BYTES, stop, BLOCK_BYTES)
        if not self.whole and self._missing(offsets):
            with self.entry.writing():
                if missing := self._missing(offsets):
                    span = range(missing[0], min(missing[-1] + BLOCK_BYTES, self.size))
                    self.client.get(self.download, partial(self._take, span), partial(self._ask, span))
        if self.whole:
            with self.entry.file.open("rb") as file:
                file.seek(start)
                return file.read(count)
        blocks = b"".join(self._block(offset).read_bytes() for offset in offsets)
        return blocks[start - offsets[0] : stop - offsets[0]]

    def forget(self) -> None:
        shutil.rmtree(self.entry.parts, ignore_errors=True)

    @staticmethod
    def _ask(span: range) -> dict[str, str]:
        return {"Range": f"bytes={span.start}-{span.stop - 1}"}

    def _is_known(self) -> bool:
        return self.entry.file.is_file() or self._about.is_file()

    def _block(self, offset: int) -> Path:
        return self.entry.parts / self.version / str(offset)

    def _missing(self, offsets: range) -> list[int]:
        return [offset for offset in offsets if not self._block(offset).is_file()]

    def _take_first(self, response: requests.Response) -> None:
        if response.status_code == 200:
            save(response, self.download, self.entry, self.client)
            return
        self.size, self.version = _identity(response)
        refuse_message(response.content, ".tif")
        self._take(range(min(BLOCK_BYTES, self.size)), response)
        write_whole(self._about, json.dumps({"size": self.size, "version": self.version}).encode())

    def _take(self, span: range, response: requests.Response) -> None:
        if response.status_code == 200:  # the server no longer allows ranges
            save(response, self.download, self.entry, self.client)
        if response.status_code == 200 or _identity(response) != (self.size, self.version):
            self.forget()
            raise Changed(f"{self.download.public_url} keeps changing on the server; try again later")
        body = response.content
        if len(body) != len(span) or not response.headers["Content-Range"].startswith(f"bytes {span.start}-"):
            raise Transient("the file was cut off")
        self.client.progress(self.download, len(body))
        for at in range(0, len(body), BLOCK_BYTES):
            write_whole(self._block(span.start + at), body[at : at + BLOCK_BYTES])


def _identity(response: requests.Response) -> tuple[int, str]:
    """The size and version of the file that a range was cut from."""
    if not (size := re.fullmatch(r"bytes \d+-\d+/(\d+)", response.headers.get("Content-Range", ""))):
        raise Transient("the server did not say which part of the file it sent")
    tag = response.headers.get("ETag") or response.headers.get("Last-Modified", "")
    return int(size[1]), short_digest(f"{size[1]} {tag}".encode())
