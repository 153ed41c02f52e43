"""aps.parquet and towers.parquet → uplinks.parquet, the nodes of all of one backhaul's plans."""

import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ruralnet.backhaul import connect
from ruralnet.config.backhaul import BackhaulMethod
from ruralnet.model.node_ids import node_ids
from ruralnet.model.projection import LocalProjection
from ruralnet.model.records import UNREACHED, Floats, Forest, Sites
from ruralnet.model.trees import roots_and_hops
from ruralnet.pipeline.stages.ground import terrain_from
from ruralnet.results import store
from ruralnet.support.notes import collect_notes

logger = logging.getLogger(__name__)

FAR_FROM_APS_M = 50_000
CARRIED = {"name": "string", "served": "float64", "fixed": "boolean", "height_m": "float64"}


def make_uplinks(
    settings: BackhaulMethod, aps_in: str, towers_in: str, elevation_in: Sequence[str], out: str
) -> None:
    aps, towers = store.read_table(aps_in), store.read_table(towers_in)
    plane = LocalProjection.around(aps.lon, aps.lat) if len(aps) else LocalProjection(0.0, 0.0)
    ap_xy = plane.to_xy(aps.lon, aps.lat)
    with collect_notes() as notes:
        sites = Sites(
            ap_xy,
            plane.to_xy(towers.lon, towers.lat),
            _given_ntbs(settings, plane, ap_xy),
            served=aps.served.to_numpy(float),
            tower_height_m=towers.height_m.to_numpy(float, na_value=np.nan) if "height_m" in towers else None,
            centre=(plane.lon, plane.lat),
            terrain=terrain_from(elevation_in),
        )
        forests = connect(sites, settings)
    plans = [
        _nodes(forest, aps, _ntbs(forest.ntb_xy, ap_xy, aps, plane), towers).assign(plan=label)
        for label, forest in zip(settings.ntb_labels, forests, strict=True)
    ]
    gaps = {label: forest.cost_gap_usd for label, forest in zip(settings.ntb_labels, forests, strict=True)}
    store.write_points(out, pd.concat(plans, ignore_index=True), {"notes": notes, "cost_gap_usd": gaps})


def _given_ntbs(settings: BackhaulMethod, plane: LocalProjection, ap_xy: Floats) -> Floats | None:
    given = getattr(settings, "ntb_placement", None)
    if not isinstance(given, tuple):
        return None
    ntb_xy = plane.to_xy([lon for lon, _ in given], [lat for _, lat in given])
    for site, xy in zip(given, ntb_xy, strict=True):
        if len(ap_xy) and (gap_m := np.hypot(*(ap_xy - xy).T).min()) > FAR_FROM_APS_M:
            logger.warning(
                "The NTB at %s is %.0f km from the nearest AP. Sites in ntb_placement are [lon, lat].",
                list(site),
                gap_m / 1000,
            )
    return ntb_xy


def _ntbs(ntb_xy: Floats, ap_xy: Floats, aps: pd.DataFrame, plane: LocalProjection) -> pd.DataFrame:
    lonlat = np.column_stack(plane.to_lonlat(ntb_xy))
    # An NTB at an AP takes that AP's very coordinates, so that the link between them has length 0.
    hosts = dict(zip(map(tuple, ap_xy.tolist()), aps[["lon", "lat"]].to_numpy(), strict=True))
    for row, xy in enumerate(ntb_xy.tolist()):
        lonlat[row] = hosts.get(tuple(xy), lonlat[row])
    return pd.DataFrame({"id": node_ids("ntb", len(ntb_xy)), "lon": lonlat[:, 0], "lat": lonlat[:, 1]})


def _nodes(forest: Forest, aps: pd.DataFrame, ntbs: pd.DataFrame, towers: pd.DataFrame) -> pd.DataFrame:
    kinds = {"ap": aps, "ntb": ntbs, "tower": towers}
    types = {"id": "string", "kind": "string", "lon": "float64", "lat": "float64"}
    types |= {name: dtype for name, dtype in CARRIED.items() if name in aps or name in towers}
    nodes = pd.concat(
        [table.assign(kind=kind).reindex(columns=list(types)).astype(types) for kind, table in kinds.items()],
        ignore_index=True,
    )
    bns = np.arange(len(aps), len(nodes))
    root, hops = roots_and_hops(forest.parent)
    root = np.concatenate([root, bns])

    def ids(rows: np.ndarray) -> pd.api.extensions.ExtensionArray:
        return nodes.id.array.take(rows, allow_fill=True)  # UNREACHED (-1) becomes null

    def from_bn(per_ap: np.ndarray) -> pd.Series:
        return pd.Series(np.concatenate([per_ap, np.zeros_like(bns)]), dtype="Int64").mask(root == UNREACHED)

    nodes["root"] = ids(root)
    nodes["hops"] = from_bn(hops)
    nodes["uplink"] = ids(np.concatenate([forest.parent, np.full_like(bns, UNREACHED)]))
    if forest.step is not None:
        nodes["infection_step"] = from_bn(forest.step)
    for name, words in zip(("medium", "unreached_reason"), _media_and_reasons(forest, nodes), strict=True):
        nodes[name] = pd.Series(words, dtype="string").replace("", pd.NA)
    return nodes


def _media_and_reasons(forest: Forest, nodes: pd.DataFrame) -> tuple[Sequence[str], Sequence[str]]:
    """A method that knows nothing of media links by radio, and fails only where there is no BN."""
    if forest.medium is not None and forest.unreached_reason is not None:
        return forest.medium, forest.unreached_reason
    lonlat, unreached = nodes[["lon", "lat"]].to_numpy(), forest.parent == UNREACHED
    beside = (lonlat[forest.parent] == lonlat[: len(forest.parent)]).all(axis=1)
    local = beside & (nodes.kind == "ntb").to_numpy(bool)[forest.parent]
    medium = np.select([unreached, local], ["", "local"], "radio")
    return medium.tolist(), np.where(unreached, "no_bn", "").tolist()
