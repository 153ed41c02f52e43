"""The answer for each region, in plain words."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from ruralnet.audit.hidden import is_much_hidden
from ruralnet.audit.ranking import BROKEN_LINKS, people_served, plan_ranks, recommended_plan
from ruralnet.config.engineering import Costs
from ruralnet.model.catalogue import MULTIPOINT, PLACEHOLDER_PRICES
from ruralnet.present.report.finished import FinishedStudy
from ruralnet.results.summary import SEEDS
from ruralnet.support.words import counted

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


def answers(results: FinishedStudy) -> list[Answer]:
    plans = results.plans
    much_hidden = is_much_hidden(plans.covered, plans.covered_in_sight.astype(float), plans.population)
    by_region = dict(list(plans.assign(much_hidden=much_hidden).groupby("region", sort=False)))
    return [_answer(results, region, by_region[region["folder"]]) for region in results.index["regions"]]


def _answer(results: FinishedStudy, region: dict[str, Any], plans: pd.DataFrame) -> Answer:
    row = int(plans.recommended.idxmax())
    plan = plans.loc[row]
    bought = results.bill(plan).set_index("item").quantity
    new_aps = int(bought[bought.index.str.startswith("ap_site")].sum())
    media = dict.fromkeys([MULTIPOINT, *results.other_media(plan)])
    others = [name for medium in media for name in (medium, f"{medium}_link")]
    years = counted(results.backhaul_settings(plan)["costs"]["horizon_years"], "year")
    sentences = _on_reach(plan)
    if linked := _linked_aps(plan):
        sentences += _on_links(plan, results.towers_used(plan), bought.filter(others))
        sentences += _on_service(plan) + _on_cost(plan, linked - new_aps, years) + _on_choosing_together(plan)
    buildable = not plan[BROKEN_LINKS].fillna(0).sum()
    if not buildable:
        sentences.insert(0, UNBUILDABLE)
    return Answer(
        name=region["name"],
        synthetic=region["synthetic"],
        buildable=buildable,
        row=row,
        figures=_figures(plan, years),
        sentences=sentences,
        basis=_basis(results, plans, row),
        warnings=results.notes(plan) + _on_placeholders(results, plan, bought),
    )


def _linked_aps(plan: pd.Series) -> int:
    """The APs that the cost pays to connect."""
    return int(plan.ap_count - plan.unreached_aps)


def _figures(plan: pd.Series, years: str) -> list[tuple[str, str]]:
    is_known = pd.notna(plan.people_served)
    count = plan.people_served if is_known else plan.people_connected
    number, people = _people(count).split()
    share = "towers serve all"
    if plan.population:
        share = _percent(count, plan.population)
        if plan.tower_covered:
            share += " of those that no tower serves"
    if plan.much_hidden:
        seen = _percent(plan.covered_in_sight, plan.population)
        share += f"; only {seen} can see an AP" if plan.hidden_people else f"; {seen} can see an AP"
    aps, access_points = counted(_linked_aps(plan), "access point").split(maxsplit=1)
    if plan.unreached_aps:
        access_points += f" connected, of {plan.ap_count:,} placed"
    terminals, satellite_terminals = counted(plan.terminals, "satellite terminal").split(maxsplit=1)
    return [
        (number, f"{people} {'served' if is_known else 'connected'} ({share})"),
        (aps, access_points),
        (terminals, satellite_terminals),
        (_usd(plan.cost_usd), f"to build and run for {years}"),
    ]


def _on_reach(plan: pd.Series) -> list[str]:
    said = []
    if plan.tower_covered:
        said.append(f"Existing towers count as already serving the {_people(plan.tower_covered)} near them.")
    if not plan.ap_count:
        return [*said, "The plan has no access points to build."]
    reach = ""
    if plan.population:
        other = "other " if plan.tower_covered else ""
        share = _percent(plan.covered, plan.population)
        reach = (
            f", within reach of {plan.covered:,.0f} of the {other}{_people(plan.population)} here ({share})"
        )
    said.append(f"The plan places {counted(plan.ap_count, 'access point')}{reach}.")
    if plan.much_hidden:
        seen = f"{_people(plan.covered_in_sight)} ({_percent(plan.covered_in_sight, plan.population)})"
        said.append(
            f"That ignores the hills: only {seen} can see an access point. Plan with propagation: sight."
            if plan.hidden_people
            else f"{seen} can see an access point; the rest rely on a signal that bends over the ground."
        )
    if pd.notna(plan.get("facilities")) and plan.facilities:
        said.append(
            f"Of {plan.facilities:,.0f} listed facilities, it connects {plan.facilities_connected:,.0f}."
        )
        if pd.notna(served := plan.get("facilities_served")) and served < plan.facilities_connected:
            said.append(f"Only {served:,.0f} of those can have their traffic.")
    if not _linked_aps(plan):
        said.append("Nothing links to the internet, so the plan needs a tower or a satellite terminal.")
    elif plan.unreached_aps:
        said.append(
            f"No link reaches {plan.unreached_aps:,} of the access points, which the cost leaves out. "
            f"That leaves {_people(plan.people_connected)} connected."
        )
    return said


def _on_service(plan: pd.Series) -> list[str]:
    if pd.isna(plan.people_served):
        return []
    said = []
    if round(plan.people_served) < round(plan.people_connected):
        said.append(
            f"Of the {_people(plan.people_connected)} connected on paper, {plan.people_served:,.0f} can have "
            "their traffic at once in the busy hour. The plan's sites.csv says what limits each site."
        )
    if not plan.air_counted:
        said.append(
            "Air time and interference are not counted, as its placement has no radio named under access."
        )
    elif pd.notna(plan.median_rate_mbps):
        said.append(
            f"With a radio to themselves, half the people would get {plan.median_rate_mbps:,.1f} Mbit/s or "
            f"more, and the worst tenth {plan.worst_tenth_rate_mbps:,.1f} or less."
        )
    return said


def _on_links(plan: pd.Series, towers: int, others: pd.Series) -> list[str]:
    sources = _counts({"existing tower": towers, "satellite terminal": plan.terminals})
    links = _counts({"radio link": plan.radio_links})
    if plan.fibre_km:
        links.append(f"{plan.fibre_km:,.{1 if plan.fibre_km >= 0.1 else 3}f} km of fibre")
    for item, quantity in others[others > 0].items():
        words = str(item).replace("_", " ")
        links.append(
            counted(int(quantity), words) if words.endswith(" link") else f"{quantity:,.1f} km of {words}"
        )
    over = f", over {' and '.join(links)}" if links else ""
    said = [f"The internet comes from {' and '.join(sources)}{over}."]
    if extras := _counts({"relay": plan.get("relays"), "spare link": plan.get("backup_links")}):
        said.append(f"It has {' and '.join(extras)}.")
    if plan.terrain_checked and plan.radio_links and not plan.blocked_links and not plan.unchecked_links:
        said.append("Every radio link clears the terrain.")
    return said


def _counts(numbers: dict[str, Any]) -> list[str]:
    """`2 relays` and the like, for the nouns of which there are any."""
    return [counted(number, noun) for noun, number in numbers.items() if number]


def _on_cost(plan: pd.Series, existing_aps: int, years: str) -> list[str]:
    each = ""
    if pd.notna(plan.cost_per_person_usd):
        each = f", or ${plan.cost_per_person_usd:,.2f} for each person served"
    said = [
        f"Building costs {_usd(plan.capital_usd)} and running costs {_usd(plan.yearly_usd)} a year: "
        f"over {years}, {_usd(plan.cost_usd)} in today's money{each}."
    ]
    if existing_aps:
        said.append(f"No site is charged for {counted(existing_aps, 'existing access point')}.")
    return said


def _on_choosing_together(plan: pd.Series) -> list[str]:
    if pd.isna(plan.get("two_step_cost_usd")):
        return []
    verb = "serves" if pd.notna(plan.get("aim")) else "connects"
    return [
        f"Sites and links were chosen together. Choosing the sites first {verb} "
        f"{_people(plan.two_step_people)} for {_usd(plan.two_step_cost_usd)}."
    ]


def _on_placeholders(results: FinishedStudy, plan: pd.Series, bought: pd.Series) -> list[str]:
    """Name the default prices that the bill uses. Where provenance.json does not say which prices the study
    set, one that equals its default is taken for it."""
    costs = results.backhaul_settings(plan)["costs"]
    defaults = Costs()
    given = results.provenance.get("costs_set", {}).get(plan.region, {}).get(plan.backhaul, ())
    used = [
        f"{_usd(costs[price])} for {what} ({price})"
        for price, (item, what) in PLACEHOLDER_PRICES.items()
        if bought.get(item, 0) and price not in given and costs[price] == getattr(defaults, price)
    ]
    if costs.get("mast_usd") is None and bought.index.str.startswith("mast_").any():
        used.append("the prices of taller masts (mast_usd)")
    if not used:
        return []
    return [f"The cost uses ruralnet's placeholders in place of local quotes: {'; '.join(used)}."]


def _basis(results: FinishedStudy, plans: pd.DataFrame, row: int) -> str:
    """Which plan is described and why, and how far the others differ from it."""
    plan = plans.loc[row]
    text = f"This is the plan {_name(plan)}."
    useful = plans[plans.people_connected > 0]
    if len(useful) < 2:
        return text
    text += (
        f" {_against_rivals(plans, row)} The plans that connect anyone connect"
        f" {_span(useful.people_connected, '{:,.0f}'.format)} of the people"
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
    left_out = (
        (plans.population - people_served(plans)).abs().map(_people)
    )  # sums differ in their last digits
    faults = f"it has {counted(int(ranks.faults[rival_row]), 'faulty link')}"
    near_tie = "the two leave out the same share in whole percent, and"
    why = {
        "broken": faults,
        "unknown_ground": f"it has {counted(rival.unchecked_links, 'radio link')} over unknown ground",
        "left_out": (
            f"it counts fewer as served by towers, and so leaves out {left_out[rival_row]}"
            f" where this one leaves out {left_out[row]}"
        ),
        "faults": f"{near_tie} {faults} where this one has {ranks.faults[row]:,.0f}",
        "cost": f"{near_tie} it costs {_usd(rival.cost_usd - plan.cost_usd)} more",
    }
    if rival.hidden_people > plan.hidden_people and not rival.air_counted:
        why["left_out"] = f"it ignores the hills, and only {_people(rival.covered_in_sight)} can see its APs"
    deciding = next(name for name in why if ranks[name][rival_row] != ranks[name][row])
    return (
        f"Of {len(plans):,} plans, {_name(rival)} {serves} more people ({served[rival_row]:,.0f}),"
        f" but {why[deciding]}."
    )


def _name(plan: pd.Series) -> str:
    return str(plan.plan.partition("/")[2])


def _people(count: float) -> str:
    return "1 person" if round(count) == 1 else f"{count:,.0f} people"


def _percent(part: float, whole: float) -> str:
    """Never rounded to everyone, or to nobody."""
    shown = f"{part / whole:.1%}"
    if shown == "100.0%" and round(part) < round(whole):
        return "over 99.9%"
    return "under 0.1%" if shown == "0.0%" and round(part) else shown


def _span(values: pd.Series, show: Any) -> str:
    return " to ".join(dict.fromkeys([show(values.min()), show(values.max())]))


def _usd(amount: float) -> str:
    return f"${amount / 1e6:,.2f} million" if amount >= 1e6 else f"${amount:,.0f}"
