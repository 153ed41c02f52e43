"""One result as a plan's folder. It is written as a study of that plan alone, by the stages of any study."""

from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from ruralnet.api.solve import as_placed
from ruralnet.audit.evaluation import Evaluation
from ruralnet.audit.solved import with_solvers_figures
from ruralnet.config.audit import AuditSettings
from ruralnet.model.case import Case
from ruralnet.model.checked_table import without_geometry
from ruralnet.model.solved import Backhaul, PlacedAps
from ruralnet.physics.kinds import ApKinds
from ruralnet.pipeline.stages.exports import make_exports
from ruralnet.pipeline.stages.metrics import make_metrics
from ruralnet.pipeline.stages.plans import surroundings
from ruralnet.pipeline.stages.report import make_report
from ruralnet.pipeline.stages.terrain_views import write_link_profiles, write_region_relief
from ruralnet.results import store
from ruralnet.results.arrays import write_reach
from ruralnet.results.file_names import OPTIONAL_PLAN_FILES
from ruralnet.results.placement_files import write_placement
from ruralnet.results.plan_files import write_inputs, write_plans
from ruralnet.support.disk import copy_whole
from ruralnet.support.errors import StudyError
from ruralnet.support.notes import silenced

REGION = "region"
PLACEMENT = "aps"
BACKHAUL = "links"


def save_plan(folder: Path, audit: Evaluation, solved: tuple[Case, PlacedAps, Backhaul] | None) -> Path:
    with TemporaryDirectory(prefix="ruralnet-") as scratch, silenced():
        files = _write_study(Path(scratch), audit, solved)
        taken = [file.name for file in files if (folder / file.name).exists()]
        if folder.is_file() or (taken and "nodes.parquet" not in taken):
            raise StudyError(f"{Path(folder, *taken[:1])} exists and is no plan's; save to another folder")
        for name in OPTIONAL_PLAN_FILES if taken else ():  # of the plan that is replaced
            (folder / name).unlink(missing_ok=True)
        for file in files:
            copy_whole(file, folder / file.name)
    return folder


def _write_study(
    results: Path, audit: Evaluation, solved: tuple[Case, PlacedAps, Backhaul] | None
) -> list[Path]:
    """Returns the plan's files and the report."""
    placer, placed = as_placed(audit.audited)
    case, placed, backhaul = solved or (placer.case, placed, Backhaul({}))
    if not solved:
        audit = with_solvers_figures(audit, "auto", placed.about, backhaul)
    region = results / REGION
    aps = region / PLACEMENT / "aps.parquet"
    plan = aps.with_name(BACKHAUL) / "ntb-auto"

    write_placement(aps, case, placer.settings, placed)
    meta = {"made_in": None, "elevation": ["terrain.zip"] if case.terrain else []}
    write_plans(
        plan.with_name("metrics.json"), {"auto": audit}, replace(backhaul, notes=list(audit.notes)), meta
    )
    write_inputs(plan, audit.audited, surroundings(case, audit.nodes), {})
    make_exports(case.name, case.name, str(aps), [str(plan / "nodes.parquet")], case.credits)

    copy_whole(plan / "people.parquet", region / "users.parquet")
    store.write_points(
        region / "towers.parquet", without_geometry(case.towers).filter(["lon", "lat", "is_fibre"])
    )
    bounded = pd.DataFrame({"bounded": [case.boundary is not None]})
    store.write_shapes(region / "region.parquet", bounded, [case.outline.shape])
    if case.roads:
        copy_whole(plan / "roads.parquet", region / "roads.parquet")
    if case.terrain:
        kinds = ApKinds.in_table(placer.settings.usual_kind, placer.settings.ap_kinds, placed.aps)
        write_reach(aps.with_name("in_sight.parquet"), kinds.by("sight").reach(case, placed.aps))
        write_region_relief(case, region / "relief.parquet")
        write_link_profiles(
            case.terrain,
            [plan / "links.parquet", plan / "backups.parquet"],
            plan.with_name("profiles.parquet"),
        )

    about = {"name": case.name, "elevation": bool(case.terrain), "roads": bool(case.roads), "summaries": []}
    about["synthetic"] = any("Synthetic" in (each["credit"] or "") for each in case.credits)
    index = {
        "regions": [about | {"folder": REGION, "backhaul_values": {BACKHAUL: {}}}],
        "placements": [{"folder": PLACEMENT, "series": PLACEMENT, "values": {}}],
        "backhauls": [{"folder": BACKHAUL, "series": BACKHAUL}],
        "beside_its_plan": True,
    }
    provenance = {
        "backhauls": {REGION: {BACKHAUL: AuditSettings.of(audit.audited).stored()}},
        "credits": list(case.credits),
    }
    store.write_json(
        results / "provenance.json", provenance | {"packages": {"ruralnet": version("ruralnet")}}
    )
    make_metrics(index, *(str(results / name) for name in ("metrics.csv", "metrics.parquet", "summary.csv")))
    make_report(index, str(results / "report.html"))
    return [*plan.iterdir(), results / "metrics.csv", results / "report.html"]
