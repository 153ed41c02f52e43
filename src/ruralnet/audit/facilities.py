"""Which schools, clinics and other places a plan connects, and why not the others."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from ruralnet.audit.topology import NodeArrays
from ruralnet.model.cells import Cells
from ruralnet.model.checked_table import CheckedTable, text_column
from ruralnet.model.node_ids import node_ids
from ruralnet.model.plan import Plan
from ruralnet.model.reach import Reach
from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.physics.kinds import ApKinds

WHY_NOT_CONNECTED = {
    "no_allowed_site": "no AP may stand within range of it",
    "no_site_reaches": "no site was found from which an AP reaches it",
    "ap_unreached": "the AP that reaches it has no backhaul",
    "hidden": "an AP is within range, but does not reach it over the terrain",
    "too_far": "no AP is within range",
}
OUT_OF_REACH = ("no_allowed_site", "no_site_reaches")
"""The reasons that only a placement can know, and which the audit therefore hands on."""

NO_FACILITIES = pd.DataFrame({"lon": [], "lat": []})


class Facilities(NamedTuple):
    """A facility is a point, with its antenna as high as a person's."""

    columns: CheckedTable
    lonlat: Floats
    reach: Reach
    in_range: Bools

    sight: Reach | None = None
    """What each AP sees, where some cover a disc over known terrain, and so may count what hills hide."""

    is_disc: Bools | None = None
    """For each AP."""

    @classmethod
    def of(cls, plan: Plan, nodes: NodeArrays, kinds: ApKinds) -> Self:
        columns = CheckedTable(
            NO_FACILITIES if plan.facilities is None else plan.facilities, "facilities", []
        )
        lonlat = columns.positions()
        aps = nodes.lonlat[: nodes.ap_count]
        if not (len(lonlat) and len(aps)):
            return cls(columns, lonlat, Reach.of_nobody(), np.zeros(len(lonlat), dtype=bool))
        reach, discs = (
            each.model(plan.terrain).reach(Cells(lonlat), aps) for each in (kinds, kinds.by("disc"))
        )
        in_range = np.isin(np.arange(len(lonlat)), discs.user_row)
        is_disc = np.array([kind.propagation == "disc" for kind in kinds.kinds])[kinds.which]
        if plan.terrain is None or not is_disc.any():
            return cls(columns, lonlat, reach, in_range)
        sight = kinds.by("sight").model(plan.terrain).reach(Cells(lonlat), aps)
        return cls(columns, lonlat, reach, in_range, sight, is_disc)

    @property
    def server(self) -> Ints:
        """The AP that each belongs to once all are built, or -1."""
        server = np.full(len(self.lonlat), -1)
        server[self.reach.user_row[self.reach.serves]] = self.reach.ap_row[self.reach.serves]
        return server

    def table(self, nodes: NodeArrays, reached: Bools, serving: Ints | None) -> pd.DataFrame:
        """`reached` marks the APs that have a backhaul. Any of those that reaches a facility connects it.

        `serving` is the AP that has room for each one's traffic, or -1; None if that is unknown.
        """
        rows = np.arange(len(self.lonlat))
        live = np.flatnonzero(reached[self.reach.ap_row])
        served, first = np.unique(self.reach.user_row[live], return_index=True)
        ap = np.full(len(rows), -1)
        ap[served] = self.reach.ap_row[live[first]]
        if serving is not None:
            ap = np.where(serving >= 0, serving, ap)
        given = self.columns.words("reason")
        ids = self.columns.words("id")
        reason = np.select(
            [ap >= 0, np.isin(rows, self.reach.user_row), np.isin(given, OUT_OF_REACH), self.in_range],
            ["", "ap_unreached", given, "hidden"],
            "too_far",
        )
        columns = {
            "name": text_column(self.columns.words("name")),
            "kind": text_column(self.columns.words("kind")),
            "lon": self.lonlat[:, 0],
            "lat": self.lonlat[:, 1],
            "connected": ap >= 0,
            "ap": text_column(np.append(nodes.id, "")[ap]),
            "reason": text_column(reason),
            "id": text_column(np.where(ids == "", node_ids("facility", len(ids)), ids)),
            "served": pd.array([None] * len(rows) if serving is None else serving >= 0, "boolean"),
        }
        if self.sight is not None and self.is_disc is not None:
            is_seen = np.isin(rows, self.sight.user_row[reached[self.sight.ap_row]])
            columns["hidden"] = (ap >= 0) & self.is_disc[ap] & ~is_seen
        return pd.DataFrame(columns | self.columns.others([*columns, "hidden"]))

    def metrics(self, table: pd.DataFrame) -> dict[str, int | None]:
        """Empty for a plan that was given no list."""
        counts = {
            "facilities": len(table),
            "facilities_connected": int(table["connected"].sum()),
            "facilities_served": None if table["served"].hasnans else int(table["served"].sum()),
        }
        if "hidden" in table:
            counts["facilities_hidden"] = int(table["hidden"].sum())
        return dict.fromkeys(counts) if self.columns.table is NO_FACILITIES else counts
