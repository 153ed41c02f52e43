"""sites.csv: the sites to visit, in build order, and where to point each antenna."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ruralnet.model.projection import WGS84
from ruralnet.model.records import Floats
from ruralnet.present.checks import SURVEY_COLUMNS, what_to_check
from ruralnet.present.credits import Credit
from ruralnet.present.link_table import notes_by_row
from ruralnet.present.site_table import SiteTable, floored, whole

BUDGET_DIGITS = {
    "rx_dbm": 1,
    "fade_margin_db": 1,
    "availability": 5,
    "capacity_mbps": 1,
    "tx_dbm": 1,
    "sinr_db": 1,
}
MOST_ROUTE_POINTS = 1200  # a spreadsheet's cell holds 32,767 characters


def field_list(sites: SiteTable, credits: Sequence[Credit] = ()) -> pd.DataFrame:
    """Every AP and relay, and the towers and NTBs in use, each before the first site that needs it."""
    lonlat = sites.lonlat
    length_m = sites.of_uplinks("length_m")
    step = sites.needed_at
    columns = {
        "build_step": whole(step),
        "id": sites.words("id"),
        "kind": sites.words("kind"),
        "name": sites.words("name"),
        "lat": lonlat[:, 1].round(6),
        "lon": lonlat[:, 0].round(6),
        "height_m": sites.numbers("height_m"),
        "served": whole(sites.numbers("served")),
        "uplink": sites.uplink,
        "medium": sites.medium,
        "length_m": whole(length_m),
        "azimuth_deg": np.where(length_m > 0, _azimuth_deg(lonlat, lonlat[sites.uplink_row]), np.nan),
        "clearance_m": floored(sites.of_uplinks("clearance_m")),
        "terminals": whole(sites.numbers("terminals")),
        "note": np.array(sites.note, dtype=object),
        "cost_usd": sites.numbers("cost_usd"),
        "uplink_cost_usd": sites.of_uplinks("cost_usd"),
    } | _where_the_plan_has_them(sites)
    columns["people_served"] = whole(sites.numbers("people_served"))
    columns["limited_by"] = sites.words("limited_by")
    columns["check"] = what_to_check(sites)
    columns |= {name: np.full(len(sites), "") for name in SURVEY_COLUMNS}
    order = np.lexsort((sites.is_site, step))
    listed = order[(sites.is_site | np.isfinite(step))[order]]
    # A row of its own would be read as a site.
    notice = [" ".join(map(str, credits)), *[""] * len(listed)][: len(listed)]
    return pd.DataFrame({name: values[listed] for name, values in columns.items()} | {"credits": notice})


def _where_the_plan_has_them(sites: SiteTable) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    if sites.has("access_radios"):
        columns["access_radios"] = whole(sites.numbers("access_radios"))
    if sites.has("ap_kind"):
        columns["ap_kind"] = sites.words("ap_kind")
    for name in filter(sites.has, ("load_w", "panel_wp", "battery_wh")):
        columns[name] = whole(np.ceil(sites.numbers(name).round(3)))
    if sites.has("built"):
        columns["built"] = sites.flags("built")
    for name in filter(sites.links.has, BUDGET_DIGITS):
        columns[name] = floored(sites.of_uplinks(name), BUDGET_DIGITS[name])
    for name in filter(sites.links.has, ("channel", "sector")):
        columns[f"uplink_{name}"] = whole(sites.of_uplinks(name))
    if len(sites.backups):
        columns["spare_links"] = _spare_links(sites)
        spares = sites.backups
        columns["spare_cost_usd"] = np.bincount(
            spares.target_row, spares.numbers("cost_usd"), len(sites)
        ).round(2)
    if len(sites.facilities):
        names, kinds, aps = map(sites.facilities.words, ("name", "kind", "ap"))
        served = np.flatnonzero(sites.facilities.flags("connected") & (aps != ""))
        named = [(sites.row[aps[row]], names[row] or kinds[row] or "unnamed") for row in served]
        columns["facilities"] = notes_by_row(len(sites), named)
    if sites.links.routed.any():
        routes = [
            _wkt(line) if bends else ""
            for line, bends in zip(sites.links.shapes, sites.links.routed, strict=True)
        ]
        columns["route"] = np.array([*routes, ""], dtype=object)[sites.link_row]
    return columns


def _spare_links(sites: SiteTable) -> Any:
    """Each spare is listed at both its ends, since each has an antenna to point."""
    spares = sites.backups
    ids = sites.words("id")
    lonlat = sites.lonlat
    said = []
    length_m = spares.numbers("length_m")
    for near, far in ((spares.target_row, spares.source_row), (spares.source_row, spares.target_row)):
        for row, azimuth in enumerate(_azimuth_deg(lonlat[near], lonlat[far])):
            facts = f"{spares.medium[row]}, {length_m[row]:.0f} m, {azimuth:.1f}°"
            note = f", {spares.note[row]}" if spares.note[row] else ""
            said.append((near[row], f"{ids[far[row]]} ({facts}{note})"))
    return notes_by_row(len(sites), said)


def _azimuth_deg(near: Floats, far: Floats) -> Floats:
    return np.asarray((np.atleast_1d(WGS84.inv(*near.T, *far.T)[0]).round(1) % 360).round(1))


def _wkt(route: shapely.LineString) -> str:
    tolerance_deg = 1e-5
    while len((route := route.simplify(tolerance_deg)).coords) > MOST_ROUTE_POINTS:
        tolerance_deg *= 2
    return str(shapely.to_wkt(route, rounding_precision=6))
