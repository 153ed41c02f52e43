"""A written plan's links or spares, as columns for people to read."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from ruralnet.audit.findings import LinkFaults, link_faults
from ruralnet.model.catalogue import Catalogue
from ruralnet.model.records import Bools, Floats, Words
from ruralnet.present.symbols import medium_symbol


class DisplayTable:
    """Empty text is "", and an empty number NaN. A column that a study did not ask for is all empty."""

    def __init__(self, table: pa.Table) -> None:
        self.table = table

    def __len__(self) -> int:
        return len(self.table)

    def has(self, name: str) -> bool:
        return name in self.table.column_names

    def words(self, name: str) -> Any:
        values = self.table[name].to_pylist() if self.has(name) else [""] * len(self)
        return np.array([value or "" for value in values], dtype=object)

    def numbers(self, name: str) -> Floats:
        if not self.has(name):
            return np.full(len(self), np.nan)
        return np.asarray(self.table[name].to_numpy(), dtype=np.float64)

    def flags(self, name: str) -> Bools:
        return np.asarray(self.numbers(name) == 1)

    @property
    def lonlat(self) -> Floats:
        return np.column_stack([self.numbers("lon"), self.numbers("lat")])

    @cached_property
    def shapes(self) -> Any:
        return shapely.from_wkb(self.table["geometry"].to_numpy())


class LinkTable(DisplayTable):
    """`source_row` and `target_row` are each link's ends among the plan's nodes."""

    def __init__(
        self, table: pa.Table, node_row: dict[str, int], catalogue: Catalogue, has_elevation: bool
    ) -> None:
        super().__init__(table)
        self.catalogue = catalogue
        self.has_elevation = has_elevation
        self.source_row, self.target_row = (
            np.array([node_row[name] for name in self.words(end)], np.int64) for end in ("source", "target")
        )

    @cached_property
    def medium(self) -> Words:
        return np.asarray(self.words("medium"), dtype=str)

    @cached_property
    def spare(self) -> Bools:
        return np.asarray(self.words("role") == "backup", dtype=bool)

    @cached_property
    def faults(self) -> LinkFaults:
        """By the audit's own rule."""
        measured = {
            name: self.numbers(name) for name in ("length_m", "clearance_m", "utilisation", "capacity_mbps")
        }
        return link_faults(
            self.catalogue, self.medium, surveyed=self.words("surveyed").astype(str), **measured
        )

    @cached_property
    def symbol(self) -> Any:
        """Each link's name in `link_symbols`."""
        symbol = np.array(list(map(medium_symbol, self.medium.tolist())), dtype=object)
        symbol[self.spare] = "spare"
        symbol[self.faults.unchecked & self.has_elevation] = "unknown"
        symbol[self.faults.blocked] = "blocked"
        return symbol

    @cached_property
    def routed(self) -> Bools:
        """Which links follow a route that bends."""
        return np.asarray(shapely.get_num_coordinates(self.shapes) > 2)

    @cached_property
    def note(self) -> Any:
        """What is wrong with each link."""
        flags = {
            "terrain blocks the {}": self.faults.blocked,
            "terrain not checked": self.faults.unchecked,
            "{} too long": self.faults.overlong,
            "{} over capacity": self.faults.overloaded,
            "no spare covers the {}": self.flags("unprotected"),
        }
        nouns = np.where(self.spare, "spare link", "uplink").tolist()
        notes = [
            (row, words.format(nouns[row]))
            for words, applies in flags.items()
            for row in np.flatnonzero(applies)
        ]
        return notes_by_row(len(self), notes)


def notes_by_row(count: int, notes: Iterable[tuple[Any, str]]) -> Any:
    """A column of `count` cells, from pairs of a row and something to say in it."""
    cells: list[list[str]] = [[] for _ in range(count)]
    for row, words in notes:
        cells[row].append(words)
    return np.array(list(map("; ".join, cells)), dtype=object)
