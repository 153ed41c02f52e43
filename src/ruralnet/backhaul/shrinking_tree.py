"""A k-d tree that points can be removed from, which SciPy's cannot.

Node 1 is the root and node i has the children 2i and 2i + 1. Each node's box is kept tight around the
points left under it, so a search from deep inside the emptied area goes straight to its rim.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from ruralnet.model.records import Floats, Ints

LEAF = 8


class Tree(NamedTuple):
    xy: Floats
    """Points by slot, `LEAF` slots to a leaf. An empty slot holds NaN."""
    point: Ints
    """The point in each slot."""
    slot: Ints
    """The slot of each point."""
    box: Floats
    """Each node's least x, least y, least -x and least -y; infinite when it is empty."""
    stack: Ints
    stack_gap: Floats

    def fresh(self) -> "Tree":
        """A copy from which points can be removed without touching this one."""
        return self._replace(xy=self.xy.copy(), box=self.box.copy())


def build(xy: Floats) -> Tree:
    depth = max(0, math.ceil(math.log2(max(len(xy), 1) / LEAF)))
    leaves = 2**depth
    slots = np.full((leaves * LEAF, 2), np.nan)
    slots[: len(xy)] = xy
    point = np.arange(len(slots))
    for level in range(depth):
        groups = slots[point].reshape(2**level, -1, 2)
        wider = np.nan_to_num(np.fmax.reduce(groups, axis=1) - np.fmin.reduce(groups, axis=1)).argmax(axis=1)
        along = groups[np.arange(len(groups)), :, wider]
        halves = np.argpartition(along, along.shape[1] // 2, axis=1)
        point = np.take_along_axis(point.reshape(halves.shape), halves, axis=1).ravel()
    slots = slots[point]
    box = np.full((2 * leaves, 4), np.inf)
    box[leaves:] = np.fmin.reduce(np.hstack([slots, -slots]).reshape(leaves, LEAF, 4), axis=1, initial=np.inf)
    for level in reversed(range(depth)):
        box[2**level : 2 ** (level + 1)] = (
            box[2 ** (level + 1) : 2 ** (level + 2)].reshape(-1, 2, 4).min(axis=1)
        )
    return Tree(slots, point, np.argsort(point), box, np.empty(depth + 2, np.int64), np.empty(depth + 2))


@njit(cache=True)
def remove(tree: Tree, point: int) -> None:
    xy, box = tree.xy, tree.box
    xy[tree.slot[point], 0] = np.nan
    leaf = tree.slot[point] // LEAF
    node = len(box) // 2 + leaf
    for side in range(4):
        least = np.inf
        for slot in range(leaf * LEAF, (leaf + 1) * LEAF):
            if not math.isnan(xy[slot, 0]):
                least = min(least, xy[slot, side] if side < 2 else -xy[slot, side - 2])
        box[node, side] = least
    while node > 1:
        node //= 2
        for side in range(4):
            box[node, side] = min(box[2 * node, side], box[2 * node + 1, side])


@njit(cache=True)
def nearest(tree: Tree, x: float, y: float) -> tuple[int, float]:
    """The nearest point left, and its distance."""
    xy, box, stack, stack_gap = tree.xy, tree.box, tree.stack, tree.stack_gap
    first_leaf = len(box) // 2
    best, best_squared = -1, np.inf
    stack[0], stack_gap[0], top = 1, 0.0, 1
    while top > 0:
        top -= 1
        node = stack[top]
        if stack_gap[top] >= best_squared:
            continue
        if node >= first_leaf:
            for slot in range((node - first_leaf) * LEAF, (node - first_leaf + 1) * LEAF):
                dx, dy = xy[slot, 0] - x, xy[slot, 1] - y
                if dx * dx + dy * dy < best_squared:  # never true of an empty slot's NaN
                    best, best_squared = tree.point[slot], dx * dx + dy * dy
            continue
        for child in range(2):
            dx = max(box[2 * node + child, 0] - x, box[2 * node + child, 2] + x, 0.0)
            dy = max(box[2 * node + child, 1] - y, box[2 * node + child, 3] + y, 0.0)
            stack[top + child], stack_gap[top + child] = 2 * node + child, dx * dx + dy * dy
        if stack_gap[top] < stack_gap[top + 1]:  # search the nearer child first
            stack[top], stack[top + 1] = stack[top + 1], stack[top]
            stack_gap[top], stack_gap[top + 1] = stack_gap[top + 1], stack_gap[top]
        top += 2
    return best, math.sqrt(best_squared)
