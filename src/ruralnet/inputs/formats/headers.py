"""Find a table's header, which is the row that names its coordinates, in whichever form they come."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import pyarrow as pa

from ruralnet.inputs.formats.columns import AXES, Column, ambiguous, locate, matches, missing, plain
from ruralnet.inputs.formats.position_headings import Position, Rows, positions_under
from ruralnet.inputs.formats.positions import BOTH
from ruralnet.support.errors import StudyError
from ruralnet.support.file_summary import summary_of
from ruralnet.support.plausible import warn

HEADER_ROWS = 100
Form = Literal["apart", "together", "unplaced"]
FORMS: tuple[Form, ...] = ("apart", "together", "unplaced")
"""How a table gives its positions. It may give none only if the reader does not require them."""

_SIDE = "dir|direction|hem|hemi|hemisphere|ref"
_PARTS = {"minutes": "m|min|mins|minutes?|minutos?", "seconds": "s|sec|secs|seconds?|secondes?|segundos?"}
_SIDES = {"lon": "e ?w|w ?e", "lat": "n ?s|s ?n"}
_DEGREES = r".*(deg|degrees?| d|latd|lond|longd)|(deg|degrees?) .*"
_SUBHEADING = f"|d|deg|degrees?|{'|'.join([*_PARTS.values(), _SIDE, *_SIDES.values()])}|dd|wgs ?84|ft|feet"
_SUBHEADING += f"|met(er|re)s|decimal( degrees)?|{'|'.join(AXES.values())}"


@dataclass(frozen=True)
class Header:
    names: list[str]
    rows_above_data: int

    positions: Sequence[Position] = ()
    """Where no plain headings name the coordinates: the positions on offer, of which the first is read."""

    is_placed: bool = True

    def places(self, columns: Sequence[Column], where: object) -> dict[str, int]:
        """Each column's place. Those of coordinates come under the keys that `positions` reads."""
        if not self.is_placed:
            return locate(columns, self.names, where)
        coordinates = _coordinates(columns)
        chosen = self._chosen(where)
        position = {BOTH: chosen[0]} if len(chosen) == 1 else {}
        if len(chosen) == 2:
            coordinates = [each.named(self.names[at]) for each, at in zip(coordinates, chosen, strict=True)]
        for column in () if position else coordinates:
            parts = _axis(column, self.names, where)
            headings = ", ".join(repr(self.names[at]) for at in parts.values())
            summary_of(where).used(column.role, f"column{'s' * (len(parts) > 1)} {headings}")
            position |= parts
        return locate(columns, self.names, where, position)

    def _chosen(self, where: object) -> tuple[int, ...]:
        if not self.positions:
            return ()
        first, *others = self.positions
        heading = self.names[first.places[0]]
        rivals = [repr(self.names[other.places[0]]) for other in others if not other.is_the_phones]
        advice = "Name the place's own with `columns: {lon: …, lat: …}`, or with `columns: {lat_lon: …}`."
        if rivals and len(first.places) == 2:
            raise StudyError(f"{where}: {heading!r} and {rivals[0]} could each be the longitude. {advice}")
        name = getattr(where, "name", where)
        if rivals and not first.is_shape:
            warn(name, f"the position was read from {heading!r}, and not from {' or '.join(rivals)}", advice)
        elif first.is_the_phones:
            warn(name, f"its only position, {heading!r}, looks like the phone's own", "Check it on the map.")
        for other in others:
            summary_of(where).passed_over(f"column {self.names[other.places[0]]!r}")
        return first.places


def find_header(rows: Rows, columns: Sequence[Column], forms: Sequence[Form] = FORMS) -> Header | None:
    """The first row that names the coordinates. Titles and notes may stand above it."""
    lon, lat = _coordinates(columns)
    if not lon.required:
        return _of_any_table(rows, columns, forms)
    if "apart" in forms and not (lon.given and lon.given == lat.given):
        for at, row in enumerate(rows):
            if matches(lon, row) and matches(lat, row):
                if at and _are_subheadings(row):  # only the coordinates have a second row of headings
                    return Header(_joined(rows[at - 1], row, spread=False), at + 1)
                below = rows[at + 1] if at + 1 < len(rows) else []
                if _are_subheadings(below) and list(below) != list(row):
                    names = _joined(row, below, spread=True)
                    return Header(names if matches(lon, names) and matches(lat, names) else list(row), at + 2)
                return Header(list(row), at + 1)
    if "together" in forms and lon.given == lat.given:
        for at, row in enumerate(rows):
            if positions := positions_under(lon, row, rows[at + 1 :]):
                return Header(list(row), at + 1, positions)
    return None


