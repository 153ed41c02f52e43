"""Small operations on arrays and graphs that the backhaul methods share."""

from typing import Any, TypeVar

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from ruralnet.model.records import Bools, Ints

ColumnTuple = TypeVar("ColumnTuple", bound=Any)
"""A NamedTuple of arrays that have the same rows."""


def subset(columns: ColumnTuple, keep: Bools | Ints) -> ColumnTuple:
    return type(columns)(*(column[keep] for column in columns))


def joined(*parts: ColumnTuple) -> ColumnTuple:
    """The rows of each part in turn."""
    return type(parts[0])(*map(np.concatenate, zip(*parts, strict=True)))


def least_of_each(group: Ints, *keys: np.ndarray, count: int = 1) -> Ints:
    """For each group in rising order, its `count` rows with the least `keys`. Ties go to the earlier row."""
    order = np.lexsort((*keys[::-1], group))
    group = group[order]
    return order[np.arange(len(order)) - np.searchsorted(group, group) < count]


def positions_in(keys: Ints, wanted: Ints) -> Ints:
    """Where each of `wanted` stands among the distinct `keys`, or -1."""
    keys = np.append(keys, np.iinfo(np.int64).max)
    order = np.argsort(keys)
    found = order[np.searchsorted(keys, wanted, sorter=order)]
    return np.where(keys[found] == wanted, found, -1)


def components(size: int, a: Ints, b: Ints) -> Ints:
    """A label for each of `size` nodes, such that the two ends of each edge `a`–`b` share one."""
    graph = coo_array((np.ones(len(a)), (a, b)), (size, size))
    return connected_components(graph, directed=False)[1].astype(np.int64)


def spanning_forest(size: int, a: Ints, b: Ints) -> Any:
    """The minimum spanning forest of distinct edges that are listed best first.

    It is a sparse matrix of their ranks, from 1. Ranks stand in for costs, as SciPy reads 0 as no edge.
    """
    rank = np.arange(len(a)) + 1.0
    return minimum_spanning_tree(csr_array((rank, (a.astype(np.int32), b.astype(np.int32))), (size, size)))
