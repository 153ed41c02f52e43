"""Maximal covering by `sight` or `signal`: sites proposed on the terrain, chosen, refined and recounted."""

from dataclasses import replace

from ruralnet.config.placement import MaxCoverage
from ruralnet.model.records import Placement, Siting, Users
from ruralnet.solvers.placement.over_terrain.bound import list_sites, pooled_model, upper_bounds
from ruralnet.solvers.placement.over_terrain.search import TerrainSearch


def place(users: Users, settings: MaxCoverage, siting: Siting) -> Placement:
    """Meet the goal that `settings` names: an AP count, a target coverage, or else the highest ρ."""
    search = TerrainSearch(users, settings, siting)
    task = search.task
    plan = search.run()
    upper = None
    cause_of_gap = None
    if settings.covered_bound or settings.exact:
        chosen = task.goal.best_sites(plan)
        sites_xy, bound_over = list_sites(search, chosen)
        model = pooled_model(search.recount, sites_xy)
        upper = upper_bounds(model, len(chosen), search.pace)
        if settings.exact and model.weight.any():
            from ruralnet.solvers.placement.over_terrain.exact import prove_among  # HiGHS is slow to load

            plan, upper, cause_of_gap = prove_among(search, model, plan, upper)
    chosen = task.goal.best_sites(plan)
    placement = task.placement(chosen, plan)
    task.warn_if_out_of_reach(plan.covered[len(chosen)])
    if upper is None:
        return placement
    return replace(task.with_bounds(placement, plan, upper, cause_of_gap), bound_over=bound_over)
