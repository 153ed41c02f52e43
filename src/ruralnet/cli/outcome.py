"""The short table that a run ends with."""

import csv
from collections.abc import Iterator, Mapping
from pathlib import Path

from ruralnet.audit.hidden import is_much_hidden

MAX_ROWS = 40
NAMES = ("region", "placement", "backhaul")
FIGURES = {
    "ntb_count": ("NTBs", "{:,.0f}"),
    "ap_count": ("APs", "{:,.0f}"),
    "coverage": ("covered", "{:.1%}"),
    "in_sight": ("in sight", "{:.1%}"),
    "people_connected": ("connected", "{:,.0f}"),
    "people_served": ("served", "{:,.0f}"),
    "mean_hops": ("hops", "{:.1f}"),
    "backhaul_km": ("km", "{:,.0f}"),
    "blocked_links": ("blocked", "{:,.0f}"),
    "cost_usd": ("cost", "${:,.0f}"),
    "subsidy_usd": ("subsidy", "${:,.0f}"),
}
SPLIT = {
    "people_served": ("served", "{:,.0f}"),
    "facilities_served": ("facilities", "{:,.0f}"),
    "capital_usd": ("to build", "${:,.0f}"),
    "yearly_usd": ("a year", "${:,.0f}"),
    "cost_usd": ("cost", "${:,.0f}"),
    "subsidy_usd": ("subsidy", "${:,.0f}"),
}


def print_outcome(results: Path) -> None:
    with (results / "summary.csv").open(encoding="utf-8", newline="") as file:
        plans = list(csv.DictReader(file))
    for plan in plans:
        seen = plan["covered_in_sight_mean"]
        people = float(plan["population_mean"]) or float("inf")
        for part in ("mean", "std"):
            plan[f"in_sight_{part}"] = seen and str(float(plan[f"covered_in_sight_{part}"] or 0) / people)
    optional = ("in_sight", "subsidy_usd")
    figures = [
        name for name in FIGURES if name not in optional or any(plan.get(f"{name}_mean") for plan in plans)
    ]
    rows = [[*NAMES, *(FIGURES[name][0] for name in figures), "target"]]
    for plan in plans[:MAX_ROWS]:
        rows.append(
            [*(plan[name] for name in NAMES), *(_figure(plan, name) for name in figures), _target(plan)]
        )
    if "target_share_mean" not in plans[0]:
        rows = [row[:-1] for row in rows]
    _print_table(rows, len(NAMES))
    if len(plans) > MAX_ROWS:
        print(f"and {len(plans) - MAX_ROWS:,} more rows")
    if any(plan["repeats"] != "1" for plan in plans):
        print("Means over seeds, with the standard deviation in brackets.")
    _print_some(_missed_targets(plans), "short_of_target")
    _print_some(_hidden_people(plans), "covered_in_sight")
    if not all(plan["blocked_links_mean"] for plan in plans[:MAX_ROWS]):
        print("A dash under `blocked` means that terrain was not checked.")
    _print_some(_ranges_over_maps(plans), "coverage_low")
    if (results / "allocation.csv").is_file():
        _print_split(results / "allocation.csv")
    print(f"\nAll plans: {results / 'metrics.csv'}\nReport:    {(results / 'report.html').resolve()}")


def _print_table(rows: list[list[str]], names: int) -> None:
    """The first `names` columns are text."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    aligns = "<" * names + ">" * (len(widths) - names)
    print()
    for row in rows:
        print(
            "  ".join(
                f"{cell:{align}{width}}" for cell, align, width in zip(row, aligns, widths, strict=True)
            )
        )


def _print_split(path: Path) -> None:
    with path.open(encoding="utf-8", newline="") as file:
        regions = list(csv.DictReader(file))
    shown = {name: column for name, column in SPLIT.items() if name in regions[0]}
    total = {name: str(sum(float(region[name] or 0) for region in regions)) for name in shown}
    rows = [["the split", *(heading for heading, _ in shown.values())]]
    for region in [*regions[:MAX_ROWS], total | {"region": "all"}]:
        rows.append(
            [region["region"], *(form.format(float(region[name] or 0)) for name, (_, form) in shown.items())]
        )
    _print_table(rows, 1)


def _ranges_over_maps(plans: list[dict[str, str]]) -> Iterator[str]:
    for plan in (plan for plan in plans if plan.get("coverage_low_mean")):
        low, high = (float(plan[f"coverage_{end}_mean"]) for end in ("low", "high"))
        yield f"{plan['region']}/{plan['placement']} covers {low:.1%} to {high:.1%}, by the map."


def _shortfall(plan: Mapping[str, str]) -> int:
    return round(float(plan.get("short_of_target_mean") or 0))


def _target(plan: Mapping[str, str]) -> str:
    share = plan.get("target_share_mean")
    return f"{100 * float(share):g}% {'MISSED' if _shortfall(plan) else 'met'}" if share else "-"


def _missed_targets(plans: list[dict[str, str]]) -> Iterator[str]:
    for plan in filter(_shortfall, plans):
        yield (
            f"{plan['region']}/{plan['placement']} misses its target of "
            f"{100 * float(plan['target_share_mean']):g}% by {_shortfall(plan):,} people."
        )


def _hidden_people(plans: list[dict[str, str]]) -> Iterator[str]:
    for plan in plans:
        covered, seen, people = (
            float(plan[f"{name}_mean"] or "nan") for name in ("covered", "covered_in_sight", "population")
        )
        if is_much_hidden(covered, seen, people):
            name = f"{plan['region']}/{plan['placement']}"
            yield f"{name} covers {covered / people:.1%}, but only {seen / people:.1%} are in sight of an AP."


def _print_some(lines: Iterator[str], column: str) -> None:
    different = list(dict.fromkeys(lines))
    for line in different[:MAX_ROWS]:
        print(line)
    if len(different) > MAX_ROWS:
        print(f"and {len(different) - MAX_ROWS:,} more like that: see {column} in metrics.csv.")


def _figure(plan: Mapping[str, str], name: str) -> str:
    form = FIGURES[name][1]
    mean = plan[f"{name}_mean"]
    spread = float(plan[f"{name}_std"] or 0)
    if not mean:
        return "-"
    if spread < 1e-9:
        return form.format(float(mean))
    form = form if name in ("cost_usd", "people_connected", "people_served") else form.replace(".0f", ".1f")
    return f"{form.format(float(mean))} ({form.format(spread)})"
