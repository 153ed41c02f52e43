"""One zone's APs among a sample of the people about them, while all other APs stay as they are."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ruralnet.model.cells import Cells
from ruralnet.model.goal import Score
from ruralnet.model.projection import found_among
from ruralnet.model.records import Floats, Ints
from ruralnet.physics.signal.levels import SEARCH_STRIDE
from ruralnet.sectoring.earshot import heard_by
from ruralnet.sectoring.scene import Demand, Scene, sites_table
from ruralnet.solvers.placement.proposals import neighbours
from ruralnet.solvers.placement.service.problem import (
    Ap,
    Candidates,
    ServiceProblem,
    SitePrices,
    kinds_of,
    positions,
)
from ruralnet.solvers.placement.service.zones import Zone
from ruralnet.support.tables import Table

TOKEN_RADIO_USD = 1e-6
"""Where only APs are counted, each at a dollar."""

FIRST_TRIES = 2
SHORTLIST = 24
SHORTLIST_TRIES = 4
FINALISTS = 3
POLISHING_TRIALS = 80
"""A new AP is the best of some finalists, after each is tuned on its own. All sites get a first few tries."""

LEAST_GAIN = 0.5
"""The people that a new AP must add."""


class Step(NamedTuple):
    """What an AP adds to the plan."""

    ap: Ap
    gain: Score
    people_per_usd: float


class Neighbourhood:
    """The scene's sites are the zone's APs, the new candidates, and then the other APs in earshot."""

    def __init__(
        self,
        problem: ServiceProblem,
        aps: list[Ap],
        zone: Zone,
        candidates: tuple[Candidates, SitePrices],
        sizes: tuple[int, int],
        rng: np.random.Generator,
    ) -> None:
        """`sizes` are the homes to sample, and the new APs to make room for."""
        self.problem = problem
        self.rng = rng
        sites, prices = candidates
        homes, new_aps = sizes
        own = len(zone.aps)
        self.usd = prices.usd
        outside, weights = _in_earshot(aps, zone)
        self.xy = np.vstack([sites.xy, positions(aps)[outside]])
        self.kind = np.append(sites.kind, kinds_of(aps)[outside])
        lonlat = problem.lonlat(self.xy)
        points, self.demand = _sampled(problem, sites, homes, rng)
        levels = problem.levels.table(lonlat, self.kind, points, SEARCH_STRIDE)
        levels.mw[len(sites.xy) :] *= weights[:, None]
        table = _sites_table(problem, sites, prices, self.kind)
        self.is_fixed = np.pad(np.array([aps[ap].is_fixed for ap in zone.aps], bool), (0, new_aps))
        fixed = found_among(sites.xy[:own], problem.siting.fixed_xy, 0.0)
        table["free_radios"][:own] = np.append(problem.fixed_radios, 0)[fixed]
        self.scene = Scene(
            problem.access,
            table,
            levels,
            _covers(problem, lonlat, self.kind, points, np.append(np.ones(len(sites.xy)), weights) == 1),
            self.demand,
            own + new_aps + len(outside),
            TOKEN_RADIO_USD if problem.radio_usd is None else problem.radio_usd,
        )
        for slot, ap in enumerate(zone.aps.tolist()):
            self.scene.put(slot, slot, aps[ap].beams)
        for row, ap in enumerate(outside.tolist()):
            self.scene.put(own + new_aps + row, len(sites.xy) + row, aps[ap].beams)
        self.openable = np.setdiff1d(np.flatnonzero(np.isfinite(prices.usd)), np.flatnonzero(self.is_fixed))
        if len(sites.xy) > own and len(self.openable):
            self.scene.neighbours = neighbours(self.xy, self.kind, self.openable)
        self._promise: Floats | None = None

    @property
    def slots(self) -> list[int]:
        """The zone's slots that hold an AP."""
        return [slot for slot in range(len(self.is_fixed)) if self.scene.site(slot) >= 0]

    def ap(self, slot: int) -> Ap:
        site = self.scene.site(slot)
        x, y = self.xy[site].tolist()
        return Ap(x, y, int(self.kind[site]), self.scene.beams(slot), bool(self.is_fixed[slot]))

    def score(self) -> Score:
        """Only differences mean anything, as it counts the people about the zone too."""
        self.scene.served()
        share = 1 - self.scene.air.homes["waiting"].astype(np.float64)
        is_facility = self.demand.is_facility
        people = float(self.demand.value[~is_facility] @ share[~is_facility])
        return Score(people, sum(map(self.scene.usd, self.slots)), round(share[is_facility].sum()))

    def anneal(self, **run: float) -> None:
        slots = self.slots
        self.scene.anneal(slots, self.is_fixed[slots], may_resize=True, seed=self._seed(), **run)

    def add_best(self, people_per_usd: float, most_usd: float = np.inf) -> tuple[int, Step] | None:
        """Build the AP that adds most for a dollar, if any adds somebody. The price is for its radios."""
        scene = self.scene
        slot = next((slot for slot in range(len(self.is_fixed)) if scene.site(slot) < 0), None)
        if slot is None or not len(self.openable):
            return None
        if self._promise is None:
            self._promise = scene.tried(slot, self.openable, FIRST_TRIES, self._seed())[0]
        # A site's promise is from before the latest changes, so the most promising are tried again.
        is_affordable = self.usd[self.openable] <= most_usd
        shortlist = np.argsort(-np.where(is_affordable, self._promise, -np.inf), kind="stable")[:SHORTLIST]
        self._promise[shortlist], layouts = scene.tried(
            slot, self.openable[shortlist], SHORTLIST_TRIES, self._seed()
        )
        before = self.score()
        value = scene.served()
        finalists = []
        for row in np.argsort(-self._promise[shortlist], kind="stable")[:FINALISTS].tolist():
            if self._promise[shortlist[row]] > -1e299:
                scene.put_layout(slot, layouts[row])
                limit = {"most_usd": most_usd - scene.usd(slot), "people_per_usd": people_per_usd}
                scene.anneal(
                    [slot],
                    False,
                    hot=1e-9,
                    cold=1e-9,
                    trials=POLISHING_TRIALS,
                    may_resize=True,
                    seed=self._seed(),
                    **limit,
                )
                gain = scene.served() - value
                if gain >= LEAST_GAIN and scene.usd(slot) <= most_usd:
                    finalists.append((gain / max(scene.usd(slot), 1e-9), scene.air.layouts[slot].copy()))
                scene.put(slot)
        if not finalists:
            return None
        ratio, layout = max(finalists, key=lambda each: each[0])
        scene.put_layout(slot, layout)
        return slot, Step(self.ap(slot), _less(self.score(), before), ratio)

    def remove_worst(self) -> tuple[int, Step] | None:
        """Take away the AP that adds least for a dollar, unless all are fixed."""
        scene = self.scene
        before = self.score()
        value = scene.served()
        ratios = {}
        for slot in self.slots:
            if not self.is_fixed[slot]:
                layout = scene.air.layouts[slot].copy()
                usd = scene.usd(slot)
                scene.put(slot)
                ratios[slot] = (value - scene.served()) / max(usd, 1e-9)
                scene.put_layout(slot, layout)
        if not ratios:
            return None
        slot = min(ratios, key=ratios.__getitem__)
        ap = self.ap(slot)
        scene.put(slot)
        return slot, Step(ap, _less(before, self.score()), ratios[slot])

    def _seed(self) -> int:
        return int(self.rng.integers(2**31))


