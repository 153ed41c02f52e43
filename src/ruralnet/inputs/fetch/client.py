"""HTTP with time-outs and retries, whose messages hold no secret."""

import logging
import os
import re
import time
from collections.abc import Callable
from importlib.metadata import version
from typing import TypeVar
from urllib.parse import quote, quote_plus

import requests
from urllib3.exceptions import HTTPError

from ruralnet.config.downloads import Downloads
from ruralnet.inputs.fetch.download import TOKEN_VARIABLE, Download
from ruralnet.support.errors import StudyError
from ruralnet.support.words import counted

LONGEST_WAIT_S = 120.0
PROGRESS_S = 5.0

T = TypeVar("T")

logger = logging.getLogger(__name__)


class Refused(Exception):
    """An answer that another attempt would not change."""


class Transient(Exception):
    """A failure that another attempt may not meet."""

    def __init__(self, reason: str, wait_s: float = 0.0) -> None:
        super().__init__(reason)
        self.wait_s = wait_s


class NotFound(StudyError):
    """The server has no such file."""


class Client:
    def __init__(self, settings: Downloads) -> None:
        self.settings = settings
        self._session = requests.Session()
        self._session.headers.update(
            {"User-Agent": f"ruralnet/{version('ruralnet')}", "Accept-Encoding": "identity"}
        )
        self._bytes = 0
        self._shown_at = time.monotonic()
        # Its warnings quote the whole URL, token and all.
        logging.getLogger("urllib3").propagate = False

    def get(self, download: Download, take: Callable[[requests.Response], T], span: range | None = None) -> T:
        """What `take` makes of the response. It may raise `Transient` or `Refused`.

        An attempt includes `take`, because urllib3's own retries end before a body is read and checked.
        """
        query = {"token": _token()} if download.needs_token else None
        headers = {"Range": f"bytes={span.start}-{span.stop - 1}"} if span else None
        attempt = 0
        while True:
            attempt += 1
            try:
                with self._session.get(
                    download.url, params=query, headers=headers, stream=True, timeout=self.settings.timeout_s
                ) as response:
                    _check_status(response, download)
                    return take(response)
            except Transient as error:
                reason, wait_s = str(error), error.wait_s
            except Refused as error:
                raise StudyError(f"cannot download {download.public_url}: {scrubbed(str(error))}") from None
            except (requests.RequestException, HTTPError, ValueError) as error:
                if isinstance(error, StudyError):
                    raise
                reason, wait_s = self._reason(error), 0.0
            if attempt > self.settings.retries or wait_s > LONGEST_WAIT_S:
                raise StudyError(
                    f"cannot download {download.public_url}: {scrubbed(reason)} "
                    f"({counted(attempt, 'attempt')}); check the address and the network, "
                    "try again later, or download the file yourself and give its `path`"
                )
            wait_s = max(wait_s, min(self.settings.backoff_s * 2 ** (attempt - 1), LONGEST_WAIT_S))
            logger.info("%s: %s; trying again in %g s", download.name, scrubbed(reason), wait_s)
            time.sleep(wait_s)

    def progress(self, download: Download, count: int, share: float | None = None) -> None:
        """Note `count` more bytes."""
        self._bytes += count
        if time.monotonic() - self._shown_at >= PROGRESS_S:
            self._shown_at = time.monotonic()
            done = "" if share is None else f" ({share:.0%})"
            logger.info("%s: %.1f MB downloaded%s", download.name, self.downloaded_mb, done)

    @property
    def downloaded_mb(self) -> float:
        return self._bytes / 1e6

    def _reason(self, error: Exception) -> str:
        """In our own words, because the library's quote the URL."""
        if isinstance(error, requests.Timeout) or "timed out" in str(error):
            return f"it timed out, with no answer for {self.settings.timeout_s:g} s (`downloads.timeout_s`)"
        if isinstance(
            error, requests.exceptions.ChunkedEncodingError | requests.exceptions.ContentDecodingError
        ):
            return "the file was cut off"
        if isinstance(error, requests.exceptions.SSLError):
            return "the server's certificate or encryption failed"
        if isinstance(error, requests.exceptions.ProxyError):
            return "the proxy did not connect"
        if isinstance(error, requests.ConnectionError):
            return "no connection to the server"
        return f"the request failed ({type(error).__name__})"


def scrubbed(text: str) -> str:
    """The text without the token, which a server may quote back."""
    if token := os.environ.get(TOKEN_VARIABLE, "").strip():
        for form in (token, quote(token, safe=""), quote_plus(token)):
            text = text.replace(form, "…")
    return text


def excerpt(body: bytes) -> str:
    """The first words of a server's message, fit to print."""
    text = scrubbed(body.decode("utf-8", "replace"))
    text = re.sub(r"(?is)<(script|style).*?</\1>|<[^>]*>", " ", text)
    return repr(" ".join(text.split())[:160])


def _token() -> str:
    if not (token := os.environ.get(TOKEN_VARIABLE, "").strip()):
        raise StudyError(
            f"`source: opencellid` needs a token: get one at opencellid.org and set {TOKEN_VARIABLE} "
            "in the environment"
        )
    return token


def _check_status(response: requests.Response, download: Download) -> None:
    status = response.status_code
    if status in (200, 206):
        return
    if status in (404, 410):
        raise NotFound(
            f"cannot download {download.public_url}: the server has no such file (HTTP {status}); "
            "check the address, or the source's keys and its base URL under `downloads`"
        )
    if status in (408, 429) or status >= 500:
        asked = response.headers.get("Retry-After", "")
        cause = "has had too many requests" if status == 429 else "failed"
        raise Transient(f"the server {cause} (HTTP {status})", float(asked) if asked.isdecimal() else 0.0)
    mend = (
        f"check {TOKEN_VARIABLE}" if download.needs_token else "check the address, and that it needs no login"
    )
    raise Refused(f"the server refused (HTTP {status}); {mend}")
