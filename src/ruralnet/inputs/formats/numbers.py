"""Numbers as people write them: decimal commas, thousands separators, degrees and minutes."""

# ruff: noqa: RUF001 (the look-alike marks are the very ones that people type)

import re
import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ruralnet.model.records import Floats

BLANKS = ["", "-", "–", "—", "?", "na", "n/a", "#n/a", "nan", "null", "none", "unknown", "tbd", "\\n"]

_PART = r"(\d+(?:\.\d*)?)"
_DEGREES = re.compile(
    rf"([NSEW])?\s*([-+])?{_PART}(?:[°o˚:\s]\s*(?:{_PART}(?:['′’:\s]\s*(?:{_PART}\s*(?:[\"”]|['′’]{{2}})?)?)?)?)?"
    r"\s*([NSEW])?"
)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


class BadNumber(ValueError):
    """`text` is not a number, or could be either of two."""

    def __init__(self, text: str, problem: str) -> None:
        super().__init__(f"{text!r} {problem}")
        self.text = text


def as_text(values: pa.Array) -> pa.Array:
    """Trimmed text, null where the cell is empty."""
    text = pc.utf8_trim_whitespace(values.cast(pa.string()))
    return pc.if_else(pc.equal(text, ""), None, text)


def decimal_mark(coordinates: pa.Array) -> str:
    """The decimal mark of a table, which its coordinates give away: they have no thousands."""
    text = coordinates[:1000].cast(pa.string())
    commas, points = (pc.sum(pc.match_substring_regex(text, rf"\d[{mark}]\d")).as_py() or 0 for mark in ",.")
    return "," if commas > points else "."


def to_coordinates(values: pa.Array, hemispheres: str) -> Floats:
    """Coordinates, NaN where blank. `hemispheres` is `EW` or `NS`."""
    if (quick := _cast(values)) is not None:
        return quick
    if (quick := _cast(pc.replace_substring(as_text(values), ",", "."))) is not None:
        return quick
    texts = as_text(values).to_pylist()
    known = {text: _coordinate(text, hemispheres) for text in dict.fromkeys(texts)}
    return np.array([known[text] for text in texts], dtype=np.float64)


def to_numbers(values: pa.Array, mark: str, separator: str) -> Floats:
    """Amounts, NaN where blank, from a table whose coordinates have the decimal `mark`."""
    if mark == "." and (quick := _cast(values)) is not None:
        return quick
    texts = as_text(values).to_pylist()
    tidied = {text: re.sub(r"[\s'’]|(?<=[\d\s])m$", "", _tidy(text)) for text in dict.fromkeys(texts)}
    # The column's own values speak first, since a column that was typed as text keeps its own mark.
    shown = {_mark_shown(text) for text in tidied.values()} - {None}
    known = {}
    for text, tidy in tidied.items():
        own = _mark_shown(tidy)
        if own is None and _EITHER_WAY.fullmatch(tidy):
            if len(shown) > 1 or (not shown and separator == ";" and mark == "." and "," in tidy):
                raise BadNumber(
                    text,
                    "could have a decimal mark or a thousands separator; "
                    "use one decimal mark throughout, and no thousands separators",
                )
            own = next(iter(shown), mark)
        known[text] = _number(text, tidy, own or mark)
    return np.array([known[text] for text in texts], dtype=np.float64)


def _cast(values: pa.Array) -> Floats | None:
    try:
        values = as_text(values) if pa.types.is_string(values.type) else values
        return np.array(values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return None


def _tidy(text: str | None) -> str:
    if text is None or text.lower() in BLANKS:
        return ""
    text = re.sub(r'^="(.*)"$|^\'(.*)$', r"\1\2", text)  # how spreadsheets are told to keep text
    text = "".join(c for c in unicodedata.normalize("NFKC", text) if unicodedata.category(c) != "Cf")
    return text.translate(str.maketrans("−–٫", "--.")).strip()


def _mark_shown(text: str) -> str | None:
    marks = re.findall("[.,]", text)
    if not marks or _EITHER_WAY.fullmatch(text):
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else ".,".replace(marks[-1], "")


def _number(text: str, tidy: str, mark: str) -> float:
    if not tidy:
        return np.nan
    group = ".,".replace(mark, "")
    if re.fullmatch(rf"[-+]?\d{{1,3}}([{group}]\d{{2,3}})*[{group}]\d{{3}}([{mark}]\d*)?", tidy):
        tidy = tidy.replace(group, "")
    try:
        return float(tidy.replace(mark, "."))
    except ValueError:
        raise BadNumber(text, "is not a number; correct it or leave the cell empty") from None


def _coordinate(text: str | None, hemispheres: str) -> float:
    if not (tidy := _tidy(text).replace(",", ".")):
        return np.nan
    try:
        return float(tidy)
    except ValueError:
        parts = _DEGREES.fullmatch(tidy)
    if parts:
        before, sign, degrees, minutes, seconds, after = parts.groups()
        side = (before or "") + (after or "")
        minutes, seconds = float(minutes or 0), float(seconds or 0)
        if side in ("", *hemispheres) and max(minutes, seconds) < 60:
            negative = sign == "-" or side == hemispheres[1]
            return (float(degrees) + minutes / 60 + seconds / 3600) * (-1 if negative else 1)
    what = "longitude" if hemispheres == "EW" else "latitude"
    raise BadNumber(str(text), f"is not a {what}; write it in degrees, like -1.2345")
