"""An audited plan as the tables that are published. Each is built in one go, as pandas is slow by steps."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from ruralnet.audit.bill import TOTALS, node_charges, total_usd
from ruralnet.audit.network import LoadedNetwork, share_of
from ruralnet.audit.power import POWER_COLUMNS, power_columns
from ruralnet.audit.rollout import Rollout
from ruralnet.audit.service.outcome import Service
from ruralnet.model.checked_table import text_column
from ruralnet.model.heights import height_columns
from ruralnet.model.projection import wrap_lon
from ruralnet.model.records import UNREACHED, Bools, Floats, Ints, Words
from ruralnet.model.traffic import BPS_PER_MBPS
from ruralnet.physics.link_budget import LinkBudget

AIR_COLUMNS = ("channel", "tx_dbm", "sinr_db")
RECOUNTED = (
    "access_radios",
    "dishes",
    "unprotected",
    "access_height_m",
    "only_on_map",
    "detour_utilisation",
    *POWER_COLUMNS,
)
"""Columns of the nodes that only some plans get, and that are never handed on."""


def nodes_table(network: LoadedNetwork, reasons: Words, service: Service) -> pd.DataFrame:
    nodes = network.nodes
    links = network.links
    bns = np.arange(nodes.site_count, len(nodes.id))
    root = np.append(links.root, bns)
    terminals = np.zeros(len(root), dtype=np.int64)
    terminals[nodes.ntbs] = network.terminals
    before = {
        "id": text_column(nodes.id),
        "kind": text_column(nodes.kind),
        "lon": nodes.lonlat[:, 0],
        "lat": nodes.lonlat[:, 1],
        "name": None,
        "served": np.append(network.coverage.served, np.full(len(root) - nodes.ap_count, np.nan)),
        "fixed": None,
        "height_m": nodes.height_m,
        "root": text_column(np.append(nodes.id, "")[root]),
        "hops": _whole(np.append(links.hops, np.zeros_like(bns)), root != UNREACHED),
    }
    after = {
        "unreached_reason": text_column(np.append(reasons, np.full(len(bns), ""))),
        "load_mbps": network.load_bps / BPS_PER_MBPS,
        "people_cut_off": network.cut_off.by_node,
        "utilisation": np.append(
            np.full(nodes.site_count, np.nan), share_of(network.load_bps, network.capacity_bps)[bns]
        ),
        "terminals": _whole(terminals, nodes.kind == "ntb"),
        "cost_usd": total_usd(node_charges(network), network.catalogue).round(2),
    }
    if network.access_radios is not None:
        radios = np.append(network.access_radios, np.zeros_like(bns))
        after["access_radios"] = _whole(radios, nodes.kind == "ap")
    if network.catalogue.radio.max_dishes:
        after["dishes"] = network.wireless.dishes
    if network.protect_people is not None:
        after["unprotected"] = network.unprotected[0]
    if len(links.backups):
        after["detour_utilisation"] = network.failover.after_node
    if (built := nodes.flags("built")).any():  # so that what is added later is not taken for built
        after["built_height_m"] = nodes.existing("height_m", nodes.height_m)
        for name, kind in (("terminals", "ntb"), ("access_radios", "ap")):
            if name in after:
                after[f"built_{name}"] = _whole(nodes.existing_units(name), built & (nodes.kind == kind))
    is_ap = nodes.kind == "ap"
    after["people_served"] = np.where(is_ap, np.pad(service.served, (0, len(bns))), np.nan)
    after["limited_by"] = text_column(
        np.where(is_ap, np.append(service.limited_by, np.full(len(bns), "")), "")
    )
    for name, height_m in height_columns(nodes.own_height_m, nodes.height_m[: nodes.ap_count]).items():
        after[name] = np.append(height_m, np.full(len(root) - nodes.ap_count, np.nan))
    after |= power_columns(network)
    counted = [name for name, values in (before | after).items() if values is not None]
    others = nodes.columns.others([*counted, *RECOUNTED])
    columns = before | {name: values.take(nodes.row) for name, values in others.items()} | after
    return pd.DataFrame({name: values for name, values in columns.items() if values is not None})


def links_table(network: LoadedNetwork, clearance_m: Floats, usd: Floats, which: Ints) -> pd.DataFrame:
    """A backup's load is the most that any one failure puts on it."""
    nodes = network.nodes
    links = network.links
    spares = np.zeros(len(links.backups))
    load_bps = np.append(network.load_bps[: nodes.site_count], network.failover.load_bps).astype(np.float64)
    utilisation = share_of(load_bps, network.link_share_bps)
    utilisation[: nodes.site_count] = network.link_utilisation[: nodes.site_count]
    columns = {
        "source": nodes.id[links.source[which]],
        "target": nodes.id[links.target[which]],
        "length_m": links.length_m[which],
        "medium": links.medium[which],
        "clearance_m": clearance_m[which],
        "load_mbps": load_bps[which] / BPS_PER_MBPS,
        "utilisation": utilisation[which],
        "people_cut_off": np.append(network.cut_off.by_uplink, spares)[which],
        "role": np.where(which < nodes.site_count, "uplink", "backup"),
        "cost_usd": usd[which].round(2),
    }
    wireless = network.wireless
    if wireless.budget is not None:  # a budget says nothing of a link that is blocked
        budget = wireless.budget._asdict()
        if network.catalogue.radio.availability is None:
            del budget["fade_margin_db"], budget["availability"]
        is_blocked = np.where(network.surveyed == "", clearance_m < 0, network.surveyed == "blocked")
        columns |= {name: np.where(is_blocked, np.nan, values)[which] for name, values in budget.items()}
    if network.catalogue.radio.channels:
        channel, *levels = map(wireless.spread, (wireless.air or np.zeros((3, 0)))[:3])
        columns["channel"] = _whole(np.nan_to_num(channel).astype(np.int64) + 1, ~np.isnan(channel))[which]
        columns |= {
            name: values[which].round(2) for name, values in zip(AIR_COLUMNS[1:], levels, strict=True)
        }
    if wireless.is_multipoint.any():
        columns["sector"] = _whole(wireless.sector + 1, wireless.is_multipoint)[which]
    if network.protect_people is not None:
        columns["unprotected"] = np.append(network.unprotected[1], spares > 0)[which]
    if len(spares):
        columns["detour_utilisation"] = np.append(
            network.failover.after_uplink[: nodes.site_count], spares * np.nan
        )[which]
    if (network.surveyed != "").any():
        columns["surveyed"] = network.surveyed[which]
    columns = {name: text_column(v) if v.dtype.kind == "U" else v for name, v in columns.items()}
    counted = [
        *columns,
        *LinkBudget._fields,
        *AIR_COLUMNS,
        "sector",
        "unprotected",
        "carries_traffic",
        "detour_utilisation",
        "surveyed",
    ]
    others = links.columns.others(counted)
    return pd.DataFrame(columns | {name: values.take(links.row[which]) for name, values in others.items()})


