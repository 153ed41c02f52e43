"""A survey's rows, checked against the plan that they speak of and against each other."""

from typing import Any

import numpy as np
import pandas as pd

from ruralnet.config.base import suggest
from ruralnet.model.checked_table import CheckedTable
from ruralnet.model.decisions import DECISIONS, SAME_PLACE_M, decisions_table, refusal_at, those_to
from ruralnet.model.node_ids import highest_ids
from ruralnet.model.plan import Plan
from ruralnet.model.projection import geodesic_m
from ruralnet.support.errors import StudyError

REFUSED_M = 100.0
DRAGGED_M = 20.0
FARTHEST_MOVE_M = 50_000.0
AT_ODDS = {"keep": ("move", "refuse"), "move": ("keep", "refuse"), "refuse": ("keep", "move")}
MOST_FAULTS = 8


def decided(survey: pd.DataFrame | None, revises: Plan | None, built: Plan | None) -> pd.DataFrame | None:
    """All that earlier surveys decided, and then this one's rows; None if there has been no survey."""
    earlier = [plan for plan in (built, revises) if plan is not None]
    handed_on = [plan.decisions.assign(is_new=False) for plan in earlier if plan.decisions is not None]
    if survey is None and revises is None and not handed_on:
        return None
    ids = [*(id_ for plan in earlier for id_ in plan.nodes.id)]
    ids += [id_ for table in handed_on for id_ in those_to(table, "used").id]
    used = decisions_table({"decision": "used", "id": highest_ids(ids), "is_new": False})
    new = (
        decisions_table()
        if survey is None
        else _Reader(survey, earlier[-1] if earlier else None, built).rows()
    )
    old = pd.concat([decisions_table(), *handed_on]).drop_duplicates()
    return decisions_table(pd.concat([old[old.decision != "used"], used, new]))


