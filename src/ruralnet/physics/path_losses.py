"""The margins of each mast's rays, kept on disk for a region's other budgets and for later runs."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from ruralnet.model.records import Floats
from ruralnet.physics.kernels.rays import Rays, Rows, Singles
from ruralnet.support.digests import short_digest
from ruralnet.support.disk import atomic

MOST_RAYS = 25_000_000
"""To one set of points, which take 100 MB. Masts beyond that are traced each time."""

Mast = tuple[float, ...]
"""Its longitude, latitude and height."""


class PathLosses:
    """Under one terrain and one `setting` of the radios, to the same `points`.

    A mast's margins are in the order of the points that its rays lead to.
    """

    def __init__(self, folder: Path, setting: str, points: Floats) -> None:
        self._folder = folder / short_digest(setting.encode() + points.tobytes())
        self._known: dict[Mast, Singles] = {}
        self._new: dict[Mast, Singles] = {}
        for file in self._folder.glob("[!.]*.npz"):
            # What is damaged is traced again.
            with suppress(OSError, ValueError, EOFError, KeyError, BadZipFile), file.open("rb") as opened:
                stored = np.load(opened)
                margins = np.split(stored["margins"], stored["ends"][:-1])
                self._known |= zip(map(tuple, stored["masts"].tolist()), margins, strict=True)
        self._room = MOST_RAYS - sum(map(len, self._known.values()))

    def margins(self, masts: Floats, rays: Rays, point: Rows, trace: Callable[[Rays], Singles]) -> Singles:
        """As `trace(rays)`, which is given the rays of new masts only. `point` numbers each ray's person."""
        keys = list(map(tuple, masts.tolist()))
        counts = np.diff(rays.start)
        is_new = np.array([len(self._known.get(key, ())) for key in keys]) != counts
        to_trace = is_new.repeat(counts)
        start = np.append(0, np.cumsum(counts * is_new))
        margin = np.empty(len(to_trace), np.float32)
        margin[to_trace] = trace(Rays(start, rays.person[to_trace], rays.length_m[to_trace]))
        for mast in np.flatnonzero(counts):
            own = np.arange(rays.start[mast], rays.start[mast + 1])
            own = own[np.argsort(point[rays.person[own]])]
            if not is_new[mast]:
                margin[own] = self._known[keys[mast]]
            elif len(own) <= self._room:
                self._new[keys[mast]] = margin[own]
                self._room -= len(own)
        return margin

    def keep(self) -> None:
        """Write the new masts to a file of their own, so that jobs can share the folder."""
        if not self._new:
            return
        masts = np.array(list(self._new))
        ends = np.cumsum(list(map(len, self._new.values())))
        name = short_digest(masts.tobytes())
        with suppress(OSError), atomic(self._folder / f"{name}.npz") as partial:
            np.savez(partial, masts=masts, ends=ends, margins=np.concatenate(list(self._new.values())))
