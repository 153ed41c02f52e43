"""The sites over which the bound holds, and the people whom each reaches."""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ruralnet.model.records import Floats
from ruralnet.solvers.joint.problem import JointProblem
from ruralnet.solvers.joint.two_step import placement_settings
from ruralnet.solvers.placement.allowed_area import AllowedArea, allowed_candidates
from ruralnet.solvers.placement.areas import Areas
from ruralnet.solvers.placement.bound import credited_radius_m
from ruralnet.solvers.placement.covering.relaxation import CoveringModel
from ruralnet.solvers.placement.discs import coverage_matrix, is_among, within
from ruralnet.solvers.placement.over_terrain.bound import PART_ROUNDING, list_sites, pooled_model
from ruralnet.solvers.placement.over_terrain.search import TerrainSearch
from ruralnet.solvers.placement.squares import squares_near

PIECE_RADII = 1 / 7.5
SPARE_PIECES = 100_000

SITE_STEPS = (8, 4)
"""The most and the fewest steps of the lattice to a radius."""

PAIRS = 8e6
MOST_PAIRS = 16e6
"""Of a site and a point in its reach: what is aimed at, and beyond which there is no bound."""

MOST_SITES = 300_000


def sites_model(
    problem: JointProblem, plan_xy: Floats, search: TerrainSearch | None
) -> tuple[CoveringModel, str | None] | None:
    """Its first sites are the plan's new ones, and its weights are people. With it come the sites in words,
    or None if the study allows no others. `search` is one of this region, if any has been made."""
    if problem.kinds[0].propagation == "disc":
        return _by_discs(problem, plan_xy)
    goal = {"ap_count": len(plan_xy) + len(problem.fixed_kind), "target_coverage": None}
    settings = placement_settings(problem, 0).model_copy(update=goal)
    search = search or TerrainSearch(problem.users, settings, problem.siting)
    sites_xy, over = list_sites(search, plan_xy)
    model = pooled_model(search.recount, sites_xy)
    scale = search.recount.scale
    model = model._replace(weight=model.weight / scale, fixed_weight=model.fixed_weight / scale)
    return model, over if search.proposes_sites else None


def _by_discs(problem: JointProblem, plan_xy: Floats) -> tuple[CoveringModel, str | None] | None:
    users = problem.users
    siting = problem.siting
    radius_m = credited_radius_m(users, problem.settings) * siting.stretch * (1 + 1e-9)
    pieces = Areas.of(users).pieces(PIECE_RADII * radius_m, SPARE_PIECES) if users.fill_cells else None
    xy, people = (pieces.xy, pieces.people) if pieces else (users.xy, users.population)
    sites_xy = allowed_candidates(siting)
    over = None
    if sites_xy is None:
        steps = int(np.clip(np.sqrt(PAIRS / np.pi / len(xy)), *SITE_STEPS[::-1]))
        if np.pi * steps**2 * len(xy) > MOST_PAIRS:
            return None
        spacing_m = radius_m / steps
        sites_xy = squares_near(xy, radius_m, spacing_m) + spacing_m / 2
        sites_xy = sites_xy[AllowedArea(siting.allowed).holds(sites_xy)]
        if len(sites_xy) > MOST_SITES:
            return None
        over = f"the plan's sites and the {len(sites_xy):,} sites of a lattice, {spacing_m:.0f} m apart"
    sites_xy = np.vstack([plan_xy, sites_xy[~is_among(sites_xy, plan_xy)]])
    if pieces:
        table = pieces.shares(sites_xy, radius_m)
        left = 1 - pieces.count(siting.fixed_xy, radius_m).share
    else:
        table = coverage_matrix(sites_xy, KDTree(xy), radius_m)
        left = np.where(within(xy, siting.fixed_xy, radius_m), 0.0, 1.0)
    kept = np.flatnonzero(people * left > 0)
    table = sparse.csr_array(table[:, kept], dtype=np.float32)
    # All that a site reaches of a piece may be of what the fixed APs leave.
    table.data = np.minimum(table.data / left[kept][table.indices] * (1 + PART_ROUNDING), 1).astype(
        np.float32
    )
    return CoveringModel(sites_xy, table, (people * left)[kept], float(people @ (1 - left))), over
