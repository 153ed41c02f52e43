"""The bill of materials."""

import numpy as np

from ruralnet.audit.network import Network
from ruralnet.model.records import Floats

TOTALS = ["capital_usd", "yearly_usd", "cost_usd"]


def items_of_aps(network: Network) -> dict[str, Floats]:
    """How much of each item each AP takes, with its uplink. An AP that is not connected is not built."""
    uplinks = network.uplinks
    fixed = network.nodes.flags("fixed")[: network.nodes.ap_count]
    items = {"ap_site": (uplinks.reached & ~fixed).astype(np.float64)}
    if network.access_radios is not None:  # an AP that exists already has one
        items["access_radio"] = np.maximum(network.access_radios - fixed, 0).astype(np.float64)
    straight = np.ones(len(fixed), dtype=bool)
    straight[list(uplinks.routes)] = False
    for name, medium in network.catalogue.media.items():
        uses = uplinks.medium == name
        if medium.link_usd is not None:
            items[f"{name}_link"] = uses.astype(np.float64)
        if medium.usd_per_km is not None:
            route_km = uplinks.length_m / 1000 * np.where(straight, medium.route_factor, 1.0)
            items[name] = np.where(uses, route_km, 0.0)
    return items


def bill_of_materials(network: Network, of_aps: dict[str, Floats]) -> dict[str, np.ndarray]:
    """Columns with one row for each item of the catalogue, and no row of totals."""
    catalogue = network.catalogue
    quantities = dict.fromkeys(catalogue.items, 0.0)
    quantities |= {name: float(each.sum()) for name, each in of_aps.items()}
    quantities["terminal"] = float(network.terminals.sum())
    unit, unit_usd, service_usd = map(np.array, zip(*map(catalogue.item, quantities), strict=True))
    quantity = np.array(list(quantities.values()))
    capital_usd = quantity * unit_usd
    yearly_usd = capital_usd * catalogue.costs.upkeep_share + quantity * service_usd
    return {
        "item": np.array(list(quantities)),
        "quantity": quantity,
        "unit": unit,
        "unit_usd": unit_usd,
        "capital_usd": capital_usd,
        "yearly_usd": yearly_usd,
        "cost_usd": capital_usd + yearly_usd * catalogue.annuity,
    }
