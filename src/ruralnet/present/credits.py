"""Who made a study's data, as whoever gets its results is told."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

MOST_NAMED = 4


class Credit(NamedTuple):
    kind: str
    sources: str
    credit: str | None
    licence: str | None

    def __str__(self) -> str:
        credit = (self.credit or f"{self.sources} (no credit is stated)").rstrip(".")
        return f"{self.kind.capitalize()}: {credit}." + f" Licence: {self.licence}." * bool(self.licence)


def grouped_credits(rows: Iterable[Mapping[str, Any]]) -> list[Credit]:
    """From the `credits` of provenance.json. A reader has no use for the folders that the files were in."""
    sources: dict[tuple[str, str | None, str | None], list[str]] = {}
    for row in rows:
        name = row["source"] if "://" in row["source"] else Path(row["source"]).name
        sources.setdefault((row["kind"], row["credit"], row["licence"]), []).append(name)
    return [Credit(kind, _some(names), *terms) for (kind, *terms), names in sources.items()]


def _some(names: list[str]) -> str:
    more = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + f" and {more:,} more" * (more > 0)
