"""Backhaul links that share `radio.channels`: a channel and a power for each, and what it then carries.

The same links give the same answer in any order, so a solver can foresee the audit's.
"""

from typing import NamedTuple

import numpy as np

from ruralnet.config.engineering import Radio
from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.physics.backhaul_air.channels import Cells, channels_and_powers
from ruralnet.physics.backhaul_air.coupling import coupling
from ruralnet.physics.clearance import Masts
from ruralnet.physics.downlink import noise_dbm
from ruralnet.physics.link_budget import LinkBudget, RadioPaths
from ruralnet.physics.multipoint import NO_SECTOR, airtime_of
from ruralnet.physics.profiles import Terrain

GRID_DEG = 2.0**-24
GRID_OFFSET = 0.381966
"""Positions are put on a grid of 7 mm, whose lines miss round numbers, to undo the noise of a projection."""

SETTLING_STEPS = 4


class RadioLinks(NamedTuple):
    """`near` is the end nearer the tower or NTB, which is a multipoint link's hub."""

    near: Masts
    far: Masts
    sector: Ints
    load_mbps: Floats

    is_idle: Bools
    """A spare, which sends nothing while all is well."""


class OnTheAir(NamedTuple):
    channel: Ints
    """From 0."""

    tx_dbm: Floats

    sinr_db: Floats
    """At the worse end."""

    budget: LinkBudget


def on_the_air(links: RadioLinks, radio: Radio, terrain: Terrain | None) -> OnTheAir:
    """There must be at least one link."""
    near, far = map(_on_the_grid, links[:2])
    order = np.lexsort((near.lat, near.lon, far.lat, far.lon, links.is_idle))
    in_order = RadioLinks._make(column[order] for column in (near, far, *links[2:]))
    channel, tx_dbm, sinr_db, budget = _in_order(in_order, radio, terrain)
    back = np.argsort(order)
    return OnTheAir(
        channel[back], tx_dbm[back], sinr_db[back], LinkBudget._make(each[back] for each in budget)
    )


def _on_the_grid(masts: Masts) -> Masts:
    lon, lat = ((np.floor(each / GRID_DEG + GRID_OFFSET)) * GRID_DEG for each in (masts.lon, masts.lat))
    return Masts(lon, lat, masts.height_m)


def _in_order(links: RadioLinks, radio: Radio, terrain: Terrain | None) -> OnTheAir:
    """The idle links come last."""
    assert radio.channels
    count = len(links.sector)
    is_shared = links.sector != NO_SECTOR
    _, first, member = np.unique(np.where(is_shared, links.sector, -1 - np.arange(count)), True, True)
    cell = np.unique(first[member], return_inverse=True)[1]
    paths = RadioPaths.between(terrain, links.near, links.far, radio, is_shared)
    alone_mbps = paths.budget().capacity_mbps
    # A sector fits its traffic if each link keeps the share of its rate for which the sector is busy.
    busy = np.where(links.is_idle, 1.0, np.minimum(airtime_of(links.sector, links.load_mbps, alone_mbps), 1))
    need_db, most_dbm = paths.needs(alone_mbps * busy)
    cell_dbm = np.full(cell.max() + 1, -np.inf)
    np.maximum.at(cell_dbm, cell, most_dbm)

    sending = int(cell[~links.is_idle].max(initial=-1)) + 1
    heard = coupling(links.near, links.far, links.sector, cell, paths, radio)[:, :sending]
    end_cell = np.tile(cell, 2)
    is_sending = end_cell < sending
    noise = noise_dbm(radio)
    channel = np.zeros(len(cell_dbm), np.int64)
    if sending:
        need = np.tile(10 ** ((need_db + paths.loss_db) / 10), 2)
        most_power = 10 ** ((cell_dbm[:sending] - noise) / 10)
        cells = Cells(heard[is_sending], end_cell[is_sending], need[is_sending], most_power)
        channel[:sending], power = channels_and_powers(cells, radio.channels)
        cell_dbm[:sending] = noise + 10 * np.log10(power)

    # A radio backs its power off at a high rate, which can only help the others.
    for _ in range(SETTLING_STEPS):
        power = 10 ** ((cell_dbm[:sending] - noise) / 10)
        by_channel = heard @ (power[:, None] * (channel[:sending, None] == np.arange(radio.channels)))
        worse_end = by_channel.reshape(2, count, -1).max(axis=0)
        is_spare = cell >= sending
        channel[cell[is_spare]] = worse_end[is_spare].argmin(axis=1)
        rise_db = 10 * np.log10(1 + worse_end[np.arange(count), channel[cell]])
        budget = paths.budget(cell_dbm[cell], rise_db)
        tx_dbm = budget.rx_dbm + paths.loss_db
        cell_dbm[:] = -np.inf
        np.maximum.at(cell_dbm, cell, tx_dbm)
    return OnTheAir(channel[cell], tx_dbm, budget.rx_dbm - noise - rise_db, budget)
