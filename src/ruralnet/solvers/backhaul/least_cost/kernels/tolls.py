"""What each site does best at some tolls, as `bounds.tolls` explains."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.solvers.backhaul.least_cost.kernels.knapsack import (
    Knapsack,
    at_best_rate,
    lined_up,
    packed,
    taken_whole,
)
from ruralnet.solvers.kernels.forest import NONE
from ruralnet.support.compiled import inner, kernel
from ruralnet.support.tables import Record, Table

Tolls = NDArray[np.int32]
"""By site, layer and AP. They are whole numbers, whose sums are exact and quick."""

Surplus = NDArray[np.float32]
"""In the same shape: how much more of the AP's traffic reaches the site in that layer than leaves it."""


class Network(NamedTuple):
    """Prices are in the tolls' unit. APs are the first sites."""

    options: Table
    first: Ints
    """As in `UplinkOptions`, but each row's price has its site's."""

    needed: Bools
    nearest_layer: Ints
    deepest_layer: Ints
    """Each site's. Without a hop limit there is only layer 0."""

    layer_step: int

    on_road: Ints
    trench_usd: Floats
    """The sites that a trench may join, and the least that one costs between any two of them."""

    site_usd: Floats


@kernel
def choose_uplinks(
    network: Network, tolls: Tolls, sites: Ints, sack: Knapsack, chosen: tuple[Table, Floats]
) -> None:
    """`chosen` has a record of each site's best uplink, and the shares of the APs that it takes on."""
    for site in sites:
        best = chosen[0][site]
        best.usd = np.inf if network.needed[site] else 0.0
        best.layer = NONE
        for option in network.options[network.first[site] : network.first[site + 1]]:
            if option.uplink < 0:
                _try_root(option, tolls, sack, chosen)
                continue
            deepest = min(network.deepest_layer[option.uplink], tolls.shape[1] - 1 - network.layer_step)
            for above in range(network.nearest_layer[option.uplink], deepest + 1):
                _try_link(option, (above + network.layer_step, above), tolls, sack, chosen)


@inner
def _try_root(option: Record, tolls: Tolls, sack: Knapsack, chosen: tuple[Table, Floats]) -> None:
    """A tower's way to the core, or an NTB with each number of terminals."""
    site = option.site
    earned = 0.0
    for ap in range(len(sack.gain)):
        sack.gain[ap] = tolls[site, 0, ap] * (ap != site)
        earned += sack.gain[ap]
    count = NONE
    usd = option.usd
    room_bps = option.bps - (sack.bps[site] if site < len(sack.bps) else 0.0)
    while usd - earned < chosen[0][site].usd:
        if room_bps >= 0:
            to_beat = usd - chosen[0][site].usd
            gained = taken_whole(sack, room_bps, to_beat)
            if gained == np.inf:
                count = lined_up(sack, np.inf) if count == NONE else count
                gained = packed(sack, count, room_bps, to_beat)
            if gained > to_beat:
                _keep(option, 0, usd - gained, sack, chosen)
        if option.terminal_bps == 0:
            return
        usd += option.terminal_usd
        room_bps += option.terminal_bps


@inner
def _try_link(
    option: Record, layers: tuple[int, int], tolls: Tolls, sack: Knapsack, chosen: tuple[Table, Floats]
) -> None:
    site = option.site
    layer, above = layers
    is_ap = site < len(sack.bps)
    here = tolls[site, layer]
    there = tolls[option.uplink, above]
    usd = option.usd + (there[site] if is_ap else 0)
    room_bps = option.bps - (sack.bps[site] if is_ap else 0.0)
    takes_others = layer == above or layer < tolls.shape[1] - 1
    earned = np.int32(0)
    for ap in range(np.uint64(len(here) * takes_others)):
        earned = np.int32(earned + max(np.int32(here[ap] - there[ap]), np.int32(0)))
    if room_bps >= 0 and usd - earned < chosen[0][site].usd:
        for other in range(len(here)):
            may_pass = takes_others & (other != site) & (other != option.uplink)
            sack.gain[other] = (here[other] - there[other]) * may_pass
        to_beat = usd - chosen[0][site].usd
        gained = taken_whole(sack, room_bps, to_beat)
        if gained == np.inf:
            if at_best_rate(sack, room_bps) <= to_beat:
                return
            gained = packed(sack, lined_up(sack, room_bps), room_bps, to_beat)
        if gained > to_beat:
            _keep(option, layer, usd - gained, sack, chosen)


