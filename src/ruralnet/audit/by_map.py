"""A plan counted on each of several maps of its people."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ruralnet.audit.count import Count
from ruralnet.audit.findings import Fault
from ruralnet.model.checked_table import text_column

MAIN = "main"
LONE_SHARE = 0.25
"""A site rests on one map if every other gives it less than this share of what that one does."""

WIDE_SHARE = 0.1
"""Coverage that differs by more than this between two maps is told."""


def populations_table(counts: Mapping[str, Count]) -> pd.DataFrame:
    rows = []
    for name, count in counts.items():
        network = count.network
        figures = {key: network.coverage.metrics[key] for key in ("population", "covered", "coverage")}
        connected = float(network.served[network.links.reached].sum())
        rows.append(
            {"map": name, **figures, "people_connected": connected, "people_served": count.people_served}
        )
    return pd.DataFrame(rows)


def map_metrics(table: pd.DataFrame) -> dict[str, Any]:
    served = table.people_served
    return {
        "worst_map": table["map"][table.coverage.idxmin()],
        "coverage_low": float(table.coverage.min()),
        "coverage_high": float(table.coverage.max()),
        "people_served_low": None if served.hasnans else float(served.min()),
        "people_served_high": None if served.hasnans else float(served.max()),
    }


def only_on_map(counts: Mapping[str, Count]) -> Any:
    """For each node, the one map by which it is worth building, if there is just one.

    Each AP is weighed by its part of all whom the plan covers on a map, as maps differ in how spread out they
    are.
    """
    served = np.array([count.network.coverage.served for count in counts.values()])
    shares = served / np.maximum(served.sum(axis=1, keepdims=True), 1e-9)
    second, first = np.sort(shares, axis=0)[-2:]
    names = np.where(second < LONE_SHARE * first, np.array(list(counts))[shares.argmax(axis=0)], "")
    return text_column(np.append(names, [""] * (len(counts[MAIN].network.nodes.id) - len(names))))


def faults_of_maps(table: pd.DataFrame) -> dict[Fault, int]:
    worst, second, *_ = by_share = list(table.sort_values("coverage", kind="stable").itertuples())
    best = by_share[-1]
    if best.coverage - worst.coverage <= WIDE_SHARE:
        return {}
    sentence = (
        f"The maps of people disagree: the plan covers {best.coverage:.0%} by {best.map!r} and "
        f"{worst.coverage:.0%} by {worst.map!r}."
    )
    if second is not best and second.coverage - worst.coverage > WIDE_SHARE:
        sentence += (
            f" {worst.map!r} alone sets the worst share, as a map does that spreads people over all land."
        )
    return {Fault(sentence): 1}
