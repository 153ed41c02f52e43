"""Groups of neighbouring APs, and the others that each group hears.

A home hears every AP within 50 km, which may be thousands. The nearest are counted one by one. Further out,
one AP stands for several at about its distance, so that a country takes time in proportion to its APs.
"""

import numpy as np
from scipy.spatial import KDTree

from ruralnet.model.records import Floats, Ints
from ruralnet.physics.downlink import FARTHEST_M

NEAREST = 64
"""So many of each kind outside a group are counted one by one."""

GROWTH = 1 / 24
"""Beyond them, an AP stands for this share of the number that are nearer."""


def groups_of(positions: Floats, most: int, rng: np.random.Generator | None = None) -> list[Ints]:
    """The rows of the positions, halved across their widest way until no part has more than `most`.

    With `rng`, the cuts lean at random, so that they fall elsewhere each time.
    """

    def halved(rows: Ints) -> list[Ints]:
        if len(rows) <= most:
            return [np.sort(rows)]
        spread = np.ptp(positions[rows], axis=0)
        way = (spread == spread.max()) + (rng.uniform(-0.7, 0.7, len(spread)) if rng else 0.0)
        rows = rows[np.argsort(positions[rows] @ way, kind="stable")]
        return [part for half in np.array_split(rows, 2) for part in halved(half)]

    return halved(np.arange(len(positions)))


def heard_by(group: Ints, tree: KDTree, kind: Ints) -> tuple[Ints, Floats]:
    """Of the APs in `tree`, those to count outside a group, and how many each stands for."""
    own = tree.data[group]
    centre = own.mean(axis=0)
    near = tree.query_ball_point(centre, FARTHEST_M + np.linalg.norm(own - centre, axis=1).max())
    others = np.setdiff1d(np.array(near, np.int64), group)
    others = others[np.argsort(KDTree(own).query(tree.data[others])[0], kind="stable")]
    heard = [others[:0]]
    weights = [np.zeros(0)]
    for number in np.unique(kind[others]):
        alike = others[kind[others] == number]
        edges = [0]
        while edges[-1] < len(alike):
            step = 1 if edges[-1] < NEAREST else round(edges[-1] * GROWTH)
            edges.append(min(edges[-1] + step, len(alike)))
        heard.append(alike[edges[:-1] + np.diff(edges) // 2])
        weights.append(np.diff(edges).astype(np.float64))
    return np.concatenate(heard), np.concatenate(weights)
