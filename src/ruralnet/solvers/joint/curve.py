"""A region's curve of people served against money, for `allocate`."""

import logging
from typing import NamedTuple

import numpy as np
import pandas as pd

from ruralnet.audit.evaluation import evaluate_alike
from ruralnet.model.plan import Plan
from ruralnet.model.solved import Backhaul
from ruralnet.physics.remembered import remembering
from ruralnet.solvers.joint.judge import AuditJudge
from ruralnet.solvers.joint.method import (
    Stored,
    improved_from,
    place_and_link,
    problem_of,
    with_settings,
)
from ruralnet.solvers.joint.two_step import within_budget
from ruralnet.solvers.linking import Linker
from ruralnet.solvers.placing import Placer
from ruralnet.support.notes import captured_notes

logger = logging.getLogger(__name__)

BUDGET_SHARES = (0.75, 0.55, 0.4, 0.25, 0.12)
"""After the plan for the most that the region may get, one is made for each of these shares of its cost."""

EFFORT_SHARE = 0.3


class Curve(NamedTuple):
    plans: Backhaul
    """By their number, the dearest first."""

    points: pd.DataFrame
    """`cost_usd` and `people_served` of each step of each `plan`'s build order, where no cheaper does as
    well."""


def curve_of(placer: Placer, linker: Linker, most_usd: float) -> Curve:
    settings = placer.settings
    quick = {"effort": getattr(settings, "effort", 1.0) * EFFORT_SHARE, "covered_bound": False}
    quick["time_limit_s"] = None  # a curve that the clock had cut would skew the split unseen
    judge = with_settings(AuditJudge(placer, linker), budget_usd=most_usd, **quick)
    with captured_notes(), remembering():
        top = place_and_link(judge.placer, linker)
        assert top.backhaul is not None
        plans = [judge.stored(top.aps, top.backhaul)]
        # A revision is held to its earlier sites, so its one build order stands for the curve.
        for share in BUDGET_SHARES if plans[0].people and placer.case.revises is None else ():
            logger.info("the curve at $%.0f", share * plans[0].cost_usd)
            judge = with_settings(judge, budget_usd=share * plans[0].cost_usd)
            plans.append(improved_from(judge, [within_budget(problem_of(judge), plans[-1], judge)]))
    networks = {str(number): plan.record.backhaul.plans["auto"] for number, plan in enumerate(plans)}
    points = pd.concat([_steps(judge, network).assign(plan=label) for label, network in networks.items()])
    points = points.sort_values(["cost_usd", "people_served"], ascending=[True, False], kind="stable")
    is_better = points.people_served > points.people_served.cummax().shift(fill_value=-1.0)
    return Curve(Backhaul(networks), points[is_better].reset_index(drop=True))


def plans_about(curve: Curve, budget_usd: float) -> list[Stored]:
    """Those on whose build orders the curve has its points just within a budget, and just beyond it."""
    within = int(np.searchsorted(curve.points.cost_usd, budget_usd + 0.005, "right"))
    plans = [
        curve.plans.plans[label] for label in curve.points.plan[max(within - 1, 0) : within + 1].unique()
    ]
    return [(_aps_of(plan), Backhaul({"auto": plan})) for plan in plans]


def _aps_of(plan: Plan) -> pd.DataFrame:
    aps = plan.nodes[plan.nodes.kind == "ap"].drop(columns=["kind", "unreached_reason"], errors="ignore")
    return aps.astype({"fixed": bool}).reset_index(drop=True)


def _steps(judge: AuditJudge, network: Plan) -> pd.DataFrame:
    """From the step that builds nothing."""
    (result,) = evaluate_alike([judge.placer.case.plan(network, judge.audit_settings)])
    steps = result.rollout
    people = steps.total_served if result.metrics["air_counted"] else steps.total_covered
    people = np.minimum(people, result.metrics["people_served"])
    return pd.DataFrame(
        {"cost_usd": np.append(0.0, steps.total_cost_usd), "people_served": np.append(0.0, people)}
    )
