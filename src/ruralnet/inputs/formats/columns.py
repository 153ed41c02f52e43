"""Find columns by what people call them."""

import logging
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import pyarrow as pa

from ruralnet.config.base import suggest
from ruralnet.model.records import Ints
from ruralnet.support.errors import StudyError

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Column:
    """A column that a reader wants."""

    key: str
    names: tuple[str, ...]
    """Patterns for its usual names, best first, in the form that `plain` gives."""
    holds: Literal["coordinate", "number", "text"] = "number"
    required: bool = True
    given: str | None = None
    """Its name, if the study says so."""
    mend: str = ""

    def named(self, given: str | None) -> "Column":
        return replace(self, given=given, required=True) if given else self


@dataclass(frozen=True)
class Cells:
    """Some rows of a table, as stored: a column for each `Column.key` that was found."""

    columns: dict[str, pa.Array]
    rows: Ints
    """Each row's number in the file, from 1."""
    separator: str = ""
    headings: dict[str, str] = field(default_factory=dict)


_UNIT = r"( ?(dd|deg|degrees|decimal|decimal degrees|wgs ?84|[ne]))*"
LON = Column("lon", (rf"((gps|site) )?(lon|long|lng|longitude?){_UNIT}", "(point )?x|easting"), "coordinate")
LAT = Column("lat", (rf"((gps|site) )?(lat|latitude?){_UNIT}", "(point )?y|northing"), "coordinate")
NAME = Column(
    "name",
    ("name", "(site|tower|school|facility) ?name", "nom|nome|nombre", "site|tower", "(site|tower) ?id"),
    "text",
    required=False,
)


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


def locate(columns: Sequence[Column], header: Sequence[str], where: object) -> dict[str, int]:
    """Each column's place in `header`. Of columns that differ only in their year, the latest is taken."""
    places = {}
    for column in columns:
        found = matches(column, header)
        names = [plain(header[at]) for at in found]
        if len(set(names)) == len(names) > 1 and len({re.sub(r"\d{4}$", "#", name) for name in names}) == 1:
            found = [found[names.index(max(names))]]
            logger.info("%s: taking %r, the latest year", where, header[found[0]])
        if len(found) > 1:
            raise StudyError(
                f"{where}: {' and '.join(repr(header[at]) for at in found)} could each be the {column.key} "
                f"column; choose one with `columns: {{{column.key}: …}}`, or rename the other"
            )
        if found:
            places[column.key] = found[0]
        elif column.required:
            raise missing(column, header, where)
    return places


def missing(column: Column, header: Sequence[str], where: object) -> StudyError:
    names = [name.strip()[:40] for name in header if name.strip()][:40]
    if column.given:
        return StudyError(f"{where} has no column {column.given!r}; {suggest(column.given, names)}")
    mend = column.mend or f"head it `{column.key}`, or name it with `columns: {{{column.key}: …}}`"
    return StudyError(f"{where} has no {column.key} column among {', '.join(map(repr, names))}; {mend}")


def find_header(rows: Sequence[Sequence[str]], columns: Sequence[Column]) -> int | None:
    """The first row that names both coordinates. Titles and notes may stand above it."""
    coordinates = [column for column in columns if column.holds == "coordinate"]
    return next((at for at, row in enumerate(rows) if all(matches(c, row) for c in coordinates)), None)


def no_header(rows: Sequence[Sequence[str]], columns: Sequence[Column], where: object) -> StudyError:
    """The error for a table in which `find_header` found nothing."""
    header = max(rows, key=lambda row: sum(bool(cell.strip()) for cell in row), default=[])
    lacking = next(c for c in columns if c.holds == "coordinate" and not matches(c, header))
    return missing(lacking, header, where)
