"""Plan one case in this process, by the same calls that a study's jobs make."""

import inspect
import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from ruralnet.api.result import Result
from ruralnet.audit.evaluation import evaluate_alike, with_checked_settings
from ruralnet.audit.ranking import recommended_plan
from ruralnet.audit.solved import audit_backhaul
from ruralnet.config.audit import AuditSettings
from ruralnet.config.backhaul import BackhaulMethod, LeastCost, PythonBackhaul
from ruralnet.config.placement import Joint, Optimised, PlacementMethod, PythonPlacement
from ruralnet.inputs.find import find_files, listed_files
from ruralnet.inputs.listed_sites import read_ap_sites, read_relay_sites
from ruralnet.model.case import Case, FarTowers
from ruralnet.model.checked_table import without_geometry
from ruralnet.model.plan import LAYERS, Plan
from ruralnet.model.solved import PlacedAps
from ruralnet.solvers.linking import Linker
from ruralnet.solvers.placing import Placer
from ruralnet.support.errors import StudyError
from ruralnet.support.notes import collect_notes

logger = logging.getLogger(__name__)

AnyBackhaul = BackhaulMethod | Callable[..., Any] | None


def solve(
    case: Case, placement: PlacementMethod | Callable[..., Any], backhaul: AnyBackhaul = None
) -> Result:
    """Place a case's APs, link them, and audit the plan. A study gives the same for the same seed.

    Parameters
    ----------
    case : Case
        The region, from `read_case` or your own tables.
    placement : KMeans, MaxCoverage, Joint, PythonPlacement or function
        How to place the APs. A function stands for `PythonPlacement(function=…)`. Files that the settings
        name, such as `candidate_sites`, are read now.
    backhaul : LeastCost, Mst, Infection, PythonBackhaul or function, optional
        How to link them. Unset, `LeastCost()`. `Joint` plans under it if it is a `LeastCost`.

    Returns
    -------
    Result
        Of several `ntb_counts`, the plan that a report would recommend. Its `alternatives` hold them all.

    Raises
    ------
    StudyError
        If the case lacks what a method needs, such as terrain, or if a function of yours fails.
    """
    if not isinstance(case, Case):
        raise StudyError(f"solve needs a Case, such as read_case gives, not {type(case).__name__}")
    case = replace(case)  # its tables may have been edited
    placement = _completed(case, placement, PlacementMethod, PythonPlacement)
    backhaul = _completed(case, backhaul or LeastCost(), BackhaulMethod, PythonBackhaul)
    if placement.needs_facilities and case.facilities is None:
        raise StudyError("the placement is to care for facilities, and the case has none")
    if (case.built or case.decisions is not None) and not isinstance(placement, Optimised):
        raise StudyError("only MaxCoverage and Joint can build on the case's `built`, `revises` or `survey`")
    _check_goal(case, placement, backhaul)
    with collect_notes() as notes:
        placer = Placer(case, placement, read_ap_sites(case, placement, listed_files(placement, "placement")))
        linker = _linker(placer, backhaul)
        placed = _joint(placer, linker) if isinstance(placement, Joint) else placer.place()
    return _linked(placer, placed, linker, notes)


def _check_goal(case: Case, placement: Any, backhaul: Any) -> None:
    needs = {
        "`populations='all'` needs the case's `other_populations`": getattr(placement, "populations", None)
        == "all"
        and not case.other_populations,
        "`subsidy_usd` needs `business`": getattr(placement, "subsidy_usd", None) is not None
        and not backhaul.business,
        "`min_area_share` needs the case's `areas`": getattr(placement, "min_area_share", None)
        and case.areas is None,
        "`allocated` acts only in a study": getattr(placement, "allocated", False),
    }
    for message in filter(needs.get, needs):
        raise StudyError(message)


def relink(plan: Plan, backhaul: AnyBackhaul = None) -> Result:
    """Link a plan's APs anew, as after some were moved, added or removed.

    Parameters
    ----------
    plan : Plan
        Its APs keep their ids, places and heights, and what it marks as `built` stays. Its other links,
        relays and NTBs are dropped. It needs `people`.
    backhaul : LeastCost, Mst, Infection, PythonBackhaul or function, optional
        Unset, `LeastCost` with the plan's `protect_people`. The plan's `radio` and `costs` hold wherever this
        sets none.

    Returns
    -------
    Result
        As from `solve`.
    """
    plan = with_checked_settings(plan)
    placer, placed = as_placed(plan)
    usual = LeastCost(protect_people=plan.protect_people)
    settings = _completed(placer.case, backhaul or usual, BackhaulMethod, PythonBackhaul)
    return _linked(placer, placed, _linker(placer, settings), [])


