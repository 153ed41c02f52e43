"""A case and uplinks.parquet → each plan's audited tables and graph, and one backhaul's metrics."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ruralnet.audit.solved import audit_backhaul
from ruralnet.config.audit import AuditSettings
from ruralnet.model.area import Area
from ruralnet.model.case import Case
from ruralnet.model.projection import lonlat_of
from ruralnet.pipeline.secrets import without_secrets_in
from ruralnet.pipeline.stages.case_files import load_case
from ruralnet.results import store
from ruralnet.results.arrays import read_reach
from ruralnet.results.plan_files import STORED_MARGIN_M, write_inputs, write_plans
from ruralnet.results.uplinks_table import read_backhaul

logger = logging.getLogger(__name__)


def make_plans(
    settings: AuditSettings,
    uplinks_in: str,
    aps_in: str,
    metrics_out: str,
    reach_in: str | None = None,
    in_sight_in: str | None = None,
    terrain_in: str | None = None,
    of_joint: bool = False,
    **case_files: Any,
) -> None:
    """`of_joint` says that the placement was made for this backhaul. A missing reach is worked out again."""
    case = load_case(**case_files)
    backhaul = read_backhaul(uplinks_in)
    placed = store.read_meta(aps_in)
    if not of_joint:
        placed.pop("joint_metrics", None)
    reaches = (read_reach(path) if path else None for path in (reach_in, in_sight_in))
    audited = audit_backhaul(case, settings, placed, backhaul, *reaches)
    meta: dict[str, Any] = {"elevation": list(map(str, case_files.get("elevation_in", ())))}
    if terrain := case_files.get("terrain"):
        meta["terrain"] = without_secrets_in(terrain.model_dump(mode="json"))
    for note in write_plans(metrics_out, audited, backhaul, meta):
        logger.warning("%s", note)

    used = pd.concat(
        [result.nodes[result.nodes.id.isin(result.network.links.source)] for result in audited.values()]
    )
    if not case.outline.widened(STORED_MARGIN_M).contains(used.lon, used.lat).all():
        terrain_in = None  # the region's file does not reach as far as these links
    sources = {"people.parquet": case_files["users_in"], "roads.parquet": case_files.get("roads_in")}
    sources |= {Path(path).name: path for path in case_files.get("layers_in", ())}
    written = {name: path for name, path in (sources | {"terrain.zip": terrain_in}).items() if path}
    bounds = surroundings(case, used)
    for label, result in audited.items():
        write_inputs(Path(metrics_out).with_name(f"ntb-{label}"), result.audited, bounds, written)


def surroundings(case: Case, nodes: pd.DataFrame) -> tuple[float, float, float, float]:
    """The box whose terrain a plan keeps."""
    places = np.vstack([np.reshape(case.outline.shape.bounds, (2, 2)), lonlat_of(nodes)])
    return Area.around(*places.T).widened(STORED_MARGIN_M).shape.bounds
