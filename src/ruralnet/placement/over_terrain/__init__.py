"""Maximal covering by `sight` or `signal`: sites proposed on the terrain, chosen, refined and recounted."""

import logging

import numpy as np

from ruralnet.config.placement import MaxCoverage
from ruralnet.model.records import KScore, Placement, Siting, Users
from ruralnet.placement.over_terrain.problem import TerrainProblem
from ruralnet.placement.over_terrain.search import Search
from ruralnet.placement.over_terrain.selection import picked

logger = logging.getLogger(__name__)


def place(users: Users, settings: MaxCoverage, siting: Siting) -> Placement:
    """Meet the goal that `settings` names: an AP count, a target coverage, or else the highest ρ."""
    problem = TerrainProblem(users, settings, siting)
    goal, fixed = problem.goal, len(siting.fixed_xy)
    ladder = Search(problem).run()
    k = picked(goal, ladder.covered)
    curve = tuple(
        KScore(fixed + new, covered / problem.scale, new == k)
        for new, covered in enumerate(ladder.covered.tolist())
        if fixed + new > 0 or new == k
    )
    return Placement(np.vstack([siting.fixed_xy, ladder.xy[:k]]), curve)
