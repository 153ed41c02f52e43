"""Multipoint sectors: one antenna at a hub, which feeds the radios within its beam."""

import numpy as np

from ruralnet.model.records import Floats, Ints

NO_SECTOR = -1

BEARING_TOLERANCE_DEG = 0.01
AIRTIME_TOLERANCE = 1e-9


def arc_of(bearing_deg: Floats) -> tuple[float, float]:
    """The narrowest arc that holds some bearings: where it begins, and how far it runs clockwise."""
    rising = np.sort(bearing_deg % 360)
    gaps = np.diff(rising, prepend=rising[-1] - 360)
    return float(rising[gaps.argmax()]), float(360 - gaps.max())


def sectors_of(group: Ints, bearing_deg: Floats, beamwidth_deg: float) -> Ints:
    """Number the fewest sectors that hold each group's links, from 0. A group's links share a hub."""
    sector = np.zeros(len(group), np.int64)
    count = 0
    for links in members_of(group):
        own = min(
            (_swept(bearing_deg[links] - first, beamwidth_deg) for first in bearing_deg[links]), key=np.max
        )
        sector[links] = count + own
        count += own.max() + 1
    return sector


def _swept(bearing_deg: Floats, beamwidth_deg: float) -> Ints:
    """Clockwise from 0, a new sector begins at the first link that the last cannot hold."""
    turned_deg = bearing_deg % 360
    starts_deg = [0.0]
    for each in np.sort(turned_deg).tolist():
        if each > starts_deg[-1] + beamwidth_deg + BEARING_TOLERANCE_DEG:
            starts_deg.append(each)
    return np.searchsorted(starts_deg, turned_deg, "right") - 1


def azimuths_deg(sector: Ints, bearing_deg: Floats) -> Floats:
    """Where the antenna at each link's hub points: along it, or to the middle of its sector's links."""
    azimuth_deg = bearing_deg % 360
    shared = np.flatnonzero(sector != NO_SECTOR)
    for links in members_of(sector[shared]):
        start_deg, width_deg = arc_of(bearing_deg[shared[links]])
        azimuth_deg[shared[links]] = (start_deg + width_deg / 2) % 360
    return azimuth_deg


def airtime_of(sector: Ints, load: Floats | Ints, capacity: Floats | Ints) -> Floats:
    """For each link, the share of the time for which its radio is busy: its own, or that of its whole sector.

    A link with no capacity takes none. A sector that is over full by rounding alone is just full.
    """
    airtime = load / np.where(capacity > 0, capacity, np.inf)
    shared = sector != NO_SECTOR
    _, own = np.unique(sector[shared], return_inverse=True)
    together = np.bincount(own, airtime[shared])[own]
    airtime[shared] = np.where(together <= 1 + 2 * AIRTIME_TOLERANCE, np.minimum(together, 1), together)
    return np.asarray(airtime)


def members_of(group: Ints) -> list[Ints]:
    """The rows of each group, in rising order of it."""
    order = np.argsort(group, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(group[order])) + 1) if len(group) else []
