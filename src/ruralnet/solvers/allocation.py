"""Divide one budget: take one point of each region's curve, for the most people in all."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from ruralnet.model.records import Ints

TIE_PEOPLE = 1e-3
"""Of two splits that serve as many, the cheaper wins: the whole budget is worth this many people."""


def best_points(points: pd.DataFrame, budget_usd: float) -> Ints:
    """The place of one row for each `region`: a knapsack with multiple choices, which HiGHS solves exactly.

    Rows have `cost_usd` and `people_served`. If even the cheapest do not fit, it is those.
    """
    region = pd.factorize(points.region)[0]
    cents = np.rint(points.cost_usd.to_numpy(float) * 100)
    cheapest = pd.Series(cents).groupby(region).idxmin().to_numpy()
    most_cents = np.floor(budget_usd * 100 + 1e-6)
    if cents[cheapest].sum() > most_cents:
        return np.asarray(cheapest, np.int64)
    worth = points.people_served.to_numpy(float) - TIE_PEOPLE * cents / max(most_cents, 1.0)
    one_each = LinearConstraint(csr_array((np.ones(len(region)), (region, np.arange(len(region))))), 1, 1)
    limit_cents = most_cents
    while True:
        rows = [one_each, LinearConstraint(cents[None], ub=limit_cents)]
        found = milp(-worth, integrality=1, bounds=Bounds(0, 1), constraints=rows, options={"mip_rel_gap": 0})
        taken = np.flatnonzero(found.x > 0.5)
        if cents[taken].sum() <= most_cents:
            return taken
        limit_cents -= 2 * (cents[taken].sum() - limit_cents)  # HiGHS's tolerance let it over


def shares_of(curves: Mapping[str, pd.DataFrame], budget_usd: float, most_usd: float) -> dict[str, float]:
    """Each region's budget, of at most `most_usd`. What is left goes to the one nearest to its next point."""
    points = pd.concat([curve.assign(region=name) for name, curve in curves.items()], ignore_index=True)
    taken = points.iloc[best_points(points, budget_usd)]
    shares = dict(zip(taken.region, taken.cost_usd.tolist(), strict=True))

    def next_step_usd(region: str) -> float:
        usd = curves[region].cost_usd.to_numpy()
        return float((usd[usd > shares[region]] - shares[region]).min(initial=np.inf))

    for region in sorted(shares, key=next_step_usd):
        left_usd = np.floor(100 * (budget_usd - sum(shares.values())) + 1e-6) / 100
        shares[region] = round(shares[region] + max(min(left_usd, most_usd - shares[region]), 0.0), 2)
    return shares
