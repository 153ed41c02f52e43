"""Ground profiles along geodesics.

A path is sampled wherever it crosses a row or a column of cell centres, so a ridge one cell wide is met at
its full height, which even steps would straddle. Even steps are added for paths that cross few cells.
Paths are cut into short pieces and the pieces grouped by place: memory follows neither their number nor
their length.
"""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from ruralnet.model.projection import WGS84, earth_centred, found_among, wrap_lon
from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.physics.cover import LandCoverMap
from ruralnet.physics.lattice import Lattice, Window, grouped
from ruralnet.physics.link_cache import LinkCache

# Over 4 km, a straight line on the grid strays about 0.3 m × tan(latitude) from the geodesic.
PIECE_M = 4_000.0
PIECE_CELLS = 256
EVEN_STEPS = np.linspace(0.0, 1.0, 17)
PIECES_PER_BATCH = 400_000
PIECES_PER_CHUNK = 256  # small enough for the temporaries to stay in the processor's cache

Measure = Callable[[Ints, Floats, Floats], Floats]
"""Takes path numbers, fractions of the way along them and ground heights, which broadcast together."""


@dataclass(frozen=True)
class Paths:
    """Geodesics, each from a start on a bearing."""

    lon: Floats
    lat: Floats
    azimuth: Floats
    length_m: Floats

    @classmethod
    def between(cls, lon1: Floats, lat1: Floats, lon2: Floats, lat2: Floats) -> Self:
        azimuth, _, length_m = WGS84.inv(lon1, lat1, lon2, lat2)
        return cls(lon1, lat1, np.atleast_1d(azimuth), np.atleast_1d(length_m))

    def at(self, path: Ints, fraction: Floats | float) -> tuple[Floats, Floats]:
        """Longitudes and latitudes part of the way along some of the paths."""
        distance_m = self.length_m[path] * fraction
        lon, lat, _ = WGS84.fwd(self.lon[path], self.lat[path], self.azimuth[path], distance_m)
        return np.atleast_1d(lon), np.atleast_1d(lat)


def even_steps(which: Ints, counts: Ints) -> tuple[Ints, Floats]:
    """Points that cut the paths `which` into `counts` steps each: their paths, and how far along they lie."""
    path = np.repeat(which, counts + 1)
    last = np.repeat(np.cumsum(counts + 1) - 1, counts + 1)
    return path, 1 - (last - np.arange(len(path))) / np.repeat(counts, counts + 1)


@dataclass(frozen=True)
class _Pieces:
    """Parts of paths. `fraction`, `lon` and `lat` have two rows: the start and the end."""

    path: Ints
    fraction: Floats
    lon: Floats
    lat: Floats

    @classmethod
    def cut(cls, paths: Paths, which: Ints, counts: Ints) -> Self:
        path, fraction = even_steps(which, counts)
        lon, lat = paths.at(path, fraction)
        start = np.flatnonzero(fraction < 1)
        ends = np.array([start, start + 1])
        return cls(path[start], fraction[ends], lon[ends], lat[ends])


