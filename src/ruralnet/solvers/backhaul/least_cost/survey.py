"""Which pairs of sites to check.

Checking every pair against the terrain would take too long for thousands of APs. The survey checks each
AP's nearest neighbours, which on a small network is everyone in range, and then just those other pairs that
could make the cheapest spanning forest of the APs cheaper. That forest is thus always exact. Which pairs
are checked does not depend on the taller masts, and which pairs of APs does not depend on the relays.
"""

from copy import copy
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from ruralnet.model.records import Ints
from ruralnet.model.traffic import terminals_for
from ruralnet.solvers.backhaul.arrays import joined
from ruralnet.solvers.backhaul.least_cost.links import built_links, check_links, link_keys
from ruralnet.solvers.backhaul.least_cost.problem import BackhaulProblem
from ruralnet.solvers.backhaul.least_cost.spanning import groups

# How many neighbours to try in all, and the fewest and most for each site.
NEIGHBOURS = {"radio": (400_000, 12, 256), "fibre": (4_000, 12, 64), "relay": (80_000, 48, 256)}
FEW_APS = 256
"""Among so few, every pair is checked."""

FEW_TOWERS = 32
NEAREST_TOWERS = 6
NEAREST_RELAYS = 16
FIBRES_OF_A_RELAY = 3
NEAREST_HUBS = 3
PAIRS_AT_ONCE = 1_000_000
FIRST_RING_M = 250.0
RING_GROWTH = 1.5


