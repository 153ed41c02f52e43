"""The answer that each plan gives, in plain words."""

from dataclasses import dataclass

import pandas as pd

from ruralnet.audit.hidden import is_much_hidden
from ruralnet.audit.ranking import fault_counts
from ruralnet.present.report.finished import FinishedStudy
from ruralnet.present.report.placeholders import placeholders
from ruralnet.present.report.rivals import basis
from ruralnet.present.report.sentences import has, linked_aps, sentences
from ruralnet.support.words import counted, people, percent, usd

UNBUILDABLE = "cannot be built as drawn"
NOBODY = "connects nobody"
OVER_BUDGET = "over budget"

Figures = list[tuple[str, str]]
"""Each a number and what it means."""


@dataclass(frozen=True)
class Answer:
    objection: str
    """Why the plan is no choice, or nothing."""

    verdict: str
    risk: str
    figures: Figures
    money: Figures
    sentences: list[str]
    basis: str
    warnings: list[str]


def answers(results: FinishedStudy) -> list[Answer]:
    """For each row of the metrics."""
    plans = results.plans
    plans = plans.assign(
        much_hidden=is_much_hidden(plans.covered, plans.covered_in_sight.astype(float), plans.population),
        faults=fault_counts(plans),
    )
    by_region = dict(list(plans.groupby("region", sort=False)))
    return [_answer(results, by_region[plans.region[row]], row) for row in plans.index]


def _answer(results: FinishedStudy, plans: pd.DataFrame, row: int) -> Answer:
    """`plans` are the region's."""
    plan = plans.loc[row]
    bought = results.bill(plan).set_index("item").quantity
    years = counted(results.backhaul_settings(plan)["costs"]["horizon_years"], "year")
    return Answer(
        objection=_objection(plan),
        verdict=_verdict(results, plan, len(plans), years),
        risk=_risk(results, plan),
        figures=_figures(plan, years),
        money=_money(plan),
        sentences=sentences(results, plan, bought, years),
        basis=basis(results, plans, row) if plan.recommended else "",
        warnings=results.notes(plan) + placeholders(results, plan, bought),
    )


def _objection(plan: pd.Series) -> str:
    if plan.faults:
        return UNBUILDABLE
    if plan.population and not plan.people_connected:
        return NOBODY
    return OVER_BUDGET if plan.get("over_budget") else ""


def _headline(plan: pd.Series) -> tuple[float, bool]:
    """The people whom the plan can be said to serve, and whether hills have cut that figure."""
    count = plan.people_served if has(plan, "people_served") else plan.people_connected
    is_cut = bool(plan.hidden_people and not plan.air_counted and plan.covered_in_sight < count)
    return plan.covered_in_sight if is_cut else count, is_cut


def _verdict(results: FinishedStudy, plan: pd.Series, rivals: int, years: str) -> str:
    count, is_cut = _headline(plan)
    verb = "serves" if has(plan, "people_served") else "connects"
    whom = people(count)
    if has(plan, "new_people_served") and not is_cut:
        whom = f"{people(plan.new_people_served)} more than today"
    does = f"{verb} {'at most ' * is_cut}{whom} for {usd(plan.cost_usd)} over {years}"
    most_usd = results.index.get("most_usd", {}).get(plan.region)
    if plan.faults and plan.recommended:
        return (
            "No plan here can be built as drawn, so do not budget on these figures: "
            "a study with the backhaul method least_cost gives one that can."
        )
    if plan.faults:
        return f"This plan {UNBUILDABLE}, so do not budget on its figures."
    if plan.get("over_budget"):
        return f"This plan {does}, which is above the study's largest budget of {usd(most_usd)}."
    if not plan.recommended or rivals == 1 or not plan.people_connected:
        return f"This plan {does}."
    within = "" if most_usd is None else f", within the budget of {usd(most_usd)}"
    return f"We recommend this plan: it {does}{within}."


def _risk(results: FinishedStudy, plan: pd.Series) -> str:
    """The largest single failure, and the range over the maps of people."""
    said = []
    if has(plan, "worst_failure_people") and round(lost := plan.worst_failure_people):
        verb = "served" if has(plan, "aim") and lost <= plan.people_served + 0.5 else "connected"
        whole = plan[f"people_{verb}"]
        said.append(
            f"The largest single failure, of the {results.most_needed(plan)}, cuts off {people(lost)}: "
            f"{percent(min(lost, whole), whole)} of those {verb}."
        )
    if has(plan, "worst_map"):
        span = f"covers {plan.coverage_low:.0%} to {plan.coverage_high:.0%} of the people"
        if has(plan, "people_served_low"):
            span += f", and serves {plan.people_served_low:,.0f} to {plan.people_served_high:,.0f}"
        said.append(f"Depending on the map of where people live, it {span}.")
    return " ".join(said)


def _figures(plan: pd.Series, years: str) -> Figures:
    count, is_cut = _headline(plan)
    number, noun = people(count).split()
    share = "all have service already"
    if plan.population:
        share = percent(count, plan.population)
        if plan.tower_covered or plan.get("already_covered"):
            share += " of those with no service today"
    if is_cut:
        share += f"; hills hide {plan.hidden_people:,.0f} more"
    elif plan.much_hidden:
        share += f"; {percent(plan.covered_in_sight, plan.population)} can see an access point"
    if has(plan, "new_people_served") and not is_cut:
        share += f"; {plan.new_people_served:,.0f} are new"
    verb = "served" if has(plan, "people_served") else "connected"
    aps, access_points = counted(linked_aps(plan), "access point").split(maxsplit=1)
    if plan.unreached_aps:
        access_points += f" connected, of {plan.ap_count:,} placed"
    terminals, satellite_terminals = counted(plan.terminals, "satellite terminal").split(maxsplit=1)
    return [
        (number, f"{noun} {verb}{' at most' * is_cut} ({share})"),
        (aps, access_points),
        (terminals, satellite_terminals),
        (usd(plan.cost_usd), f"to build and run for {years}"),
    ]


def _money(plan: pd.Series) -> Figures:
    figures = [(usd(plan.capital_usd), "to build"), (usd(plan.yearly_usd), "a year to run")]
    if not has(plan, "subsidy_usd"):
        return figures
    figures.append((usd(plan.subsidy_usd), "of subsidy needed, in today's money"))
    if not has(plan, "break_even_take_up") or plan.break_even_take_up > 1:
        return [*figures, ("Never", "breaks even, even if everyone served subscribes")]
    return [*figures, (f"{plan.break_even_take_up:.1%}", "of those served must subscribe to break even")]