@inner
def _keep(option: Record, layer: int, usd: float, sack: Knapsack, chosen: tuple[Table, Floats]) -> None:
    best = chosen[0][option.site]
    best.usd = usd
    best.uplink = option.uplink
    best.layer = layer
    for ap in range(len(sack.share)):
        chosen[1][option.site, ap] = sack.share[ap]


@kernel
def earned_by_trenches(on_road: Ints, tolls: tuple[Tolls, Tolls], gain: Tolls, earned: Ints) -> None:
    """What a trench earns by carrying traffic from each site to each other. `gain` is room to work in.

    The second of `tolls` has the least of each layer and those nearer the BN.
    """
    for near, start in enumerate(on_road):
        for far, end in enumerate(on_road):
            gain[:] = 0
            for layer in range(tolls[0].shape[1]):
                here = tolls[0][start, layer]
                there = tolls[1][end, layer]
                for ap in range(np.uint64(len(gain))):
                    gain[ap] = max(gain[ap], np.int32(here[ap] - there[ap]))
            earned[near, far] = gain.sum()


@kernel
def choose_trenches(
    network: Network, tolls: tuple[Tolls, Tolls], earned: Ints, chosen: Table, surplus: Surplus
) -> None:
    """Let each site dig a trench to another, besides its uplink or in its place, where that pays."""
    on_road = network.on_road
    last = surplus.shape[1] - 1
    for near, site in enumerate(on_road):
        best = chosen[site]
        own_toll = tolls[0][site, last, site] if site < surplus.shape[2] else 0
        instead_usd = network.site_usd[site] + own_toll
        trench_usd = max(best.usd - instead_usd, 0.0)
        end = NONE
        for far, other in enumerate(on_road):
            usd = network.trench_usd[near, far] - earned[near, far] - earned[far, near]
            if usd < trench_usd and other != site:
                trench_usd = usd
                end = other
        if end != NONE:
            _cross(tolls, site, end, surplus)
            _cross(tolls, end, site, surplus)
            if instead_usd < best.usd:
                best.usd = instead_usd
                best.layer = NONE
                if site < surplus.shape[2]:
                    surplus[site, last, site] += 1
            best.usd += trench_usd


@inner
def _cross(tolls: tuple[Tolls, Tolls], start: int, end: int, surplus: Surplus) -> None:
    toll, least = tolls
    for ap in range(toll.shape[2]):
        gain = 0
        leaves = NONE
        for layer in range(toll.shape[1]):
            if toll[start, layer, ap] - least[end, layer, ap] > gain:
                gain = toll[start, layer, ap] - least[end, layer, ap]
                leaves = layer
        if leaves != NONE:
            arrives = leaves
            while toll[end, arrives, ap] > least[end, leaves, ap]:
                arrives -= 1
            surplus[start, leaves, ap] -= 1
            surplus[end, arrives, ap] += 1


@kernel
def add_uplinks(layer_step: int, chosen: tuple[Table, Floats], surplus: Surplus) -> None:
    for site, best in enumerate(chosen[0]):
        if best.layer == NONE:
            continue
        for ap, share in enumerate(chosen[1][site]):
            surplus[site, best.layer, ap] -= share
            if best.uplink >= 0:
                surplus[best.uplink, best.layer - layer_step, ap] += share + (ap == site)
