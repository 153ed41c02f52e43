"""Where a region's maps of people disagree, as a grid."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ruralnet.audit.by_map import LONE_SHARE
from ruralnet.present.report.mercator import to_mercator

LEAST_SIDE_M = 750.0
MOST_SQUARES_ACROSS = 150


def disagreement(maps: Mapping[str, pd.DataFrame], around_lon: float) -> dict[str, Any]:
    """For each square that has people: the one map that has far more of its people there, or -1.

    `weight` is the most that any map puts there, against a crowded square.
    """
    places = [to_mercator(table.lon, table.lat, around_lon) for table in maps.values()]
    everywhere = np.vstack(places)
    side = max(LEAST_SIDE_M, float(np.ptp(everywhere, axis=0).max()) / MOST_SQUARES_ACROSS)
    corners, square = np.unique((everywhere // side).astype(np.int64), axis=0, return_inverse=True)
    by_map = np.split(square.ravel(), np.cumsum([len(each) for each in places])[:-1])
    people = np.array(
        [
            np.bincount(own, table.population, len(corners))
            for own, table in zip(by_map, maps.values(), strict=True)
        ]
    )
    shares = people / np.maximum(people.sum(axis=1, keepdims=True), 1e-9)
    second, first = np.sort(shares, axis=0)[-2:]
    return {
        "maps": list(maps),
        "side": side,
        "squares": {
            "column": corners[:, 0].tolist(),
            "row": corners[:, 1].tolist(),
            "only_on": np.where(second < LONE_SHARE * first, shares.argmax(axis=0), -1).tolist(),
            "weight": np.sqrt(first / max(np.quantile(first, 0.9), 1e-12)).clip(max=1).round(1).tolist(),
        },
    }
