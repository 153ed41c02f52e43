"""What a study's regions come to together."""

from typing import NamedTuple

import pandas as pd

from ruralnet.present.report.finished import FinishedStudy
from ruralnet.results.allocation import allocation_table
from ruralnet.support.words import counted, people, usd

SHOWN = {
    "people_served": "People served",
    "facilities_served": "Facilities served",
    "cost_usd": "Share of the budget",
    "capital_usd": "To build",
    "yearly_usd": "A year",
    "subsidy_usd": "Subsidy",
}


class Split(NamedTuple):
    sentence: str
    headings: list[str]
    rows: list[tuple[str, str | None, list[str]]]
    """A region's name, its plan if it gets one, and its figures."""

    totals: list[str]


def split_of(results: FinishedStudy) -> Split | None:
    """With `allocate`: what each region gets."""
    if not (asked := results.index.get("allocate")):
        return None
    table = allocation_table(results.index, results.plans)
    figures = table.filter(list(SHOWN)).astype(float)
    totals = figures.sum()
    funded = counted(int((table.cost_usd > 0).sum()), "region")
    sentence = (
        f"The best split of {usd(asked['budget_usd'])} serves {people(totals.get('people_served', 0))} in "
        f"{funded}, and leaves {usd(max(asked['budget_usd'] - totals.cost_usd, 0))} unspent."
    )
    rows = [
        (results.regions[region]["name"], plan if pd.notna(plan) else None, _cells(own))
        for region, plan, (_, own) in zip(table.region, table.plan, figures.iterrows(), strict=True)
    ]
    return Split(sentence, [SHOWN[name] for name in figures], rows, _cells(totals))


def _cells(figures: pd.Series) -> list[str]:
    return [
        "–" if pd.isna(value) else f"{'$' * str(name).endswith('_usd')}{value:,.0f}"
        for name, value in figures.items()
    ]
