"""What `allocate` reads and writes: each region's curve, its share, and allocation.csv."""

import pandas as pd

from ruralnet.results.summary import Index
from ruralnet.solvers.allocation import best_points

FIGURES = (
    "cost_usd",
    "people_served",
    "population",
    "ap_count",
    "facilities",
    "facilities_served",
    "capital_usd",
    "yearly_usd",
    "revenue_usd",
    "npv_usd",
    "subsidy_usd",
)
OF_THE_REGION = ("population", "facilities")


def allocation_table(index: Index, plans: pd.DataFrame) -> pd.DataFrame:
    """The best plan of each region, among those of the named placement. One that gets nothing has no
    `plan`."""
    asked = index["allocate"]
    offered = plans[plans.placement.isin(asked["placements"]) & (plans.backhaul == asked["backhaul"])]
    offered = offered[offered.cost_usd <= asked["most_usd"] + 0.005]
    columns = ["region", "plan", *(name for name in FIGURES if name in plans and plans[name].notna().any())]
    nothing = plans.drop_duplicates("region")[columns].assign(plan=None)
    nothing[[name for name in columns[2:] if name not in OF_THE_REGION]] = 0
    has_free_plan = nothing.region.isin(offered.region[offered.cost_usd == 0])
    choices = pd.concat([offered[columns], nothing[~has_free_plan]], ignore_index=True)
    chosen = choices.iloc[best_points(choices, asked["budget_usd"])]
    return chosen.set_index("region").loc[nothing.region].reset_index()