class _Reader:
    def __init__(self, survey: pd.DataFrame, plan: Plan | None, built: Plan | None) -> None:
        self.survey = survey
        self.plan = plan
        self.nodes = {} if plan is None else {row.id.casefold(): row for row in plan.nodes.itertuples()}
        self.stands = set() if built is None else {(row.lon, row.lat) for row in built.nodes.itertuples()}
        self.faults: list[str] = []

    def rows(self) -> pd.DataFrame:
        table = CheckedTable(self.survey, "survey", ["decision"])
        given: dict[str, Any] = {key: table.words(key) for key in ("decision", "id", "to", "name", "where")}
        given |= {key: table.amounts(key) for key in ("radius_m", "height_m", "site_usd")}
        given |= dict(zip(("lon", "lat"), table.positions(needed=False).T, strict=True))
        given["on_grid"] = self.survey.reindex(columns=["on_grid"]).on_grid.to_numpy(object)
        rows = []
        for label, row in zip(self.survey.index, pd.DataFrame(given).to_dict("records"), strict=True):
            row["where"] = row["where"] or f"survey, row {label}"
            row["decision"] = row["decision"].strip().lower()
            try:
                rows += [self._resolved(row) | {"is_new": True}] if row["decision"] else []
            except StudyError as error:
                self.faults.append(f"{row['where']}: {error}")
        found = decisions_table(rows)
        self._find_dragged(pd.DataFrame(given))
        self._find_contradictions(found)
        if self.faults:
            more = len(self.faults) - MOST_FAULTS
            raise StudyError("\n".join([*self.faults[:MOST_FAULTS], *[f"and {more} more"] * (more > 0)]))
        return found

    def _resolved(self, row: dict[Any, Any]) -> dict[Any, Any]:
        decision = row["decision"]
        if decision not in DECISIONS:
            raise StudyError(f"unknown decision {decision!r}; {suggest(decision, DECISIONS)}")
        has_position = not np.isnan([row["lon"], row["lat"]]).any()
        if decision == "refuse" and np.isnan(row["radius_m"]):
            row["radius_m"] = REFUSED_M
        if decision == "offer" or (decision == "refuse" and not row["id"]):
            if not has_position:
                raise StudyError(f"`{decision}` needs a position" + ", or an id" * (decision == "refuse"))
            return row | {"name": row["name"] or row["id"] or None, "id": None}
        node = self._node(row["id"], "`id`")
        row |= {"id": node.id, "kind": node.kind}
        place = {"lon": node.lon, "lat": node.lat}
        if decision in ("blocked", "clear"):
            other = self._node(row["to"] or self._uplink_of(node.id), "`to`")
            if other is node:
                raise StudyError("a link needs two different sites")
            return row | place | {"to": other.id, "to_lon": other.lon, "to_lat": other.lat}
        if decision != "keep" and node.kind != "tower" and (node.lon, node.lat) in self.stands:
            raise StudyError(f"{node.id} is built already, so it can only be kept")
        if decision == "move":
            apart_m = geodesic_m(node.lon, node.lat, row["lon"], row["lat"])[0] if has_position else 0.0
            if apart_m < SAME_PLACE_M:
                raise StudyError(f"`move` needs a new position for {node.id}")
            if apart_m > FARTHEST_MOVE_M:
                raise StudyError(
                    f"{node.id} would move {apart_m / 1000:,.0f} km; check the order of lon and lat"
                )
            return row | place | {"to_lon": row["lon"], "to_lat": row["lat"]}
        return row | place

    def _node(self, id_: str, column: str) -> Any:
        if not id_.strip():
            raise StudyError(f"{column} is empty, and this decision needs it")
        if self.plan is None:
            raise StudyError(f"it names {id_!r}, and there is no plan to find it in; set `revises`")
        if (node := self.nodes.get(id_.strip().casefold())) is None:
            ids = [node.id for node in self.nodes.values()]
            bare = {each.replace("-0", "-").replace("-0", "-"): each for each in ids}
            hint = f"; did you mean {bare[id_.lower()]!r}?" if id_.lower() in bare else ""
            raise StudyError(f"the earlier plan has no site {id_!r}{hint}")
        return node

    def _uplink_of(self, id_: str) -> str:
        assert self.plan is not None
        links = self.plan.links
        own = links[(links.target == id_) & (links.medium != "local")]
        return str(own.source.iloc[0]) if len(own) else ""

    def _find_dragged(self, rows: pd.DataFrame) -> None:
        """A site at a new place with no decision is a slip, unless all are, as in a sheet that rounded
        them."""
        rows = rows[(rows.decision == "") & rows.id.str.casefold().isin(self.nodes) & rows.lon.notna()]
        places = np.reshape(
            [(node.lon, node.lat) for node in map(self.nodes.__getitem__, rows.id.str.casefold())], (-1, 2)
        )
        dragged = rows[geodesic_m(places[:, 0], places[:, 1], rows.lon, rows.lat) > DRAGGED_M]
        for row in dragged.itertuples() if 2 * len(dragged) <= len(rows) else ():
            self.faults.append(
                f"{row.where or 'survey'}: {row.id} has a new position and no decision; write `move`"
            )

    def _find_contradictions(self, rows: pd.DataFrame) -> None:
        said: dict[Any, Any] = {}
        for row in rows.itertuples():
            if row.decision in ("blocked", "clear"):
                first = said.setdefault(frozenset([(row.lon, row.lat), (row.to_lon, row.to_lat)]), row)
                differs = first.decision != row.decision
            elif row.decision == "offer" or pd.isna(row.id):
                continue
            else:  # an NTB and the AP on its site are one place
                first = said.setdefault((row.lon, row.lat, row.kind == "tower"), row)
                elsewhere = row.decision == "move" and (first.to_lon, first.to_lat) != (
                    row.to_lon,
                    row.to_lat,
                )
                differs = first.decision in AT_ODDS[str(row.decision)] or elsewhere
            if differs:
                self.faults.append(
                    f"{row.where}: `{row.decision}` for {row.id} contradicts `{first.decision}` "
                    f"for {first.id} ({first.where})"
                )
        wanted = those_to(rows, "keep", "move", "offer")
        wanted = wanted[wanted.kind.fillna("") != "tower"]
        lonlat = np.column_stack([wanted.to_lon.fillna(wanted.lon), wanted.to_lat.fillna(wanted.lat)])
        for row, label in zip(wanted.itertuples(), refusal_at(rows, lonlat), strict=True):
            if label >= 0 and not any(fault.startswith(str(row.where)) for fault in self.faults):
                refusal = rows.loc[label]
                if (refusal.lon, refusal.lat) != (row.lon, row.lat) or row.decision == "offer":
                    self.faults.append(
                        f"{row.where}: `{row.decision}` is for a place within the {refusal.radius_m:g} m "
                        f"that `refuse` bars ({refusal['where']})"
                    )