def as_placed(plan: Plan) -> tuple[Placer, PlacedAps]:
    """The case that a plan is of, and its APs as if a method had just placed them."""
    if plan.people is None:
        raise StudyError("a plan needs `people` to be linked or saved")
    # With no links, the audit checks the nodes alone, and gives each its `lon`, `lat` and `height_m`.
    nodes = evaluate_alike([Plan(plan.nodes.assign(served=0.0), pd.DataFrame(), radio=plan.radio)])[0].nodes
    towers = nodes[nodes.kind == "tower"]
    far = towers.get("beyond_margin", pd.Series(False, towers.index)).fillna(False).astype(bool)
    built = None
    if "built" in plan.links and (stand := plan.links.built.fillna(False).astype(bool)).any():
        units = {name: nodes.get(f"built_{name}") for name in ("terminals", "access_radios")}
        built = Plan(nodes.assign(**units), plan.links[stand])
    shared = (
        "terrain",
        "roads",
        "facilities",
        "access",
        "radio",
        "costs",
        "power",
        "business",
        "name",
        "credits",
        *LAYERS,
    )
    case = Case(
        plan.people,
        towers[~far],
        far_towers=FarTowers(towers[far].assign(outside_m=0.0)),
        built=built,
        earlier_decisions=plan.decisions,
        **{key: getattr(plan, key) for key in shared},
    )
    counted_by = {
        key: getattr(plan, key) for key in ("radius_m", "propagation", "access", "tower_coverage_m")
    }
    settings = PythonPlacement.model_construct(function="", kinds=dict(plan.ap_kinds), **counted_by)
    placer = Placer(case, settings, read_ap_sites(replace(case, built=None), settings, {}))
    return placer, placer.counted(without_geometry(nodes[nodes.kind == "ap"]))


def _completed(case: Case, settings: Any, kind: type, by_function: type) -> Any:
    if inspect.isroutine(settings) or isinstance(settings, partial):
        settings = by_function(function=settings)
    if not isinstance(settings, kind):
        example = "MaxCoverage(ap_count=40)" if kind is PlacementMethod else "LeastCost()"
        raise StudyError(f"solve needs settings such as {example}, or a function, and got {settings!r}")
    if settings.sweep:  # type: ignore[attr-defined]
        raise StudyError("`sweep` acts only in a study; call solve once for each value")
    return case.completed(settings)  # type: ignore[type-var]


def _linker(placer: Placer, backhaul: BackhaulMethod) -> Linker:
    """Relays keep to the placement's `exclude` too."""
    case = placer.case
    if (case.built or case.revises or case.survey is not None) and not isinstance(backhaul, LeastCost):
        raise StudyError("only LeastCost can build on what is `built`, and follow `revises` or a `survey`")
    if getattr(backhaul, "relay_max_road_m", None) and case.roads is None:
        raise StudyError("relay_max_road_m needs `roads`")
    files = listed_files(backhaul, "backhaul")
    theirs = find_files(getattr(placer.settings, "exclude", ()), "placement.exclude")
    files["exclude"] = [*files.get("exclude", ()), *theirs]
    relays = read_relay_sites(case, backhaul, files)
    counted_by = AuditSettings.of(placer.settings, backhaul)
    return Linker(case, backhaul, relays, placer.settings.access_height_m, counted_by)


def _joint(placer: Placer, linker: Linker) -> PlacedAps:
    from ruralnet.solvers.joint.method import place_and_link  # its compiled search is slow to load

    if isinstance(linker.settings, LeastCost):
        return place_and_link(placer, linker)
    logger.warning(
        "Joint chose its APs for LeastCost's links, and its goal may not hold under this backhaul."
    )
    usual = LeastCost(
        **{key: getattr(linker.settings, key) for key in ("radio", "costs", "power", "business", "seed")}
    )
    placed = place_and_link(placer, _linker(placer, usual))
    del placed.about["joint_metrics"]
    return replace(placed, backhaul=None)


def _linked(placer: Placer, placed: PlacedAps, linker: Linker, notes: list[str]) -> Result:
    backhaul = placed.backhaul or linker.link(placed.aps)
    backhaul.notes = list(dict.fromkeys(notes + backhaul.notes))
    settings = AuditSettings.of(placer.settings, linker.settings)
    audits = audit_backhaul(placer.case, settings, placed.about, backhaul, placed.reach).values()
    solved = placer.case, placed, backhaul
    results = [Result._of(replace(audit, notes=backhaul.notes), solved) for audit in audits]
    best = results[recommended_plan(pd.DataFrame([result.metrics for result in results]))]
    best.alternatives.update({result.metrics["ntb_count"]: result for result in results})
    return best
