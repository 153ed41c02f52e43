"""What the compiled search works on."""

from typing import NamedTuple

import numpy as np

from ruralnet.model.records import Ints
from ruralnet.solvers.kernels.forest import TREE_FIELDS
from ruralnet.support.annealing import random_below
from ruralnet.support.compiled import inner
from ruralnet.support.tables import Table

NODE = np.dtype(
    [
        *TREE_FIELDS,
        ("choice", np.int64),  # a row of the options, or UNREACHED
        ("used", np.int64),  # that row, or its stronger one if the load needs it
        ("load", np.int64),
        ("usd", np.float64),  # of the uplink at that load, less its shared parts
        ("first", np.int64),  # the node's rows of the options, of which the first is its own NTB
        ("to_relays", np.int64),  # from here on they lead to relays
        ("end", np.int64),
        ("weight", np.int64),  # what connecting it is worth; 0 for a relay
        ("site_usd", np.float64),
        ("locked", np.int64),  # a tower, or what is built already
        ("round", np.int64),  # when the node was last taken up
        ("before", np.int64),  # its choice then
        ("height", np.int64),  # hops below it while it is detached, or NONE until they are counted
        ("best", np.int64),  # its choice in the best plan so far
        ("free_dishes", np.int64),  # the antennas that its mast has room for
        ("airtime", np.float64),  # what its uplink takes of a multipoint sector
    ]
)

PART = np.dtype(
    [
        ("usd", np.float64),
        ("users", np.int64),
        ("waived", np.int64),  # the round that chooses as if it were paid for
        ("free_airtime", np.float64),  # of a multipoint sector
    ]
)

ROUND = np.dtype(
    [
        ("number", np.int64),
        ("size", np.int64),  # how many nodes it set out to cut
        ("taken", np.int64),  # the lengths of the lists `taken` and `waiting`
        ("waiting", np.int64),
        ("cut", np.int64),  # how many of those taken have been cut
        ("turn", np.int64),  # the place among those waiting of the node to attach next
        ("idle", np.int64),  # turns since a node was attached
        ("ceiling_usd", np.float64),  # the most that a node pays unless it is forced
        ("rises", np.int64),  # how often the ceiling may yet rise
        ("hop_usd", np.float64),  # a small charge that favours shallow trees
        ("patient", np.int64),  # if not, every node is forced to attach at any price
        ("inviting", np.int64),  # whether a node that attaches takes up neighbours with dearer uplinks
        ("ntbs", np.int64),  # in the whole plan
        ("gain", np.int64),  # in the weight connected
        ("change_usd", np.float64),
        ("work", np.int64),
    ]
)


class Limits(NamedTuple):
    aps: int
    hops: int
    counts_hops: bool
    ntbs: int


class SearchState(NamedTuple):
    nodes: Table
    """A `NODE` for each site."""

    options: Table
    parts_of: Ints
    """The rows of `UplinkOptions`, and the parts that they use."""

    parts: Table
    """A `PART` for each thing that is paid once, however many links use it."""

    limits: Limits
    taken: Ints
    """The nodes whose uplinks this round chooses again."""

    waiting: Ints
    """Those of them that are still detached."""


@inner
def one_in(count: int) -> bool:
    return random_below(count) == 0
