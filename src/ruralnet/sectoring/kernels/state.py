"""What the compiled search works on.

A slot holds one AP. Its layout is a row of whole numbers: its site, then each sector's bearing in degrees,
and then each sector's channels as bits. A sector with no channel is not there, and a lone sector is an omni.
"""

from typing import NamedTuple

import numpy as np

from ruralnet.support.compiled import inner
from ruralnet.support.tables import Table

MOST_SECTORS = 12
SITE_AT = 0
BEARINGS_AT = 1
CHANNELS_AT = BEARINGS_AT + MOST_SECTORS
LAYOUT_SIZE = CHANNELS_AT + MOST_SECTORS
NO_SITE = -1

SINR_SHIFT = 19
SINR_BINS = 512
FIRST_SINR_BIN = int(np.float32(2.0**-10).view(np.int32)) >> SINR_SHIFT
"""The leading bits of a float sort it into one of 16 bins an octave, with no logarithm taken."""

SITE = np.dtype(
    [
        ("usd", np.float64),
        ("kind", np.int64),
        ("place", np.int64),  # no two APs share one
        ("first", np.int64),  # its rows of `covered`
        ("end", np.int64),
        ("free_radios", np.int64),  # those that it has already
        ("most_radios", np.int64),
    ]
)
KIND = np.dtype(
    [
        ("noise_mw", np.float64),
        ("least_sinr", np.float64),
        ("radio_usd", np.float64),
        ("sectors", np.int64),
        ("channels", np.int64),
        ("first_channel", np.int64),  # kinds on one frequency share their channels
    ]
)
COVERED = np.dtype([("mw", np.float32), ("home", np.int32), ("bearing", np.int32)])
HOME = np.dtype(
    [
        ("value", np.float32),
        ("mbps", np.float32),
        ("waiting", np.float32),  # the share that has no radio yet
        ("is_facility", np.int32),  # it goes first, and is served whole or not at all
    ]
)
OPTION = np.dtype(
    [("next", np.int32), ("home", np.int32), ("radio", np.int32), ("seconds_per_mbit", np.float32)]
)
RUN = np.dtype(
    [
        ("hot", np.float64),  # temperatures, in people
        ("cold", np.float64),
        ("people_per_usd", np.float64),
        ("most_usd", np.float64),  # limits that a plan is pushed back within
        ("least_people", np.float64),
        ("slow_mbps", np.float64),  # a person at this rate would count for nothing: it favours speed in a tie
        ("trials", np.int64),  # it stops after so many, or after so much work
        ("work", np.int64),
        ("may_resize", np.int64),  # whether radios may be added and taken away
        ("seed", np.int64),
    ]
)


class AirState(NamedTuple):
    """Some sites, the homes about them, and the radios that are on."""

    layouts: Table
    """One for each slot."""

    total_mw: Table
    """(channels, homes): from all the radios together."""

    sites: Table
    kinds: Table
    homes: Table

    mw: Table
    bearing: Table
    """(sites, homes): the level from an antenna of 0 dBi, and the whole degrees from north."""

    covered: Table
    """The same for the homes that each site may serve."""

    gain: Table
    """(kinds, 2, 720): of a sector and of an omni, by the bearing less the antenna's, plus 360."""

    seconds_per_mbit: Table
    """(kinds, `SINR_BINS`)."""

    options: Table
    first_option: Table
    free_time: Table
    """Room for one count: lists of options by SINR, facilities' apart, and each radio's time."""


@inner
def sector_count(layout: Table) -> int:
    count = 0
    for sector in range(MOST_SECTORS):
        count += layout[CHANNELS_AT + sector] != 0
    return count


@inner
def radio_count(layout: Table) -> int:
    count = 0
    for sector in range(MOST_SECTORS):
        channels = layout[CHANNELS_AT + sector]
        while channels:
            channels &= channels - 1
            count += 1
    return count


@inner
def copy_layout(source: Table, target: Table) -> None:
    for at in range(LAYOUT_SIZE):
        target[at] = source[at]
