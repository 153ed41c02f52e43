"""The cheapest backhaul that can be built.

`survey` finds the links that the terrain allows, and `spanning` the best plan if hops and traffic did not
matter. Where they do, `search` improves on that plan and `bound` says how far from the best it can be.
"""

import logging

import numpy as np

from ruralnet.backhaul.least_cost.problem import Problem
from ruralnet.backhaul.least_cost.solve import solve
from ruralnet.config.backhaul import LeastCost
from ruralnet.model.projection import LocalProjection
from ruralnet.model.records import Forest, Sites
from ruralnet.radio.clearance import Masts
from ruralnet.support.words import counted

logger = logging.getLogger(__name__)


def connect(sites: Sites, settings: LeastCost) -> list[Forest]:
    # With no terrain only distances matter, so any centre will do.
    plane = LocalProjection(*((0.0, 0.0) if sites.centre is None else sites.centre))
    radio, count = settings.radio, len(sites.ap_xy)
    tower_m = np.full(len(sites.tower_xy), np.nan) if sites.tower_height_m is None else sites.tower_height_m
    problem = Problem(
        aps=Masts(*plane.to_lonlat(sites.ap_xy), np.full(count, radio.ap_height_m)),
        served=np.zeros(count) if sites.served is None else sites.served,
        towers=Masts(*plane.to_lonlat(sites.tower_xy), np.nan_to_num(tower_m, nan=radio.tower_height_m)),
        radio=radio,
        costs=settings.costs,
        terrain=sites.terrain,
        media=frozenset(settings.media),
        max_hops=settings.max_hops,
        max_ntbs=settings.max_ntbs,
        seed=settings.seed or 0,
    )
    _tell_of_unusable_sites(problem, sites)
    return [solve(problem, sites.ap_xy)]


def _tell_of_unusable_sites(problem: Problem, sites: Sites) -> None:
    if sites.ntb_xy is not None and len(sites.ntb_xy):
        logger.warning("least_cost puts NTBs at APs of its own choice, and does not use `ntb_xy`.")
    if problem.terrain and len(problem.aps):
        ground_m = problem.terrain.heights_m(problem.towers.lon, problem.towers.lat)
        if off_map := int(np.isnan(ground_m).sum()):
            logger.warning(
                "The elevation data does not cover %s, which least_cost therefore cannot use. Elevation "
                "that reaches further may give a cheaper plan.",
                counted(off_map, "tower"),
            )
