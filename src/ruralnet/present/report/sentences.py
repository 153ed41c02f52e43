"""What a plan builds, whom it serves and what it costs, in sentences."""

from typing import Any

import pandas as pd

from ruralnet.model.catalogue import MULTIPOINT
from ruralnet.present.report.finished import FinishedStudy
from ruralnet.support.words import counted, people, percent, usd


def sentences(results: FinishedStudy, plan: pd.Series, bought: pd.Series, years: str) -> list[str]:
    """`bought` is the quantity of each item of the bill."""
    said = _on_reach(plan)
    if linked := linked_aps(plan):
        new_aps = int(bought[bought.index.str.startswith("ap_site")].sum())
        media = dict.fromkeys([MULTIPOINT, *results.other_media(plan)])
        others = [name for medium in media for name in (medium, f"{medium}_link")]
        said += _on_links(plan, results.towers_used(plan), bought.filter(others))
        said += _on_service(plan) + _on_cost(plan, linked - new_aps, years) + _on_what_stands(plan)
        said += _on_revenue(plan, years) + _on_fairness(plan) + _on_choosing_together(plan)
    return said + _on_changes(plan)


def has(plan: pd.Series, figure: str) -> bool:
    return bool(pd.notna(plan.get(figure)))


def linked_aps(plan: pd.Series) -> int:
    """The APs that the cost pays to connect."""
    return int(plan.ap_count - plan.unreached_aps)


def _on_reach(plan: pd.Series) -> list[str]:
    said = []
    if has(plan, "already_covered") and plan.already_covered:
        said.append(f"Existing coverage reaches {people(plan.already_covered)}, who are not planned for.")
    if plan.tower_covered:
        said.append(f"Existing towers count as already serving the {people(plan.tower_covered)} near them.")
    if not plan.ap_count:
        return [*said, "The plan has no access points to build."]
    reach = ""
    if plan.population:
        other = "other " if said else ""
        share = percent(plan.covered, plan.population)
        reach = (
            f", within reach of {plan.covered:,.0f} of the {other}{people(plan.population)} here ({share})"
        )
    said.append(f"The plan places {counted(plan.ap_count, 'access point')}{reach}.")
    if plan.much_hidden:
        seen = f"{people(plan.covered_in_sight)} ({percent(plan.covered_in_sight, plan.population)})"
        said.append(
            f"That ignores the hills: only {seen} can see an access point. Plan with propagation: sight."
            if plan.hidden_people
            else f"{seen} can see an access point; the rest rely on a signal that bends over the ground."
        )
    if has(plan, "facilities") and plan.facilities:
        hidden = plan.facilities_hidden if has(plan, "facilities_hidden") else 0
        connected = plan.facilities_connected - hidden
        more = f", and hills hide {hidden:,.0f} more that are within range" if hidden else ""
        said.append(f"Of {plan.facilities:,.0f} listed facilities, it connects {connected:,.0f}{more}.")
        if pd.notna(served := plan.get("facilities_served")) and served < plan.facilities_connected:
            said.append(f"There is room for the traffic of only {served:,.0f}.")
    if not linked_aps(plan):
        said.append("Nothing links to the internet, so the plan needs a tower or a satellite terminal.")
    elif plan.unreached_aps:
        said.append(
            f"No link reaches {plan.unreached_aps:,} of the access points, which the cost leaves out. "
            f"That leaves {people(plan.people_connected)} connected."
        )
    return said


def _on_service(plan: pd.Series) -> list[str]:
    if pd.isna(plan.people_served):
        return []
    said = []
    if round(plan.people_served) < round(plan.people_connected):
        said.append(
            f"Of the {people(plan.people_connected)} connected on paper, {plan.people_served:,.0f} can have "
            "their traffic at once in the busy hour. Each site on the map says what limits it."
        )
    if not plan.air_counted:
        said.append("The study names no kind of access radio, so air time and interference are not counted.")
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
        whom = "new person" if has(plan, "new_people_served") else "person"
        on_paper = " on paper" if plan.hidden_people and not plan.air_counted else ""
        each = f", or ${plan.cost_per_person_usd:,.2f} for each {whom} served{on_paper}"
    said = [
        f"Building costs {usd(plan.capital_usd)} and running costs {usd(plan.yearly_usd)} a year: "
        f"over {years}, {usd(plan.cost_usd)} in today's money{each}."
    ]
    if existing_aps:
        said.append(f"No site is charged for {counted(existing_aps, 'existing access point')}.")
    return said


def _on_choosing_together(plan: pd.Series) -> list[str]:
    if not has(plan, "two_step_cost_usd") or not plan.two_step_people:
        return []
    verb = "serves" if has(plan, "aim") else "connects"
    return [
        f"Sites and links were chosen together. Choosing the sites first {verb} "
        f"{people(plan.two_step_people)} for {usd(plan.two_step_cost_usd)}."
    ]


def _on_what_stands(plan: pd.Series) -> list[str]:
    if not has(plan, "built_people_served"):
        return []
    return [
        f"Those costs are for the new part, which serves {people(plan.new_people_served)}. "
        f"What stands serves {people(plan.built_people_served)}, "
        f"and costs {usd(plan.built_yearly_usd)} a year to run."
    ]


def _on_revenue(plan: pd.Series, years: str) -> list[str]:
    if not has(plan, "revenue_usd"):
        return []
    earns = f"Over {years} it earns {usd(plan.revenue_usd)} in today's money"
    if plan.subsidy_usd:
        return [f"{earns}, and so needs a subsidy of {usd(plan.subsidy_usd)}."]
    payback = f", and pays back in year {plan.payback_year:.0f}" if has(plan, "payback_year") else ""
    return [f"{earns}, which is {usd(plan.npv_usd)} more than it costs{payback}."]


def _on_fairness(plan: pd.Series) -> list[str]:
    if not has(plan, "fairness_people"):
        return []
    fewer = round(plan.fairness_people)
    more_usd = round(plan.fairness_usd)
    prices = [f"reaches {people(fewer)} fewer"] * (fewer > 0) + [f"costs {usd(more_usd)} more"] * (
        more_usd > 0
    )
    price = " and ".join(prices) or "loses nothing"
    return [f"Against the best plan found without a least share for each area, this one {price}."]


def _on_changes(plan: pd.Series) -> list[str]:
    if not has(plan, "sites_kept"):
        return []
    verbs = {"kept": "keeps", "relinked": "relinks", "moved": "moves", "removed": "drops", "added": "adds"}
    counts = ", ".join(f"{verb} {plan[f'sites_{change}']:,.0f}" for change, verb in verbs.items())
    said = [f"Of the earlier plan's sites, it {counts}."]
    if has(plan, "earlier_people_served") and has(plan, "earlier_cost_usd"):
        said.append(
            f"That plan served {people(plan.earlier_people_served)} for {usd(plan.earlier_cost_usd)}."
        )
    return said
