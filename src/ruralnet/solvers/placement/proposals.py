"""Random sites for a search to try, and the moves between them."""

import numpy as np
from scipy.spatial import KDTree

from ruralnet.model.records import Floats, Ints

OWN_KIND_RANKS = np.unique(np.geomspace(1, 150, 26).astype(int))
OTHER_KIND_RANKS = 3 ** np.arange(4) - 1
"""The neighbours to which a site may shift, by their places in the order of distance."""


def scattered(centres: Floats, count: int, within_m: float, rng: np.random.Generator) -> Floats:
    """Points about each of the centres in turn, closer together near them."""
    angle = rng.uniform(0, 2 * np.pi, count)
    away_m = within_m * rng.random(count) ** 1.5
    return centres[np.arange(count) % max(len(centres), 1)] + (away_m * [np.cos(angle), np.sin(angle)]).T


def neighbours(xy: Floats, kinds: Ints, openable: Ints) -> Ints:
    """For each site, openable ones to shift to: of its own kind, ever further off, and a few of any other.

    They are -1 if none is openable.
    """
    found = np.full((len(xy), len(OWN_KIND_RANKS) + len(OTHER_KIND_RANKS)), -1)

    def nearest(points: Floats, among: Ints, ranks: Ints) -> Ints:
        among = among if len(among) else openable
        return among[KDTree(xy[among]).query(points, (ranks % len(among) + 1).tolist())[1]]

    if len(openable):
        for kind in np.unique(kinds):
            points = xy[kinds == kind]
            alike = kinds[openable] == kind
            own = nearest(points, openable[alike], OWN_KIND_RANKS)
            found[kinds == kind] = np.hstack([own, nearest(points, openable[~alike], OTHER_KIND_RANKS)])
    return found
