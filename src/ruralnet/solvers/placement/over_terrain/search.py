"""The search: anneal among sites all over the region, then among ever closer ones about those chosen."""

import logging
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ruralnet.config.placement import MaxCoverage
from ruralnet.model.records import Floats, Siting, Users
from ruralnet.solvers.placement.covering.goal import COUNT, RHO, TARGET, RankedPlan, WeightGoal
from ruralnet.solvers.placement.covering.task import CoveringTask
from ruralnet.solvers.placement.over_terrain.people import Points, sample_people, step_for
from ruralnet.solvers.placement.over_terrain.recount import NO_APS, Recount
from ruralnet.solvers.placement.over_terrain.selection import NO_SITES, Relocations, SiteSelection
from ruralnet.solvers.placement.over_terrain.sites import propose_sites, sites_around, village_sites
from ruralnet.solvers.placement.over_terrain.table import reach_table
from ruralnet.solvers.placement.squares import square_keys
from ruralnet.support.annealing import cooling_schedule

logger = logging.getLogger(__name__)

# At an effort of 1. A large region goes over them, rather than grow coarser than its limits below.
POINTS = 60_000
RAYS = 30e6
REFINING_RAYS = 12e6
MOST_POINTS = 2_500_000
MOST_RAYS = 300e6
"""Limits at any effort, which keep a table to about 1 GB."""

POINT_STEPS = (30, 10)
REFINING_POINT_STEPS = (60, 18)
"""The most and the fewest steps to a radius."""

POINTS_AT_FULL_RATE = 120_000
"""With more points, the annealing takes fewer steps."""


class Pace(NamedTuple):
    """How thoroughly a region is searched."""

    site_steps: tuple[int, int]
    """The most and the fewest steps to a radius."""

    spans: tuple[float, ...]
    """How far from its site each pass lets an AP look, in steps between the first sites."""

    cooling_steps: int
    """In each pass."""

    aims_again: bool
    """Whether a plan that the recount finds short of its target gets another pass."""

    bound_share: float
    """Of a bound's fewest sites, and of its rounds."""


USUAL = Pace((20, 6), (2.0, 1.2, 0.8, 0.5, 0.3), 8, True, 1.0)
VAST = Pace((20, 4), (1.0, 0.4), 4, False, 0.5)
VAST_POINTS = 800_000
"""A region with more points than this times the effort is vast. That costs the benchmark's county 1.4% more
APs."""

REFINING_SWEEPS = 6
SITES_AROUND = (10, 40)
"""The fewest and the most sites that a pass tries about each AP."""

SPARE_SHARE = 0.15
"""This share of next best sites is refined too."""


