"""The two forms of a network: a `Plan`'s tables, and the `Forest` of arrays that solvers take and return."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from ruralnet.model.catalogue import LOCAL, MULTIPOINT
from ruralnet.model.checked_table import CheckedTable, with_lines
from ruralnet.model.heights import height_columns, own_heights_m
from ruralnet.model.node_ids import node_ids
from ruralnet.model.plan import KINDS, Plan
from ruralnet.model.projection import LocalProjection, found_among
from ruralnet.model.records import UNREACHED, Backup, Floats, Forest, as_points

NODE_TYPES = {
    "id": "string",
    "kind": "string",
    "lon": "float64",
    "lat": "float64",
    "name": "string",
    "served": "float64",
    "fixed": "boolean",
    "height_m": "float64",
    "beyond_margin": "boolean",
    "site_usd": "float64",
    "ap_kind": "string",
    "sectors": "string",
    "capacity_mbps": "float64",
    "yearly_usd": "float64",
    "is_fibre": "boolean",
    "on_grid": "boolean",
    "built_height_m": "float64",
    "built_access_radios": "Int64",
}
"""The columns that a plan's nodes take over from the tables of APs and towers."""


def plan_of(
    forest: Forest,
    aps: pd.DataFrame,
    towers: pd.DataFrame,
    plane: LocalProjection,
    step_name: str = "step",
    relay_sites: pd.DataFrame | None = None,
) -> Plan:
    """A forest of these APs and towers, as tables. A tower beyond the margin is listed only if it is used."""
    relays = new_nodes("relay", forest.relay_xy, plane, relay_sites)
    ntbs = new_nodes("ntb", forest.ntb_xy, plane, aps.filter(["lon", "lat", "on_grid"]))
    tables = [table.assign(kind=kind) for kind, table in zip(KINDS, (aps, relays, ntbs, towers), strict=True)]
    nodes = pd.concat(tables, ignore_index=True).filter(list(NODE_TYPES))
    nodes = nodes.astype({name: NODE_TYPES[name] for name in nodes})
    lonlat = nodes[["lon", "lat"]].to_numpy()
    links = _links(forest, lonlat)
    sites = len(forest.parent)

    if forest.height_m is not None and not np.isnan(forest.height_m).all():
        height_m = pd.Series(forest.height_m).reindex(nodes.index).to_numpy(copy=True)
        local = links[links.medium == LOCAL]  # an NTB shares the mast of the AP on its site
        height_m[local.source] = height_m[local.target]
        nodes["height_m"] = np.where(np.isnan(height_m), nodes.get("height_m", np.nan), height_m)
    own_m = own_heights_m(aps)
    if "height_m" in nodes or not np.isnan(own_m).all():
        mast_m = nodes.reindex(columns=["height_m"]).height_m.to_numpy()[: len(aps)]
        nodes = nodes.assign(**{key: pd.Series(m) for key, m in height_columns(own_m, mast_m).items()})
    if forest.step is not None:
        steps = pd.Series(forest.step, dtype="Int64").mask(forest.parent == UNREACHED)
        nodes[step_name] = steps.reindex(nodes.index, fill_value=0)
    nodes["unreached_reason"] = pd.Series(forest.unreached_reason or (), dtype="string")
    if links.built.any():
        stand = links[links.built]
        nodes["built"] = pd.array(nodes.index.isin([*stand.source, *stand.target[stand.role == "uplink"]]))
    if forest.built_terminals is not None and forest.built_terminals.any():
        terminals = np.pad(forest.built_terminals, (sites, len(towers)))
        nodes["built_terminals"] = pd.array(terminals, "Int64")

    ends = {end: nodes.id.array.take(links[end]) for end in ("source", "target")}
    table = links.assign(**ends).drop(columns=["route"] if links.built.any() else ["route", "built"])
    if forest.sector is not None:
        sector = pd.Series(forest.sector[links.target], dtype="Int64")
        table["sector"] = sector.where((sector >= 0) & (links.role == "uplink"))
    if links.route.notna().any():
        lines = map(_line, links.route, lonlat[links.source], lonlat[links.target], [plane] * len(links))
        table = with_lines(table, list(lines))
    if "beyond_margin" in nodes:
        nodes = nodes[~nodes.beyond_margin.fillna(False) | nodes.index.isin(links.source)]
        nodes = nodes if nodes.beyond_margin.any() else nodes.drop(columns="beyond_margin")
    return Plan(nodes, table)