def _less(one: Score, other: Score) -> Score:
    return Score._make(a - b for a, b in zip(one, other, strict=True))


def _in_earshot(aps: list[Ap], zone: Zone) -> tuple[Ints, Floats]:
    if len(zone.aps) == len(aps):
        return zone.aps[:0], np.zeros(0)
    return heard_by(zone.aps, KDTree(positions(aps)), kinds_of(aps))


def _sampled(
    problem: ServiceProblem, sites: Candidates, count: int, rng: np.random.Generator
) -> tuple[Floats, Demand]:
    """Points for the people and the facilities within reach of any of the sites."""
    users = problem.users
    tree = KDTree(sites.xy)
    reach_m = problem.reach_m[sites.kind].max(initial=0.0) + 1
    is_near = np.isfinite(
        tree.query(users.xy, distance_upper_bound=reach_m + problem.cells.farthest_corner_m)[0]
    )
    rows = np.flatnonzero(is_near & (users.population > 0))
    lonlat = problem.cells.lonlat[rows]
    people = users.population[rows]
    if len(rows) > count or (len(rows) and users.fill_cells):
        lonlat = problem.cells[rows].drawn(people, count, rng.random(3))[1]
        people = np.full(count, people.sum() / count)
    facility_xy = problem.facility_xy[
        np.isfinite(tree.query(problem.facility_xy, distance_upper_bound=reach_m)[0])
    ]
    people = np.pad(people, (0, len(facility_xy)))
    demand = Demand.of(people, np.arange(len(people)) >= len(lonlat), problem.radio, problem.facility_people)
    return np.vstack([lonlat, problem.lonlat(facility_xy)]), demand


def _sites_table(problem: ServiceProblem, sites: Candidates, prices: SitePrices, kind: Ints) -> Table:
    table = sites_table(problem.access, kind)
    own = table[: len(sites.xy)]
    own["usd"] = np.nan_to_num(prices.usd, posinf=1e12)
    full_mbps = np.array([each.channel_mhz * each.max_bits_per_hz for each in problem.access])[sites.kind]
    own["most_radios"] = np.clip(np.minimum(prices.most_mbps, 1e12) // full_mbps, 1, own["most_radios"])
    own["place"] = np.unique(sites.xy, axis=0, return_inverse=True)[1].ravel()
    # The candidates begin with the zone's own APs, so the first with an origin is that AP itself.
    _, first, origin = np.unique(sites.origin, return_index=True, return_inverse=True)
    own["place"] = np.where(prices.replaces_origin, own["place"][first[origin]], own["place"])
    return table


def _covers(
    problem: ServiceProblem, lonlat: Floats, kind: Ints, points: Floats, serves: np.ndarray
) -> tuple[Ints, Ints]:
    """Pairs of a site that `serves` and a point that it covers."""
    pairs = [np.zeros((2, 0), np.int64)]
    for number, model in enumerate(problem.models):
        own = np.flatnonzero((kind == number) & serves)
        if len(own) and len(points):
            reach = model.reach(Cells(points), lonlat[own])
            pairs.append(np.array([own[reach.ap_row], reach.user_row]))
    site, point = np.hstack(pairs)
    return site, point
