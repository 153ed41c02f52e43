"""The reach over cells, from a model that knows the reach over points."""

from collections.abc import Callable, Iterable

import numpy as np

from ruralnet.model.cells import Samples
from ruralnet.model.reach import Reach
from ruralnet.model.records import Floats


def reach_of_samples(batches: Iterable[Samples], of_points: Callable[[Floats], Reach]) -> Reach:
    """`of_points` takes longitudes and latitudes. A user's samples with the same APs become one part."""
    parts = [Reach(np.zeros(0, np.int32), np.zeros(0), np.zeros(0, np.int32), np.zeros(0, bool))]
    for samples in batches:
        if len((found := of_points(samples.lonlat)).user_row):
            parts.append(_merged(samples, found))
    return Reach._make(map(np.concatenate, zip(*parts, strict=True)))


def _merged(samples: Samples, found: Reach) -> Reach:
    first, group = np.flatnonzero(found.serves), np.cumsum(found.serves) - 1
    sample = found.user_row[first]
    # A sum of random numbers names a set of APs, and which of them serves.
    marks = np.random.default_rng(0).integers(2**64, size=(int(found.ap_row.max()) + 1, 2), dtype=np.uint64)
    aps, user = (
        np.add.reduceat(marks[found.ap_row, found.serves.astype(np.intp)], first),
        samples.user_row[sample],
    )
    order = np.lexsort((aps, user))
    leads = np.append(True, (np.diff(user[order]) != 0) | (np.diff(aps[order]) != 0))
    share = np.zeros(len(first))
    share[order[leads]] = np.add.reduceat(samples.share[sample[order]], np.flatnonzero(leads))
    kept = share[group] > 0
    return Reach(
        user[group[kept]].astype(np.int32), share[group[kept]], found.ap_row[kept], found.serves[kept]
    )
