"""The audit of a backhaul's plans, joined with what their solvers proved."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ruralnet.audit.evaluation import Evaluation, evaluate_alike
from ruralnet.audit.findings import Fault
from ruralnet.audit.hidden import is_much_hidden
from ruralnet.config.audit import AuditSettings
from ruralnet.model.areas import OUTSIDE
from ruralnet.model.case import Case
from ruralnet.model.goal import Goal, Score
from ruralnet.model.reach import Reach
from ruralnet.model.solved import Backhaul


def audit_backhaul(
    case: Case,
    settings: AuditSettings,
    placed: Mapping[str, Any],
    backhaul: Backhaul,
    reach: Reach | None = None,
    in_sight: Reach | None = None,
) -> dict[str, Evaluation]:
    """Each plan by its label, with a whole row of metrics.csv as its `metrics`.

    `placed` is a `PlacedAps.about`.
    """
    plans = [case.plan(network, settings, placed.get("out_of_reach")) for network in backhaul.plans.values()]
    results = zip(backhaul.plans, evaluate_alike(plans, reach, in_sight), strict=True)
    return {label: with_solvers_figures(result, label, placed, backhaul) for label, result in results}


def with_solvers_figures(
    result: Evaluation, label: str, placed: Mapping[str, Any], backhaul: Backhaul
) -> Evaluation:
    ntbs = int((result.nodes.kind == "ntb").sum())
    row = {"ntb_count": ntbs if label == "auto" else int(label)} | placed["metrics"]
    row |= placed.get("joint_metrics", {}) | result.metrics
    if "service_goal" in placed and "short_of_target" in row:
        score = Score(row["people_served"], facilities=row["facilities_served"] or 0)
        row["short_of_target"] = round(Goal(**placed["service_goal"]).shortfall(score), 2)
    if (share := placed.get("min_area_share")) and result.areas is not None:
        named = result.areas[result.areas.area != OUTSIDE]
        short = named[named.people_served < share * named.population - 1e-6]
        row["areas_short"] = len(short)
        names = ", ".join(f"{each.area} ({each.share_served:.1%})" for each in short.itertuples())
        fault = Fault(f"The min_area_share of {100 * share:g}% is not served in {{}}:", "area", f"{names}.")
        result = replace(result, faults={**result.faults, fault: len(short)})
    gap_usd = backhaul.cost_gap_usd.get(label)
    row["cost_bound_usd"] = None if gap_usd is None else round(row["cost_usd"] - gap_usd, 2)
    if over := backhaul.cost_bound_over.get(label):
        row["cost_bound_over"] = over
    row["ntbs_placed"] = ntbs
    seen = row["covered_in_sight"]
    by_disc = result.audited.propagation == "disc" and seen is not None
    much_hidden = by_disc and is_much_hidden(row["covered"], seen, row["population"])
    row["hidden_people"] = row["covered"] - seen if much_hidden else 0.0
    return replace(result, metrics=row)
