"""A table's coordinates as numbers: from two columns, from degrees and minutes apart, or from one column."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from ruralnet.inputs.formats.columns import Column, RowBatch, plain
from ruralnet.inputs.formats.crs import Box, FileCrs, Shapes
from ruralnet.inputs.formats.numbers import (
    BadNumber,
    as_text,
    each_text,
    tidied,
    to_coordinates,
    to_metres_on_grid,
)
from ruralnet.model.projection import wrap_lon
from ruralnet.model.records import Floats
from ruralnet.support.errors import StudyError
from ruralnet.support.file_summary import summary_of

BOTH = "position"
"""The key of a column that holds both coordinates, or a shape."""

NEAR_DEGREES = 2.0
FAR_DEGREES = 10.0

_WKT = re.compile(
    r"(SRID=\d+;)?\s*(MULTI)?(POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION)\b[ ZM]*(\(|EMPTY)", re.I
)
_WKB = re.compile(r"0[01][0-9A-F]{40,}", re.I)
_NUMBER = r"[-+]?\d+(?:\.\d+)?"
_PAIRS = [
    # Survey apps add an altitude and an accuracy.
    rf"({_NUMBER})(?:\s*[,;/|]\s*|\s+)({_NUMBER})(?:[,\s]+{_NUMBER}){{0,2}}",
    r"([^;/|]+)[;/|]([^;/|]+)",
    r"(\d[^NSEW]*[NSEW])[,\s]*(\d[^NSEW]*[NSEW])",
    r"([NSEW][^NSEW]*?)[,\s]*([NSEW][^NSEW]*)",
    r"(.+?),\s+(.+)",
    r"([^,]+),([^,]+)",
    r"(\S+)\s+(\S+)",
]
_DECIMAL_COMMAS = r"([-+]?\d+,\d+)(?:\s*[,;/|]\s*|\s+)([-+]?\d+,\d+)"
_NEGATIVE = {"lon": ("W", "O"), "lat": ("S",)}


@contextmanager
def naming_the_cell(batch: RowBatch, key: str, file: object) -> Iterator[pa.Array]:
    """Yield a column, and turn a failure to read it into an error that says where."""
    try:
        yield batch.columns[key]
    except BadNumber as error:
        row = batch.rows[pc.index(as_text(batch.columns[key]), error.text).as_py()]
        raise StudyError(f"{file}, row {row}, column {batch.headings[key]!r}: {error}") from None
    except pa.ArrowException:
        raise StudyError(
            f"{file}: column {batch.headings[key]!r} holds neither text nor numbers; "
            "rename it, or set `encoding`"
        ) from None


def is_position(text: str, pairs: bool) -> bool:
    """Whether a cell holds a shape or, with `pairs`, two coordinates."""
    if _is_shape(text):
        return True
    halves = _halves(text) if pairs else None
    return halves is not None and all(re.fullmatch(r"[NSEW]?\W*\d[\W\dNSEWdmos]*", half) for half in halves)


def decimal_mark(batch: RowBatch, in_metres: bool) -> str:
    """The decimal mark of a table, which its coordinates give away."""
    key = next((key for key in ("lon seconds", "lon minutes", "lon", BOTH) if key in batch.columns), None)
    if key is None:
        return "," if batch.separator == ";" else "."
    text = batch.columns[key][:1000].cast(pa.string())
    # Metres may have thousands marks, and a comma may part the two of a pair.
    after = r"(\d\d?|\d{4,})\b" if in_metres else r"\d"
    commas, points = (
        pc.sum(pc.match_substring_regex(text, rf"\d[{mark}]{after}")).as_py() or 0 for mark in ",."
    )
    return "," if commas > points else "."


class Positions:
    """Reads one file's coordinates, batch by batch, in the file's own units."""

    def __init__(
        self, file: object, columns: Sequence[Column], crs: FileCrs | None, around: Box | None
    ) -> None:
        self._file = file
        self._around = around
        self._in_metres = crs is not None and not crs.in_degrees
        self._first = next((column.key for column in columns if column.first), None)

    def shapes(self, batch: RowBatch) -> Shapes | None:
        """The shapes of a table that has them as WKT, GeoJSON or hexadecimal WKB."""
        if BOTH not in batch.columns:
            return None
        with naming_the_cell(batch, BOTH, self._file) as values:
            texts = as_text(values).to_pylist()
            if not any(text and _is_shape(text) for text in texts[:100]):
                return None
            summary_of(self._file).used("shapes", f"column {batch.headings[BOTH]!r}")
            return np.array([_shape(text) for text in texts], dtype=object)

    def xy(self, batch: RowBatch) -> tuple[Floats, Floats]:
        if BOTH in batch.columns:
            with naming_the_cell(batch, BOTH, self._file) as values:
                return self._pairs(as_text(values).to_pylist(), batch.headings[BOTH])
        if "lon" not in batch.columns:
            return np.full(len(batch.rows), np.nan), np.full(len(batch.rows), np.nan)
        return self._axis(batch, "lon"), self._axis(batch, "lat")

    def _numbers(self, values: pa.Array, key: str) -> Floats:
        if self._in_metres:
            return to_metres_on_grid(values)
        return to_coordinates(values, "EW" if key == "lon" else "NS")

    def _axis(self, batch: RowBatch, key: str) -> Floats:
        with naming_the_cell(batch, key, self._file) as values:
            degrees = self._numbers(values, key)
        if self._in_metres or not any(name.startswith(f"{key} ") for name in batch.columns):
            return degrees
        size = np.abs(degrees)
        negative = np.signbit(degrees)  # the sign of -0 counts
        whole = size % 1 == 0  # degrees with a fraction have their minutes in them already
        for part, per_degree in ((f"{key} minutes", 60), (f"{key} seconds", 3600)):
            if part in batch.columns:
                with naming_the_cell(batch, part, self._file) as values:
                    amounts = np.where(whole, each_text(values, _sixtieths), 0)
                size += np.abs(amounts) / per_degree
                negative |= amounts < 0
        if f"{key} side" in batch.columns:
            initials = pc.utf8_upper(pc.utf8_slice_codeunits(as_text(batch.columns[f"{key} side"]), 0, 1))
            negative |= pc.is_in(initials, pa.array([*_NEGATIVE[key], "-"])).to_numpy(zero_copy_only=False)
        return np.where(negative, -size, size)

    def _pairs(self, texts: list[str | None], heading: str) -> tuple[Floats, Floats]:
        halves = [_halves(text) if tidied(text) else ("", "") for text in texts]
        if None in halves:
            raise BadNumber(str(texts[halves.index(None)]), "is not two coordinates, like -1.02, 30.02")
        self._first = self._first or self._order(
            heading, [pair for pair in halves[:1000] if pair and pair[0]]
        )
        order = "longitude" if self._first == "lon" else "latitude"
        summary_of(self._file).used("position", f"column {heading!r}, {order} first")
        pairs = [pair if _lon_first(pair, self._first) else pair[::-1] for pair in halves if pair]
        try:
            lon, lat = (pa.array([pair[at] for pair in pairs], pa.string()) for at in (0, 1))
            return self._numbers(lon, "lon"), self._numbers(lat, "lat")
        except BadNumber as error:
            at = next(at for at, pair in enumerate(pairs) if error.text in pair)
            raise BadNumber(str(texts[at]), error.problem) from None

    def _order(self, heading: str, halves: list[tuple[str, str]]) -> str:
        """What comes first: as the heading says, or as the values must mean, or as maps print them."""
        if said := re.search(
            r"(lat|\by ?x).*(lon|lng|$(?<=x))|(lon|lng|\bx ?y).*(lat|$(?<=y))", plain(heading)
        ):
            return "lat" if said[1] else "lon"
        if self._in_metres:
            return "lon"
        plain_pairs = [pair for pair in halves if all(re.fullmatch(_NUMBER, half) for half in pair)]
        first, second = np.array(plain_pairs, dtype=float).reshape(-1, 2).T
        if (np.abs(first) > 90).sum() > (np.abs(second) > 90).sum():
            return "lon"
        if self._around and len(first):
            as_given, turned = (
                _degrees_off(*pair, self._around) for pair in ((first, second), (second, first))
            )
            if as_given < NEAR_DEGREES and turned > FAR_DEGREES:
                return "lon"
        return "lat"


def _degrees_off(lon: Floats, lat: Floats, box: Box) -> float:
    """How far from a box the nearest point lies."""
    return float(shapely.distance(shapely.box(*box), shapely.points(wrap_lon(lon, box[0]), lat)).min())


def _is_shape(text: str) -> bool:
    return bool(_WKT.match(text) or _WKB.fullmatch(text) or (text[:1] == "{" and '"coordinates"' in text))


def _shape(text: str | None) -> shapely.Geometry | None:
    if not text or not (_is_shape(text) or tidied(text)):
        return None
    try:
        if text.startswith("{"):
            return shapely.from_geojson(text)
        if _WKB.fullmatch(text):
            return shapely.from_wkb(text, on_invalid="fix")
        return shapely.from_wkt(re.sub(r"(?i)^SRID=\d+;", "", text))
    except shapely.errors.GEOSException:
        raise BadNumber(text, "is not a shape; write it like POINT (30.02 -1.02)") from None


def _halves(text: str | None) -> tuple[str, str] | None:
    text = tidied(text).strip("()[] ")
    found = next(filter(None, (re.fullmatch(form, text) for form in (_DECIMAL_COMMAS, *_PAIRS))), None)
    return (found[1].strip(), found[2].strip()) if found else None


def _lon_first(pair: tuple[str, str], usual: str) -> bool:
    side = re.search("^[NSEW]|[NSEW]$", pair[0])
    return side[0] in "EW" if side else usual == "lon"


def _sixtieths(text: str) -> float:
    """Minutes or seconds; zero where blank."""
    with suppress(ValueError):
        number = float(tidied(text).rstrip("'\"’”′ ").replace(",", ".") or 0)  # noqa: RUF001
        if abs(number) <= 60:
            return number
    raise BadNumber(text, "is not a number of minutes or seconds, from 0 to 60")
