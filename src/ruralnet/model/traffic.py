"""Busy-hour traffic in whole bits per second, so that a sum does not depend on its order.

With floats, the solver and the audit could disagree on whether a link is just full or just over.
"""

from typing import NamedTuple

import numpy as np

from ruralnet.config.engineering import Radio
from ruralnet.model.records import Floats, Ints

BPS_PER_MBPS = 1_000_000

NO_LIMIT = 2**30
"""Stands for a count of radios, hops or the like that has no limit."""


class Traffic(NamedTuple):
    """What each AP puts on the backhaul: its `people`, and `bps` with that of its facilities."""

    people: Floats
    facility_mbps: Floats
    bps: Ints

    radios: Ints
    radio_bps: Ints
    """The access radios that it needs, and what one carries; 0 where there is no limit."""

    is_by_air: bool = False
    """Whether these are the people whom the air lets through, and not all who are covered."""


def traffic_of(people: Floats, facilities: Ints, radio: Radio, radio_bps: Ints) -> Traffic:
    facility_mbps = np.asarray(facilities * radio.demand_mbps_per_facility, np.float64)
    bps = demand_bps(people, radio, facility_mbps)
    return Traffic(people, facility_mbps, bps, units_needed(bps, radio_bps.clip(1)), radio_bps)


def capacity_bps(mbps: float) -> int:
    return min(max(round(mbps * BPS_PER_MBPS), 1), 2**60)


def demand_bps(people: Floats, radio: Radio, facility_mbps: Floats | float = 0.0) -> Ints:
    # Rounding down keeps three thirds of a terminal within one terminal.
    mbps = people * radio.demand_mbps_per_person + facility_mbps
    return np.floor(mbps * BPS_PER_MBPS + 1e-3).astype(np.int64)


def terminals_for(load_bps: Ints, radio: Radio, standing: Ints | int = 0) -> Ints:
    """The terminals to buy for NTBs in use, beside those `standing`. Each NTB has at least one."""
    return np.maximum(units_needed(load_bps, capacity_bps(radio.terminal_mbps)) - standing, 0)


def units_needed(load_bps: Ints, each_bps: Ints | int) -> Ints:
    """How many radios or terminals carry each load: at least one. Kernels use `solvers.kernels.traffic`."""
    return np.maximum(-(-load_bps // each_bps), 1)
