"""A backhaul's folder: metrics.json, and a folder for each plan that is whole by itself."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ruralnet.audit.evaluation import Evaluation
from ruralnet.audit.findings import findings
from ruralnet.audit.service.outcome import NO_SIGNAL
from ruralnet.config.audit import AuditSettings
from ruralnet.model.catalogue import Catalogue
from ruralnet.model.checked_table import without_geometry
from ruralnet.model.heights import with_planned_heights
from ruralnet.model.plan import Plan
from ruralnet.model.roads import Roads
from ruralnet.model.solved import Backhaul
from ruralnet.results import store
from ruralnet.results.arrays import write_roads
from ruralnet.results.file_names import OPTIONAL_TABLES, STORED_LAYERS
from ruralnet.results.graphml import write_graphml
from ruralnet.results.layers import read_layers, write_layer
from ruralnet.results.terrain_file import write_terrain
from ruralnet.results.uplinks_table import read_links
from ruralnet.support.disk import atomic, copy_whole

logger = logging.getLogger(__name__)

STORED_MARGIN_M = 20_000.0
"""A plan keeps the terrain this far around its region and its nodes, so that it can be edited."""


def write_plans(
    metrics_out: str | Path, audited: Mapping[str, Evaluation], backhaul: Backhaul, meta: store.Meta
) -> list[str]:
    """Write `ntb-<n>/` beside `metrics_out` for each plan. Returns what the audit found wrong with them."""
    rows: list[dict[str, Any]] = []
    plan_notes = {}
    for label, result in audited.items():
        folder = Path(metrics_out).parent / f"ntb-{label}"
        plan = result.audited
        about: dict[str, Any] = {"settings": AuditSettings.of(plan).stored(), "made_in": folder.as_posix()}
        about |= {"roads": plan.roads is not None, "has_facilities": plan.facilities is not None}
        about["layers"] = list(_layers_of(plan))
        _write_tables(folder, result, about | dict(meta))
        rows.append(result.metrics | {"plan": folder.name})
        plan_notes[folder.name] = backhaul.notes + findings([result.faults])
        logger.info("wrote %s", folder.name)
    found = findings([result.faults for result in audited.values()], [row["ntb_count"] for row in rows])
    content = {"plans": rows, "notes": backhaul.notes + found, "plan_notes": plan_notes}
    shown = {"exhibits": backhaul.exhibits, "other_media": [medium.name for medium in plan.other_media]}
    store.write_json(metrics_out, content | shown)
    return found


def write_inputs(folder: Path, plan: Plan, bounds: Any, written: dict[str, str | Path]) -> None:
    """Put the people, the roads, the layers and the terrain within `bounds` into a plan's folder.

    `written` names files that hold them already, and gains those that are written now. A region may have
    hundreds of plans, so they get hard links, which take no room and become files in any copy.
    """
    parts = {"people.parquet": plan.people, "roads.parquet": plan.roads, "terrain.zip": plan.terrain}
    parts |= {f"{name}.parquet": _layers_of(plan).get(name) for name in STORED_LAYERS}
    for name, part in parts.items():
        path = folder / name
        path.unlink(missing_ok=True)
        if part is None:
            continue
        if name in written:
            _link(written[name], path)
        elif path.stem in STORED_LAYERS:
            write_layer(path, part)
        elif isinstance(part, Roads):
            write_roads(path, part, {})
        elif isinstance(part, pd.DataFrame):
            store.write_points(path, without_geometry(part))
        else:
            write_terrain(path, part, bounds)
        written.setdefault(name, path)


def read_network(folder: Path) -> Plan:
    """A plan's tables, its decisions, and the model that it was counted by: what another plan starts from."""
    settings = store.read_meta(folder / "nodes.parquet").get("settings", {})
    counted_by = {key: settings.get(key) for key in ("radius_m", "propagation")}
    decisions = read_layers(folder.glob("decisions.parquet"))
    nodes = with_planned_heights(store.read_table(folder / "nodes.parquet"))
    return Plan(nodes, read_links(folder), **counted_by, **decisions)


def _layers_of(plan: Plan) -> dict[str, Any]:
    parts = {name: getattr(plan, name) for name in STORED_LAYERS}
    return {name: part for name, part in parts.items() if isinstance(part, pd.DataFrame) or part}


def read_catalogue(plan: Path) -> Catalogue:
    settings = AuditSettings(**store.read_meta(plan / "nodes.parquet")["settings"])
    return Catalogue(settings.radio, settings.costs, settings.other_media, settings.access, settings.ap_kinds)


def _link(source: str | Path, path: Path) -> None:
    try:
        os.link(source, path)
    except OSError:  # not every file system has hard links
        copy_whole(source, path)


def _write_tables(folder: Path, result: Evaluation, meta: store.Meta) -> None:
    store.write_points(folder / "nodes.parquet", result.nodes, meta)
    store.write_shapes(folder / "links.parquet", result.links, result.lines)
    store.write_shapes(folder / "backups.parquet", result.backups, result.backup_lines)
    store.write_points(folder / "facilities.parquet", result.facilities)
    store.write_csv(folder / "bill_of_materials.csv", result.bill)
    store.write_csv(folder / "rollout.csv", result.rollout)
    store.write_table(folder / "radios.parquet", result.radios)
    store.write_csv(folder / "radios.csv", result.radios)
    for name in OPTIONAL_TABLES:
        (folder / f"{name}.csv").unlink(missing_ok=True)
        if (table := getattr(result, name)) is not None:
            store.write_csv(folder / f"{name}.csv", table.round(6))
    plan = result.audited
    (folder / "signal.parquet").unlink(missing_ok=True)
    if any(access.counts_air for access in (plan.access, *(kind.access for kind in plan.ap_kinds.values()))):
        store.write_points(folder / "signal.parquet", NO_SIGNAL if result.signal is None else result.signal)
    with atomic(folder / "graph.graphml") as partial:
        write_graphml(partial, result.nodes, result.network.links)
