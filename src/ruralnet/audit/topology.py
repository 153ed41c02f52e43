"""A plan's two tables, checked and turned into arrays: where things stand, and what links to what."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import shapely

from ruralnet.config.engineering import Radio
from ruralnet.model.catalogue import LOCAL, Catalogue
from ruralnet.model.checked_table import CheckedTable
from ruralnet.model.heights import own_heights_m
from ruralnet.model.plan import KINDS, ROLES, Plan
from ruralnet.model.projection import WGS84, geodesic_m
from ruralnet.model.records import UNREACHED, Bools, Floats, Ints, Words
from ruralnet.model.trees import LoopError, roots_and_hops
from ruralnet.support.errors import StudyError

SAME_SITE_M = 100.0  # as far as an Ethernet cable runs
ROUTE_END_M = 1.0


@dataclass(frozen=True)
class NodeArrays:
    """Numbered in the order of `KINDS`. `row` is where each stands in `columns`."""

    columns: CheckedTable
    row: Ints
    id: Words
    kind: Words
    lonlat: Floats
    height_m: Floats
    ap_count: int
    relay_count: int
    site_count: int
    """APs and relays, which each take one uplink."""

    ntbs: slice

    @classmethod
    def of(cls, plan: Plan, radio: Radio) -> Self:
        columns = CheckedTable(plan.nodes, "nodes", ["id", "kind"])
        ids = columns.words("id")
        kind = columns.words("kind")
        columns.refuse(ids == "", "it has no id")
        columns.refuse(pd.Index(ids).duplicated(), "another node has this id")
        columns.refuse(~np.isin(kind, KINDS), f"its kind is '{{}}'; use one of {', '.join(KINDS)}", kind)
        height_m = columns.amounts("height_m")
        usual_m = np.where(kind == "tower", radio.tower_height_m, radio.ap_height_m)
        height_m = np.where(np.isnan(height_m), usual_m, height_m)
        row = np.concatenate([np.flatnonzero(kind == each) for each in KINDS])
        aps, relays, ntbs = (int((kind == each).sum()) for each in ("ap", "relay", "ntb"))
        lonlat = columns.positions()[row]
        sites = aps + relays
        return cls(
            columns,
            row,
            ids[row],
            kind[row],
            lonlat,
            height_m[row],
            aps,
            relays,
            sites,
            slice(sites, sites + ntbs),
        )

    @cached_property
    def own_height_m(self) -> Floats:
        """From which each AP covers people; NaN where that is its kind's `access.height_m`."""
        return own_heights_m(self.columns.table)[self.row[: self.ap_count]]

    def flags(self, name: str) -> Bools:
        return self.columns.flags(name)[self.row]

    def amounts(self, name: str) -> Floats:
        return self.columns.amounts(name)[self.row]

    def existing(self, name: str, otherwise: Floats | float) -> Floats:
        """What each node has already: its `built_<name>`, or `otherwise` if it is `built`; else NaN."""
        given = self.amounts(f"built_{name}")
        return np.where(np.isnan(given) & self.flags("built"), otherwise, given)

    def existing_units(self, name: str) -> Ints:
        """The terminals or access radios that each node has already. An audited plan lists them as `name`."""
        listed = np.nan_to_num(
            self.columns.amounts(name, among=self.columns.flags("built"))[self.row], nan=1.0
        )
        return np.nan_to_num(self.existing(name, listed)).astype(np.int64)