def _of_any_table(rows: Rows, columns: Sequence[Column], forms: Sequence[Form]) -> Header | None:
    """The first row that names all that is required, with any coordinates that it names too."""
    needed = [column for column in columns if column.required]
    at = next((at for at, row in enumerate(rows) if all(matches(column, row) for column in needed)), None)
    if at is None:
        return None
    placed = find_header(
        rows[at:], [replace(column, required=True) for column in _coordinates(columns)], forms
    )
    if placed and placed.names == list(rows[at]):
        return replace(placed, rows_above_data=at + placed.rows_above_data)
    return Header(list(rows[at]), at + 1, is_placed=False) if "unplaced" in forms else None


def text_columns(rows: Rows, places: dict[str, int]) -> dict[str, pa.Array]:
    """The columns at these places. A row may end before them."""
    return {
        key: pa.array([row[at] if at < len(row) else "" for row in rows], pa.string())
        for key, at in places.items()
    }


def no_header(rows: Rows, columns: Sequence[Column], where: object) -> StudyError:
    """The error for a table in which `find_header` found nothing."""
    header = max(rows, key=lambda row: sum(bool(cell.strip()) for cell in row), default=[])
    lon, lat = _coordinates(columns)
    needed = (lon, lat) if lon.required else [column for column in columns if column.required]
    if lacking := next((column for column in needed if not matches(column, header)), None):
        return missing(lacking, header, where)
    return StudyError(f"{where}: column {lon.given!r} does not hold two coordinates, like -1.02, 30.02")


def _coordinates(columns: Sequence[Column]) -> list[Column]:
    return [column for column in columns if column.holds == "coordinate"]


def _are_subheadings(row: Sequence[str]) -> bool:
    """Whether a row holds only units, or words such as Deg, Min and Sec."""
    words = [plain(cell) for cell in row]
    return any(words) and all(re.fullmatch(_SUBHEADING, word) for word in words)


def _joined(upper: Sequence[str], lower: Sequence[str], spread: bool) -> list[str]:
    """Two rows of headings as one. With `spread`, an upper one reaches over the blanks after it."""
    names = []
    over = ""
    for at in range(max(len(upper), len(lower))):
        top, bottom = (row[at].strip() if at < len(row) else "" for row in (upper, lower))
        over = top or (over if bottom else "")
        if spread and plain(over).split()[-1:] == [plain(bottom)]:  # the heading gives this unit already
            bottom = ""
        names.append(f"{over} {bottom}".strip() if spread else bottom or top)
    return names


def _axis(column: Column, header: Sequence[str], where: object) -> dict[str, int]:
    """The places of one coordinate, and of its minutes, seconds and hemisphere if they stand apart."""
    names = [plain(name) for name in header]
    axis = AXES[column.key]
    found = matches(column, header)

    def anywhere(words: str) -> int | None:
        pattern = rf"(\w+ )?{axis} ?({words})|({words}) {axis}"
        return next((at for at, name in enumerate(names) if re.fullmatch(pattern, name)), None)

    def beside(at: int, words: str) -> int | None:
        return at if 0 <= at < len(names) and re.fullmatch(rf"({words})( ?\d)?", names[at]) else None

    decimal = [at for at in found if not re.fullmatch(_DEGREES, names[at])]
    if len(found) > 1 and len(decimal) == 1 and anywhere(_PARTS["minutes"]) is not None:
        return {column.key: decimal[0]}  # the table gives its coordinates both ways
    if len(found) > 1:
        raise ambiguous(column, [header[at] for at in found], where)
    places = {column.key: found[0]}
    for part, words in _PARTS.items() if anywhere("max") is None else ():  # lat_min and lat_max are a box
        at = anywhere(words)
        if (at := beside(max(places.values()) + 1, words) if at is None else at) is None:
            break
        places[f"{column.key} {part}"] = at
    own = _SIDES[column.key]
    sides = (
        anywhere(f"{_SIDE}|{own}"),
        *(beside(at, own) for at in range(len(names))),
        beside(max(places.values()) + 1, "dir|hem|hemi|hemisphere"),
    )
    if (side := next((at for at in sides if at is not None), None)) is not None:
        places[f"{column.key} side"] = side
    return places
