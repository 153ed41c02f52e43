"""A case → a placement's files and joint.parquet, the links of the backhaul that it names; or its curve."""

from collections.abc import Sequence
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
from ruralnet.solvers.joint.method import place_and_link
from ruralnet.solvers.linking import Linker
from ruralnet.solvers.placing import Placer
from ruralnet.support.file_summary import reading
from ruralnet.support.notes import silenced


def make_joint(
    settings: Joint,
    backhaul: LeastCost,
    files: Files,
    backhaul_files: Files,
    smaller_in: Sequence[str],
    aps_out: str,
    curve_in: Sequence[str] = (),
    shares_in: str = "",
    region: str = "",
    **case_files: Any,
) -> None:
    """`smaller_in` are aps.parquet and joint.parquet of the next smaller budget of a sweep.

    Under `allocate`, the budget is the region's share, and the search starts from the plans of its curve.
    """
    case = load_case(**case_files)
    known = [(store.read_table(smaller_in[0]), read_backhaul(smaller_in[1]))] if smaller_in else []
    if shares_in:
        share_usd = store.read_json(shares_in)["budget_usd"][region]
        settings = settings.model_copy(update={"budget_usd": share_usd})
        known = plans_about(Curve(read_backhaul(curve_in[1]), store.read_csv(curve_in[0])), share_usd)
    with reading("sites") as said:
        placed = place_and_link(*_solvers(case, settings, backhaul, files, backhaul_files), known)
    placed.about |= said
    write_placement(aps_out, case, settings, placed)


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
