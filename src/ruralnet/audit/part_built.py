"""What a plan carries while it is being built.

An AP that stands early also reaches people who will belong to a later one. It serves them in the interim,
but they only count as far as its radios, its links and the plan's terminals have room for them.
"""

from typing import NamedTuple

import numpy as np

from ruralnet.audit.network import NO_NODE, LoadedNetwork
from ruralnet.model.records import Floats, Ints
from ruralnet.model.traffic import BPS_PER_MBPS, demand_bps, terminals_for


class Carried(NamedTuple):
    """For each step: the terminals bought, their cost, and the people within reach for whom there is no room
    yet."""

    terminals: Ints
    terminals_usd: Floats
    turned_away: Floats


class _Changes(NamedTuple):
    """Traffic that comes to an AP or leaves it, in the order of the steps."""

    step: Ints
    ap: Ints
    bps: Ints


def carried(network: LoadedNetwork, order: Ints, terminal_usd: Floats) -> Carried:
    """A terminal is bought when traffic first needs it, but never one that the whole plan does not need.

    `terminal_usd` is the price of one at each node.
    """
    changes = _changes(network, order)
    ntbs = network.nodes.ntbs
    radio = network.catalogue.radio
    bottleneck, room_bps = _bottlenecks(network, changes)
    above = network.first_above(bottleneck)
    offered = [0] * len(bottleneck)
    most = [-1] * len(bottleneck)
    changes, lost_bps = _through_access_radios(network, changes, len(order))
    peaks = []
    for step, node, bps in zip(
        *(c.tolist() for c in changes._replace(ap=bottleneck[changes.ap])), strict=True
    ):
        while node != NO_NODE:
            before = offered[node]
            offered[node] += bps
            if ntbs.start <= node < ntbs.stop and offered[node] > most[node] and bps >= 0:
                most[node] = offered[node]
                peaks.append((node, step, min(most[node], room_bps[node])))
            passed = min(offered[node], room_bps[node]) - min(before, room_bps[node])
            lost_bps[step] += bps - passed
            node = above[node]
            bps = passed

    ntb, at, peak_bps = np.array(sorted(peaks), dtype=np.int64).reshape(-1, 3).T
    needed = terminals_for(peak_bps, radio, network.nodes.existing_units("terminals")[ntb])
    bought = np.where(np.diff(ntb, prepend=-1) > 0, needed, np.diff(needed, prepend=0))
    person_bps = radio.demand_mbps_per_person * BPS_PER_MBPS or np.inf
    return Carried(
        np.bincount(at, bought, len(order)).astype(np.int64),
        np.bincount(at, bought * terminal_usd[ntb], len(order)).astype(np.float64),
        np.cumsum(lost_bps) / person_bps,
    )


def _changes(network: LoadedNetwork, order: Ints) -> _Changes:
    overlap = network.overlap
    count = len(order)
    step = np.full(network.nodes.site_count, count)
    step[order] = np.arange(count)
    arrives = overlap.earliest(step)
    leaves = step[overlap.server]
    # Where the air sets the traffic, an AP's radios are taken to be as busy from the start as in the end.
    interim = (arrives < leaves) & (leaves < count) & (not network.traffic.is_by_air)
    stays, stay = np.unique(arrives[interim] * count + leaves[interim], return_inverse=True)
    interim_bps = demand_bps(
        np.bincount(stay, overlap.people[interim]).astype(np.float64), network.catalogue.radio
    )
    arrives, leaves = np.divmod(stays, max(count, 1))
    # In a step, interim users leave first, so that no terminal is bought for traffic that is counted twice.
    steps = np.concatenate([leaves, np.arange(count), arrives])
    aps = np.concatenate([order[arrives], order, order[arrives]])
    bps = np.concatenate([-interim_bps, network.demand_bps[order], interim_bps])
    by_step = np.argsort(steps, kind="stable")
    return _Changes(steps[by_step], aps[by_step], bps[by_step])


def _through_access_radios(
    network: LoadedNetwork, changes: _Changes, steps: int
) -> tuple[_Changes, list[float]]:
    """The changes that the APs' own radios let through, and for each step the change in what they do not."""
    if network.access_radios is None or network.traffic.is_by_air:
        return changes, [0.0] * steps
    by_ap = np.argsort(changes.ap, kind="stable")
    ap = changes.ap[by_ap]
    bps = changes.bps[by_ap]
    offered = np.cumsum(bps)
    offered -= (offered - bps)[np.searchsorted(ap, ap)]
    room_bps = np.where(network.access_bps > 0, network.access_radios * network.access_bps, 2**60)[ap]
    passed = np.empty_like(bps)
    passed[by_ap] = np.minimum(offered, room_bps) - np.minimum(offered - bps, room_bps)
    return changes._replace(bps=passed), np.bincount(changes.step, changes.bps - passed, steps).tolist()


def _bottlenecks(network: LoadedNetwork, changes: _Changes) -> tuple[Ints, list[int]]:
    """For each node: the first bottleneck on its way to its BN, and the capacity of each.

    A bottleneck is a link or BN that interim users could fill. Passing over the others keeps a long chain
    cheap. If even the finished plan overloads a link or tower, its capacity is ignored here: that is a fault
    of its own, and its people are counted all the same.
    """
    count = network.nodes.site_count
    ntbs = network.nodes.ntbs
    ever_bps = np.bincount(changes.ap, np.maximum(changes.bps, 0), count).astype(np.float64)
    limit_bps = network.capacity_bps
    tight = (network.downstream(ever_bps) > limit_bps) & (network.load_bps <= limit_bps)
    tight[ntbs] = True
    room_bps = np.where(tight, limit_bps, np.nan)
    bottleneck = network.first_on_route(~np.isnan(room_bps))
    return bottleneck, [int(bps) for bps in np.nan_to_num(room_bps).tolist()]
