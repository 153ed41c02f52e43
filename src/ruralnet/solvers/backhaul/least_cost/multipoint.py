"""Multipoint uplinks: which sectors a hub could have, and what a solution's sectors cost and carry.

A solution names a sector by its hub and a label. The label holds the bearing at which the beam begins, and a
serial number that tells sectors with the same bearing apart.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.physics.link_budget import radio_capacity_bps
from ruralnet.physics.multipoint import AIRTIME_TOLERANCE, NO_SECTOR, arc_of, members_of, sectors_of
from ruralnet.solvers.backhaul.arrays import least_of_each
from ruralnet.solvers.backhaul.least_cost.problem import BackhaulProblem, Solution

SERIALS = 2**24
STEPS_PER_DEGREE = 1000
STARTS_PER_BEAM = 6
"""A hub's sectors begin at the first link in each of so many parts of a beam's width."""


def _label(start_deg: Floats | float, serial: Ints | int) -> Ints:
    return np.asarray(np.floor(start_deg % 360 * STEPS_PER_DEGREE).astype(np.int64) * SERIALS + serial)


def holds(problem: BackhaulProblem, label: Ints, bearing_deg: Floats) -> Bools:
    """Whether each sector's beam takes in a bearing."""
    turned_deg = (bearing_deg - label // SERIALS / STEPS_PER_DEGREE) % 360
    return np.asarray(turned_deg <= problem.settings.radio.multipoint_beamwidth_deg + 2 / STEPS_PER_DEGREE)


def bearings_deg(problem: BackhaulProblem, hub: Ints, site: Ints) -> Floats:
    return problem.masts[hub].paths_to(problem.masts[site]).azimuth


def labelled(problem: BackhaulProblem, solution: Solution) -> Solution:
    """With labels in place of any numbers that say which uplinks share a sector. Each beam is centred."""
    site = np.flatnonzero(solution.sector != NO_SECTOR)
    hub = solution.uplink[site]
    bearing_deg = bearings_deg(problem, hub, site)
    beamwidth_deg = problem.settings.radio.multipoint_beamwidth_deg
    group = np.unique(np.column_stack([hub, solution.sector[site]]), axis=0, return_inverse=True)[1]
    sector = solution.sector.copy()
    for rows in members_of(sectors_of(group.ravel(), bearing_deg, beamwidth_deg)):
        start_deg, width_deg = arc_of(bearing_deg[rows])
        sector[site[rows]] = _label(
            np.float64(start_deg - max(beamwidth_deg - width_deg, 0) / 2), 2 + site[rows[0]]
        )
    return solution._replace(sector=sector)


def without_plain_radio(problem: BackhaulProblem, solution: Solution) -> Solution:
    """Where `radio` is switched off, a new link through the air that has no sector gets one of its own."""
    site = np.flatnonzero(solution.is_wireless & (solution.sector == NO_SECTOR) & ~problem.built)
    if "radio" in problem.settings.media or not len(site):
        return solution
    sector = solution.sector.copy()
    half_deg = problem.settings.radio.multipoint_beamwidth_deg / 2
    sector[site] = _label(bearings_deg(problem, solution.uplink[site], site) - half_deg, 2 + site)
    return solution._replace(sector=sector)


def shared_bps(
    problem: BackhaulProblem, site: Ints, hub: Ints, levels: tuple[Ints, Ints], link_bps: Ints
) -> Ints:
    """What links carry with a sector to themselves. `link_bps` is what the survey found of them."""
    radio = problem.settings.radio
    ends = problem.masts_at(hub, levels[1]), problem.masts_at(site, levels[0])
    bps = np.minimum(radio_capacity_bps(problem.terrain, *ends, radio, is_multipoint=True), link_bps)
    bps *= ends[0].paths_to(ends[1]).length_m <= radio.range_m(is_multipoint=True)
    return np.where(problem.built[site], link_bps, bps)


class Sectors(NamedTuple):
    """The sectors of some multipoint uplinks, numbered from 0."""

    number: Ints
    """For each uplink."""

    hub: Ints
    is_built: Bools

    room: Floats
    """The air time that each may use: 1, or more where what is built already does."""

    @classmethod
    def of(cls, problem: BackhaulProblem, site: Ints, hub: Ints, label: Ints, bps: Ints) -> "Sectors":
        keys, number = np.unique(np.column_stack([hub, label]), axis=0, return_inverse=True)
        number = number.ravel()
        built = problem.built[site]
        busy = np.bincount(number, built * problem.built_load_bps[site] / bps.clip(1), len(keys))
        is_built = np.bincount(number, built, len(keys)) > 0
        return cls(number, keys[:, 0], is_built, np.maximum(busy, 1.0) + AIRTIME_TOLERANCE)


def possible_sectors(
    problem: BackhaulProblem, site: Ints, hub: Ints, known: Sequence[Solution]
) -> tuple[Ints, Ints]:
    """For some links from a site to a hub: pairs of a link and the label of a sector that could hold it.

    The sectors of `known` solutions are among them.
    """
    bearing_deg = bearings_deg(problem, hub, site) % 360
    part = (bearing_deg * STARTS_PER_BEAM // problem.settings.radio.multipoint_beamwidth_deg).astype(np.int64)
    first = least_of_each(hub * 1024 + part, bearing_deg)
    # Where one sector may fill up, a second can point the same way.
    copies = 1 + (
        problem.demand_bps.sum() > problem.settings.radio.rate_mbps(True) * 1e6
        or problem.settings.radio.has_budgets
    )
    sectors = [np.column_stack([hub[first], _label(bearing_deg[first], serial)]) for serial in range(copies)]
    sectors += [np.column_stack([each.uplink, each.sector])[each.sector != NO_SECTOR] for each in known]
    sector_hub, label = np.unique(np.vstack(sectors), axis=0).T
    start = np.searchsorted(sector_hub, hub)
    counts = np.searchsorted(sector_hub, hub, "right") - start
    link = np.repeat(np.arange(len(site)), counts)
    label = label[start[link] + np.arange(len(link)) - np.searchsorted(link, link)]
    within = holds(problem, label, bearing_deg[link])
    return link[within], label[within]


def sectors_usd(problem: BackhaulProblem, sectors: Sectors, hub: Ints) -> Floats:
    """Each sector with its power, unless it stands. `hub` is that of each of their links."""
    usd = np.zeros(len(sectors.room))
    usd[sectors.number] = problem.prices.sector_usd + problem.dish_usd[hub]
    return usd * ~sectors.is_built