def forest_of(
    plan: Plan, plane: LocalProjection, ap_xy: Floats | None = None, tower_xy: Floats | None = None
) -> Forest:
    """A plan whose nodes have `lon` and `lat`, as arrays.

    With `ap_xy` and `tower_xy` the forest is of those APs and towers, which are known by where they stand. A
    link to one that is not among them is left out.
    """
    nodes = CheckedTable(plan.nodes, "nodes", [])
    kinds = nodes.words("kind")
    xy = plane.to_xy(nodes.numbers("lon"), nodes.numbers("lat"))
    number = np.full(len(kinds), UNREACHED)
    first = [0]  # the first number of each kind
    for kind, wanted_xy in zip(KINDS, (ap_xy, None, None, tower_xy), strict=True):
        own_xy = xy[kinds == kind]
        found = np.arange(len(own_xy)) if wanted_xy is None else found_among(own_xy, wanted_xy)
        number[kinds == kind] = np.where(found < 0, UNREACHED, first[-1] + found)
        first.append(first[-1] + len(own_xy if wanted_xy is None else wanted_xy))
    sites = first[2]
    is_site = (number != UNREACHED) & (number < sites)

    links = CheckedTable(plan.links, "links", [])
    ids = pd.Index(nodes.words("id"))
    source, target = (number[ids.get_indexer(links.words(end))] for end in ("source", "target"))
    kept = (source != UNREACHED) & (target != UNREACHED)
    spare = links.words("role") == "backup"
    uplink = kept & ~spare
    medium = links.words("medium")
    built = links.flags("built")
    lines = links.shapes()
    bent = np.flatnonzero(shapely.get_num_coordinates(lines) > 2).tolist()
    routes = {link: plane.to_xy(*shapely.get_coordinates(lines[link]).T) for link in bent}

    def by_site(site: np.ndarray, values: np.ndarray, otherwise: Any) -> np.ndarray:
        column = np.full(sites, otherwise, values.dtype)
        column[site] = values
        return column

    parent = by_site(target[uplink], source[uplink], UNREACHED)
    stands = by_site(number[is_site], nodes.flags("built")[is_site], False) & (parent != UNREACHED)
    terminals = np.nan_to_num(nodes.numbers("built_terminals")[kinds == "ntb"]).astype(np.int64)
    is_shared = uplink & (medium == MULTIPOINT)
    sector = np.unique(links.words("sector"), return_inverse=True)[1]
    return Forest(
        parent=parent,
        sector=by_site(target[is_shared], sector[is_shared], -1) if is_shared.any() else None,
        ntb_xy=xy[kinds == "ntb"],
        medium=tuple(by_site(target[uplink], medium[uplink], "").tolist()),
        unreached_reason=tuple(
            by_site(number[is_site], nodes.words("unreached_reason")[is_site], "").tolist()
        ),
        relay_xy=xy[kinds == "relay"],
        height_m=by_site(number[is_site], nodes.numbers("height_m")[is_site], np.nan),
        routes={int(target[link]): route for link, route in routes.items() if uplink[link]},
        built=stands if stands.any() else None,
        built_terminals=terminals if stands.any() else None,
        backups=tuple(
            Backup(
                int(source[link]), int(target[link]), str(medium[link]), routes.get(link), bool(built[link])
            )
            for link in np.flatnonzero(kept & spare).tolist()
        ),
    )


def new_nodes(
    kind: str, xy: Floats, plane: LocalProjection, sites: pd.DataFrame | None = None
) -> pd.DataFrame:
    """A node on one of `sites` takes its very coordinates and name. An NTB's link to its AP is then 0 m."""
    xy = as_points(xy, f"{kind}_xy")
    lon, lat = plane.to_lonlat(xy)
    nodes = pd.DataFrame({"id": node_ids(kind, len(xy)), "lon": lon, "lat": lat})
    if sites is None or not len(xy):
        return nodes
    row = found_among(xy, plane.xy_of(sites), 0.0)
    listed = sites.filter(["lon", "lat", "name", "on_grid"]).reset_index(drop=True)
    listed = listed.reindex(row).reset_index(drop=True)
    return nodes.assign(**listed.fillna(nodes))


def _links(forest: Forest, lonlat: Floats) -> pd.DataFrame:
    """The uplinks and then the backups, with the fields of a `Backup` and a `role`."""
    target = np.flatnonzero(forest.parent != UNREACHED)
    source = forest.parent[target]
    if forest.medium is None:  # a method that knows nothing of media links by radio
        ntb = source - len(forest.parent)
        on_site = (ntb >= 0) & (ntb < len(forest.ntb_xy)) & (lonlat[source] == lonlat[target]).all(axis=1)
        medium = np.where(on_site, LOCAL, "radio")
    else:
        medium = np.array(forest.medium, object)[target]
    built = np.zeros(len(target), bool) if forest.built is None else forest.built[target]
    uplinks = zip(source, target, medium, map(forest.routes.get, target.tolist()), built, strict=True)
    links = pd.DataFrame([*uplinks, *forest.backups], columns=Backup._fields)
    links["role"] = np.where(links.index < len(target), "uplink", "backup")
    return links.astype({"source": int, "target": int, "medium": "string", "built": "boolean"})


def _line(xy: Floats | None, start: Floats, end: Floats, plane: LocalProjection) -> Any:
    return (
        None if xy is None else shapely.LineString([start, *np.column_stack(plane.to_lonlat(xy))[1:-1], end])
    )
