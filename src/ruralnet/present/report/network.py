"""One plan's sites, links, facilities and link profiles, as columns for the page's scripts."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ruralnet.present.checks import what_to_check
from ruralnet.present.link_table import LinkTable
from ruralnet.present.report.blobs import columns, sparse_columns
from ruralnet.present.report.ground import packed_lines, steps
from ruralnet.present.sector_shapes import nesting
from ruralnet.present.site_table import SiteTable, floored
from ruralnet.results import store

MOST_ROUTE_POINTS = 200_000
PLACE_DIGITS = {"lon": 5, "lat": 5, "served": 0}
POWER = ("load_w", "panel_wp", "battery_wh")
NODE_DIGITS = dict.fromkeys(
    ["hops", "terminals", "access_radios", "people_served", "people_cut_off", "cost_usd", *POWER], 0
) | {
    "height_m": 1,
    "utilisation": 2,
    "detour_utilisation": 3,
}
LINK_DIGITS = dict.fromkeys(["length_m", "channel", "sector", "people_cut_off", "cost_usd"], 0) | {
    "load_mbps": 1,
    "capacity_mbps": 1,
    "tx_dbm": 1,
    "utilisation": 2,
    "detour_utilisation": 3,
}
FLOORED_DIGITS = {"clearance_m": 1, "rx_dbm": 1, "sinr_db": 1, "fade_margin_db": 1, "availability": 5}
STEP_TOTALS = ("total_cost_usd", "total_covered", "total_served", "added_terminals")
RADIO_DIGITS = {"azimuth_deg": 0, "beamwidth_deg": 0, "channel": 0, "airtime": 2}
SIGNAL_DIGITS = {"lon": 4, "lat": 4, "rate_mbps": 1, "sinr_db": 0}
MOST_SIGNAL_DOTS = 8000


def places(sites: SiteTable, kind: str) -> dict[str, list[Any]]:
    """What the plans of a placement have in common of their nodes."""
    rows = sites.words("kind") == kind
    words = {name: sites.words(name)[rows] for name in ("id", "name", "ap_kind")}
    return sparse_columns(words | {name: sites.numbers(name)[rows] for name in PLACE_DIGITS}, PLACE_DIGITS)


def nodes(sites: SiteTable) -> dict[str, list[Any]]:
    table = {"look": sites.symbol, "note": sites.note, "built": sites.flags("built"), "step": sites.needed_at}
    table["limited_by"] = np.where(sites.words("limited_by") == "nothing", "", sites.words("limited_by"))
    table |= {"check": what_to_check(sites), "is_fibre": sites.flags("is_fibre")}
    table |= {name: sites.words(name) for name in ("only_on_map", "powered_by")}
    table |= {name: sites.numbers(name) for name in NODE_DIGITS}
    table |= {name: sites.of_steps(name) for name in STEP_TOTALS}
    return sparse_columns(table, NODE_DIGITS | dict.fromkeys(["step", *STEP_TOTALS], 0))


def links(table: LinkTable, around_lon: float) -> dict[str, list[Any]]:
    found: dict[str, Any] = {"source": table.source_row, "target": table.target_row, "medium": table.medium}
    found |= {"look": table.symbol, "note": table.note, "spare": table.spare, "built": table.flags("built")}
    found |= {"carries_traffic": table.flags("carries_traffic"), "surveyed": table.words("surveyed")}
    found |= {name: table.numbers(name) for name in LINK_DIGITS}
    found |= {name: floored(table.numbers(name), digits) for name, digits in FLOORED_DIGITS.items()}
    packed = sparse_columns(found, LINK_DIGITS)
    if table.routed.any():
        routes = iter(packed_lines(table.shapes[table.routed], around_lon, MOST_ROUTE_POINTS))
        packed["route"] = [next(routes) if bends else None for bends in table.routed]
    return packed


def radios(sites: SiteTable) -> dict[str, list[Any]]:
    """The access radios."""
    found: dict[str, Any] = {name: sites.radios.numbers(name) for name in RADIO_DIGITS}
    found |= {"node": sites.radio_row, "size": nesting(sites)}
    is_access = sites.radios.words("use") == "access"
    return columns({name: values[is_access] for name, values in found.items()}, RADIO_DIGITS | {"size": 2})


def signal(plan: Path) -> dict[str, list[Any]]:
    """The rate and the SINR at a sample of the people, with the busiest places last."""
    if not (path := plan / "signal.parquet").is_file():
        return {}
    dots = store.read_table(path).dropna()
    dots = dots[:: len(dots) // MOST_SIGNAL_DOTS + 1].sort_values("people", kind="stable")
    return {
        name: columns({name: floored(dots[name].to_numpy(), digits)})[name]
        for name, digits in SIGNAL_DIGITS.items()
    }


def facilities(sites: SiteTable) -> dict[str, list[Any]]:
    listed = sites.facilities
    lon, lat = listed.lonlat.T
    words = {name: listed.words(name) for name in ("id", "name", "kind", "ap", "reason")}
    return sparse_columns(
        {
            "lon": lon,
            "lat": lat,
            "connected": listed.flags("connected"),
            "hidden": listed.flags("hidden"),
            "unserved": listed.numbers("served") == 0,
        }
        | words,
        PLACE_DIGITS,
    )


def profiles(table: pd.DataFrame) -> dict[str, list[Any]]:
    """`ground_dm` is in steps from one point to the next. A height to raise a mast by is rounded up."""
    if table.empty:
        return {}
    ground_m = np.vstack(list(table.ground_m))
    found = {str(name): column.to_numpy(float) for name, column in table.drop(columns="ground_m").items()}
    found |= {name: -floored(-values) for name, values in found.items() if name.startswith("raise_")}
    return sparse_columns(found, dict.fromkeys(found, 2)) | {
        "ground_dm": [steps(row[:, None]) for row in 10 * np.nan_to_num(ground_m)],
        "unknown": [np.flatnonzero(row).tolist() for row in np.isnan(ground_m)],
    }
