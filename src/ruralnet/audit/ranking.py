"""Which of a region's plans to recommend, from their metrics alone."""

from typing import Any

import pandas as pd

FAULTS = ["blocked_links", "overlong_links", "overloaded_links", "overloaded_towers", "crowded_masts"]
"""A plan with any of these cannot be built as drawn."""


def recommended_plan(plans: pd.DataFrame) -> Any:
    """The label of the row: of those that can be built and paid for, the one that leaves fewest out."""
    ranks = plan_ranks(plans)
    return ranks.sort_values(list(ranks), kind="stable").index[0]


def fault_counts(plans: pd.DataFrame) -> pd.Series:
    return plans.reindex(columns=FAULTS).astype(float).sum(axis=1)


def people_served(plans: pd.DataFrame) -> pd.Series:
    """Where that is unknown, the people connected."""
    return plans.reindex(columns=["people_served"]).people_served.astype(float).fillna(plans.people_connected)


def plan_ranks(plans: pd.DataFrame) -> pd.DataFrame:
    """What plans are compared by, in order. Less is better.

    Shares are compared in whole percent, so that a handful of people does not outweigh any cost.
    """
    faults = fault_counts(plans)
    served = people_served(plans)
    # A count of the air has taken the hills into account already.
    hidden = plans.get("hidden_people", 0) * (1 - plans.get("air_counted", 0))
    left_out = plans.population - served + hidden
    everyone = plans.population + plans.tower_covered + plans.get("already_covered", 0)
    return pd.DataFrame(
        {
            "connects_nobody": plans.people_connected <= 0,
            "broken": faults > 0,
            "over_budget": plans.get("over_budget", False),
            "unknown_ground": plans.terrain_checked & (plans.unchecked_links > 0),
            "left_out": (100 * left_out / everyone + 0.5) // 1,
            "faults": faults,
            "cost": plans.cost_usd,
            "fewer_served": -served.round(),
        }
    )
