"""Building a `Reach`: from pairs of APs and points, and over cells from points spread in them."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ruralnet.model.cells import Cells, Samples
from ruralnet.model.reach import Reach
from ruralnet.model.records import Ints

# They are not round, so that no usual cell is a whole number of steps and cut one way or another by rounding.
STEPS_PER_RADIUS = 29.71
FINE_STEPS_PER_RADIUS = 73.31
FEWEST_STEPS = 3


def samples_of(users: Cells, radius_m: float) -> Iterator[Samples]:
    """The points at which people are counted. Shadows are small, so even a small cell gets several."""
    return users.spread(radius_m / STEPS_PER_RADIUS, _fewest_steps(users, radius_m))


def sample_count(users: Cells, radius_m: float) -> int:
    return int(users.lattice(radius_m / STEPS_PER_RADIUS, _fewest_steps(users, radius_m)).prod(axis=1).sum())


def _fewest_steps(users: Cells, radius_m: float) -> Ints:
    return np.minimum(users.lattice(radius_m / FINE_STEPS_PER_RADIUS), FEWEST_STEPS)


def reach_of_samples(batches: Iterable[Samples], of_samples: Callable[[Samples], Reach]) -> Reach:
    """`of_samples` has a row for each sample. A user's samples with the same APs become one part."""
    found = ((samples, of_samples(samples)) for samples in batches)
    return joined(_merged(samples, reach) for samples, reach in found if len(reach.user_row))


def reach_of_pairs(point: Ints, ap: Ints, rank: np.ndarray) -> Reach:
    """From pairs of a point and an AP that reaches it. Of a point's APs, that of the least `rank` serves."""
    if rank.dtype == np.float32:  # one key sorts several times faster than two
        bits = (rank + np.float32(0)).view(np.int32).astype(np.int64)
        order = np.lexsort((ap, (point.astype(np.int64) << 32) + np.where(bits < 0, -(2**31) - bits, bits)))
    else:
        order = np.lexsort((ap, rank, point))
    serves = np.diff(point[order], prepend=np.int32(-1)) > 0
    return Reach(point[order].astype(np.int32), np.ones(len(order)), ap[order].astype(np.int32), serves)


def joined(parts: Iterable[Reach]) -> Reach:
    return Reach._make(map(np.concatenate, zip(Reach.of_nobody(), *parts, strict=True)))


def _merged(samples: Samples, found: Reach) -> Reach:
    first = np.flatnonzero(found.serves)
    group = np.cumsum(found.serves) - 1
    sample = found.user_row[first]
    # A sum of random numbers names a set of APs, and which of them serves.
    marks = np.random.default_rng(0).integers(2**64, size=(int(found.ap_row.max()) + 1, 2), dtype=np.uint64)
    aps = np.add.reduceat(marks[found.ap_row, found.serves.astype(np.intp)], first)
    user = samples.user_row[sample]
    order = np.lexsort((aps, user))
    leads = np.append(True, (np.diff(user[order]) != 0) | (np.diff(aps[order]) != 0))
    share = np.zeros(len(first))
    share[order[leads]] = np.add.reduceat(samples.share[sample[order]], np.flatnonzero(leads))
    kept = share[group] > 0
    return Reach(
        user[group[kept]].astype(np.int32), share[group[kept]], found.ap_row[kept], found.serves[kept]
    )
