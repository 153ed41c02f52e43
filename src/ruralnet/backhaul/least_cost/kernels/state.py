"""What the compiled search works on."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ruralnet.model.records import Ints
from ruralnet.support.compiled import inner

Table = NDArray[Any]
Record = Any

NONE = -1

NODE = np.dtype(
    [
        ("choice", np.int64),  # a row of the options, or UNREACHED
        ("uplink", np.int64),
        ("load", np.int64),
        ("usd", np.float64),  # of the uplink at that load
        ("child", np.int64),  # the children form a doubly linked list
        ("next", np.int64),
        ("previous", np.int64),
        ("first", np.int64),  # the AP's rows of the options, of which the first is its own NTB
        ("end", np.int64),
        ("worth", np.int64),
        ("round", np.int64),  # when the AP was last taken up
        ("before", np.int64),  # its choice then
        ("height", np.int64),  # hops below it while it floats, or NONE until they are counted
        ("best", np.int64),  # its choice in the best plan so far
    ]
)

ROUND = np.dtype(
    [
        ("number", np.int64),
        ("size", np.int64),  # how many APs it set out to cut
        ("taken", np.int64),  # the lengths of the network's two lists
        ("waiting", np.int64),
        ("cut", np.int64),  # how many of those taken have been cut
        ("turn", np.int64),  # the place among those waiting of the AP to attach next
        ("idle", np.int64),  # turns since an AP was attached
        ("ceiling_usd", np.float64),  # the most that an AP pays unless it is forced
        ("rises", np.int64),  # how often the ceiling may yet rise
        ("hop_usd", np.float64),  # a small charge that favours shallow trees
        ("patient", np.int64),  # if not, every AP is forced
        ("ntbs", np.int64),  # in the whole plan
        ("gain", np.int64),  # in worth connected
        ("change_usd", np.float64),
        ("work", np.int64),
    ]
)


class Limits(NamedTuple):
    radio_bps: int
    fibre_bps: int
    terminal_bps: int
    terminal_usd: float
    hops: int
    ntbs: int


class Network(NamedTuple):
    nodes: Table
    """A `NODE` for each AP."""

    options: Table
    """The rows of `Options`."""

    limits: Limits
    taken: Ints
    """The APs whose uplinks this round chooses again."""

    waiting: Ints
    """Those of them that still float."""


@inner
def random_below(count: int) -> int:
    return int(np.random.random() * count)  # noqa: NPY002 (numba's own generator, seeded by `anneal`)


@inner
def one_in(count: int) -> bool:
    return random_below(count) == 0
