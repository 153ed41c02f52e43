"""Links that can be built: at which heights, with what capacity, and for how much."""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ruralnet.model.catalogue import MULTIPOINT
from ruralnet.model.decisions import sightings
from ruralnet.model.records import UNREACHED, Bools, Floats, Ints
from ruralnet.model.traffic import capacity_bps
from ruralnet.physics.clearance import Masts, is_clear, is_overland
from ruralnet.physics.link_budget import radio_capacity_bps
from ruralnet.physics.multipoint import NO_SECTOR
from ruralnet.solvers.backhaul.arrays import joined, positions_in, subset
from ruralnet.solvers.backhaul.least_cost.problem import BackhaulProblem, depths
from ruralnet.support.tables import Table


class CandidateLinks(NamedTuple):
    """Links between sites `a` and `b`, where `a` < `b`."""

    a: Ints
    b: Ints
    length_m: Floats
    fibre: Bools

    usd: Floats
    """If it shares no trench, and without masts."""

    bps: Ints
    """(links, levels, levels): the capacity for each height at `a` and at `b`; 0 where it is blocked."""

    route: Table
    """The stretches that a fibre takes along the roads, or None."""

    built: Bools

    @property
    def by_road(self) -> Bools:
        return np.fromiter((route is not None for route in self.route), bool, len(self.route))

    @property
    def at_lowest(self) -> Bools:
        """Which of them need no taller mast."""
        return self.bps[:, 0, 0] > 0

    def within(self, problem: BackhaulProblem) -> "CandidateLinks":
        """Those that a problem with fewer sites or heights has."""
        choice = ~np.isnan(problem.heights_m) & problem.active[:, None]
        bps = self.bps * (choice[self.a, :, None] & choice[self.b, None, :])
        if "radio" not in problem.link_media:
            bps[~self.fibre & ~self.built] = 0
        return subset(self._replace(bps=bps), np.flatnonzero(bps.any(axis=(1, 2))))

    def with_those_of(self, others: "CandidateLinks") -> "CandidateLinks":
        return joined(self, subset(others, self.find(others.a, others.b, others.fibre) < 0))

    def find(self, one: Ints, other: Ints, fibre: Bools) -> Ints:
        """The number of each of some links, or -1."""
        return positions_in(link_keys(self.a, self.b, self.fibre), link_keys(one, other, fibre))


def link_keys(one: Ints, other: Ints, fibre: Bools | bool) -> Ints:
    return (np.minimum(one, other) << 32) + (np.maximum(one, other) << 1) + fibre


def check_links(
    problem: BackhaulProblem, medium: str, a: Ints, b: Ints, reach_m: float = np.inf
) -> CandidateLinks:
    """A link for each pair of sites, whether or not it can be built."""
    near = problem.masts[a]
    far = problem.masts[b]
    prices = problem.prices
    length_m = near.paths_to(far).length_m
    levels = problem.heights_m.shape[1]
    bps = np.zeros((len(a), levels, levels), dtype=np.int64)
    route = np.full(len(a), None)
    if medium != "fibre":
        usd = prices.wireless_usd([medium]) + problem.dish_usd[a] + problem.dish_usd[b]
        at = np.flatnonzero(length_m <= min(reach_m, problem.settings.radio.range_m(medium == MULTIPOINT)))
        bps[at] = _radio_bps(problem, a[at], b[at], medium == MULTIPOINT)
    elif problem.trenches is not None:
        route = problem.trenches.graph.routes(a, b)
        usd = np.array([np.inf if way is None else problem.trenches.usd[way].sum() for way in route])
        bps[np.isfinite(usd)] = capacity_bps(problem.settings.radio.fibre_mbps)
    else:
        usd = length_m * prices.fibre_usd_per_m
        at = np.flatnonzero(length_m <= reach_m)
        if problem.terrain and len(at):
            at = at[is_overland(problem.terrain, near[at], far[at])]
        bps[at] = capacity_bps(problem.settings.radio.fibre_mbps)
    return CandidateLinks(
        a, b, length_m, np.full(len(a), medium == "fibre"), usd, bps, route, np.zeros(len(a), dtype=bool)
    )


def built_links(problem: BackhaulProblem) -> tuple[CandidateLinks, Ints]:
    """The uplinks that stand, and the sites whose route has one that could not be built today.

    They are free. One that is overloaded or faulty is given just the capacity for its built APs, so that a
    plan may keep it and can add nothing to it.
    """
    uplink, fibre, _, sector = problem.start
    media = np.select([fibre, sector != NO_SECTOR], ["fibre", MULTIPOINT], "radio")
    sound_uplink = uplink.copy()
    parts = []
    for medium in ("radio", MULTIPOINT, "fibre"):
        site = np.flatnonzero(problem.built & (uplink >= 0) & (media == medium))
        links = check_links(replace(problem, trenches=None), medium, *np.sort([site, uplink[site]], axis=0))
        # A fibre with a route of its own may go round the water that its straight line crosses.
        links.bps[np.isin(site, list(problem.built_routes))] = capacity_bps(problem.settings.radio.fibre_mbps)
        sound_uplink[site[~links.at_lowest]] = UNREACHED
        bps = np.maximum(links.bps, problem.built_load_bps[site, None, None].clip(1))
        parts.append(links._replace(usd=np.zeros(len(site)), bps=bps, built=~links.built))
    return joined(*parts), np.flatnonzero(problem.built & (depths(sound_uplink) < 0))


def _radio_bps(problem: BackhaulProblem, a: Ints, b: Ints, is_multipoint: bool) -> Ints:
    """(links, levels, levels): what radio links carry at the heights at which they are clear."""
    clear = _clear(problem, a, b)
    bps = np.zeros(clear.shape, dtype=np.int64)
    link, at_a, at_b = np.nonzero(clear)
    near = problem.masts_at(a[link], at_a)
    far = problem.masts_at(b[link], at_b)
    bps[clear] = radio_capacity_bps(problem.terrain, near, far, problem.settings.radio, is_multipoint)
    return bps


def is_in_sight(problem: BackhaulProblem, near: Masts, far: Masts) -> Bools:
    """What a survey saw overrules the terrain."""
    clear = np.ones(len(near), dtype=bool)
    if problem.terrain is not None and len(near):
        radio = problem.settings.radio
        clear = is_clear(problem.terrain, near, far, radio.frequency_ghz, radio.fresnel_share)
    if problem.decisions is None:
        return clear
    seen = sightings(problem.decisions, *(np.column_stack([end.lon, end.lat]) for end in (near, far)))
    return np.where(seen == "", clear, seen == "clear")


def _clear(problem: BackhaulProblem, a: Ints, b: Ints) -> Bools:
    """(links, levels, levels). A beam that clears does so from taller masts too, so few need the terrain."""
    top = problem.heights_m.shape[1] - 1
    clear, known = np.zeros((2, len(a), top + 1, top + 1), dtype=bool)
    middle_first = sorted(product(range(top + 1), repeat=2), key=lambda pair: abs(sum(pair) - top))
    for at_a, at_b in [(top, top), (0, 0), *middle_first]:
        ask = np.flatnonzero(~known[:, at_a, at_b])
        seen = is_in_sight(problem, problem.masts_at(a[ask], at_a), problem.masts_at(b[ask], at_b))
        clear[ask[seen], at_a:, at_b:] = True
        known |= clear
        known[ask[~seen], : at_a + 1, : at_b + 1] = True
    return clear
