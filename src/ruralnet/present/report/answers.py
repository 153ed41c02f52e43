"""The answer for each region, in plain words."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from ruralnet.config.engineering import Costs
from ruralnet.present.report.finished import Results
from ruralnet.results.summary import SEEDS
from ruralnet.support.words import counted

BROKEN_LINKS = ["blocked_links", "overlong_links", "overloaded_links"]
PRICES = ["ap_site_usd", "radio_link_usd", "fibre_usd_per_km", "terminal_usd", "terminal_yearly_usd"]
UNBUILDABLE = (
    "No plan here can be built as drawn, so do not budget on these figures: "
    "a study with the backhaul method least_cost gives one that can."
)


@dataclass(frozen=True)
class Answer:
    name: str
    synthetic: bool
    buildable: bool
    row: int
    """The row of the metrics that the answer describes."""
    figures: list[tuple[str, str]]
    sentences: list[str]
    basis: str
    warnings: list[str]


def answers(results: Results) -> list[Answer]:
    by_region = dict(list(results.plans.groupby("region", sort=False)))
    return [_answer(results, region, by_region[region["folder"]]) for region in results.index["regions"]]


def leading_plan(plans: pd.DataFrame) -> int:
    """Of the plans that can be built as drawn, the one that connects most people, and then the cheapest.

    Shares are compared in whole percent, so that a handful of people does not outweigh any cost.
    """
    broken = plans[BROKEN_LINKS].fillna(0).sum(axis=1)
    ranks = pd.DataFrame(
        {
            "connects_nobody": plans.people_connected <= 0,
            "broken": broken > 0,
            "unknown_ground": plans.terrain_checked & (plans.unchecked_links > 0),
            "left_out": (100 * (plans.population - plans.people_connected) / _everyone(plans) + 0.5) // 1,
            "faults": broken,
            "cost": plans.cost_usd,
        }
    )
    return int(ranks.sort_values(list(ranks), kind="stable").index[0])


def _answer(results: Results, region: dict[str, Any], plans: pd.DataFrame) -> Answer:
    row = leading_plan(plans)
    plan = plans.loc[row]
    costs = results.backhaul_settings(plan)["costs"]
    years = counted(costs["horizon_years"], "year")
    warnings = results.notes(plan)
    if all(costs[price] == getattr(Costs(), price) for price in PRICES) and plan.cost_usd:
        warnings.append("The prices are ruralnet's starting values, not local quotes.")
    figures = [
        (f"{plan.people_connected:,.0f}", f"people connected ({_share(plan)})"),
        (f"{plan.ap_count:,}", "access point" + "s" * int(plan.ap_count != 1)),
        (f"{plan.terminals:,}", "satellite terminal" + "s" * int(plan.terminals != 1)),
        (_usd(plan.cost_usd), f"to build and run for {years}"),
    ]
    sentences = _sentences(plan, results.towers_used(plan), years)
    if not (buildable := not plan[BROKEN_LINKS].fillna(0).sum()):
        sentences.insert(0, UNBUILDABLE)
    basis = _basis(results, plans, row, buildable)
    return Answer(region["name"], region["synthetic"], buildable, row, figures, sentences, basis, warnings)


def _sentences(plan: pd.Series, towers: int, years: str) -> list[str]:
    said = []
    if plan.tower_covered:
        said.append(
            f"{plan.tower_covered:,.0f} people live near an existing tower and count as served already."
        )
    people = f"the {'other ' * bool(plan.tower_covered)}{plan.population:,.0f} people"
    if not plan.ap_count:
        return [*said, "The plan has no access points to build."]
    said.append(
        f"With {counted(plan.ap_count, 'access point')}, {plan.covered:,.0f} of {people} here"
        f" are within reach ({plan.coverage:.1%})."
    )
    if not plan.people_connected:
        return [
            *said,
            "Nothing connects them to the internet, so the plan needs a tower or a satellite terminal.",
        ]
    if plan.unreached_aps:
        said.append(
            f"No link reaches {plan.unreached_aps:,} of the access points, which leaves "
            f"{plan.people_connected:,.0f} people connected."
        )
    sources = [
        counted(towers, "existing tower") * bool(towers),
        counted(plan.terminals, "satellite terminal") * bool(plan.terminals),
    ]
    links = [
        counted(plan.radio_links, "radio link") * bool(plan.radio_links),
        f"{plan.fibre_km:,.1f} km of fibre" * bool(plan.fibre_km),
    ]
    over = f", over {' and '.join(filter(None, links))}" * any(links)
    said.append(f"The internet comes from {' and '.join(filter(None, sources))}{over}.")
    said.append(
        f"Building costs {_usd(plan.capital_usd)} and running costs {_usd(plan.yearly_usd)} a year: "
        f"over {years}, {_usd(plan.cost_usd)} in today's money, "
        f"or ${plan.cost_per_person_usd:,.2f} for each person."
    )
    if plan.terrain_checked and plan.radio_links and not plan.blocked_links and not plan.unchecked_links:
        said.append("Every radio link clears the terrain.")
    return said


def _basis(results: Results, plans: pd.DataFrame, row: int, buildable: bool) -> str:
    """Which plan is described and why, and how far the others differ from it."""
    plan = plans.loc[row]
    text = f"This is the plan {plan.plan.partition('/')[2]}."
    useful = plans[plans.people_connected > 0]
    if len(useful) < 2:
        return text
    faults = "no link known to be faulty" if buildable else "the fewest faulty links"
    text += f" Of {len(plans):,} plans, it connects the most people with {faults}."
    share = useful.people_connected / useful.population
    text += (
        f" The plans that connect anyone reach {_span(share, '{:.1%}'.format)} of the people"
        f" and cost {_span(useful.cost_usd, _usd)}."
    )
    assumptions = [name for name in results.swept if name not in SEEDS]
    varied = [name for name in assumptions if plans[name].nunique() > 1 and pd.notna(plan[name])]
    if varied:
        values = ", ".join(f"{name} = {plan[name]}".removesuffix(".0") for name in varied)
        text += f" The study varies its assumptions, and this plan may rest on the most hopeful: {values}."
    repeats = plans[results.summary_row[plans.index] == results.summary_row[row]]
    if len(repeats) > 1:
        text += (
            f" Over {len(repeats):,} seeds it covers {repeats.coverage.mean():.1%}"
            f" ± {repeats.coverage.std():.1%}"
            f" and costs {_usd(repeats.cost_usd.mean())} ± {_usd(repeats.cost_usd.std())}."
        )
    return text


def _everyone(plans: pd.DataFrame) -> pd.Series:
    return plans.population + plans.tower_covered


def _share(plan: pd.Series) -> str:
    return f"{plan.people_connected / plan.population:.1%}" if plan.population else "towers serve all"


def _span(values: pd.Series, show: Any) -> str:
    return " to ".join(dict.fromkeys([show(values.min()), show(values.max())]))


def _usd(amount: float) -> str:
    return f"${amount / 1e6:,.2f} million" if amount >= 1e6 else f"${amount:,.0f}"
