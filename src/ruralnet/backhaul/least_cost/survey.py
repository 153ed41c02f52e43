"""Which links can be built.

Checking every pair of sites against the terrain would take too long for thousands of APs. The survey
checks each AP's nearest neighbours, which on a small network is everyone in range, and then just those
other pairs that could make the cheapest spanning forest cheaper. That forest is thus always exact.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ruralnet.backhaul.least_cost.problem import Problem
from ruralnet.model.projection import earth_centred
from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.model.traffic import terminals_for
from ruralnet.radio.clearance import Masts, is_clear, is_overland

# How many neighbours to try in all, and the fewest and most for each AP.
NEIGHBOURS = {"radio": (400_000, 12, 256), "fibre": (4_000, 12, 64)}
NEAREST_HUBS = 3
PAIRS_AT_ONCE = 1_000_000
FIRST_RING_M = 250.0
RING_GROWTH = 1.5


class Links(NamedTuple):
    """Links from AP `a` to site `b`, where `a` < `b`. Towers are numbered after the APs."""

    a: Ints
    b: Ints
    length_m: Floats
    fibre: Bools
    usd: Floats

    def where(self, keep: Bools | Ints) -> "Links":
        return Links(self.a[keep], self.b[keep], self.length_m[keep], self.fibre[keep], self.usd[keep])


def groups(links: Links, ap_count: int) -> Ints:
    """Label the APs, and last all towers as one, so that those joined by `links` share a label."""
    ends = (links.a, np.minimum(links.b, ap_count))
    graph = coo_array((np.ones(len(links.a), dtype=bool), ends), shape=(ap_count + 1, ap_count + 1))
    return connected_components(graph, directed=False)[1].astype(np.int64)


class Survey:
    """The buildable `links` found so far."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        aps, towers = problem.aps, problem.towers
        self._masts = Masts(
            np.append(aps.lon, towers.lon),
            np.append(aps.lat, towers.lat),
            np.append(aps.height_m, towers.height_m),
        )
        # A chord is never longer than its geodesic, so a search by chords misses nothing.
        self._xyz = earth_centred(self._masts.lon, self._masts.lat)
        self._count = len(aps)
        none = np.zeros(0, dtype=np.int64)
        self.links = Links(none, none, np.zeros(0), np.zeros(0, dtype=bool), np.zeros(0))
        self._checked = {"radio": none, "fibre": none}
        self._reach_m = {"radio": problem.radio.max_link_m, "fibre": self._fibre_reach_m(bool(len(towers)))}

        # A site on unknown ground has no link, and one in the sea no fibre. Trying them all would be slow.
        ground_m = np.ones(len(self._masts))
        if problem.terrain:
            ground_m = problem.terrain.heights_m(self._masts.lon, self._masts.lat)
        self._usable = {"radio": np.isfinite(ground_m), "fibre": ground_m > 0}

        media = [medium for medium in ("radio", "fibre") if medium in problem.media]
        everyone, all_towers = np.arange(self._count), np.arange(self._count, len(self._masts))
        for medium in media:
            total, fewest, most = NEIGHBOURS[medium]
            self.try_nearest(medium, everyone, everyone, 1 + min(max(total // self._count, fewest), most))
            self._find_one(medium, everyone, all_towers)
        for medium in media:
            self._join_groups(medium)

    def try_nearest(self, medium: str, aps: Ints, sites: Ints, count: int) -> None:
        """Check the links from each of `aps` to the `count` nearest of `sites`."""
        aps, sites = aps[self._usable[medium][aps]], sites[self._usable[medium][sites]]
        count = min(count, len(sites))
        if count:
            tree = KDTree(self._xyz[sites])
            for chunk in _chunks(aps, PAIRS_AT_ONCE // count):
                reach_m = self._reach_m[medium] + 1
                found = tree.query(self._xyz[chunk], np.arange(count) + 1, distance_upper_bound=reach_m)[1]
                row, rank = np.nonzero(found < len(sites))
                self._check(medium, chunk[row], sites[found[row, rank]])

    def try_trunks(self) -> None:
        """Check fibres to the busiest quarter of the APs, sixteenth and so on: few, but of all lengths."""
        everyone = np.arange(self._count)
        hubs = np.argsort(-self.problem.served, kind="stable")
        while len(hubs := hubs[: len(hubs) // 4]):
            self.try_nearest("fibre", everyone, hubs, NEAREST_HUBS)

    def _fibre_reach_m(self, for_traffic: bool) -> float:
        """The length past which a fibre costs more than the NTB that could take its place.

        Moving APs from one NTB to another saves one terminal at most. Moving them to a tower saves all.
        """
        problem = self.problem
        if not problem.ntbs_are_free_to_add or problem.prices.fibre_usd_per_m == 0:
            return np.inf
        load_bps = problem.demand_bps.sum(keepdims=True) * for_traffic
        saved_usd = float(terminals_for(load_bps, problem.radio)[0]) * problem.prices.terminal_usd
        return saved_usd / problem.prices.fibre_usd_per_m

    def _find_one(self, medium: str, aps: Ints, towers: Ints) -> None:
        """Find each AP's nearest tower that it can link to. Any tower serves as well as any other."""
        aps, towers = aps[self._usable[medium][aps]], towers[self._usable[medium][towers]]
        if len(towers):
            tree = KDTree(self._xyz[towers])
            count = 1
            while len(aps):
                self.try_nearest(medium, aps, towers, count)
                linked = self.links.a[
                    (self.links.b >= self._count) & (self.links.fibre == (medium == "fibre"))
                ]
                aps = np.setdiff1d(aps, linked)
                next_m = tree.query(self._xyz[aps], [count + 1])[0][:, 0]
                aps = aps[np.isfinite(next_m) & (next_m <= self._reach_m[medium])]
                count *= 4

    def _join_groups(self, medium: str) -> None:
        """In widening rings, check the pairs that no chain of links as cheap as theirs already joins."""
        count, prices = self._count, self.problem.prices
        reach_m = self._reach_m["radio"] if medium == "radio" else self._fibre_reach_m(False)
        reach_m = min(reach_m, float(np.linalg.norm(np.ptp(self._xyz[:count], axis=0))))
        aps = np.flatnonzero(self._usable[medium][:count])
        tree = KDTree(self._xyz[aps])
        inner_m, outer_m = 0.0, FIRST_RING_M
        while len(aps) and inner_m <= reach_m:
            floor_usd = prices.radio_usd if medium == "radio" else inner_m * prices.fibre_usd_per_m
            label = groups(self.links.where(self.links.usd <= floor_usd), count)[:count]
            # Every pair across two groups has an end outside the largest group.
            outside = aps[label[aps] != np.bincount(label[aps]).argmax()]
            if not len(outside):
                return
            radius_m = min(outer_m, reach_m + 1)
            near = tree.query_ball_point(self._xyz[outside], radius_m, return_length=True)
            for chunk in np.split(outside, np.flatnonzero(np.diff(near.cumsum() // PAIRS_AT_ONCE)) + 1):
                pairs = KDTree(self._xyz[chunk]).sparse_distance_matrix(tree, radius_m, output_type="ndarray")
                a, b = chunk[pairs["i"]], aps[pairs["j"]]
                keep = (label[a] != label[b]) & (pairs["v"] >= inner_m)
                self._check(medium, a[keep], b[keep])
            inner_m, outer_m = outer_m, outer_m * RING_GROWTH

    def _check(self, medium: str, one: Ints, other: Ints) -> None:
        problem, sites = self.problem, len(self._masts)
        keys = _distinct((np.minimum(one, other) * sites + np.maximum(one, other))[one != other])
        keys = keys[~np.isin(keys, self._checked[medium], assume_unique=True)]
        if not len(keys):
            return
        self._checked[medium] = np.append(self._checked[medium], keys)
        a, b = np.divmod(keys, sites)
        near, far = self._masts[a], self._masts[b]
        length_m = near.paths_to(far).length_m
        usable = length_m <= self._reach_m[medium]
        if medium == "radio":
            usd = np.full(len(a), problem.prices.radio_usd)
            if problem.terrain:
                usable &= is_clear(
                    problem.terrain, near, far, problem.radio.frequency_ghz, problem.radio.fresnel_share
                )
        else:
            usd = length_m * problem.prices.fibre_usd_per_m
            if problem.terrain:
                usable &= is_overland(problem.terrain, near, far)
        found = Links(a, b, length_m, np.full(len(a), medium == "fibre"), usd).where(usable)
        self.links = Links._make(map(np.concatenate, zip(self.links, found, strict=True)))


def _distinct(keys: Ints) -> Ints:
    keys = np.sort(keys)  # several times quicker than np.unique
    return keys[np.diff(keys, prepend=-1) != 0]


def _chunks(items: Ints, size: int) -> Iterator[Ints]:
    return (items[first : first + max(size, 1)] for first in range(0, len(items), max(size, 1)))