class TerrainSearch:
    """`sites_xy` are the sites all over the region: the user's usable candidates, or else those proposed."""

    def __init__(self, users: Users, settings: MaxCoverage, siting: Siting) -> None:
        self.recount = Recount(users, settings, siting)
        self.land = self.recount.land
        self.task = CoveringTask(
            settings, siting.fixed_xy, self.recount.scale, users.total * self.recount.scale
        )
        self.goal = self.task.goal
        self.proposes_sites = siting.candidate_xy is None
        self.rng = np.random.default_rng(settings.seed or 0)
        self.effort = settings.effort
        # The effort in rays of `sight`, since those of `signal` take longer.
        self.ray_effort = self.effort / self.recount.model.ray_cost
        self.radius_m = settings.radius_m
        self.points = self._points(POINTS * np.sqrt(self.ray_effort), POINT_STEPS)
        self.pace = VAST if len(self.points.xy) > VAST_POINTS * max(self.effort, 1) else USUAL
        wanted_m = self.radius_m * np.sqrt(
            np.pi * len(self.points.xy) / min(RAYS * self.ray_effort, MOST_RAYS)
        )
        self.spacing_m = float(np.clip(wanted_m, *(self.radius_m / np.array(self.pace.site_steps))))
        if siting.candidate_xy is None:
            self.sites_xy = propose_sites(self.land, self.points, self.radius_m, self.spacing_m)
        else:
            self.sites_xy = self.land.usable(siting.candidate_xy)
        logger.info("trying %s sites for %s points", f"{len(self.sites_xy):,}", f"{len(self.points.xy):,}")
        self.coarse = self._selection(self.sites_xy, self.points, recurs=True)
        rate = POINTS_AT_FULL_RATE / max(len(self.points.xy), POINTS_AT_FULL_RATE)
        steps = max(round(60 * np.sqrt(self.effort * rate)), 2)
        moves = Relocations(steps // 2, self.spacing_m, 1.5 * self.radius_m)
        self.coarse_plan = self.coarse.annealed(
            NO_SITES, self.goal, cooling_schedule(0.08, 0.004, steps), moves, self.rng
        )

    def refined(self) -> tuple[Floats, Floats]:
        """The best APs by the search's own count, in order of need, and the next best sites."""
        plan = self.coarse_plan
        spare = self.coarse.ranked(plan, 2 + int(SPARE_SHARE * len(plan))).sites[len(plan) :]
        xy = self.sites_xy[plan]
        spare_xy = self.sites_xy[spare]
        spans = self.pace.spans
        for done, span in enumerate(spans):
            logger.info("refining %s APs: pass %d of %d", f"{len(xy):,}", done + 1, len(spans))
            xy, spare_xy = self._refined(xy, spare_xy, span, self.goal)
        return xy, spare_xy

    def run(self) -> RankedPlan:
        """The best plan found, its APs in order of need, and then more APs for as long as they add anyone."""
        goal = self.goal
        xy, spare_xy = self.refined()
        best = self.ranked(xy)
        falls_short = goal.kind == TARGET and best.covered[len(xy)] < goal.value <= best.covered[-1]
        if falls_short and self.pace.aims_again:
            # A plan does best on the points that it was fitted to, so aim higher by what it lacks.
            higher = WeightGoal(TARGET, 2 * goal.value - int(best.covered[len(xy)]))
            again = self.ranked(self._refined(xy, spare_xy, self.pace.spans[-2], higher)[0])
            best = max(best, again, key=goal.rank)
        return self._completed(best)

    def ranked(self, xy: Floats) -> RankedPlan:
        """These APs, and then the best of the rest. What they cover is by the recount."""
        left = self.coarse.without(self.recount.reached(xy, self.land.lonlat_of_many(self.points.xy)))
        sites = np.vstack([xy, self.sites_xy[left.ranked(NO_SITES, len(self.sites_xy)).sites]])
        return RankedPlan(sites, self.recount.covered(sites, len(xy)))

    def _selection(self, sites_xy: Floats, points: Points, recurs: bool = False) -> SiteSelection:
        """The choice among these sites, for those of the points that no fixed AP reaches."""
        lonlat = self.land.lonlat_of_many(points.xy)
        model = self.recount.model.for_a_search(len(self.recount.users.xy))
        table = reach_table(model, self.land.lonlat(sites_xy), lonlat, recurs)
        everyone = SiteSelection(sites_xy, table, self.recount.weights(points.people), 0, self.radius_m)
        return everyone.without(self.recount.reached(NO_APS, lonlat))

    def _points(self, wanted: float, steps: tuple[int, int]) -> Points:
        users = self.recount.users
        finest_m, coarsest_m = self.radius_m / np.array(steps)
        step_m = step_for(users, wanted, finest_m, coarsest_m)
        most = MOST_POINTS * (steps[1] / POINT_STEPS[1]) ** 2
        return sample_people(users, step_for(users, most, step_m, np.inf), self.rng)

    def _refined(self, xy: Floats, spare_xy: Floats, span: float, goal: WeightGoal) -> tuple[Floats, Floats]:
        """A better plan from sites about these, and the next best sites. Each pass draws its points anew."""
        centres = np.vstack([xy, spare_xy])
        if len(centres) == 0:
            return xy, spare_xy
        points = self._points(4 * POINTS * np.sqrt(self.ray_effort), REFINING_POINT_STEPS)
        every = len(points.xy) // 20_000 + 1
        some = KDTree(points.xy[::every])
        rays = every * some.query_ball_point(centres, 1.1 * self.radius_m, return_length=True).mean()
        count = int(np.clip(REFINING_RAYS * self.ray_effort / (len(centres) * rays + 1), *SITES_AROUND))
        if self.proposes_sites:
            around = sites_around(self.land, centres, count, span * self.spacing_m, self.rng)
            moves = Relocations(REFINING_SWEEPS, span * self.spacing_m / 8, 2 * span * self.spacing_m)
        else:
            nearest = KDTree(self.sites_xy).query(centres, min(count, len(self.sites_xy)))[1]
            around = self.sites_xy[np.unique(nearest)]
            moves = Relocations(REFINING_SWEEPS, self.spacing_m, self.radius_m)
        # From south to north, as they are surveyed, their table grows as fast as its parts are given back.
        around = around[np.argsort(square_keys(around, self.radius_m), kind="stable")]
        fine = self._selection(np.vstack([centres, around]), points)
        steps = max(round(self.pace.cooling_steps * np.sqrt(self.effort)), 2)
        schedule = cooling_schedule(0.01 * span, 0.0005, steps)
        plan = fine.annealed(np.arange(len(xy)), goal, schedule, moves, self.rng)
        ranking = fine.ranked(plan, len(spare_xy))
        return fine.sites_xy[ranking.sites[: len(plan)]], fine.sites_xy[ranking.sites[len(plan) :]]

    def _completed(self, plan: RankedPlan) -> RankedPlan:
        """Where the goal asks for more than the search's points showed, go on to those the recount finds."""
        goal = self.goal
        while goal.kind != RHO and goal.value > (
            np.argmax(plan.covered) if goal.kind == COUNT else plan.covered[-1]
        ):
            lonlat, people = map(np.concatenate, zip(*self.recount.left_by(plan.sites), strict=True))
            if len(people) == 0:
                break
            every = len(people) // MOST_POINTS + 1
            left = Points(self.land.plane.to_xy(*lonlat[::every].T), people[::every])
            sites_xy = self.sites_xy
            if self.proposes_sites:
                sites_xy = np.vstack([sites_xy, village_sites(self.land, left, self.spacing_m)])
            added = self._selection(sites_xy, left).ranked(NO_SITES, len(sites_xy)).sites
            longer = np.vstack([plan.sites, sites_xy[added]])
            covered = self.recount.covered(longer)
            if covered[-1] <= plan.covered[-1]:
                break
            plan = RankedPlan(longer, covered)
        return plan
