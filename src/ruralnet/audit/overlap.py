"""The people within reach of more than one AP, who must not be counted twice."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from ruralnet.model.records import Floats, Ints

POINTS_AT_ONCE = 250_000


@dataclass(frozen=True)
class Overlap:
    """Groups of people in several APs' circles. AP `a` reaches `groups[first[a]:first[a + 1]]`."""

    people: Floats
    nearest: Ints
    """The AP that serves each group once all are built."""

    groups: Ints
    first: Ints

    @classmethod
    def of(cls, points: Floats, population: Floats, aps: Floats, radius_m: float) -> Self:
        """Positions may be planar or earth-centred."""
        tree, reach_m = KDTree(aps), radius_m * (1 + 1e-9)
        none = np.zeros(0, dtype=np.int64)
        people, nearest, pair_ap, pair_group, group_count = [np.zeros(0)], [none], [none], [none], 0
        for start in range(0, len(points), POINTS_AT_ONCE):
            chunk = points[start : start + POINTS_AT_ONCE]
            shared = np.flatnonzero(tree.query(chunk, [2], distance_upper_bound=reach_m)[0][:, 0] <= radius_m)
            if len(shared):
                pairs = KDTree(chunk[shared]).sparse_distance_matrix(tree, reach_m, output_type="ndarray")
                pairs = pairs[pairs["v"] <= radius_m]
                people.append(population[start + shared])
                # The very query that counts `served`, so that a tie falls the same way.
                nearest.append(tree.query(chunk[shared], distance_upper_bound=reach_m)[1])
                pair_ap.append(pairs["j"].copy())
                pair_group.append(pairs["i"] + group_count)
                group_count += len(shared)
        ap, group = np.concatenate(pair_ap), np.concatenate(pair_group)
        order = np.lexsort((group, ap))
        first = np.searchsorted(ap[order], np.arange(len(aps) + 1))
        return cls(np.concatenate(people), np.concatenate(nearest), group[order], first)
