"""uplinks.parquet → each plan's audited tables and graph, and one backhaul's metrics."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ruralnet.audit.evaluation import Audit, audit
from ruralnet.audit.findings import findings
from ruralnet.audit.overlap import Overlap
from ruralnet.audit.paper_metrics import network_metrics, to_graph
from ruralnet.config.engineering import Costs, Radio
from ruralnet.model.projection import earth_centred, geodesic_m, wrap_lon
from ruralnet.pipeline.stages.ground import terrain_from
from ruralnet.placement.coverage import within
from ruralnet.radio.clearance import Masts, clearance_m
from ruralnet.radio.profiles import Terrain
from ruralnet.results import store
from ruralnet.results.graphml import write_graphml
from ruralnet.support.disk import atomic

logger = logging.getLogger(__name__)


def make_plans(
    radio: Radio,
    costs: Costs,
    uplinks_in: str,
    aps_in: str,
    users_in: str,
    elevation_in: Sequence[str],
    metrics_out: str,
) -> None:
    """Write `ntb-<n>/` beside `metrics_out` for each plan."""
    placed, connected = store.read_meta(aps_in), store.read_meta(uplinks_in)
    terrain = terrain_from(elevation_in)
    uplinks = _surveyed(store.read_table(uplinks_in), radio, terrain)
    gaps_usd = connected["cost_gap_usd"]  # this names every plan, even one with no nodes
    first = uplinks[uplinks.plan == next(iter(gaps_usd))]
    overlap = _overlap(first, users_in, placed)
    ground = _ground_faults(terrain, first[first.kind == "ap"]) if terrain else {}

    rows, faults = [], []
    for label, gap_usd in gaps_usd.items():
        nodes = uplinks[uplinks.plan == label].drop(columns="plan").reset_index(drop=True)
        plan = audit(nodes, radio, costs, overlap, placed["metrics"]["population"], terrain is not None)
        folder = Path(metrics_out).parent / f"ntb-{label}"
        ntbs = int((nodes.kind == "ntb").sum())
        rows.append(
            {"ntb_count": ntbs if label == "auto" else int(label)}
            | placed["metrics"]
            | _write_plan(folder, plan)
            | dict(plan.metrics)
            | {"cost_bound_usd": None if gap_usd is None else round(plan.metrics["cost_usd"] - gap_usd, 2)}
            | {"ntbs_placed": ntbs, "plan": folder.name}
        )
        faults.append(rows[-1] | _faults(plan) | ground)
        logger.info("wrote %s", folder.name)
    notes = findings(faults, radio, costs)
    for note in notes:
        logger.warning("%s", note)
    by_plan = {plan["plan"]: connected["notes"] + findings([plan], radio, costs) for plan in faults}
    store.write_json(metrics_out, {"plans": rows, "notes": connected["notes"] + notes, "plan_notes": by_plan})


def _surveyed(nodes: pd.DataFrame, radio: Radio, terrain: Terrain | None) -> pd.DataFrame:
    """The nodes of all plans, with their antenna heights and each uplink's length and clearance."""
    usual_m = pd.Series(np.where(nodes.kind == "tower", radio.tower_height_m, radio.ap_height_m))
    nodes = nodes.assign(height_m=nodes.height_m.fillna(usual_m) if "height_m" in nodes else usual_m)
    mast = ["lon", "lat", "height_m"]
    linked = nodes[nodes.uplink.notna()]
    source = linked[["plan", "uplink"]].merge(
        nodes, "left", left_on=["plan", "uplink"], right_on=["plan", "id"]
    )
    ends = np.hstack([source[mast].to_numpy(float), linked[mast].to_numpy(float)])
    nodes["length_m"] = pd.Series(geodesic_m(*ends[:, [0, 1, 3, 4]].T), linked.index)
    nodes["clearance_m"] = np.nan
    by_radio = (linked.medium == "radio").to_numpy(bool)
    if terrain and by_radio.any():
        # Plans share most of their links, and each tile is then read once for all of them.
        distinct, link = np.unique(ends[by_radio], axis=0, return_inverse=True)
        near, far = Masts(*distinct.T[:3]), Masts(*distinct.T[3:])
        found_m = clearance_m(terrain, near, far, radio.frequency_ghz)
        nodes.loc[linked.index[by_radio], "clearance_m"] = found_m[link]
    return nodes


def _overlap(nodes: pd.DataFrame, users_in: str, placed: Mapping[str, Any]) -> Overlap:
    users = store.read_table(users_in)
    points, population = earth_centred(users.lon, users.lat), users.population.to_numpy(float)
    aps, towers = (
        earth_centred(*nodes[nodes.kind == kind][["lon", "lat"]].to_numpy().T) for kind in ("ap", "tower")
    )
    if (reach_m := placed.get("tower_coverage_m")) is not None:
        population = population * ~within(points, towers, reach_m)
    return Overlap.of(points, population, aps, placed["radius_m"])


def _ground_faults(terrain: Terrain, aps: pd.DataFrame) -> dict[str, Any]:
    aps = aps[aps.clearance_m.isna()]  # a clearance shows that the ground is known, with no second reading
    unknown = np.isnan(terrain.heights_m(aps.lon.to_numpy(), aps.lat.to_numpy()))
    return {"off_map_aps": int(unknown.sum()), "elevation_cell_m": terrain.grids[0].cell_m}


def _faults(plan: Audit) -> dict[str, Any]:
    """What `findings` needs beyond the metrics."""
    return {
        **plan.nodes.unreached_reason.value_counts().add_prefix("unreached_").to_dict(),
        "unknown_ground_links": plan.metrics["terrain_checked"] and plan.metrics["unchecked_links"],
        "idle_ntbs": int((plan.nodes.terminals == 0).sum()),
        "over_budget": not plan.rollout.within_budget.all(),
    }


def _write_plan(folder: Path, plan: Audit) -> dict[str, Any]:
    position = plan.nodes.set_index("id")[["lon", "lat"]]
    start, end = (position.loc[plan.links[name]].to_numpy(copy=True) for name in ("source", "target"))
    # A link across the antimeridian runs past 180°, rather than round the world.
    end[:, 0] = wrap_lon(end[:, 0], start[:, 0])
    store.write_points(folder / "nodes.parquet", plan.nodes)
    store.write_shapes(
        folder / "links.parquet", plan.links, shapely.linestrings(np.stack([start, end], axis=1))
    )
    store.write_csv(folder / "bill_of_materials.csv", plan.bill)
    store.write_csv(folder / "rollout.csv", plan.rollout)
    with atomic(folder / "graph.graphml") as partial:
        write_graphml(partial, plan.nodes, plan.links)
    return network_metrics(to_graph(plan.nodes[["id", "kind"]], plan.links[["source", "target", "length_m"]]))
