"""What each budget of a sweep buys, and what the next people cost."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ruralnet.results.summary import Index


def budget_curves(index: Index, plans: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each set of `plans` that differ in their placement's budget alone, by name, in rising order of it.

    Only the backhaul that a placement planned under counts: another may spend more than the budget.
    """
    swept = {entry["folder"]: entry for entry in index["placements"] if "budget" in entry}
    plans = plans[plans.placement.isin(list(swept))]
    budgets = [swept[folder]["budget"] for folder in plans.placement]
    own = [backhaul in budget["backhauls"] for backhaul, budget in zip(plans.backhaul, budgets, strict=True)]
    plans = plans.assign(
        budget_usd=np.array([budget["usd"] for budget in budgets], dtype=float),
        series=[budget["series"] for budget in budgets],
    ).loc[own]
    several = plans.groupby("series").backhaul.nunique() > 1
    for (_, series, backhaul), curve in plans.groupby(["region", "series", "backhaul"], sort=False):
        if len(curve) > 1:
            yield (
                f"{series} / {backhaul}" if several[series] else str(series),
                curve.sort_values("budget_usd"),
            )


def with_next_thousand(index: Index, plans: pd.DataFrame) -> pd.DataFrame:
    """With `next_thousand_usd` where there is a curve: what is spent on the way to the next plan that
    connects more, or for `aim: service` serves more, for each 1,000 people that it adds."""
    prices = {}
    for _, curve in budget_curves(index, plans):
        people = curve[
            "people_served" if curve.reindex(columns=["aim"]).aim.notna().all() else "people_connected"
        ].to_numpy(float)
        usd = curve.cost_usd.to_numpy(float)
        for here, row in enumerate(curve.index):
            prices[row] = np.nan
            for there in here + np.flatnonzero(people[here:] >= people[here] + 1)[:1]:
                prices[row] = round(1000 * (usd[there] - usd[here]) / (people[there] - people[here]), 2)
    return plans.assign(next_thousand_usd=pd.Series(prices)) if prices else plans
