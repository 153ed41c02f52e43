"""An earlier plan as a survey leaves it, and the ids that its successor keeps."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ruralnet.model.checked_table import CheckedTable, without_geometry
from ruralnet.model.decisions import is_at, refusal_at, those_to
from ruralnet.model.node_ids import next_ids
from ruralnet.model.plan import Plan
from ruralnet.model.projection import LocalProjection, lonlat_of, rows_at
from ruralnet.model.records import FormerUplinks

OF_THE_PLACE = ["name", "site_usd", "built_height_m", "access_height_m", "on_grid"]
"""What a site leaves behind when it moves."""

KEPT_RELAY_USD = 1e6


def as_surveyed(plan: Plan, decisions: pd.DataFrame) -> Plan:
    """With its sites moved, and without those that are refused. `locked` marks those that must stay."""
    nodes = without_geometry(plan.nodes).reset_index(drop=True)
    nodes = nodes.reindex(
        columns=list(dict.fromkeys([*nodes, *OF_THE_PLACE, "height_m", "planned_height_m"]))
    )
    nodes = nodes.astype({"name": "string", "on_grid": "boolean"}).assign(locked=False)
    before = nodes.copy()
    is_tower = (nodes.kind == "tower").to_numpy(bool)
    new = decisions[decisions.is_new]
    for label, row in those_to(new, "keep", "move").iterrows():
        is_it = is_at(before, new.loc[[label]]) & (is_tower == (row.kind == "tower"))
        nodes.loc[is_it, "locked"] = True
        if row.decision == "move":
            nodes.loc[is_it, ["lon", "lat"]] = row.to_lon, row.to_lat
            nodes.loc[is_it & ~is_tower, OF_THE_PLACE] = np.nan
            nodes.loc[is_it, "planned_height_m"] = nodes.height_m
        if pd.notna(row.height_m):
            nodes.loc[is_it, ["height_m", "built_height_m"]] = row.height_m
            nodes.loc[is_it, ["planned_height_m", "access_height_m"]] = np.nan
        for key in ("site_usd", "on_grid"):
            if pd.notna(row[key]):
                nodes.loc[is_it, key] = row[key]
    stands = CheckedTable(nodes, "nodes", []).flags("built")
    refused = (refusal_at(new, lonlat_of(nodes)) >= 0) & ~is_tower & ~stands
    nodes = nodes[~refused & ~nodes.id.isin(those_to(new, "refuse").id)]
    links = without_geometry(plan.links).filter(["source", "target", "medium", "role", "sector"])
    links = links.assign(role=links.get("role", "uplink"))
    return Plan(nodes, links[links.source.isin(nodes.id) & links.target.isin(nodes.id)])


def former_uplinks(earlier: Plan, plane: LocalProjection, min_saving_usd: float) -> FormerUplinks:
    """A link to a relay that must stay is kept at almost any price."""
    nodes = earlier.nodes.set_index("id")
    links = earlier.links[earlier.links.role != "backup"]
    far = nodes.loc[links.source]
    must_stay = (far.locked & (far.kind == "relay")).to_numpy(bool)
    return FormerUplinks(
        plane.xy_of(nodes.loc[links.target]),
        plane.xy_of(far),
        links.medium.to_numpy(str),
        (far.kind == "tower").to_numpy(bool),
        np.where(must_stay, KEPT_RELAY_USD, min_saving_usd),
    )


def kept_ids(places: pd.DataFrame, kind: str, earlier: Plan | None, decisions: pd.DataFrame) -> list[str]:
    """Each place takes the id of the earlier node there, or else one that was never used."""
    ids = np.full(len(places), "", object)
    if earlier is not None:
        before = earlier.nodes[earlier.nodes.kind == kind]
        row = rows_at(places, before)
        row[pd.Index(row).duplicated()] = -1
        ids[row >= 0] = before.id.to_numpy()[row[row >= 0]]
    ids[ids == ""] = next_ids(kind, int((ids == "").sum()), those_to(decisions, "used").id)
    return list(ids)


def with_kept_ids(plan: Plan, earlier: Plan | None, decisions: pd.DataFrame) -> Plan:
    """Its relays and NTBs renamed. A relay that must stay, and that no link uses, is listed all the same."""
    nodes = plan.nodes
    renamed: dict[str, str] = {}
    for kind in ("relay", "ntb"):
        own = nodes[nodes.kind == kind]
        renamed |= dict(zip(own.id, kept_ids(own, kind, earlier, decisions), strict=True))

    def rename(ids: pd.Series) -> pd.Series:
        return ids.map(lambda each: renamed.get(each, each)).astype("string")

    nodes = nodes.assign(id=rename(nodes.id))
    if earlier is not None and "locked" in earlier.nodes:
        idle = earlier.nodes[earlier.nodes.locked & (earlier.nodes.kind == "relay")]
        if len(idle := idle[~idle.id.isin(nodes.id)]):
            nodes = pd.concat([nodes, idle[["id", "kind", "lon", "lat"]]], ignore_index=True)
    links = plan.links.assign(source=rename(plan.links.source), target=rename(plan.links.target))
    return replace(plan, nodes=nodes, links=links)
