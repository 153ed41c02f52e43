"""The sites among which one round chooses, and the samples of the people that each reaches."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ruralnet.model.projection import found_among
from ruralnet.model.records import Floats, Ints, Users
from ruralnet.physics.propagation import propagation_model
from ruralnet.physics.terrain_model import TerrainModel
from ruralnet.solvers.backhaul.least_cost import propose_relay_sites
from ruralnet.solvers.backhaul.least_cost.from_sites import problem_of
from ruralnet.solvers.backhaul.least_cost.relay_ground import RelayGround
from ruralnet.solvers.joint.kernels.state import RELAY, SAMPLE
from ruralnet.solvers.joint.problem import Draft, JointProblem
from ruralnet.solvers.placement.allowed_area import AllowedArea
from ruralnet.solvers.placement.discs import coverage_matrix
from ruralnet.solvers.placement.over_terrain.people import Points, sample_people, step_for
from ruralnet.solvers.placement.over_terrain.sites import Land
from ruralnet.solvers.placement.over_terrain.table import reach_table
from ruralnet.solvers.placement.proposals import scattered
from ruralnet.support.tables import Table, table_of

SAMPLES = 60_000
SAMPLES_PER_AP = 250
STEPS_PER_RADIUS = (24, 7)
PAIRS = 4e6
PAIRS_PER_AP = 20_000
"""How many pairs of a site and a sample within its radius one kind of AP may have, if a ray takes no longer
than one of `sight`."""

FEWEST_SITES_PER_AP = 12
MOST_SITES_PER_AP = 90
EXTRA_SITES = 600
NEAR_SHARE = 0.7
TRAFFIC_MARGIN = 0.03
"""Samples only come near an AP's true load, and a link that is just full by them may be over."""

RIM_M = 0.01
"""The plane's distances are not quite the audit's."""


class CandidateSites(NamedTuple):
    """The sites among which one round chooses."""

    xy: Floats
    kind: Ints
    """An AP's, or `RELAY`."""

    reach: sparse.csr_array
    """Which of the `samples` each site reaches."""

    samples: Table


