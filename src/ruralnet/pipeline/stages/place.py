"""users.parquet → aps.parquet, reach.parquet, footprints.parquet and k_search.csv."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ruralnet.audit.coverage import Coverage, connectivity_ratio, near_towers, share_covered
from ruralnet.config.placement import PlacementMethod
from ruralnet.config.terrain import TerrainSettings
from ruralnet.model.cells import Cells
from ruralnet.model.node_ids import node_ids
from ruralnet.model.projection import LocalProjection
from ruralnet.model.records import Bools, Floats, KScore, Placement, Users
from ruralnet.pipeline.stages.siting import Files, RegionSites
from ruralnet.pipeline.stages.terrain_files import terrain_from
from ruralnet.placement import off_the_map, place
from ruralnet.radio.propagation import propagation_model
from ruralnet.results import store
from ruralnet.results.footprint_table import write_footprints
from ruralnet.results.reach_table import write_reach
from ruralnet.support.notes import collect_notes

logger = logging.getLogger(__name__)


def make_placement(
    settings: PlacementMethod,
    users_in: str,
    region_in: str,
    towers_in: str | None,
    files: Files,
    aps_out: str,
    reach_out: str,
    k_search_out: str,
    elevation_in: Sequence[str] = (),
    terrain: TerrainSettings | None = None,
) -> None:
    """`files` are those that `settings.input_files` names. Only `tower_coverage_m` needs `towers_in`."""
    table = store.read_table(users_in)
    plane = LocalProjection.around(table.lon, table.lat)
    cells, ground = Cells.of(table), terrain_from(elevation_in, terrain)
    xy, lonlat = plane.to_xy(table.lon, table.lat), cells.lonlat
    everyone = table.population.to_numpy()
    with collect_notes() as notes:
        sites = RegionSites.read(settings, files, region_in, plane, xy, ground)
        by_tower = _near_towers(lonlat, everyone, towers_in, settings.tower_coverage_m)
        xy, demand = xy[~by_tower], everyone[~by_tower]
        if demand.any():
            users = Users(xy, demand, cells[~by_tower].sides_in(plane))
            siting = replace(sites.siting, centre=(plane.lon, plane.lat), terrain=ground)
            placement = place(users, off_the_map(settings), siting)
        else:
            logger.warning("Towers already serve everyone in this region, so no new AP is placed.")
            fixed = sites.siting.fixed_xy
            placement = Placement(fixed, (KScore(len(fixed), 0),), {}, 0 if settings.covered_bound else None)
        if demand.any() and len(placement.xy) == 0:
            logger.warning("No AP is placed, because nobody lives within reach of a place that is allowed.")

    # What is reported is counted on the ellipsoid, from the coordinates that are written.
    aps = sites.describe(placement.xy)
    aps.insert(0, "id", node_ids("ap", len(aps)))
    model = propagation_model(settings.propagation, settings.radius_m, settings.access, ground)
    reach = model.reach(cells, _lonlat(aps))
    coverage = Coverage(reach, everyone, by_tower, len(aps))
    aps.insert(3, "served", coverage.served)
    metrics = _with_bounds(coverage.metrics, placement)
    meta = {
        "notes": notes,
        "metrics": metrics,
        "propagation": settings.propagation,
        "radius_m": settings.radius_m,
        "tower_coverage_m": settings.tower_coverage_m,
        "details": placement.details,
    }
    store.write_points(aps_out, aps, meta)
    write_reach(reach_out, reach)
    write_footprints(aps_out, model.footprints(_lonlat(aps)))
    store.write_csv(k_search_out, _k_search(placement, metrics["covered"], metrics["population"]))


def _lonlat(table: pd.DataFrame) -> Floats:
    return np.column_stack([table.lon.to_numpy(float), table.lat.to_numpy(float)])


def _near_towers(users: Floats, people: Floats, towers_in: str | None, reach_m: float | None) -> Bools:
    if reach_m is None or towers_in is None:
        return np.zeros(len(people), dtype=bool)
    near = near_towers(users, _lonlat(store.read_table(towers_in)), reach_m)
    logger.warning(
        "%s people (%.1f%%) live within %g m of a tower. They count as served, and are left out of this "
        "plan's population and coverage.",
        f"{people[near].sum():,.0f}",
        100 * people[near].sum() / people.sum(),
        reach_m,
    )
    return near


def _with_bounds(metrics: dict[str, Any], placement: Placement) -> dict[str, Any]:
    covered, population = metrics["covered"], metrics["population"]
    bound, count = placement.covered_bound, len(placement.xy)
    if bound is not None:
        if bound < covered * (1 - 1e-9):
            raise AssertionError(f"the bound {bound} is below the {covered} people covered")
        bound = float(min(max(bound, covered), max(population, covered)))  # sums differ in their last digits
        logger.info("%d APs cover %.0f people, and no %d could cover over %.0f", count, covered, count, bound)
    bounds: dict[str, Any] = {"covered_bound": bound, "ap_count_bound": placement.ap_count_bound}
    if placement.bound_over and bound is not None:
        metrics = metrics | {"bound_over": placement.bound_over}
    return {key: value for key, value in metrics.items() if key != "tower_covered"} | bounds | metrics


def _k_search(placement: Placement, covered: float, population: float) -> pd.DataFrame:
    curve = pd.DataFrame(placement.curve).astype({"covered": float})
    selected = curve.k == len(placement.xy)
    # The recount can find a few more people than the plane did, and plans built on this one keep them.
    curve.loc[
        selected | (~curve.optimised & (curve.k > len(placement.xy)) & (curve.covered < covered)), "covered"
    ] = covered
    return curve[["k", "covered"]].assign(
        coverage=[share_covered(c, population) for c in curve.covered],
        rho=[connectivity_ratio(c, k, population) for c, k in zip(curve.covered, curve.k, strict=True)],
        selected=selected,
        optimised=curve.optimised,
    )