class Terrain:
    """The ground, from one or more grids. Where they overlap, the finest that knows a point is believed."""

    def __init__(self, grids: Sequence[Lattice]) -> None:
        self.grids = sorted(grids, key=lambda grid: round(grid.cell_m, 1))
        self.link_cache: LinkCache | None = None
        self.path_losses: Path | None = None
        """The folder in which searches over this ground keep them for each other."""
        self.with_canopy = False
        """Whether the heights include trees and buildings, as Copernicus's do."""
        self.cover: LandCoverMap | None = None
        """What stands on the ground, if that is known."""
        self.bare: Terrain | None = None
        """The ground alone, where the files held that and the cover was put on top of it."""
        self._masts: tuple[Floats, Floats] | None = None

    def with_masts(self, lonlat: Floats, height_m: Floats) -> "Terrain":
        """The same ground, on which an AP at one of these places covers people from that height, if not
        NaN."""
        known = ~np.isnan(height_m)
        if not known.any() and self._masts is None:
            return self
        terrain = copy(self)
        terrain._masts = (earth_centred(*lonlat[known].T), height_m[known]) if known.any() else None
        return terrain

    def masts_m(self, lonlat: Floats, usual_m: float) -> Floats:
        """The height of an AP at each place."""
        if self._masts is None:
            return np.full(len(lonlat), float(usual_m))
        return np.append(self._masts[1], usual_m)[found_among(earth_centred(*lonlat.T), self._masts[0])]

    def under(self, cover: LandCoverMap, bare: bool) -> "Terrain":
        """With land cover, whose trees and buildings are put on top of these heights if they are `bare`."""
        terrain = Terrain([cover.raised(grid) if bare else grid for grid in self.grids])
        terrain.bare = self if bare else None
        terrain.cover = cover
        terrain.with_canopy = True
        return terrain

    def heights_m(self, lon: Floats, lat: Floats) -> Floats:
        """The ground at some points; NaN where it is unknown."""
        heights = np.full(len(lon), np.nan)
        for grid in self.grids:
            unknown = np.flatnonzero(np.isnan(heights))
            if len(unknown):
                heights[unknown] = grid.heights_m(wrap_lon(lon[unknown]), lat[unknown])
        return heights

    def footing_m(self, lon: Floats, lat: Floats) -> Floats:
        """The ground on which antennas and people stand, beneath any trees or buildings in the heights."""
        if self.bare is not None:
            return self.bare.heights_m(lon, lat)
        heights = self.heights_m(lon, lat)
        if self.cover is None or not self.with_canopy:
            return heights
        # Trees on a shore may be lower than the rest, and do not grow from under the sea.
        return np.maximum(heights - self.cover.standing_m(lon, lat), np.minimum(heights, 0.0))

    def least(self, paths: Paths, which: Ints, measure: Measure) -> tuple[Floats, Bools]:
        """For the paths `which`: the least `measure` over known ground, and whether all of it is known."""
        least = np.full(len(paths.length_m), np.inf)
        known = np.ones(len(least), dtype=bool)
        piece_m = min([PIECE_M, *(PIECE_CELLS * grid.cell_m for grid in self.grids)])
        # Neighbours share a batch, so that a batch reads few tiles.
        which = which[np.lexsort((paths.lon[which], np.floor(paths.lat[which] * 2)))]
        counts = np.maximum(np.ceil(paths.length_m[which] / piece_m), 1).astype(np.int64)
        for batch in grouped(np.arange(len(which)), np.cumsum(counts) // PIECES_PER_BATCH):
            if len(batch):
                pieces = _Pieces.cut(paths, which[batch], counts[batch])
                with np.errstate(invalid="ignore"):
                    piece_least, piece_known = self._scan(pieces, measure)
                np.minimum.at(least, pieces.path, piece_least)
                known[pieces.path[~piece_known]] = False
        return least, known

    def _scan(self, pieces: _Pieces, measure: Measure) -> tuple[Floats, Bools]:
        least = np.full(len(pieces.path), np.inf)
        seen, settled, void = np.zeros((3, len(least)), dtype=bool)
        for grid in self.grids:
            todo = np.flatnonzero(~settled)
            cells = grid.cells(pieces.lon[:, todo], pieces.lat[:, todo])
            for group, window in grid.windows(cells):
                members = todo[group]
                shared = seen[members]  # a finer grid knows part of these, and has the first word
                settled[members] = True
                for chunk, along, ground in _samples(window, cells[:, :, group]):
                    piece = members[chunk]
                    unsure = ~np.isfinite(ground)
                    unsure[shared[chunk]] = True
                    if unsure.any():
                        unsure_piece = piece[np.nonzero(unsure)[0]]
                        ground[unsure] = found = self._look_up(pieces, unsure_piece, along[unsure])
                        settled[unsure_piece] = False
                        void[unsure_piece[np.isnan(found)]] = True
                    start, end = pieces.fraction[:, piece, None]
                    values = measure(pieces.path[piece, None], start + (end - start) * along, ground)
                    least[piece] = np.fmin(least[piece], np.fmin.reduce(values, axis=1))
                seen[members] = True
        return least, seen & ~void

    def _look_up(self, pieces: _Pieces, piece: Ints, along: Floats) -> Floats:
        lon1, lon2 = pieces.lon[:, piece]
        lat1, lat2 = pieces.lat[:, piece]
        return self.heights_m(lon1 + wrap_lon(lon2 - lon1) * along, lat1 + (lat2 - lat1) * along)


def _samples(window: Window, cells: Floats) -> Iterator[tuple[Ints, Floats, Floats]]:
    """Chunks of pieces, each with (pieces, samples) arrays of the way along them and the ground there."""
    start = cells[:, 0, :, None]
    span = (cells[:, 1] - cells[:, 0])[:, :, None]
    for chunk in _chunks(np.arange(cells.shape[2]), 8 * PIECES_PER_CHUNK):
        row, col = start[:, chunk] + span[:, chunk] * EVEN_STEPS
        yield chunk, np.broadcast_to(EVEN_STEPS, row.shape), window.between(row, col)
    for axis in (0, 1):
        first = np.ceil(cells[axis].min(axis=0))
        last = np.floor(cells[axis].max(axis=0))
        crossing = np.flatnonzero((last >= first) & (span[axis, :, 0] != 0))
        extra = (last - first).astype(np.int64)
        # Pieces with like counts share a chunk; the shorter ones repeat their last sample.
        for chunk in _chunks(crossing[np.argsort(extra[crossing], kind="stable")], PIECES_PER_CHUNK):
            line = np.minimum(first[chunk, None] + np.arange(extra[chunk[-1]] + 1), last[chunk, None])
            along = (line - start[axis, chunk]) / span[axis, chunk]
            yield (
                chunk,
                along,
                window.on_lines(line, start[1 - axis, chunk] + span[1 - axis, chunk] * along, axis),
            )


def _chunks(items: Ints, size: int) -> Iterator[Ints]:
    return (items[first : first + size] for first in range(0, len(items), size))
