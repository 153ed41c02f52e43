"""A forest kept in a table of records, which a compiled search changes one link at a time.

A node's children form a doubly linked list, so linking and unlinking take constant time. Loads and costs are
left to each search, which prices them in its own way as it follows `parent` to the root.
"""

import numpy as np

from ruralnet.support.compiled import inner
from ruralnet.support.tables import Table

NONE = -1

TREE_FIELDS = [
    ("parent", np.int64),  # another node; a search gives negative values meanings of its own
    ("child", np.int64),  # the first of the node's children, or NONE
    ("next", np.int64),  # its siblings, or NONE
    ("previous", np.int64),
]
"""What a search's node record must hold."""


@inner
def link(nodes: Table, index: int, parent: int) -> None:
    """Give a node a parent, whose first child it becomes. This also writes to the former first child."""
    node = nodes[index]
    node.parent = parent
    node.previous = NONE
    node.next = NONE
    if parent >= 0:
        node.next = nodes[parent].child
        nodes[parent].child = index
        if node.next != NONE:
            nodes[node.next].previous = index


@inner
def unlink(nodes: Table, index: int) -> None:
    """Take a node and its subtree from its parent. This also writes to the siblings on either side."""
    node = nodes[index]
    if node.parent >= 0:
        if node.previous == NONE:
            nodes[node.parent].child = node.next
        else:
            nodes[node.previous].next = node.next
        if node.next != NONE:
            nodes[node.next].previous = node.previous
    node.parent = NONE


@inner
def height_below(nodes: Table, top: int) -> tuple[int, int]:
    """The most hops from a node down to a leaf, and the number of nodes in its subtree."""
    index = top
    depth = 0
    height = 0
    visited = 0
    while True:
        visited += 1
        if nodes[index].child != NONE:
            index = nodes[index].child
            depth += 1
            height = max(height, depth)
        else:
            while index != top and nodes[index].next == NONE:
                index = nodes[index].parent
                depth -= 1
            if index == top:
                return height, visited
            index = nodes[index].next
