"""Whom each AP reaches, kept while a search counts plan after plan with many of the same APs."""

import hashlib
from collections import OrderedDict
from collections.abc import Hashable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ruralnet.model.cells import Cells, Samples
from ruralnet.model.reach import Reach
from ruralnet.model.records import Floats, Ints
from ruralnet.physics.kernels.rays import Singles
from ruralnet.physics.sampling import reach_of_pairs, reach_of_samples

if TYPE_CHECKING:
    from ruralnet.physics.terrain_model import TerrainModel

MOST_PAIRS = 15_000_000
"""About 180 MB. Beyond it, the APs that were asked for longest ago are forgotten."""

SAMPLE_BITS = 24


class _Reached(NamedTuple):
    """A sample is known by its user's row, and in the last `SAMPLE_BITS` by its number within that user."""

    sample: Ints
    margin: Singles


NOBODY = _Reached(np.zeros(0, np.int64), np.zeros(0, np.float32))


class ReachMemory:
    """For one terrain."""

    def __init__(self) -> None:
        self._known: OrderedDict[Hashable, _Reached] = OrderedDict()
        self._pairs = 0

    def reach(self, model: "TerrainModel", users: Cells, near: Ints, aps: Floats) -> Reach:
        """Of `users[near]`, who must include all that these APs could reach."""
        people = hashlib.sha256(users.lonlat.tobytes()).digest(), users.farthest_corner_m
        setting = type(model), model.radius_m, model.access.model_dump_json(), people
        heights_m = model.terrain.masts_m(aps, model.access.height_m)
        keys = [(setting, *mast) for mast in np.column_stack([aps, heights_m]).tolist()]
        known = {ap: self._known[key] for ap, key in enumerate(keys) if key in self._known}
        new = np.array([ap for ap in range(len(aps)) if ap not in known], np.int64)
        found: dict[int, list[_Reached]] = {ap: [NOBODY] for ap in new.tolist()}

        def of_samples(samples: Samples) -> Reach:
            names = _names(near, samples)
            parts: dict[int, tuple[np.ndarray, Singles]] = {
                ap: _among(each, names) for ap, each in known.items()
            }
            for rays in model.survey(aps[new], samples.lonlat, lambda rays: rays):
                for ap, first, end in zip(new[rays.ap].tolist(), rays.start, rays.start[1:], strict=False):
                    parts[ap] = rays.point[first:end], rays.margin[first:end]
                    order = np.argsort(parts[ap][0])
                    found[ap].append(_Reached(names[parts[ap][0][order]], parts[ap][1][order]))
            point, margin = map(np.concatenate, zip(NOBODY, *parts.values(), strict=True))
            ap_row = np.repeat(np.array(list(parts), np.int64), [len(part[0]) for part in parts.values()])
            return reach_of_pairs(point, ap_row, -margin)

        reach = reach_of_samples(model.samples(users[near]), of_samples)
        known |= {ap: _Reached(*map(np.concatenate, zip(*parts, strict=True))) for ap, parts in found.items()}
        for ap, reached in known.items():
            self._keep(keys[ap], reached)
        return reach

    def _keep(self, key: Hashable, reached: _Reached) -> None:
        self._pairs += len(reached.sample) - len(self._known.pop(key, NOBODY).sample)
        self._known[key] = reached
        while self._pairs > MOST_PAIRS:
            self._pairs -= len(self._known.popitem(last=False)[1].sample)


def _names(near: Ints, samples: Samples) -> Ints:
    """They rise."""
    first = np.searchsorted(samples.user_row, samples.user_row)
    return (near[samples.user_row].astype(np.int64) << SAMPLE_BITS) + np.arange(len(first)) - first


def _among(reached: _Reached, names: Ints) -> tuple[Ints, Singles]:
    """The places among `names` that an AP reaches, and its margin at each."""
    own = slice(*np.searchsorted(reached.sample, [names[0], names[-1] + 1]))
    return np.searchsorted(names, reached.sample[own]), reached.margin[own]
