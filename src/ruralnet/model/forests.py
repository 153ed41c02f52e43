"""A solver's `Forest` as a plan's tables, and back."""

import numpy as np
import pandas as pd

from ruralnet.model.catalogue import LOCAL
from ruralnet.model.node_ids import node_ids
from ruralnet.model.projection import LocalProjection
from ruralnet.model.records import UNREACHED, Forest, Ints
from ruralnet.model.trees import roots_and_hops

CARRIED = {
    "name": "string",
    "served": "float64",
    "fixed": "boolean",
    "height_m": "float64",
    "beyond_margin": "boolean",
}


def tables_of(
    forests: dict[str, Forest],
    aps: pd.DataFrame,
    towers: pd.DataFrame,
    plane: LocalProjection,
    step_name: str,
) -> pd.DataFrame:
    """The nodes of each forest under its label in `plan`, each AP with its `uplink` and that link's `medium`.

    A tower beyond the margin is listed only where it is used.
    """
    types = {"id": "string", "kind": "string", "lon": "float64", "lat": "float64"}
    types |= {name: dtype for name, dtype in CARRIED.items() if name in aps or name in towers}
    ap_lonlat = aps[["lon", "lat"]].to_numpy(float)
    # An NTB at an AP takes that AP's very coordinates, so that the link between them has length 0.
    hosts = dict(zip(map(tuple, plane.to_xy(*ap_lonlat.T).tolist()), ap_lonlat, strict=True))

    def typed(table: pd.DataFrame, kind: str) -> pd.DataFrame:
        return table.assign(kind=kind).reindex(columns=list(types)).astype(types)

    aps, towers, plans = typed(aps, "ap"), typed(towers, "tower"), []
    for label, forest in forests.items():
        lonlat = np.column_stack(plane.to_lonlat(forest.ntb_xy))
        for row, xy in enumerate(forest.ntb_xy.tolist()):
            lonlat[row] = hosts.get(tuple(xy), lonlat[row])
        ntbs = pd.DataFrame({"id": node_ids("ntb", len(lonlat)), "lon": lonlat[:, 0], "lat": lonlat[:, 1]})
        nodes = pd.concat([aps, typed(ntbs, "ntb"), towers], ignore_index=True)
        plans.append(_with_uplinks(nodes, forest, step_name).assign(plan=label))
    table = pd.concat(plans, ignore_index=True)
    if "beyond_margin" in table and not table.beyond_margin.any():
        return table.drop(columns="beyond_margin")
    return table


def nodes_and_links(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One plan's rows of `tables_of`, as the two tables of a `Plan`."""
    linked = table["uplink"].notna().to_numpy()
    columns = {"source": "uplink", "target": "id", "medium": "medium"}
    links = pd.DataFrame({name: table[column].array[linked] for name, column in columns.items()})
    return table.drop(columns=["plan", "uplink", "medium"]), links


def forest_of(nodes: pd.DataFrame, links: pd.DataFrame, plane: LocalProjection) -> Forest:
    """The view of audited tables, which list APs, then NTBs, then towers."""
    aps, ntbs = nodes[nodes.kind == "ap"], nodes[nodes.kind == "ntb"]
    uplinks = links.set_index("target").reindex(aps.id)
    return Forest(
        parent=pd.Index(nodes.id).get_indexer(uplinks.source).astype(np.int64),
        ntb_xy=plane.to_xy(ntbs.lon, ntbs.lat),
        medium=tuple(uplinks.medium.fillna("")),
        unreached_reason=tuple(aps.unreached_reason.fillna("")),
    )


def _with_uplinks(nodes: pd.DataFrame, forest: Forest, step_name: str) -> pd.DataFrame:
    count, unreached = len(forest.parent), forest.parent == UNREACHED
    parent = np.append(forest.parent, np.full(len(nodes) - count, UNREACHED))
    root, hops = roots_and_hops(forest.parent)
    root, no_bn = np.append(root, np.arange(count, len(nodes))), len(nodes) == count

    def from_bn(per_ap: Ints) -> pd.Series:
        return pd.Series(np.pad(per_ap, (0, len(nodes) - count)), dtype="Int64").mask(root == UNREACHED)

    nodes["root"], nodes["hops"] = nodes.id.array.take(root, allow_fill=True), from_bn(hops)
    nodes["uplink"] = nodes.id.array.take(parent, allow_fill=True)  # UNREACHED (-1) becomes null
    if forest.step is not None:
        nodes[step_name] = from_bn(forest.step)
    medium = forest.medium
    if medium is None:  # a method that knows nothing of media links by radio
        lonlat = nodes[["lon", "lat"]].to_numpy()
        beside = (lonlat[forest.parent] == lonlat[:count]).all(axis=1)
        local = beside & (nodes.kind == "ntb").to_numpy(bool)[forest.parent]
        medium = tuple(np.select([unreached, local], ["", LOCAL], "radio").tolist())
    reasons = ("no_bn",) * count * no_bn if forest.unreached_reason is None else forest.unreached_reason
    for name, words in (("medium", medium), ("unreached_reason", reasons)):
        nodes[name] = pd.Series([word or None for word in words], dtype="string")
    if "beyond_margin" in nodes:
        return nodes[~nodes.beyond_margin.to_numpy(bool, na_value=False) | np.isin(nodes.index, parent)]
    return nodes
