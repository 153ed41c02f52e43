"""Find columns by what people call them."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa

from ruralnet.config.base import suggest
from ruralnet.config.sources import PositionColumns
from ruralnet.model.records import Bools, Ints
from ruralnet.support.errors import StudyError
from ruralnet.support.file_summary import summary_of
from ruralnet.support.plausible import warn


class Scale(NamedTuple):
    """A unit that a heading or a cell may name."""

    words: str
    factor: float
    unit: str


@dataclass(frozen=True)
class Column:
    """A column that a reader wants."""

    key: str
    names: tuple[str, ...]
    """Patterns for its usual names, best first, in the form that `plain` gives."""
    holds: Literal["coordinate", "number", "count", "length", "text"] = "number"
    """A `count` is seldom a fraction, which tells 1.250 from 1.25. A `length` comes in metres."""
    required: bool = True
    given: str | None = None
    """Its name, if the study says so."""
    advice: str = ""
    likely: str = ""
    """A pattern for a word of the headings that could be taken for this column, and are told if unused."""
    missed: str = ""
    """A pattern for the headings that call for a warning if the column is not found."""
    unit: str | None = None
    """Of a length, where the file gives none."""
    scales: tuple[Scale, ...] = ()
    """The units in which a count may come."""
    sign: str = ""
    """A pattern for what may stand beside a count and changes nothing, such as `$`."""
    many: bool = False
    """Whether every heading that suits is read, each as `<key> <heading>`."""
    lenient: bool = False
    """Whether a cell that is no number is unknown, with a warning, and no error."""
    first: bool = False
    """Whether the study says that this coordinate comes first in a column that holds both."""

    def named(self, given: str | None) -> "Column":
        return replace(self, given=given, required=True, lenient=False) if given else self

    @property
    def role(self) -> str:
        return _ROLES.get(self.key, self.key.partition(" ")[0])


@dataclass(frozen=True)
class RowBatch:
    """Some rows of a table, as stored: a column for each `Column.key` that was found."""

    columns: dict[str, pa.Array]
    rows: Ints
    """Each row's number in the file, from 1."""
    separator: str = ""
    headings: dict[str, str] = field(default_factory=dict)
    says_total: Bools | None = None
    """Which rows have a word such as Total in any cell. None if no row has."""
    shapes: np.ndarray | None = None
    """In degrees, if the file is one of features."""

    def only(self, keep: Bools) -> "RowBatch":
        columns = {key: values.filter(pa.array(keep)) for key, values in self.columns.items()}
        says_total = None if self.says_total is None else self.says_total[keep]
        return replace(self, columns=columns, rows=self.rows[keep], says_total=says_total)


_ROLES = {
    "lon": "longitude",
    "lat": "latitude",
    "height_m": "height",
    "capacity_mbps": "capacity",
    "yearly_usd": "rent",
}
AXES = {"lon": "(lon|long|lng|longitude?)", "lat": "(lat|latitude?)"}
_UNIT = r"( ?(dd|deg|degrees?|decimal|decimal degrees|wgs ?84|[ne]))*"
_GRID = r"( ?(m|metres|meters|coord|coordinate))?"


def _axis(key: str, on_grid: str, other_names: str) -> Column:
    names = (
        rf"((gps|site) )?{AXES[key]}{_UNIT}",
        f"(point )?{on_grid}|{other_names}",
        rf"(geo|tower|mast|school|facility|decimal) ?{AXES[key]}{_UNIT}|{AXES[key]} ?(d|dms)",
        rf"(deg|degrees?) {AXES[key]}|((utm|coord) ?)?({on_grid}|{other_names}){_GRID}",
    )
    return Column(key, names, "coordinate", likely=rf"{AXES[key]}\d*|{on_grid}|{other_names}")


