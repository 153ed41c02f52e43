"""The short table that a run ends with."""

import csv
import itertools
from pathlib import Path

MAX_ROWS = 20
NUMBERS = {
    "ntb_count": ("NTBs", "{:,.0f}"),
    "ap_count": ("APs", "{:,.0f}"),
    "coverage": ("covered", "{:.1%}"),
    "unreached_aps": ("unreached", "{:,.0f}"),
    "mean_hops": ("hops", "{:.1f}"),
    "backhaul_km": ("km", "{:,.0f}"),
    "blocked_links": ("blocked", "{:,.0f}"),
    "cost_usd": ("cost", "${:,.0f}"),
}
NAMES = ("region", "placement", "backhaul")


def print_outcome(results: Path) -> None:
    if not (results / "metrics.csv").is_file():
        return
    with (results / "metrics.csv").open(encoding="utf-8", newline="") as file:
        plans = list(csv.DictReader(file))
    rows = [[*NAMES, *(heading for heading, _ in NUMBERS.values())]]
    for plan in itertools.islice(plans, MAX_ROWS):
        numbers = [
            form.format(float(plan[name])) if plan.get(name) else "-" for name, (_, form) in NUMBERS.items()
        ]
        rows.append([*(plan[name] for name in NAMES), *numbers])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    print()
    for row in rows:
        cells = zip(row, widths, strict=True)
        print(
            "  ".join(
                (cell.ljust if n < len(NAMES) else cell.rjust)(width) for n, (cell, width) in enumerate(cells)
            )
        )
    if len(plans) > MAX_ROWS:
        print(f"... and {len(plans) - MAX_ROWS:,} more")
    print(f"\nAll plans: {results / 'metrics.csv'}\nReport:    {(results / 'report.html').resolve()}")
