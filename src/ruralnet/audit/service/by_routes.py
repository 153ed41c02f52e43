"""People served, where the air is not counted: those for whom their route has room."""

import numpy as np

from ruralnet.audit.facilities import Facilities
from ruralnet.audit.network import NO_NODE, LoadedNetwork
from ruralnet.audit.service.assignment import Choices, Routes, Wanting, assign, limited_by, working
from ruralnet.audit.service.outcome import Service
from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.model.traffic import BPS_PER_MBPS


def service_by_routes(network: LoadedNetwork, broken: Bools, facilities: Facilities) -> Service:
    """Those whom their own AP cannot carry may use another that covers them."""
    count = network.nodes.site_count
    reached = network.links.reached
    own = network.served * reached
    faulty = broken | (network.load_bps > network.capacity_bps)
    reach = facilities.reach
    if not faulty.any() and reached[reach.ap_row[reach.serves]].all():
        return Service(own, np.where(reached, "nothing", "no_route"), facilities.server)

    server, other, shared = _overlaps(network, working(network, faulty))
    alone = np.maximum(own - np.bincount(server, shared, count), 0.0)
    home_ap = np.append(np.arange(count), server)
    homes = np.arange(len(home_ap))
    people = np.concatenate([alone, shared, np.zeros(len(facilities.lonlat))])
    wanting = Wanting.of(people, np.arange(len(people)) >= len(homes), network.catalogue.radio)
    by_rank = np.argsort(~reach.serves, kind="stable")
    group = np.concatenate([homes, homes[count:], len(homes) + reach.user_row[by_rank]])
    ap = np.concatenate([home_ap, other, reach.ap_row[by_rank]])
    choices = Choices(group, ap, ap, wanting.mbps_each[group] / _radios_mbps(network)[ap])
    choices = choices.only(working(network, broken)[ap])
    found = assign(wanting, choices, Routes.of(network, wanting, choices))
    limits = limited_by(network, broken, found, home_ap, np.full(len(homes), "air_time"))
    return Service(found.people(wanting, count), limits, found.facility_ap(wanting))


def _overlaps(network: LoadedNetwork, is_sound: Bools) -> tuple[Ints, Ints, Floats]:
    """Pairs of an AP with a faulty route and one with a sound route, and the people who could change over."""
    count = network.nodes.site_count
    overlap = network.overlap
    ap = np.repeat(np.arange(count), np.diff(overlap.first))
    other = np.full(len(overlap.people), NO_NODE)
    other[overlap.groups[is_sound[ap]]] = ap[is_sound[ap]]
    movable = (other != NO_NODE) & (network.links.reached & ~is_sound)[overlap.server]
    pairs, pair = np.unique(overlap.server[movable] * count + other[movable], return_inverse=True)
    server, other = np.divmod(pairs, max(count, 1))
    return server, other, np.bincount(pair, overlap.people[movable], len(pairs)).astype(np.float64)


def _radios_mbps(network: LoadedNetwork) -> Floats:
    """What each site's access radios carry together, where they have a capacity."""
    capacity_bps = network.access_bps * (0 if network.access_radios is None else network.access_radios)
    return np.where(capacity_bps > 0, capacity_bps / BPS_PER_MBPS, np.inf)
