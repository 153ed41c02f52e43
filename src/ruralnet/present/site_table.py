"""A written plan as columns for people to read: each node, with its uplink and its build step."""

import csv
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ruralnet.audit.findings import LinkFaults, link_faults, why_unreached
from ruralnet.model.records import UNREACHED, Floats, Words
from ruralnet.results import store
from ruralnet.results.plan_settings import read_catalogue


class SiteTable:
    """Every array has the rows of nodes.parquet. Empty text is "", and an empty number NaN.

    `link_row` is each node's uplink in `links`, and `uplink_row` its far end in `nodes`; -1 if it has none.
    """

    def __init__(self, plan: Path) -> None:
        self.nodes, self.links = (store.read_arrow(plan / f"{name}.parquet") for name in ("nodes", "links"))
        self.catalogue = read_catalogue(plan)
        row = {name: number for number, name in enumerate(self.nodes["id"].to_pylist())}
        source, target = ([row[name] for name in self.links[end].to_pylist()] for end in ("source", "target"))
        self.link_row, self.uplink_row = np.full((2, len(row)), UNREACHED)
        self.link_row[target], self.uplink_row[target] = np.arange(len(target)), source
        self.build_step = np.full(len(row), np.nan)
        with (plan / "rollout.csv").open(encoding="utf-8", newline="") as file:
            for step in csv.DictReader(file):
                self.build_step[row[step["id"]]] = int(step["step"])

    @cached_property
    def faults(self) -> LinkFaults:
        """Of each node's uplink, by the audit's own rule."""
        measured = (self.of_uplinks(name) for name in ("length_m", "clearance_m", "utilisation"))
        return link_faults(self.catalogue, self.medium, *measured)

    @cached_property
    def note(self) -> list[str]:
        """What someone standing at each site must know."""
        flags = {
            "exists already": self.numbers("fixed") == 1,
            "terrain blocks the uplink": self.faults.blocked,
            "terrain not checked": self.faults.unchecked,
            "uplink too long": self.faults.overlong,
            "uplink over capacity": self.faults.overloaded,
        }
        said = [
            [f"not connected: {why_unreached(why)}"] if why else [] for why in self.words("unreached_reason")
        ]
        for words, applies in flags.items():
            for row in np.flatnonzero(applies):
                said[row].append(words)
        return list(map("; ".join, said))

    @property
    def lonlat(self) -> Floats:
        return np.column_stack([self.numbers("lon"), self.numbers("lat")])

    @property
    def uplink(self) -> Any:
        return np.append(self.words("id"), "")[self.uplink_row]

    @property
    def medium(self) -> Words:
        return np.array([*self.links["medium"].to_pylist(), ""])[self.link_row]

    def words(self, name: str) -> Any:
        values = self.nodes[name].to_pylist() if name in self.nodes.schema.names else [""] * len(self.nodes)
        return np.array([value or "" for value in values], dtype=object)

    def numbers(self, name: str) -> Floats:
        if name not in self.nodes.schema.names:
            return np.full(len(self.nodes), np.nan)
        return np.asarray(self.nodes[name].to_numpy(), dtype=np.float64)

    def of_uplinks(self, name: str) -> Floats:
        return np.append(self.links[name].to_numpy(), np.nan)[self.link_row]


def whole(values: Floats) -> Any:
    """A column of whole numbers that may have empty cells."""
    return pd.arrays.IntegerArray(np.nan_to_num(values).round().astype(np.int64), np.isnan(values))
