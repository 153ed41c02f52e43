"""Sums over a forest given as each AP's parent. A parent numbered beyond the APs is a BN."""

import numpy as np

from ruralnet.model.records import UNREACHED, Floats, Ints
from ruralnet.support.errors import StudyError


class LoopError(StudyError):
    """The uplinks form a loop, on which `node` lies."""

    def __init__(self, node: int) -> None:
        super().__init__("the uplinks form a loop")
        self.node = node


def roots_and_hops(parent: Ints) -> tuple[Ints, Ints]:
    """Each AP's BN and its number of links to it; `UNREACHED` and 0 where it has none."""
    count = len(parent)
    above = parent.copy()
    hops = np.ones(count, dtype=np.int64)
    # Pointer doubling: a chain of 100,000 APs takes 17 passes.
    for _ in range(count.bit_length() + 1):
        climbing = np.flatnonzero((above >= 0) & (above < count))
        if len(climbing) == 0:
            return above, np.where(above == UNREACHED, 0, hops)
        hops[climbing] += hops[above[climbing]]
        above[climbing] = above[above[climbing]]
    raise LoopError(int(above[climbing[0]]))


def subtree_sums(parent: Ints, hops: Ints, values: Floats) -> Floats:
    """For each AP, the sum of `values` over itself and all APs downstream of it."""
    sums = values.astype(np.float64).tolist()
    above = parent.tolist()
    for ap in np.argsort(-hops, kind="stable").tolist():
        if 0 <= above[ap] < len(sums):
            sums[above[ap]] += sums[ap]
    return np.array(sums)
