"""Why a region's recommended plan was chosen, and how far the others differ from it."""

from typing import Any

import pandas as pd

from ruralnet.audit.ranking import people_served, plan_ranks, recommended_plan
from ruralnet.present.report.finished import FinishedStudy
from ruralnet.results.summary import SEEDS
from ruralnet.support.words import counted, people, usd


def basis(results: FinishedStudy, plans: pd.DataFrame, row: int) -> str:
    """`plans` are the region's."""
    plan = plans.loc[row]
    useful = plans[plans.people_connected > 0]
    if len(useful) < 2:
        return ""
    text = (
        f"{_against_rivals(plans, row)} The plans that connect anyone connect"
        f" {_span(useful.people_connected, '{:,.0f}'.format)} of the people"
        f" and cost {_span(useful.cost_usd, usd)}."
    )
    assumptions = [name for name in results.swept if name not in (*SEEDS, "budget_usd")]
    varied = [name for name in assumptions if plans[name].nunique() > 1 and pd.notna(plan[name])]
    if varied:
        values = ", ".join(f"{name} = {plan[name]}".removesuffix(".0") for name in varied)
        text += f" The study varies its assumptions, and this plan may rest on the most hopeful: {values}."
    repeats = plans[results.summary_row[plans.index] == results.summary_row[row]]
    if len(repeats) > 1:
        text += (
            f" Over {len(repeats):,} seeds it covers {repeats.coverage.mean():.1%}"
            f" ± {repeats.coverage.std():.1%}"
            f" and costs {usd(repeats.cost_usd.mean())} ± {usd(repeats.cost_usd.std())}."
        )
    return text


def _against_rivals(plans: pd.DataFrame, row: int) -> str:
    """That no plan serves more people, or else which does and the first rank on which it loses."""
    served = people_served(plans).round()
    serves = "serves" if plans.people_served.notna().all() else "connects"
    if served[row] == served.max():
        return f"Of {len(plans):,} plans, it {serves} the most people."
    rival_row = recommended_plan(plans[served == served.max()])
    plan = plans.loc[row]
    rival = plans.loc[rival_row]
    ranks = plan_ranks(plans)
    left_out = (plans.population - people_served(plans)).abs().map(people)  # sums differ in their last digits
    faults = f"it has {counted(int(ranks.faults[rival_row]), 'fault')}"
    near_tie = "the two leave out the same share in whole percent, and"
    why = {
        "broken": f"{faults}, and cannot be built as drawn",
        "over_budget": f"it costs {usd(rival.cost_usd)}, which is above every budget in the study",
        "unknown_ground": f"it has {counted(rival.unchecked_links, 'radio link')} over unknown ground",
        "left_out": (
            f"it counts fewer as served by towers, and so leaves out {left_out[rival_row]}"
            f" where this one leaves out {left_out[row]}"
        ),
        "faults": f"{near_tie} {faults} where this one has {ranks.faults[row]:,.0f}",
        "cost": f"{near_tie} it costs {usd(rival.cost_usd - plan.cost_usd)} more",
    }
    if rival.hidden_people > plan.hidden_people and not rival.air_counted:
        serves = f"on paper {serves}"
        why["left_out"] = f"it ignores the hills, and only {people(rival.covered_in_sight)} can see its APs"
    deciding = next((name for name in why if ranks[name][rival_row] != ranks[name][row]), None)
    is_outranked = deciding is not None and ranks[deciding][rival_row] > ranks[deciding][row]
    reason = why[str(deciding)] if is_outranked else "it is no part of the best split of the budget"
    return (
        f"Of {len(plans):,} plans, {_name(rival)} {serves} more people ({served[rival_row]:,.0f}),"
        f" but {reason}."
    )


def _name(plan: pd.Series) -> str:
    """As the page's planName gives it."""
    is_auto = plan.plan.endswith("/ntb-auto")
    sites = "" if is_auto else f" / {counted(plan.ntb_count, 'satellite site')}"
    return f"{plan.placement} / {plan.backhaul}{sites}"


def _span(values: pd.Series, show: Any) -> str:
    return " to ".join(dict.fromkeys([show(values.min()), show(values.max())]))
