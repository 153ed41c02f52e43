"""What the compiled search works on. Traffic and capacity are counted in people.

A site is a place where a tower, an AP or a relay may stand. A node is a row of the plan, which is either
unused or stands on a site.
"""

from typing import Any, NamedTuple

import numpy as np

from ruralnet.solvers.kernels.forest import TREE_FIELDS
from ruralnet.support.tables import Record, Table

ROOT = -2
"""The parent of a tower, and of an AP with an NTB. That of a detached node is `NONE`."""

RELAY = -1
BN = -2
"""The kinds of site that are no AP. A BN is a tower, or an NTB that stands at a place of its own."""

RADIO, FIBRE, NTB, CORE = range(4)
"""The media of an uplink. `CORE` is a tower's."""

FREE, PINNED, BUILT = range(3)
"""A pinned node keeps its site, and a built one its uplink too."""

FAR_AWAY_M = 1e9
"""Where unused nodes lie."""

MAX_APS_PER_SAMPLE = 6

AREA_WORTH = 1000.0
"""A person whom an area lacks for its share is worth so many others."""


def _dtype(floats: str, ints: str = "", *more: Any) -> np.dtype[Any]:
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in ints.split()]
    return np.dtype([*fields, *more], align=True)


def record(dtype: np.dtype[Any], **values: Any) -> Record:
    """One record, with 0 in the fields that are not given."""
    return np.array([tuple(values.get(name, 0) for name in dtype.names or ())], dtype)[0]


SITE = _dtype(
    "x y row col foot_m reach_m people_per_radio dish_usd terminal_usd access_radio_usd",
    "first end kind radios most_radios road_network",
)
"""`row` and `col` are on the raster of the ground, whose height there is `foot_m`. `radios` are the access
radios that come with the site. Fibre by road joins only sites with the same `road_network`, if not 0.
Its prices include power."""

MAST = _dtype("height_m site_usd")
"""One height that a site may take, and all that the site then costs."""

NODE = _dtype(
    "people load link_usd capacity spare_above fibre_usd uplink_usd site_usd terminal_usd",
    "site level medium preferred_parent lock saved_in_move",
    *TREE_FIELDS,
)
"""`load` is a node's own `people` and all below it. Its uplink costs `link_usd` while that is within
`capacity`, and `uplink_usd` as it is loaded now. A fibre for `fibre_usd` could replace it. A load over
`spare_above` needs a new spare."""

SAMPLE = _dtype("weight people x y", "ap_count mark required", ("map", "i4"), ("area", "i4"))
"""`weight` counts towards the goal, and `people` towards the traffic. `map` and `area` are groups, or -1."""

GROUP = _dtype("covered need")
"""The weight that is covered of one map of the people, or of one area, which has a `need`."""

TOTALS = _dtype("usd covered short", "required ntbs")
"""`required` counts the required facilities that are covered, and `short` what the areas lack. Of several
maps, `covered` has the worst."""

MOVE = _dtype("", "number saved detached changes")
"""The move under way, and how many rows it has filled of the three lists with those names."""

TERMS = _dtype(
    "bare_radio_usd radio_usd fibre_usd_per_m transit_usd overload_usd terminal_people fibre_people "
    "spare_usd max_link_m frequency_ghz fresnel_share",
    "max_hops max_ntbs by_road has_ground",
)
"""Prices and limits. A medium that is switched off has an infinite price. `overload_usd` is a penalty.
`radio_usd` has the dearest power at both ends, `bare_radio_usd` none, and `transit_usd` is for one person."""

RUN = _dtype(
    "limit subsidy_usd revenue_usd usd_per_person required_value area_value hot_usd cold_usd work",
    "is_budget is_strict seed",
)
"""The settings of one run of annealing. `limit` is the budget in dollars, or else the target in people. A
strict run takes no move that goes, or goes further, beyond the budget or short of the target.
`required_value` is what a required facility is worth, and `area_value` a person whom an area lacks: in people
with a budget, and else in dollars. A plan may cost no more than `subsidy_usd`, and `revenue_usd` for each
person."""


class NetworkState(NamedTuple):
    """The plan's nodes and uplinks, with what it takes to price them and to undo a move."""

    nodes: Table
    xy: Table
    """Of each node, apart from its record so that a search for neighbours is quick."""

    sites: Table
    masts: Table
    """A `MAST` for each site and level. Level 0 is the lowest."""

    radio_people: Table
    """What a radio link carries, by its length in hundredths of the longest."""

    ground_m: Table
    link_cache: Table
    """Whether the links that were tested lately are clear, by a hash of their ends."""

    terms: Record
    totals: Record
    move: Record
    saved: Table
    saved_nodes: Table
    """The nodes that this move has changed, each with its former record in `saved`."""

    detached: Table
    """The tops of the trees that have no uplink yet."""


class CoverageState(NamedTuple):
    """Which APs reach each sample of the people."""

    samples: Table
    reached: Table
    """Site s reaches the samples `reached[s.first:s.end]`."""

    aps: Table
    """For each sample, the nodes that reach it, the nearest first."""

    changes: Table
    """Rows of a node, a site and ±1, for each AP that this move has opened or closed."""

    gained: Table
    """The people that each node has gained in this move, who are not yet in its load."""

    maps: Table
    areas: Table
    """A `GROUP` for each, where the goal cares for them."""