class SiteSampler:
    """Samples the people once, for a plan about as large as `start`, and draws new sites for each round.

    The APs of the `known` plans were chosen with care, so every round is offered them again.
    """

    def __init__(
        self, problem: JointProblem, start: Draft, rng: np.random.Generator, known: Sequence[Draft] = ()
    ) -> None:
        self.known = known
        self.problem = problem
        self.rng = rng
        siting = problem.siting
        self.land = Land(siting) if siting.terrain else None
        self.allowed = AllowedArea(siting.allowed)
        self.radius_m = min(kind.reach_m for kind in problem.kinds)
        self.models = [
            propagation_model(kind.propagation or "disc", kind.reach_m, kind.access, siting.terrain)
            for kind in problem.kinds
        ]
        self.listed_xy = None if siting.candidate_xy is None else self.allowed.admits(siting.candidate_xy)
        self.relay_xy = np.empty((0, 2))
        self.relay_ground = None
        if problem.backhaul.relays and len(start.xy) and not problem.links.former:
            sites = problem.links.with_aps(start.xy)
            self.relay_xy = propose_relay_sites(sites, problem.backhaul)
            if problem.links.relay_xy is None:
                posed = problem_of(sites, problem.backhaul)
                self.relay_ground = RelayGround(posed, sites)
        self.samples = self._samples(max(SAMPLES, SAMPLES_PER_AP * len(start.xy)))
        self.sample_tree = KDTree(positions(self.samples))

    def around(self, draft: Draft, spread_radii: float) -> CandidateSites:
        """The draft's own APs and relays, new sites mostly near those, and the fixed APs that it lacks."""
        problem = self.problem
        fixed_xy = problem.siting.fixed_xy
        relay_xy = np.empty((0, 2)) if draft.forest is None else draft.forest.relay_xy
        groups: list[tuple[Floats, Ints | int]] = [(draft.xy, draft.kind), (relay_xy, RELAY)]
        is_free = problem.fixed_among(draft) < 0
        free = Draft(draft.xy[is_free], draft.kind[is_free]) if problem.links.former else draft
        for number, kind in enumerate(problem.kinds):
            xy = self._ap_sites(free.xy, kind.reach_m, spread_radii, self._site_count(free, number))
            if self.listed_xy is None and not problem.links.former:
                known_xy = np.vstack([xy[:0], *(each.xy[each.kind == number] for each in self.known)])
                xy = np.vstack([xy, np.unique(known_xy[found_among(known_xy, draft.xy) < 0], axis=0)])
            groups.append((xy[found_among(xy, fixed_xy, 0.0) < 0], number))
        groups.append((self.relay_xy, RELAY))
        if self.relay_ground is not None and len(relay_xy):
            nearby = scattered(relay_xy, 20 * len(relay_xy), spread_radii * self.radius_m, self.rng)
            groups.append((nearby[self.relay_ground.allows(nearby)], RELAY))
        left_out = found_among(fixed_xy, draft.xy, 0.0) < 0
        groups.append((fixed_xy[left_out], problem.fixed_kind[left_out]))
        xy = np.vstack([points for points, _ in groups])
        kinds = np.concatenate([np.full(len(points), kind) for points, kind in groups])
        return CandidateSites(xy, kinds, self._reach(xy, kinds), self.samples)

    def _samples(self, most: int) -> Table:
        """The main map's, each other map's, and last the facilities'."""
        problem = self.problem
        users = problem.users
        parts = [self._of_map(each, most) for each in (users, *problem.other_maps)]
        if problem.floors is not None:
            nearest = KDTree(users.xy).query(positions(parts[0]))[1]
            parts[0]["area"] = problem.floors.of_user[nearest]
        for number, part in enumerate(parts if problem.other_maps else ()):
            part["map"] = number
            part["weight"] *= users.total / part["weight"].sum()
            part["people"] *= number == 0
        places = table_of(SAMPLE, len(problem.facility_xy), map=-1, area=-1)
        places["x"], places["y"] = problem.facility_xy.T
        radio = problem.backhaul.radio
        if radio.demand_mbps_per_person:
            places["people"] = radio.demand_mbps_per_facility / radio.demand_mbps_per_person
        places["weight"] = problem.settings.facility_people or users.total + 1
        places["required"] = problem.settings.connect_facilities
        return np.concatenate([*parts, places], dtype=SAMPLE)

    def _of_map(self, users: Users, most: int) -> Table:
        """The users themselves, if they are few points."""
        points = Points(users.xy[users.population > 0], users.population[users.population > 0])
        is_sampled = users.fill_cells or len(points.xy) > most
        if is_sampled:
            finest_m, coarsest_m = self.radius_m / np.array(STEPS_PER_RADIUS)
            points = sample_people(users, step_for(users, most, finest_m, coarsest_m), self.rng)
        people = points.people * (1 + TRAFFIC_MARGIN * is_sampled)
        samples = table_of(SAMPLE, len(points.xy), weight=points.people, people=people, map=-1, area=-1)
        samples["x"], samples["y"] = points.xy.T
        return samples

    def _site_count(self, draft: Draft, kind: int) -> int:
        """How many new sites one kind of AP gets: fewer where each reaches many samples."""
        weight = self.samples["weight"]
        homes = self.sample_tree.data[self.rng.choice(len(weight), 50, p=weight / weight.sum())]
        reach_m = self.problem.kinds[kind].reach_m
        reached = self.sample_tree.query_ball_point(
            np.vstack([homes, draft.xy[:200]]), reach_m, return_length=True
        )
        ray_cost = getattr(self.models[kind], "ray_cost", 1.0)
        count = max(PAIRS, PAIRS_PER_AP * len(draft.xy)) / ray_cost / (reached.mean() + 1)
        fewest = FEWEST_SITES_PER_AP * max((draft.kind == kind).sum(), 10)
        return int(np.clip(count, fewest, MOST_SITES_PER_AP * len(draft.xy) + EXTRA_SITES))

    def _ap_sites(self, aps_xy: Floats, reach_m: float, spread_radii: float, count: int) -> Floats:
        """About `count` places for an AP: most near the plan's APs, the rest near any people or facility."""
        near_count = int(count * NEAR_SHARE) if len(aps_xy) else 0
        listed = self.listed_xy
        if listed is not None:
            if len(listed) <= count:
                return listed
            nearest = np.argsort(KDTree(aps_xy).query(listed)[0])[:near_count]
            return listed[np.union1d(nearest, self.rng.choice(len(listed), count - near_count))]
        # Half by the people and half by the ground that they live on, so that hamlets have sites too.
        people = np.where(self.samples["map"] > 0, self.samples["weight"], self.samples["people"])
        odds = people / people.sum() + 1 / len(people)
        homes = self.sample_tree.data[self.rng.choice(len(people), count - near_count, p=odds / odds.sum())]
        facility_sites = self.problem.facility_sites_xy
        near_homes = scattered(homes, len(homes), reach_m, self.rng)
        near_facilities = scattered(facility_sites, 6 * len(facility_sites), reach_m / 2, self.rng)
        xy = np.vstack(
            [scattered(aps_xy, near_count, spread_radii * reach_m, self.rng), near_homes, near_facilities]
        )
        allowed = self.land.takes_a_mast(xy) if self.land and len(xy) else self.allowed.holds(xy)
        return np.vstack([xy[allowed], facility_sites])

    def _reach(self, xy: Floats, kinds: Ints) -> sparse.csr_array:
        """Found for one kind at a time, and then put back in the sites' order."""
        tree = self.sample_tree
        tables = [sparse.csr_array(((kinds == RELAY).sum(), tree.n), dtype=bool)]
        for number, kind in enumerate(self.problem.kinds):
            own_xy = xy[kinds == number]
            model = self.models[number]
            if isinstance(model, TerrainModel) and self.land:
                sites = self.land.lonlat(own_xy)
                model = model.for_a_search(len(self.problem.users.xy))
                tables.append(reach_table(model, sites, self.land.lonlat(tree.data)))
            else:
                tables.append(
                    coverage_matrix(own_xy, tree, kind.reach_m - min(RIM_M, kind.reach_m / 1e3) / 2)
                )
        return sparse.vstack(tables, format="csr")[np.argsort(np.argsort(kinds, kind="stable"))]


def positions(table: Table) -> Floats:
    """Of sites or samples."""
    return np.column_stack([table["x"], table["y"]])
