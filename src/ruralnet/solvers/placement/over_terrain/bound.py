"""An upper bound on the audit's count, over a list of sites that it names."""

import logging

import numpy as np
from scipy import sparse

from ruralnet.model.projection import metres_per_degree
from ruralnet.model.records import Floats, Ints
from ruralnet.physics.terrain_model import ClearRays
from ruralnet.solvers.placement.covering.relaxation import CoveringModel
from ruralnet.solvers.placement.discs import is_among
from ruralnet.solvers.placement.over_terrain.recount import NO_APS, Recount
from ruralnet.solvers.placement.over_terrain.search import Pace, TerrainSearch
from ruralnet.solvers.placement.squares import square_keys

logger = logging.getLogger(__name__)

RAYS = 25e6
"""What a bound may survey at an effort of 1, unless that leaves fewer sites than the next."""

FEWEST_SITES_PER_AP = 12
GROUPS_PER_RADIUS = 12
UNPOOLED_POINTS = 20_000
SHORTLIST_ROUNDS = 4
ROUNDS = 12

PART_ROUNDING = 1e-6
"""Parts are stored to seven digits, so each is raised by this share."""


def list_sites(search: TerrainSearch, plan_xy: Floats) -> tuple[Floats, str]:
    """The sites over which the bound is to hold, the plan's first, and the same in words.

    They include all the user's candidates, or as many of the most promising proposals as there is time for.
    """
    sites_xy = search.sites_xy
    others = np.flatnonzero(~is_among(sites_xy, plan_xy))
    words = f"the {len(sites_xy):,} usable candidate_sites"
    if search.proposes_sites:
        words = f"the {len(sites_xy):,} sites proposed about {search.spacing_m:.0f} m apart"
        coarse = search.coarse
        # The table holds only the rays that arrive: about half.
        rays = 2 * np.diff(coarse.table.indptr) * (search.recount.sample_count / len(search.points.xy))
        if rays.sum() > RAYS * search.ray_effort and len(plan_xy):
            model = CoveringModel(sites_xy, coarse.table, coarse.weight.astype(float), 0)
            share = search.pace.bound_share
            worth = model.dual(search.coarse_plan[: len(plan_xy)], round(SHORTLIST_ROUNDS * share)).worth
            others = others[np.argsort(-worth[others], kind="stable")]
            affordable = np.searchsorted(np.cumsum(rays[others]), RAYS * search.ray_effort)
            count = max(int(affordable), round(FEWEST_SITES_PER_AP * share) * len(plan_xy))
            if count < len(others):
                others = others[:count]
                words = f"the {count:,} most promising of {words}"
        words = f"the plan's sites and {words}"
    logger.info("finding a bound over %s", words)
    return np.vstack([plan_xy, sites_xy[np.sort(others)]]), words  # neighbours together are summed faster


def upper_bounds(model: CoveringModel, count: int, pace: Pace) -> Floats:
    """The most weight that 0, 1, 2, … of the model's sites cover. It is tightest for the first `count`."""
    dual = model.dual(np.arange(count), round(ROUNDS * pace.bound_share))
    upper = dual.at(np.arange(len(model.sites_xy) + 1))
    upper[0] = model.fixed_weight
    return np.minimum(upper, model.fixed_weight + model.weight.sum())


def pooled_model(recount: Recount, sites_xy: Floats) -> CoveringModel:
    """Survey the sites against every point that the audit counts, and keep only sums over small squares.

    That takes two sites which each reach half a square to reach all of it, which can only raise a bound.
    """
    sites = recount.land.lonlat(sites_xy)
    parts, people = zip(*(_district(recount, sites, *left) for left in recount.left_by(NO_APS)), strict=True)
    table = sparse.hstack(parts, format="csr", dtype=np.float32)
    fixed_weight = float(recount.covered(NO_APS)[0]) if len(recount.fixed_xy) else 0.0
    return CoveringModel(sites_xy, table, np.concatenate(people) * recount.scale, fixed_weight)


def _district(
    recount: Recount, sites: Floats, lonlat: Floats, people: Floats
) -> tuple[sparse.csr_array, Floats]:
    """The part of each square that each site reaches, and the people in it whom any site does."""
    count = len(people)
    group = np.arange(count)
    if count > UNPOOLED_POINTS:
        squares = square_keys(lonlat * metres_per_degree(lonlat[0, 1]), recount.radius_m / GROUPS_PER_RADIUS)
        group = np.unique(squares, return_inverse=True)[1]
    shape = (count, group.max(initial=0) + 1)
    into_groups = sparse.csr_array(
        (people, group.astype(np.int32), np.arange(count + 1, dtype=np.int32)), shape
    )
    reached = np.zeros(count, bool)

    def summed(links: ClearRays) -> tuple[np.ndarray, Ints, Floats]:
        reached[links.point] = True
        rows = np.ones(len(links.point)), links.point, links.start.astype(np.int32)
        sums = sparse.csr_array(rows, (len(links.ap), count)) @ into_groups
        return links.ap.astype(np.int32).repeat(np.diff(sums.indptr)), sums.indices, sums.data

    nothing = np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0)
    found = recount.model.survey(sites, lonlat, summed, recurs=True)
    site, column, sums = map(np.concatenate, zip(nothing, *found, strict=True))
    totals = np.bincount(group, people * reached, shape[1]).astype(float)
    part = (sums / totals[column] * (1 + PART_ROUNDING)).astype(np.float32)
    return sparse.csr_array((part, (site, column)), (len(sites), shape[1])), totals
