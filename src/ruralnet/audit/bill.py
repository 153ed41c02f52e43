"""The bill of materials. What is `built` costs nothing more, and only what is added to it is priced."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ruralnet.audit.network import LoadedNetwork
from ruralnet.audit.power import by_supply, dish_parts, node_watts
from ruralnet.model.catalogue import Catalogue
from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.model.traffic import BPS_PER_MBPS

TOTALS = ["capital_usd", "yearly_usd", "cost_usd"]


class Charge(NamedTuple):
    """How much of one item each node, or each link, takes. A price may differ from one to the next."""

    item: str
    quantity: Floats | Ints | Bools
    unit: str
    unit_usd: Floats | float
    service_usd: Floats | float = 0.0


def node_charges(network: LoadedNetwork) -> Iterator[Charge]:
    """A node that is not connected is not built."""
    nodes = network.nodes
    costs = network.catalogue.costs
    fixed = nodes.flags("fixed")
    new = network.in_use & ~nodes.flags("built")
    parts = {kind: new & ~fixed & (nodes.kind == kind) for kind in ("ap", "relay")}
    parts["tower"] = new & (nodes.kind == "tower")
    parts["terminal"] = np.pad(network.new_terminals, (nodes.ntbs.start, len(new) - nodes.ntbs.stop))
    if network.access_radios is not None:  # a fixed AP has one already
        radios = np.pad(network.access_radios, (0, len(new) - nodes.site_count))
        parts["access_radio"] = np.maximum(
            radios - np.maximum(nodes.existing_units("access_radios"), fixed), 0
        )
    if network.catalogue.running.supply:
        parts |= by_supply(node_watts(network, parts), network.on_grid)
    by_tower = np.pad(network.links.root >= nodes.ntbs.stop, (0, len(new) - nodes.site_count))
    parts["transit_mbps"] = np.pad(network.demand_bps / BPS_PER_MBPS, (0, len(new) - nodes.site_count))
    parts["transit_mbps"] *= new & by_tower
    charges = {charge.item: charge for charge in _charges(network.catalogue, parts)}

    # A site's price and a tower's rent may be the node's own, and each kind of AP has a row of its own.
    sites = charges.pop("ap_site")
    site_usd = np.nan_to_num(nodes.amounts("site_usd"), nan=costs.ap_site_usd)
    ap_kind = nodes.columns.words("ap_kind")[nodes.row]
    for kind in sorted({"", *ap_kind[parts["ap"]].tolist()}):
        item = f"ap_site_{kind}" if kind else "ap_site"
        yield Charge(item, parts["ap"] & (ap_kind == kind), sites.unit, site_usd)
    rent = charges.pop("tower_rent")
    rent_usd = np.nan_to_num(nodes.amounts("yearly_usd"), nan=costs.tower_yearly_usd)
    yield from charges.values()
    yield from _masts(network)
    yield rent._replace(quantity=parts["tower"] & (rent_usd > 0), service_usd=rent_usd)


def link_charges(network: LoadedNetwork, turn: Ints) -> Iterator[Charge]:
    """A trench or a sector that links share is charged to the one with the earliest `turn`."""
    links = network.links
    built = links.built
    routed = np.isin(np.arange(len(built)), list(links.routes))
    dug_m = network.trenches.dug_m(np.where(built, -1, turn))
    parts = {}
    for name, medium in network.catalogue.media.items():
        uses = (links.medium == name) & ~built
        route_km = np.where(routed, dug_m / 1000, links.length_m / 1000 * medium.route_factor)
        parts[f"{name}_link"] = uses
        parts[f"{name}_km"] = np.where(uses, route_km, 0.0)
    parts["multipoint_sector"] = network.wireless.leads_its_sector(np.where(built, -1, turn)) & ~built
    if network.catalogue.running.supply:
        parts |= dish_parts(network, ~built, parts["multipoint_sector"])
    return _charges(network.catalogue, parts)


def _charges(catalogue: Catalogue, parts: Mapping[str, np.ndarray]) -> Iterator[Charge]:
    """The items that these parts need. `parts` says how many new ones each node, or each link, has."""
    for name, item in catalogue.items.items():
        if counts := [parts[part] for part in item.parts if part in parts]:
            quantity = np.sum(counts, axis=0) * item.per_part
            yield Charge(name, quantity, item.unit, item.unit_usd, item.service_usd)


def total_usd(charges: Iterable[Charge], catalogue: Catalogue) -> Floats:
    """What each node, or each link, adds to `cost_usd`."""
    capital_usd, yearly_usd = capital_and_yearly_usd(charges, catalogue)
    return np.asarray(capital_usd + yearly_usd * catalogue.annuity)


def capital_and_yearly_usd(charges: Iterable[Charge], catalogue: Catalogue) -> Floats:
    """Two rows, with a column for each node or link."""
    capital_usd, service_usd = np.sum(
        [(c.quantity * c.unit_usd, c.quantity * c.service_usd) for c in charges], 0
    )
    return np.array([capital_usd, capital_usd * catalogue.costs.upkeep_share + service_usd], np.float64)


def bill_of_materials(network: LoadedNetwork) -> dict[str, np.ndarray]:
    """Columns with one row for each item, and no totals. Where prices differ, `unit_usd` is their mean."""
    catalogue = network.catalogue
    any_order = np.zeros(len(network.links.row), dtype=np.int64)
    merged: dict[str, Charge] = {}
    for charge in [*node_charges(network), *link_charges(network, any_order)]:
        if other := merged.get(charge.item):  # both nodes and links draw power, at one price
            charge = charge._replace(quantity=np.append(other.quantity, charge.quantity).astype(np.float64))
        merged[charge.item] = charge
    charges = list(merged.values())
    usual = [next(charge for charge in charges if charge.item == item) for item in catalogue.always_billed]
    charges = usual + [c for c in charges if c.quantity.any() and not any(c is other for other in usual)]
    quantity = np.array([float(charge.quantity.sum()) for charge in charges])
    unit_usd = np.array([_mean_usd(charge, catalogue) for charge in charges])
    capital_usd = quantity * unit_usd
    service_usd = np.array([np.sum(charge.quantity * charge.service_usd) for charge in charges])
    yearly_usd = capital_usd * catalogue.costs.upkeep_share + service_usd
    return {
        "item": np.array([charge.item for charge in charges]),
        "quantity": quantity,
        "unit": np.array([charge.unit for charge in charges]),
        "unit_usd": unit_usd,
        "capital_usd": capital_usd,
        "yearly_usd": yearly_usd,
        "cost_usd": capital_usd + yearly_usd * catalogue.annuity,
        "life_years": np.array([getattr(catalogue.items.get(c.item), "life_years", np.nan) for c in charges]),
    }


def _mean_usd(charge: Charge, catalogue: Catalogue) -> float:
    bought = charge.quantity > 0
    if not bought.any():
        return catalogue.items[charge.item].unit_usd
    usd = np.broadcast_to(charge.unit_usd, bought.shape)[bought]
    return float(usd[0] + np.average(usd - usd[0], weights=charge.quantity[bought]))


def _masts(network: LoadedNetwork) -> Iterator[Charge]:
    """A mast that stands already, at a `built` or `fixed` site, pays the difference if it is made taller."""
    nodes = network.nodes
    catalogue = network.catalogue
    stands_m = nodes.existing("height_m", nodes.height_m)
    stands_m[nodes.flags("fixed") & np.isnan(stands_m)] = catalogue.radio.ap_height_m
    stands_m = np.nan_to_num(stands_m, nan=-1.0)
    raised = network.in_use & (np.arange(len(stands_m)) < nodes.site_count) & (nodes.height_m > stands_m)
    changes = set(zip(stands_m[raised].tolist(), nodes.height_m[raised].tolist(), strict=True))
    for from_m, to_m in sorted(changes):
        usd = float(catalogue.mast_capital(to_m))
        item = f"mast_{to_m:g}m"
        if from_m >= 0:
            usd -= float(catalogue.mast_capital(from_m))
            item = f"mast_{from_m:g}m_to_{to_m:g}m"
        if usd:
            yield Charge(item, raised & (stands_m == from_m) & (nodes.height_m == to_m), "mast", usd)
