"""Tell a whole data file from a cut-off one, or from an error message sent with status 200."""

import os
import re
import zipfile
from contextlib import suppress
from pathlib import Path

from ruralnet.inputs.fetch.client import Refused, Transient, scrubbed
from ruralnet.inputs.fetch.download import Download
from ruralnet.inputs.formats.containers import GZIP, SQLITE, TIFF, ZIP, DataFile
from ruralnet.inputs.formats.messages import explained
from ruralnet.support.disk import sha256_of
from ruralnet.support.encodings import detect_encoding
from ruralnet.support.errors import StudyError

START_BYTES = 1 << 16

_BINARY = (*TIFF, GZIP, ZIP, b"PAR1", SQLITE, b"fgb\x03")
_NEVER_TEXT = (".tif", ".tiff", ".zip", ".kmz", ".xlsx", ".parquet", ".gpkg", ".fgb", ".hgt", ".nc", ".pbf")


def verify(path: Path, download: Download) -> None:
    """Raise `Refused` or `Transient` unless the file at `path` may be kept."""
    file = DataFile(str(path))
    try:
        refuse_message(file.read(START_BYTES), file.suffix)
        whole = _is_whole(file)
    except StudyError:
        whole = False
    if not whole:
        raise Transient("the file is cut off or damaged")
    if download.sha256 and (found := sha256_of(path)) != download.sha256:
        raise Refused(
            f"its sha256 is {found}, not {download.sha256}; "
            "if the file has a new version that you trust, change `sha256`"
        )


def refuse_message(start: bytes, suffix: str) -> None:
    """Raise `Refused` if a file that starts so is a message rather than data."""
    if start.startswith(_BINARY):
        return
    if not start.strip():
        raise Refused("the server sent an empty file; check the address")
    text = start.decode(detect_encoding(start), "replace").strip()
    if re.search(r"[\0-\x08]", text) or (suffix not in _NEVER_TEXT and _is_data(text)):
        return
    raise Refused(f"the server sent a message instead of the data: {explained(scrubbed(text))}")


def _is_data(text: str) -> bool:
    if text.startswith("<"):
        return bool(re.search(r"<(\w+:)?(kml|gpx|VRTDataset|FeatureCollection)\b", text))
    if text.startswith(("{", "[")):
        return bool(re.search(r'"(coordinates|features|arcs|networks|parameter)"', text))
    # A table has a row with two coordinates in it, or several rows of cells, which a message does not.
    lines = text.splitlines()
    has_rows = sum(bool(re.search(r"\d[,;\t]\S|\S[,;\t]-?\d", line)) for line in lines) > 2
    return has_rows or any(len(re.findall(r"\d[.,°]\d", line)) > 1 for line in lines)


def _is_whole(file: DataFile) -> bool:
    size = 0
    end = b""
    with file.open() as stream:  # gzip checks itself at its end
        while block := stream.read(1 << 20):
            size += len(block)
            end = (end + block)[-64:]
    start = file.read(100).lstrip(b"\xef\xbb\xbf \t\r\n")
    end = end.rstrip()
    if start.startswith(ZIP):
        with suppress(Exception), zipfile.ZipFile(file.path) as archive:
            return archive.testzip() is None
        return False
    if start.startswith(TIFF) or file.suffix == ".hgt":
        return _reads_as_raster(file)
    if file.suffix == ".pbf":
        return _ends_with_a_block(Path(file.path))
    if start.startswith(SQLITE):
        return size >= int.from_bytes(start[16:18]) * int.from_bytes(start[28:32]) and size % 512 == 0
    closings = {b"PAR1": b"PAR1", b"{": b"}", b"<": b">"}
    return all(
        end.rstrip(b"\0\r\n").endswith(last) for first, last in closings.items() if start.startswith(first)
    )


def _reads_as_raster(file: DataFile) -> bool:
    from rasterio.windows import Window

    from ruralnet.inputs.formats.rasters import open_raster, pieces

    with open_raster(file) as raster:
        for window in pieces(raster, [Window(0, 0, raster.width, raster.height)]):
            raster.read(window=window)
    return True


def _ends_with_a_block(path: Path) -> bool:
    """An OpenStreetMap file is a chain of blocks. The last field of each one's header is its length."""
    with path.open("rb") as file:
        while lead := file.read(4):
            header = file.read(min(int.from_bytes(lead), START_BYTES))
            if not (field := re.search(rb"\x18([\x80-\xff]{0,4}[\x00-\x7f])\Z", header)):
                return False
            file.seek(sum((byte & 127) << 7 * at for at, byte in enumerate(field[1])), os.SEEK_CUR)
        return file.tell() == path.stat().st_size
