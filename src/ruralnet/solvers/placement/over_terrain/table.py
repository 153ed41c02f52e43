"""The sparse table of sites against points, from any model over terrain."""

import numpy as np
from scipy import sparse

from ruralnet.model.records import Floats, Ints
from ruralnet.physics.terrain_model import TerrainModel


def reach_table(model: TerrainModel, sites: Floats, points: Floats) -> sparse.csr_array:
    """A row for each site, true at the points that it reaches. Both are longitudes and latitudes.

    It is for a search, and only nearly agrees with the audit.
    """
    found = list(
        model.rough().survey(sites, points, lambda links: (links.ap, links.start, links.point.copy()))
    )
    counts = np.zeros(len(sites), np.int64)
    for site, start, _ in found:
        counts[site] = np.diff(start)
    first = np.append(0, np.cumsum(counts))
    members = np.empty(first[-1], np.int32)
    while found:
        site, start, point = found.pop()
        members[np.repeat(first[site] - start[:-1], np.diff(start)) + np.arange(len(point))] = point
    first = first.astype(np.int32 if len(members) < 2**31 else np.int64)
    return sparse.csr_array((np.ones(len(members), bool), members, first), shape=(len(sites), len(points)))


def first_to_reach(model: TerrainModel, sites: Floats, points: Floats) -> Ints:
    """For each point, the first of the sites that reaches it, or their number if none does."""
    first = np.full(len(points), len(sites))
    for links in model.survey(sites, points, lambda links: links):
        np.minimum.at(first, links.point, links.ap.repeat(np.diff(links.start)))
    return first
