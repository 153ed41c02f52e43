"""The sparse table of sites against points, from any model over terrain."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy import sparse

from ruralnet.model.records import Floats, Ints
from ruralnet.physics.terrain_model import ClearRays, TerrainModel

BATCHES_IN_A_PART = 150


def reach_table(model: TerrainModel, sites: Floats, points: Floats, recurs: bool = False) -> sparse.csr_array:
    """A row for each site, true at the points that it reaches. Both are longitudes and latitudes."""
    found = list(_in_large_parts(model.survey(sites, points, lambda links: links, recurs)))
    counts = np.zeros(len(sites), np.int64)
    for site, count, _ in found:
        counts[site] = count
    first = np.append(0, np.cumsum(counts))
    members = np.empty(first[-1], np.int32)
    while found:
        site, count, point = found.pop()
        for to, size, end in np.column_stack([first[site], count, np.cumsum(count)]).tolist():
            members[to : to + size] = point[end - size : end]
    first = first.astype(np.int32 if len(members) < 2**31 else np.int64)
    trues = np.broadcast_to(True, len(members))  # they take no memory
    return sparse.csr_array((trues, members, first), shape=(len(sites), len(points)))


def _in_large_parts(batches: Iterator[ClearRays]) -> Iterator[tuple[np.ndarray, ...]]:
    """Sites, how many points each reaches, and those points. Only large arrays' memory is ever given back."""
    while some := [(to.ap, np.diff(to.start), to.point.copy()) for to in islice(batches, BATCHES_IN_A_PART)]:
        yield tuple(map(np.concatenate, zip(*some, strict=True)))


def first_to_reach(model: TerrainModel, sites: Floats, points: Floats) -> Ints:
    """For each point, the first of the sites that reaches it, or their number if none does."""
    first = np.full(len(points), len(sites))
    for links in model.survey(sites, points, lambda links: links):
        np.minimum.at(first, links.point, links.ap.repeat(np.diff(links.start)))
    return first
