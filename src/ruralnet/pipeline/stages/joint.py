"""A case → a placement's files and joint.parquet, the links of the backhaul that it names; or its curve."""

import logging
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ruralnet.config.backhaul import LeastCost
from ruralnet.config.placement import Joint
from ruralnet.inputs.listed_sites import Files, read_ap_sites, read_relay_sites
from ruralnet.model.case import Case
from ruralnet.pipeline.stages.case_files import load_case
from ruralnet.results import store
from ruralnet.results.placement_files import write_placement
from ruralnet.results.uplinks_table import read_backhaul, write_backhaul
from ruralnet.solvers.joint.curve import Curve, curve_of, plans_about
from ruralnet.solvers.joint.method import Stored, place_and_link
from ruralnet.solvers.linking import Linker
from ruralnet.solvers.placing import Placer
from ruralnet.support.disk import atomic
from ruralnet.support.file_summary import reading
from ruralnet.support.notes import silenced

logger = logging.getLogger(__name__)


def make_joint(
    settings: Joint,
    backhaul: LeastCost,
    files: Files,
    backhaul_files: Files,
    aps_out: str,
    known: Sequence[Stored] = (),
    curve_in: Sequence[str] = (),
    shares_in: str = "",
    region: str = "",
    **case_files: Any,
) -> None:
    """Under `allocate`, the budget is the region's share, and the plans of its curve are the `known` ones."""
    case = load_case(**case_files)
    if shares_in:
        share_usd = store.read_json(shares_in)["budget_usd"][region]
        settings = settings.model_copy(update={"budget_usd": share_usd})
        known = plans_about(Curve(read_backhaul(curve_in[1]), store.read_csv(curve_in[0])), share_usd)
    with reading("sites") as said:
        placed = place_and_link(*_solvers(case, settings, backhaul, files, backhaul_files), known)
    placed.about |= said
    write_placement(aps_out, case, settings, placed)


def keep_curve_rising(
    trial_in: Sequence[str], smaller_in: Sequence[str], aps_out: str, **search: Any
) -> None:
    """Take a budget's own plan. If that of the next smaller budget is better, search again from both.

    Each is a placement's files, of which the first two are aps.parquet and joint.parquet.
    """
    plans = trial_in, smaller_in
    own, smaller = (store.read_meta(files[0])["rank"] for files in plans)
    if own < smaller:
        logger.info("the next smaller budget has a better plan, so the search goes on from that")
        known = [(store.read_table(aps), read_backhaul(links)) for aps, links, *_ in plans]
        make_joint(aps_out=aps_out, known=known, **search)
        return
    for file in map(Path, trial_in):
        with atomic(Path(aps_out).with_name(file.name)) as partial:
            shutil.copyfile(file, partial)


def make_curve(
    settings: Joint,
    backhaul: LeastCost,
    files: Files,
    backhaul_files: Files,
    most_usd: float,
    out: str,
    plans_out: str,
    **case_files: Any,
) -> None:
    with silenced():  # the plan for the region's share says it
        solvers = _solvers(load_case(**case_files), settings, backhaul, files, backhaul_files)
    curve = curve_of(*solvers, most_usd)
    write_backhaul(plans_out, curve.plans)
    store.write_csv(out, curve.points)


def _solvers(
    case: Case, settings: Joint, backhaul: LeastCost, files: Files, backhaul_files: Files
) -> tuple[Placer, Linker]:
    placer = Placer(case, settings, read_ap_sites(case, settings, files))
    return placer, Linker(
        case, backhaul, read_relay_sites(case, backhaul, backhaul_files), settings.access_height_m
    )
