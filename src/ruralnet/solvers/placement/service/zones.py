"""A round's zones: some of the plan's APs, the ground nearest to them, and new sites to try there."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ruralnet.model.projection import found_among
from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.sectoring.earshot import groups_of
from ruralnet.solvers.placement.proposals import scattered
from ruralnet.solvers.placement.service.problem import Ap, Candidates, ServiceProblem, kinds_of, positions

ZONE_APS = 40
NEAR_SHARE = 0.55
"""Of a zone's new sites, so many lie about its APs. The rest lie about its people."""

ABOUT_HOMES_RADII = 0.5


class Zone(NamedTuple):
    aps: Ints
    users: Ints

    facility_xy: Floats


def zones_of(problem: ServiceProblem, aps: list[Ap], rng: np.random.Generator) -> list[Zone]:
    xy = positions(aps)
    groups = groups_of(xy, ZONE_APS, rng)
    lived_in = np.flatnonzero(problem.users.population > 0)
    if len(groups) == 1:
        return [Zone(groups[0], lived_in, problem.facility_xy)]
    zone = np.zeros(len(aps), np.int64)
    for number, own in enumerate(groups):
        zone[own] = number
    tree = KDTree(xy)
    of_users, of_facilities = (
        zone[tree.query(at)[1]] for at in (problem.users.xy[lived_in], problem.facility_xy)
    )
    return [
        Zone(own, lived_in[of_users == number], problem.facility_xy[of_facilities == number])
        for number, own in enumerate(groups)
    ]


def candidates_in(
    problem: ServiceProblem,
    aps: list[Ap],
    zone: Zone,
    count: int,
    spread_radii: float,
    rng: np.random.Generator,
) -> Candidates:
    """The zone's own APs, and then about `count` new sites."""
    plan_xy = positions(aps)
    parts = [Candidates(plan_xy[zone.aps], kinds_of(aps)[zone.aps], zone.aps)]
    movable = np.array([ap for ap in zone.aps.tolist() if not aps[ap].is_fixed], np.int64)
    kinds = problem.new_kinds or range(len(problem.kinds))
    for kind in kinds if count else ():
        reach_m = problem.reach_m[kind]
        each = -(-count // len(kinds))
        if problem.listed_xy is None:
            xy, origin = _proposed(
                problem, plan_xy[movable], zone, each, (spread_radii * reach_m, reach_m), rng
            )
            origin = np.append(movable, -1)[origin]
        else:
            xy = _listed(problem.listed_xy, plan_xy, zone, each, rng)
            origin = found_among(xy, plan_xy, 0.0)
            # Where an AP stands, only another kind can take its place.
            is_new = (origin < 0) | (
                np.isin(origin, movable) & (np.append(kinds_of(aps), -1)[origin] != kind)
            )
            xy = xy[is_new]
            origin = origin[is_new]
        parts.append(Candidates(xy, np.full(len(xy), kind), origin))
    return Candidates._make(map(np.concatenate, zip(*parts, strict=True)))


def _proposed(
    problem: ServiceProblem,
    aps_xy: Floats,
    zone: Zone,
    count: int,
    within_m: tuple[float, float],
    rng: np.random.Generator,
) -> tuple[Floats, Ints]:
    """Sites about these APs and about people and facilities, and the AP that each is about, or -1."""
    spread_m, reach_m = within_m
    near_count = int(count * NEAR_SHARE) if len(aps_xy) else 0
    centres = zone.facility_xy[rng.permutation(len(zone.facility_xy))[: count // 4]]
    if len(zone.users):
        # The root of the people gives hamlets sites too.
        odds = np.sqrt(problem.users.population[zone.users])
        homes = rng.choice(zone.users, count - near_count, p=odds / odds.sum())
        centres = np.vstack([centres, problem.users.xy[homes]])
    xy = np.vstack(
        [
            scattered(aps_xy, near_count, spread_m, rng),
            scattered(centres, len(centres), ABOUT_HOMES_RADII * reach_m, rng),
        ]
    )
    origin = np.append(np.arange(near_count) % max(len(aps_xy), 1), np.full(len(centres), -1))
    allowed: Bools = problem.takes_an_ap(xy) if len(xy) else np.zeros(0, bool)
    return xy[allowed], origin[allowed]


def _listed(listed_xy: Floats, plan_xy: Floats, zone: Zone, count: int, rng: np.random.Generator) -> Floats:
    """Those of the zone: the nearest to its APs, and some of the rest."""
    if not len(plan_xy):
        return listed_xy[rng.permutation(len(listed_xy))[:count]]
    apart_m, nearest = KDTree(plan_xy).query(listed_xy)
    own = np.flatnonzero(np.isin(nearest, zone.aps))
    near, far = np.split(own[np.argsort(apart_m[own], kind="stable")], [int(count * NEAR_SHARE)])
    return listed_xy[np.append(near, rng.permutation(far)[: count - len(near)])]
