"""A written plan as columns for people to read: each node, with its uplink and its build step."""

import csv
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ruralnet.audit.findings import why_unreached
from ruralnet.model.records import UNREACHED, Bools, Floats, Ints, Words
from ruralnet.present.link_table import DisplayTable, LinkTable
from ruralnet.present.symbols import BACKHAUL_RADIOS, Symbol, channel_symbols, link_symbols
from ruralnet.results import store
from ruralnet.results.plan_files import read_catalogue


class SiteTable(DisplayTable):
    """Every array has the rows of nodes.parquet.

    `link_row` is each node's uplink in `links`, and `uplink_row` its far end in the nodes; -1 if it has none.
    """

    def __init__(self, plan: Path) -> None:
        super().__init__(store.read_arrow(plan / "nodes.parquet"))
        self.facilities = DisplayTable(store.read_arrow(plan / "facilities.parquet"))
        self.radios = DisplayTable(store.read_arrow(plan / "radios.parquet"))
        self.catalogue = read_catalogue(plan)
        self.row = {name: number for number, name in enumerate(self.words("id"))}
        has_elevation = bool(store.read_meta(plan / "nodes.parquet").get("elevation"))
        self.links, self.backups = (
            LinkTable(store.read_arrow(plan / f"{name}.parquet"), self.row, self.catalogue, has_elevation)
            for name in ("links", "backups")
        )
        self.link_row = np.full(len(self), UNREACHED)
        self.link_row[self.links.target_row] = np.arange(len(self.links))
        self.uplink_row = np.append(self.links.source_row, UNREACHED)[self.link_row]
        with (plan / "rollout.csv").open(encoding="utf-8", newline="") as file:
            self._steps = list(csv.DictReader(file))
        self.build_step = self.of_steps("step")

    @cached_property
    def is_site(self) -> Bools:
        """The APs and relays."""
        return np.isin(self.words("kind"), ["ap", "relay"])

    @cached_property
    def needed_at(self) -> Floats:
        """`build_step`, and for a tower or an NTB the first step that links to it."""
        step = self.build_step.copy()
        for links in (self.links, self.backups):
            to_bn = ~self.is_site[links.source_row]
            np.fmin.at(step, links.source_row[to_bn], self.build_step[links.target_row[to_bn]])
        return step

    @cached_property
    def symbol(self) -> Any:
        """Each node's name in `site_symbols`."""
        symbol = self.words("kind")
        kind = self.words("ap_kind")
        symbol[kind != ""] = "kind-" + kind[kind != ""]
        symbol[np.isnan(self.numbers("hops"))] = "unreached"
        return symbol

    @cached_property
    def radio_row(self) -> Ints:
        """Each radio's node."""
        return np.array([self.row[node] for node in self.radios.words("node")], np.int64)

    @cached_property
    def radio_symbol(self) -> list[str]:
        """Each radio's name in `radio_symbols`."""
        described = zip(self.radios.words("use"), self.radios.numbers("channel"), strict=True)
        return [f"channel-{channel:g}" if use == "access" else use for use, channel in described]

    @property
    def most_channel(self) -> int:
        """Of the access radios."""
        return int(self.radios.numbers("channel")[self.radios.words("use") == "access"].max(initial=0))

    @property
    def radio_symbols(self) -> dict[str, Symbol]:
        return channel_symbols(self.most_channel) | BACKHAUL_RADIOS

    @property
    def link_symbols(self) -> dict[str, Symbol]:
        return link_symbols(self.catalogue.media)

    @cached_property
    def note(self) -> list[str]:
        """What someone standing at each site must know."""
        built = self.flags("built")
        reasons = self.words("unreached_reason")
        parts = (
            [f"not connected: {why_unreached(why)}" if why else "" for why in reasons],
            np.select([built, self.flags("fixed")], ["built already", "exists already"], "").tolist(),
            np.append(self.links.note, "")[self.link_row],
            np.where(self.flags("unprotected"), "no spare covers the site", "").tolist(),
        )
        return ["; ".join(filter(None, said)) for said in zip(*parts, strict=True)]

    @property
    def uplink(self) -> Any:
        return np.append(self.words("id"), "")[self.uplink_row]

    @property
    def medium(self) -> Words:
        return np.append(self.links.medium, "")[self.link_row]

    def of_uplinks(self, name: str) -> Floats:
        return np.append(self.links.numbers(name), np.nan)[self.link_row]

    def of_steps(self, name: str) -> Floats:
        """A column of rollout.csv, at each step's site."""
        values = np.full(len(self), np.nan)
        values[[self.row[step["id"]] for step in self._steps]] = [float(step[name]) for step in self._steps]
        return values


def whole(values: Floats) -> Any:
    """A column of whole numbers that may have empty cells."""
    return pd.arrays.IntegerArray(np.nan_to_num(values).round().astype(np.int64), np.isnan(values))


def floored(values: Floats, digits: int = 1) -> Floats:
    """Rounded down, so that a blocked link never reads 0, nor an availability more than it is."""
    return np.asarray(np.floor(np.round(values * 10**digits, 6)) / 10**digits)