LON = _axis("lon", "x", "easting")
LAT = _axis("lat", "y", "northing")
_PLACE = (
    "((primary|secondary|health|medical) )?(school|facility|clinic|hospital|dispensary|cent(re|er)|post"
    "|library|institution|establishment|site|tower|mast|place|ecole|etablissement|structure|fosa"
    "|formation sanitaire|escuela|escola|centro|establecimiento|estabelecimento|unidade)"
)
_BEFORE = r"(?!.*\b(near\w*|other|former|old|head\w*|teacher|director|principal)\b)(\w+ )*"
NAME = Column(
    "name",
    (
        "name",
        "(site|tower|school|facility) ?name",
        "nom|nome|nombre",
        rf"{_BEFORE}(name|nom|nome|nombre)( (of|the|this|d[aeou]|del|l|la))* {_PLACE}( \d+)?",
        rf"{_BEFORE}{_PLACE}( s)? ?name( \d+)?|([a-z]?\d+[a-z]? )+name|name (\d+|en|english)",
        "site|tower",
        "(site|tower) ?id",
        "(loc|place|village|clinic|mast) ?name|school|clinic|facility|village|place",
    ),
    "text",
    required=False,
    likely="name",
)
_UNIT_OF_LENGTH = Column("unit", ("(height|hgt|ht|agl) ?(units?|uom)", "units?|uom"), "text")


def position_columns(names: PositionColumns) -> list[Column]:
    both = names.lon_lat or names.lat_lon
    return [
        replace(LON, first=bool(names.lon_lat)).named(names.lon or both),
        replace(LAT, first=bool(names.lat_lon)).named(names.lat or both),
    ]


def optional_positions(names: PositionColumns | None = None) -> list[Column]:
    """For a table that need not have any."""
    return [replace(each, required=bool(each.given)) for each in position_columns(names or PositionColumns())]


def plain(name: object) -> str:
    """A heading without case, accents or punctuation: `Height_(m)` is `height m`."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", str(name)) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", letters.casefold()))


def matches(column: Column, header: Sequence[str]) -> list[int]:
    """The headings that suit a column best."""
    if column.given in header:
        return [at for at, name in enumerate(header) if name == column.given]
    names = [plain(name) for name in header]
    for pattern in [re.escape(plain(column.given))] if column.given else column.names:
        if found := [at for at, name in enumerate(names) if name and re.fullmatch(pattern, name)]:
            return found
    return []


def locate(
    columns: Sequence[Column], header: Sequence[str], where: object, position: dict[str, int] | None = None
) -> dict[str, int]:
    """Each column's place in `header`. `position` has the places of the coordinates, found beforehand."""
    places = dict(position or {})
    summary = summary_of(where)
    for column in columns:
        if column.many:
            places |= {f"{column.key} {header[at]}": at for at in matches(column, header)}
        elif column.holds != "coordinate" and (at := _place(column, header, where)) is not None:
            places[column.key] = at
            summary.used(column.role, f"column {header[at]!r}")
            if column.holds == "length" and (units := matches(_UNIT_OF_LENGTH, header)):
                places[f"{column.key} unit"] = units[0]
    unused = {name: plain(name) for at, name in enumerate(header) if at not in places.values()}
    for column, (name, words) in ((column, each) for column in columns for each in unused.items()):
        if column.likely and re.search(rf"\b({column.likely})\b", words):
            summary.passed_over(f"column {name!r}")
        if column.missed and column.key not in places and re.fullmatch(column.missed, words):
            advice = f"If that is what it holds, set `columns: {{{column.key}: {name!r}}}`."
            warn(getattr(where, "name", where), f"column {name!r} was not read as the {column.role}", advice)
    return places


def _place(column: Column, header: Sequence[str], where: object) -> int | None:
    """Of columns that differ only in their year, the latest is taken."""
    found = matches(column, header)
    names = [plain(header[at]) for at in found]
    if len(set(names)) == len(names) > 1 and len({re.sub(r"\d{4}$", "#", name) for name in names}) == 1:
        return found[names.index(max(names))]
    # No figure rests on a label, so two of them need not stop a study.
    if len(found) > 1 and (column.required or column.holds != "text"):
        raise ambiguous(column, [header[at] for at in found], where)
    if not found and column.required:
        raise missing(column, header, where)
    return found[0] if found else None


def ambiguous(column: Column, headings: Sequence[str], where: object) -> StudyError:
    return StudyError(
        f"{where}: {' and '.join(map(repr, headings))} could each be the {column.key} "
        f"column; choose one with `columns: {{{column.key}: …}}`, or rename the other"
    )


def missing(column: Column, header: Sequence[str], where: object) -> StudyError:
    names = [name.strip()[:40] for name in header if name.strip()][:40]
    if column.given:
        return StudyError(f"{where} has no column {column.given!r}; {suggest(column.given, names)}")
    advice = column.advice or f"head it `{column.key}`, or name it with `columns: {{{column.key}: …}}`"
    return StudyError(f"{where} has no {column.key} column among {', '.join(map(repr, names))}; {advice}")
