"""What each site draws, and the panels and the battery that it needs. A tower has power of its own."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ruralnet.audit.network import LoadedNetwork
from ruralnet.model.checked_table import text_column
from ruralnet.model.records import Bools, Floats

POWER_COLUMNS = ("load_w", "panel_wp", "battery_wh", "powered_by")


def node_watts(network: LoadedNetwork, parts: Mapping[str, np.ndarray]) -> Floats:
    """What these parts of each node draw. An AP whose radios are not counted has one."""
    load_w = network.catalogue.load_w
    has_one_radio = np.pad(network.access_bps == 0, (0, len(network.aps_on_bns))) & parts["ap"]
    return np.asarray(
        load_w("site") * (parts["ap"] | parts["relay"])
        + load_w("access_radio") * (parts.get("access_radio", 0) + has_one_radio)
        + load_w("terminal") * parts["terminal"]
    )


def by_supply(watts: np.ndarray, on_grid: Bools) -> dict[str, Floats]:
    """As the catalogue's parts."""
    return {"solar_w": watts * ~on_grid, "grid_w": watts * on_grid}


def dish_parts(network: LoadedNetwork, is_new: Bools, leads_a_sector: Bools) -> dict[str, Floats]:
    """The watts that each link adds at its two ends."""
    links = network.links
    is_beam = np.isfinite(network.catalogue.of_links(links.medium, "frequency_ghz")) & is_new
    at_source = is_beam & (~network.wireless.is_multipoint | leads_a_sector)
    at_source &= network.nodes.kind[links.source] != "tower"
    dish_w = network.catalogue.load_w("dish")
    near = by_supply(dish_w * at_source, network.on_grid[links.source])
    far = by_supply(dish_w * is_beam, network.on_grid[links.target])
    return {part: near[part] + far[part] for part in near}


def power_columns(network: LoadedNetwork) -> dict[str, Any]:
    """Of nodes.parquet: for all that a site has, new or not."""
    supply = network.catalogue.running.supply
    if supply is None:
        return {}
    nodes = network.nodes
    after_sites = len(nodes.id) - nodes.site_count
    parts = {kind: network.in_use & (nodes.kind == kind) for kind in ("ap", "relay")}
    parts["terminal"] = np.pad(network.terminals, (nodes.ntbs.start, len(nodes.id) - nodes.ntbs.stop))
    if network.access_radios is not None:
        parts["access_radio"] = np.pad(network.access_radios, (0, after_sites))
    load_w = node_watts(network, parts) + network.catalogue.load_w("dish") * network.wireless.dishes
    load_w[nodes.kind == "tower"] = np.nan
    solar_w = load_w * ~network.on_grid
    return {
        "load_w": load_w,
        "panel_wp": solar_w * supply.panel_wp_per_w,
        "battery_wh": solar_w * supply.battery_wh_per_w,
        "powered_by": text_column(np.where(load_w > 0, np.where(network.on_grid, "grid", "solar"), "")),
    }
