"""A solver's `Forest` as a plan's tables, and back."""

from typing import Any

import numpy as np
import pandas as pd

from ruralnet.model.catalogue import LOCAL
from ruralnet.model.node_ids import node_ids
from ruralnet.model.projection import LocalProjection
from ruralnet.model.records import UNREACHED, Floats, Forest, Ints, Words, as_points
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
    ap_lonlat, tower_lonlat = (table[["lon", "lat"]].to_numpy(float) for table in (aps, towers))
    ntbs = _ntbs(forests, ap_lonlat, plane)
    # Every node of every plan once, of which each plan takes its rows: pandas is slow by steps.
    kinds = {"ap": aps, "tower": towers, "ntb": ntbs}
    pool = pd.concat([table.assign(kind=kind) for kind, table in kinds.items()], ignore_index=True)
    pool = pool.reindex(columns=list(types)).astype(types)
    far = pool.get("beyond_margin", pd.Series(False, pool.index)).to_numpy(bool, na_value=False)
    lonlat, parts = np.vstack([ap_lonlat, tower_lonlat, ntbs[["lon", "lat"]].to_numpy(float)]), []
    first_ntb = len(aps) + len(towers)
    for label, forest in forests.items():
        last_ntb = first_ntb + len(forest.ntb_xy)
        rows = np.r_[: len(aps), first_ntb:last_ntb, len(aps) : len(aps) + len(towers)]
        part = _uplinks(forest, rows, lonlat[rows]) | {"plan": np.full(len(rows), label)}
        listed = ~far[rows] | np.isin(rows, part["uplink"])
        parts.append({name: values[listed] for name, values in part.items()})
        first_ntb = last_ntb
    flat = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    ids, unreached = pool["id"].array, flat["root"] == UNREACHED
    columns = {name: pool[name].array.take(flat["row"]) for name in types}
    if not far[flat["row"]].any():
        columns.pop("beyond_margin", None)
    columns["root"] = ids.take(flat["root"], allow_fill=True)  # UNREACHED (-1) becomes null
    columns["hops"] = pd.arrays.IntegerArray(flat["hops"], unreached)
    columns["uplink"] = ids.take(flat["uplink"], allow_fill=True)
    if "step" in flat:
        columns[step_name] = pd.arrays.IntegerArray(flat["step"], unreached)
    columns |= {name: text_column(flat[name]) for name in ("medium", "unreached_reason")}
    return pd.DataFrame(columns | {"plan": flat["plan"]})


def text_column(words: Words) -> Any:
    """Empty words become empty cells."""
    return pd.array([word or None for word in words.tolist()], dtype=pd.StringDtype())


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


def _ntbs(forests: dict[str, Forest], ap_lonlat: Floats, plane: LocalProjection) -> pd.DataFrame:
    ntb_xy = np.vstack([as_points(forest.ntb_xy, "ntb_xy") for forest in forests.values()])
    lonlat = np.column_stack(plane.to_lonlat(ntb_xy))
    # An NTB at an AP takes that AP's very coordinates, so that the link between them has length 0.
    hosts = dict(zip(map(tuple, plane.to_xy(*ap_lonlat.T).tolist()), ap_lonlat, strict=True))
    for row, xy in enumerate(ntb_xy.tolist()):
        lonlat[row] = hosts.get(tuple(xy), lonlat[row])
    ids = [name for forest in forests.values() for name in node_ids("ntb", len(forest.ntb_xy))]
    return pd.DataFrame({"id": ids, "lon": lonlat[:, 0], "lat": lonlat[:, 1]})


def _uplinks(forest: Forest, rows: Ints, lonlat: Floats) -> dict[str, np.ndarray]:
    """Columns for a forest's nodes, in which a node is known by its entry of `rows`."""
    count, parent = len(forest.parent), forest.parent
    root, hops = roots_and_hops(parent)
    medium: Any = forest.medium
    if medium is None:  # a method that knows nothing of media links by radio
        from_ntb = (parent >= count) & (parent < count + len(forest.ntb_xy))
        local = from_ntb & (lonlat[parent] == lonlat[:count]).all(axis=1)
        medium = np.select([parent == UNREACHED, local], ["", LOCAL], "radio")
    reasons = forest.unreached_reason
    if reasons is None:
        reasons = ("no_bn" if len(rows) == count else "",) * count

    def with_bns(per_ap: Any, fill: Any) -> np.ndarray:
        return np.array([*per_ap, *[fill] * (len(rows) - count)], dtype=type(fill))

    row_of = np.append(rows, UNREACHED)
    return {
        "row": rows,
        "root": np.append(row_of[root], rows[count:]),
        "hops": with_bns(hops, 0),
        "uplink": with_bns(row_of[parent], UNREACHED),
        "medium": with_bns([word or "" for word in medium], ""),
        "unreached_reason": with_bns([word or "" for word in reasons], ""),
    } | ({} if forest.step is None else {"step": with_bns(forest.step, 0)})
