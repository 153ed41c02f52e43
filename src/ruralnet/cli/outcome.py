"""The short table that a run ends with."""

import csv
from collections.abc import Mapping
from pathlib import Path

MAX_ROWS = 20
NAMES = ("region", "placement", "backhaul")
FIGURES = {
    "ntb_count": ("NTBs", "{:,.0f}"),
    "ap_count": ("APs", "{:,.0f}"),
    "coverage": ("covered", "{:.1%}"),
    "people_connected": ("connected", "{:,.0f}"),
    "mean_hops": ("hops", "{:.1f}"),
    "backhaul_km": ("km", "{:,.0f}"),
    "blocked_links": ("blocked", "{:,.0f}"),
    "cost_usd": ("cost", "${:,.0f}"),
}


def print_outcome(results: Path) -> None:
    with (results / "summary.csv").open(encoding="utf-8", newline="") as file:
        plans = list(csv.DictReader(file))
    rows = [[*NAMES, *(heading for heading, _ in FIGURES.values())]]
    for plan in plans[:MAX_ROWS]:
        rows.append([*(plan[name] for name in NAMES), *(_figure(plan, name) for name in FIGURES)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    aligns = "<" * len(NAMES) + ">" * len(FIGURES)
    print()
    for row in rows:
        print(
            "  ".join(
                f"{cell:{align}{width}}" for cell, align, width in zip(row, aligns, widths, strict=True)
            )
        )
    if len(plans) > MAX_ROWS:
        print(f"and {len(plans) - MAX_ROWS:,} more rows")
    if any(plan["repeats"] != "1" for plan in plans):
        print("Means over seeds, with the standard deviation in brackets.")
    if not all(plan["blocked_links_mean"] for plan in plans[:MAX_ROWS]):
        print("A dash under `blocked` means that terrain was not checked.")
    print(f"\nAll plans: {results / 'metrics.csv'}\nReport:    {(results / 'report.html').resolve()}")


def _figure(plan: Mapping[str, str], name: str) -> str:
    form, mean, spread = FIGURES[name][1], plan[f"{name}_mean"], float(plan[f"{name}_std"] or 0)
    if not mean:
        return "-"
    if spread < 1e-9:
        return form.format(float(mean))
    form = form if name in ("cost_usd", "people_connected") else form.replace(".0f", ".1f")
    return f"{form.format(float(mean))} ({form.format(spread)})"