class Survey:
    """The buildable `links` found so far. No new one ends at a built site that is `behind_faults`."""

    def __init__(self, problem: BackhaulProblem) -> None:
        self.links, self.behind_faults = built_links(problem)
        self._checked = link_keys(self.links.a, self.links.b, self.links.fibre)
        self._adopt(problem)
        aps = problem.aps
        towers = problem.towers
        self._reach_m = {
            "radio": problem.settings.radio.max_link_m,
            "fibre": self._fibre_reach_m(len(towers) > 0),
        }
        few = len(aps) <= FEW_APS
        all_towers = problem.towers_are_alike or len(towers) <= FEW_TOWERS
        self.is_complete = few and all_towers
        """Whether no pair of APs and towers is left that could make a plan cheaper."""

        for medium in problem.link_media:
            by_road = medium == "fibre" and problem.trenches is not None
            self.try_nearest(
                medium, aps, aps, len(aps) if few and not by_road else 1 + _neighbours(medium, len(aps))
            )
            if not problem.towers_are_alike or problem.settings.radio.availability or by_road:
                self.try_nearest(
                    medium, aps, towers, FEW_TOWERS if self.is_complete and not by_road else NEAREST_TOWERS
                )
            if not by_road:
                self._find_one(medium, aps, towers)
        for medium in problem.link_media:
            self._join_groups(medium)
        if "fibre" in problem.link_media and (
            problem.trenches is not None or not problem.ntbs_are_free_to_add
        ):
            self._try_trunks()

    def with_relays(self, problem: BackhaulProblem) -> Self:
        """For the same problem with more sites, and with the links of its start."""
        survey = copy(self)
        survey._adopt(problem)
        aps = problem.aps
        relays = problem.relays
        if len(relays) and "radio" in problem.link_media:
            count = _neighbours("relay", len(relays))
            for sites, nearest in ((aps, count), (relays, count), (problem.towers, NEAREST_TOWERS)):
                survey.try_nearest("radio", relays, sites, nearest)
            survey.try_nearest("radio", aps, relays, NEAREST_RELAYS)
        if "fibre" in problem.link_media:
            survey.try_nearest("fibre", relays, np.append(aps, problem.towers), FIBRES_OF_A_RELAY)
        uplink, fibre = problem.start[:2]
        for medium in problem.link_media:
            linked = (uplink >= 0) & (fibre == (medium == "fibre")) & ~np.isin(uplink, self.behind_faults)
            survey._check(medium, np.flatnonzero(linked), uplink[linked], np.inf)
        return survey

    def try_nearest(self, medium: str, aps: Ints, sites: Ints, count: int) -> None:
        """Check the links from each of `aps` to the `count` nearest of `sites`."""
        aps = aps[self._usable[medium][aps]]
        sites = sites[self._usable[medium][sites]]
        count = min(count, len(sites))
        if count:
            tree = KDTree(self._xyz[sites])
            reach_m = self._reach_m[medium]
            step = max(PAIRS_AT_ONCE // count, 1)
            for chunk in np.split(aps, np.arange(step, len(aps), step)):
                _, found = tree.query(
                    self._xyz[chunk], np.arange(count) + 1, distance_upper_bound=reach_m + 1
                )
                row, rank = np.nonzero(found < len(sites))
                self._check(medium, chunk[row], sites[found[row, rank]], reach_m)

    def _adopt(self, problem: BackhaulProblem) -> None:
        self.problem = problem
        self._xyz = problem.xyz
        # A site on unknown ground has no link, and one in the sea no fibre. Trying them all would be slow.
        self._usable = {"radio": np.isfinite(problem.ground_m), "fibre": problem.ground_m > 0}
        if problem.trenches is not None:
            on_road = problem.trenches.graph.on_road
            self._usable["fibre"] = np.pad(on_road, (0, len(problem) - len(on_road)))
        for usable in self._usable.values():
            usable[self.behind_faults] = False

    def _try_trunks(self) -> None:
        """Check fibres to the busiest quarter of the APs, sixteenth and so on: few, but of all lengths."""
        aps = self.problem.aps
        hubs = aps[np.argsort(-self.problem.served[aps], kind="stable")]
        while len(hubs) >= 4:
            hubs = hubs[: len(hubs) // 4]
            self.try_nearest("fibre", aps, hubs, NEAREST_HUBS)

    def _fibre_reach_m(self, for_traffic: bool) -> float:
        """The length past which a fibre costs more than the NTB that could take its place.

        Moving APs from one NTB to another saves one terminal at most. Moving them to a tower saves all.
        """
        problem = self.problem
        if not problem.ntbs_are_free_to_add or problem.prices.fibre_usd_per_m == 0 or problem.trenches:
            return np.inf
        load_bps = problem.demand_bps.sum() * (for_traffic or problem.built.any())
        saved_usd = float(terminals_for(load_bps, problem.settings.radio)) * problem.dearest_terminal_usd
        return saved_usd / problem.prices.fibre_usd_per_m

    def _find_one(self, medium: str, aps: Ints, towers: Ints) -> None:
        """Find each AP's nearest tower that it can link to from its lowest mast."""
        aps = aps[self._usable[medium][aps]]
        towers = towers[self._usable[medium][towers]]
        if len(towers):
            tree = KDTree(self._xyz[towers])
            count = 1
            while len(aps):
                self.try_nearest(medium, aps, towers, count)
                links = self.links
                found = self.problem.is_tower(links.b) & (links.fibre == (medium == "fibre"))
                aps = np.setdiff1d(aps, links.a[found & links.at_lowest])
                next_m = tree.query(self._xyz[aps], [count + 1])[0][:, 0]
                aps = aps[np.isfinite(next_m) & (next_m <= self._reach_m[medium])]
                count *= 4

    def _join_groups(self, medium: str) -> None:
        """In widening rings, check the pairs that no chain of links as cheap as theirs already joins."""
        problem = self.problem
        prices = problem.prices
        aps = problem.aps[self._usable[medium][problem.aps]]
        if len(aps) == 0 or len(problem.aps) <= FEW_APS or (medium == "fibre" and problem.trenches):
            return
        reach_m = self._reach_m["radio"] if medium == "radio" else self._fibre_reach_m(False)
        reach_m = min(reach_m, float(np.linalg.norm(np.ptp(self._xyz[aps], axis=0))))
        tree = KDTree(self._xyz[aps])
        inner_m = 0.0
        outer_m = FIRST_RING_M
        while inner_m <= reach_m:
            least_usd = problem.wireless_usd if medium == "radio" else inner_m * prices.fibre_usd_per_m
            cheap = (self.links.usd <= least_usd) & self.links.at_lowest
            label = groups(problem, self.links.a[cheap], self.links.b[cheap])
            # Every pair across two groups has an end outside the largest group.
            outside = aps[label[aps] != np.bincount(label[aps]).argmax()]
            if not len(outside):
                return
            radius_m = min(outer_m, reach_m + 1)
            near = tree.query_ball_point(self._xyz[outside], radius_m, return_length=True)
            for chunk in np.split(outside, np.flatnonzero(np.diff(near.cumsum() // PAIRS_AT_ONCE)) + 1):
                pairs = KDTree(self._xyz[chunk]).sparse_distance_matrix(tree, radius_m, output_type="ndarray")
                a = chunk[pairs["i"]]
                b = aps[pairs["j"]]
                keep = (label[a] != label[b]) & (pairs["v"] >= inner_m)
                self._check(medium, a[keep], b[keep], self._reach_m[medium])
            inner_m = outer_m
            outer_m *= RING_GROWTH

    def _check(self, medium: str, one: Ints, other: Ints, reach_m: float) -> None:
        keys = np.sort(link_keys(one, other, medium == "fibre")[one != other])
        keys = keys[np.diff(keys, prepend=-1) != 0]  # several times quicker than np.unique
        keys = keys[~np.isin(keys, self._checked, assume_unique=True)]
        if len(keys):
            self._checked = np.append(self._checked, keys)
            medium = medium if medium == "fibre" else self.problem.wireless_medium
            found = check_links(self.problem, medium, keys >> 32, (keys & 0xFFFFFFFF) >> 1, reach_m)
            self.links = joined(self.links, found.within(self.problem))


def _neighbours(kind: str, sites: int) -> int:
    total, fewest, most = NEIGHBOURS[kind]
    return min(max(total // sites, fewest), most)
