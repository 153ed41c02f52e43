"""An audited plan as the tables that are published. Each is built in one go, as pandas is slow by steps."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from ruralnet.audit.bill import TOTALS
from ruralnet.audit.network import Network
from ruralnet.audit.rollout import Rollout
from ruralnet.model.forests import text_column
from ruralnet.model.projection import wrap_lon
from ruralnet.model.records import UNREACHED, Bools, Floats, Ints, Words
from ruralnet.model.traffic import BPS_PER_MBPS


def nodes_table(network: Network, reasons: Words) -> pd.DataFrame:
    nodes, uplinks = network.nodes, network.uplinks
    bns = np.arange(nodes.ap_count, len(nodes.id))
    root = np.append(uplinks.root, bns)
    terminals, utilisation = np.zeros(len(root), dtype=np.int64), np.full(len(root), np.nan)
    terminals[nodes.ntbs] = network.terminals
    utilisation[nodes.ntbs] = network.load_bps[nodes.ntbs] / network.ntb_capacity_bps
    before = {
        "id": text_column(nodes.id),
        "kind": text_column(nodes.kind),
        "lon": nodes.lonlat[:, 0],
        "lat": nodes.lonlat[:, 1],
        "name": None,
        "served": np.append(network.coverage.served, np.full(len(bns), np.nan)),
        "fixed": None,
        "height_m": nodes.height_m,
        "root": text_column(np.append(nodes.id, "")[root]),
        "hops": _whole(np.append(uplinks.hops, np.zeros_like(bns)), root != UNREACHED),
    }
    after = {
        "unreached_reason": text_column(np.append(reasons, np.full(len(bns), ""))),
        "load_mbps": network.load_bps / BPS_PER_MBPS,
        "people_cut_off": network.people,
        "utilisation": utilisation,
        "terminals": _whole(terminals, nodes.kind == "ntb"),
    }
    if network.access_radios is not None:
        after["access_radios"] = _whole(
            np.append(network.access_radios, np.zeros_like(bns)), nodes.kind == "ap"
        )
    counted = [name for name, values in (before | after).items() if values is not None]
    others = nodes.columns.others([*counted, "access_radios"])
    columns = before | {name: values.take(nodes.row) for name, values in others.items()} | after
    return pd.DataFrame({name: values for name, values in columns.items() if values is not None})


def links_table(network: Network, clearance_m: Floats) -> pd.DataFrame:
    nodes, uplinks = network.nodes, network.uplinks
    aps = np.flatnonzero(uplinks.reached)
    columns = {
        "source": text_column(nodes.id[uplinks.parent[aps]]),
        "target": text_column(nodes.id[aps]),
        "length_m": uplinks.length_m[aps],
        "medium": text_column(uplinks.medium[aps]),
        "clearance_m": clearance_m[aps],
        "load_mbps": network.load_bps[aps] / BPS_PER_MBPS,
        "utilisation": network.link_utilisation[aps],
        "people_cut_off": network.people[aps],
    }
    others = uplinks.columns.others(list(columns))
    return pd.DataFrame(columns | {name: values.take(uplinks.row[aps]) for name, values in others.items()})


def link_lines(network: Network) -> Any:
    """A shapely line for each row of `links_table`."""
    lonlat, uplinks = network.nodes.lonlat, network.uplinks
    aps = np.flatnonzero(uplinks.reached)
    start, end = lonlat[uplinks.parent[aps]], lonlat[aps]
    # A link across the antimeridian runs past 180°, rather than round the world.
    end[:, 0] = wrap_lon(end[:, 0], start[:, 0])
    lines = shapely.linestrings(np.stack([start, end], axis=1))
    for ap, route in uplinks.routes.items():
        lines[np.searchsorted(aps, ap)] = shapely.LineString(route)
    return lines


def bill_table(bill: dict[str, np.ndarray]) -> pd.DataFrame:
    digits = {"quantity": 6} | dict.fromkeys(TOTALS, 2)
    return pd.DataFrame(bill | {name: bill[name].round(count) for name, count in digits.items()})


def rollout_table(network: Network, steps: Rollout) -> pd.DataFrame:
    nodes, uplinks, population = network.nodes, network.uplinks, network.coverage.metrics["population"]
    budget_usd = network.catalogue.costs.budget_usd
    total_usd, total_covered = np.cumsum(steps.cost_usd).round(2), np.cumsum(steps.covered)
    return pd.DataFrame(
        {
            "step": np.arange(len(steps.ap)) + 1,
            "id": text_column(nodes.id[steps.ap]),
            "lon": nodes.lonlat[steps.ap, 0],
            "lat": nodes.lonlat[steps.ap, 1],
            "uplink": text_column(nodes.id[uplinks.parent[steps.ap]]),
            "medium": text_column(uplinks.medium[steps.ap]),
            "added_terminals": steps.terminals,
            "added_cost_usd": steps.cost_usd.round(2),
            "added_covered": steps.covered.round(6),
            "total_cost_usd": total_usd,
            "total_covered": total_covered.round(6),
            "total_coverage": np.minimum(total_covered / population, 1.0).round(9) if population else 1.0,
            "within_budget": total_usd <= (np.inf if budget_usd is None else budget_usd),
        }
    )


def _whole(values: Ints, known: Bools) -> Any:
    return pd.arrays.IntegerArray(values, ~known)