@dataclass(frozen=True)
class LinkArrays:
    """The uplink of each AP and relay, and then the backups.

    A link with an end that reaches no BN is not built: a backup is then left out, and an uplink's `source`
    and `row` are `UNREACHED`.
    """

    columns: CheckedTable
    row: Ints
    source: Ints
    target: Ints
    medium: Words
    length_m: Floats
    routes: dict[int, Floats]
    """From source to target, for the links that do not run straight."""

    root: Ints
    hops: Ints

    @classmethod
    def of(cls, plan: Plan, nodes: NodeArrays, catalogue: Catalogue) -> Self:
        columns = CheckedTable(plan.links, "links", ["source", "target", "medium"])
        medium = columns.words("medium")
        role = columns.words("role")
        columns.refuse(~np.isin(role, ["", *ROLES]), f"its role is '{{}}'; use {' or '.join(ROLES)}", role)
        spare = role == "backup"
        source, target = _ends(columns, nodes, spare)
        columns.refuse(medium == "", "it has no medium")
        is_beam = np.isfinite(catalogue.of_links(medium, "frequency_ghz"))
        start = nodes.lonlat[source]
        end = nodes.lonlat[target]
        length_m = geodesic_m(*start.T, *end.T)
        routes = _routes(columns, start, end, is_beam)
        for link, route in routes.items():
            length_m[link] = WGS84.line_length(*route.T)
        columns.refuse(
            (medium == LOCAL) & ((nodes.kind[source] != "ntb") | (length_m > SAME_SITE_M)),
            "a local link joins an NTB to the AP on its site, and this one runs {:,.0f} m from {}; "
            "move the two together, or give it another medium",
            length_m,
            nodes.id[source],
        )

        row = np.full(nodes.site_count, UNREACHED)
        row[target[~spare]] = np.flatnonzero(~spare)
        try:
            root, hops = roots_and_hops(np.append(source, UNREACHED)[row])
        except LoopError as loop:
            raise StudyError(f"links: the uplinks form a loop through {nodes.id[loop.node]}") from None
        row[root == UNREACHED] = UNREACHED
        live = np.append(root != UNREACHED, np.ones(len(nodes.id) - nodes.site_count, dtype=bool))
        backups = np.flatnonzero(spare & live[source] & live[target])
        row = np.append(row, backups)
        return cls(
            columns,
            row,
            np.append(source, UNREACHED)[row],
            np.append(np.arange(nodes.site_count), target[backups]),
            np.append(medium, "")[row],
            np.append(length_m, np.nan)[row],
            {link: routes[at] for link, at in enumerate(row.tolist()) if at in routes},
            root,
            hops,
        )

    @property
    def parent(self) -> Ints:
        """The far end of each AP's and relay's uplink."""
        return self.source[: len(self.root)]

    @property
    def reached(self) -> Bools:
        return self.parent != UNREACHED

    @property
    def backups(self) -> Ints:
        return np.arange(len(self.root), len(self.row))

    @property
    def built(self) -> Bools:
        return np.append(self.columns.flags("built"), False)[self.row]


def _ends(columns: CheckedTable, nodes: NodeArrays, spare: Bools) -> tuple[Ints, Ints]:
    ids = pd.Index(nodes.id)
    ends = []
    for key in ("source", "target"):
        names = columns.words(key)
        ends.append(ids.get_indexer(pd.Index(names)))
        columns.refuse(ends[-1] == UNREACHED, f"its {key} '{{}}' is not among the nodes", names)
    source, target = ends
    columns.refuse(
        target >= nodes.site_count, "its target is no AP or relay; `source` is the end nearer the BN"
    )
    columns.refuse(
        pd.Index(np.where(spare, UNREACHED, target)).duplicated() & ~spare,
        "this site has two uplinks; `source` is the end nearer the BN, and a spare's `role` is backup",
    )
    columns.refuse(spare & (source == target), "a backup must join two nodes")
    return source, target


def _routes(columns: CheckedTable, start: Floats, end: Floats, is_beam: Bools) -> dict[int, Floats]:
    """The lines that bend. A line of two points says nothing that the nodes do not, so it is never read."""
    if (shapes := columns.shapes()) is None:
        return {}
    routes = {}
    bends = shapely.get_num_coordinates(shapes) > 2
    torn = np.zeros_like(bends)
    astray = np.zeros_like(bends)
    columns.refuse(bends & is_beam, "a beam runs straight, and its line bends; clear its geometry")
    for link in np.flatnonzero(bends).tolist():
        line = shapely.line_merge(shapes[link])
        torn[link] = line.geom_type != "LineString"
        if not torn[link]:
            points = shapely.get_coordinates(line)
            ends = np.array([start[link], end[link]])
            off_m = [geodesic_m(*way[[0, -1]].T, *ends.T).max() for way in (points, points[::-1])]
            astray[link] = not min(off_m) <= ROUTE_END_M
            routes[link] = points if off_m[0] <= off_m[1] else points[::-1]
    columns.refuse(torn, "its route must be one unbroken line")
    columns.refuse(astray, "its route does not end at its two nodes; redraw it, or clear its geometry")
    return routes