def backups_table(network: LoadedNetwork, clearance_m: Floats, usd: Floats) -> pd.DataFrame:
    table = links_table(network, clearance_m, usd, network.links.backups)
    table["carries_traffic"] = pd.array(network.failover.utilisation <= 1, "boolean")
    return table


def link_lines(network: LoadedNetwork, which: Ints) -> Any:
    """A shapely line for each row of `links_table`."""
    lonlat = network.nodes.lonlat
    links = network.links
    start = lonlat[links.source[which]]
    end = lonlat[links.target[which]]
    # A link across the antimeridian runs past 180°, rather than round the world.
    end[:, 0] = wrap_lon(end[:, 0], start[:, 0])
    lines = shapely.linestrings(np.stack([start, end], axis=1))
    for row in np.flatnonzero(np.isin(which, list(links.routes))):
        lon, lat = links.routes[which[row]].T
        lines[row] = shapely.linestrings(wrap_lon(lon, lon[0]), lat)
    return lines


def bill_table(bill: dict[str, np.ndarray]) -> pd.DataFrame:
    digits = {"quantity": 6} | dict.fromkeys(TOTALS, 2)
    table = pd.DataFrame(bill | {name: bill[name].round(count) for name, count in digits.items()})
    return table if table.life_years.notna().any() else table.drop(columns="life_years")


def rollout_table(network: LoadedNetwork, steps: Rollout, served: Floats) -> pd.DataFrame:
    nodes = network.nodes
    links = network.links
    population = network.coverage.metrics["population"]
    budget_usd = network.catalogue.costs.budget_usd
    spent_usd = np.cumsum(steps.cost_usd).round(2)
    total_covered = np.cumsum(steps.covered)
    return pd.DataFrame(
        {
            "step": np.arange(len(steps.site)) + 1,
            "id": text_column(nodes.id[steps.site]),
            "lon": nodes.lonlat[steps.site, 0],
            "lat": nodes.lonlat[steps.site, 1],
            "uplink": text_column(nodes.id[links.parent[steps.site]]),
            "medium": text_column(links.medium[steps.site]),
            "added_terminals": steps.terminals,
            "added_cost_usd": steps.cost_usd.round(2),
            "added_covered": steps.covered.round(6),
            "total_cost_usd": spent_usd,
            "total_covered": total_covered.round(6),
            "total_coverage": np.minimum(total_covered / population, 1.0).round(9) if population else 1.0,
            "within_budget": spent_usd <= (np.inf if budget_usd is None else budget_usd),
            "added_served": served[steps.site].round(6),
            "total_served": np.cumsum(served[steps.site]).round(6),
        }
    )


def _whole(values: Ints, known: Bools) -> Any:
    return pd.arrays.IntegerArray(values, ~known)
