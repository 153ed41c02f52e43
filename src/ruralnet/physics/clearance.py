"""Whether a link can be built: a radio beam's clearance, and dry land for fibre.

At distances d1 and d2 from the ends of a link of length D, the gap is

    beam − ground − d1·d2 / (2·k·R) − s·√(λ·d1·d2 / D)

with k = 4/3 for refraction, R the earth's radius, s the Fresnel share and λ the wavelength.
Clearance is the least gap.
"""

from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass
from typing import Self, TypeVar

import numpy as np

from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.physics.lattice import grouped
from ruralnet.physics.profiles import Measure, Paths, Terrain
from ruralnet.physics.remembered import memory

Numbers = TypeVar("Numbers", float, Floats)

EFFECTIVE_EARTH_RADIUS_M = 4 / 3 * 6_371_000.0
FRESNEL_SHARE = 0.6
LIGHT_M_PER_S = 299_792_458.0

# A link accepted from one end must not round to blocked when it is audited from the other.
MARGIN_M = 1e-3
PROBES = np.array([0.5, 0.1, 0.9, 0.3, 0.7])
PROBED_AT_ONCE = 300
"""Up to this many paths take all the probes in one look at the ground, which costs more than its points."""


@dataclass(frozen=True)
class Masts:
    """Antennas: where they stand, and how far above the ground."""

    lon: Floats
    lat: Floats
    height_m: Floats

    def __len__(self) -> int:
        return len(self.lon)

    def __getitem__(self, index: Ints) -> Self:
        return type(self)(self.lon[index], self.lat[index], self.height_m[index])

    def paths_to(self, others: "Masts") -> Paths:
        return Paths.between(self.lon, self.lat, others.lon, others.lat)


def clearance_m(
    terrain: Terrain, near: Masts, far: Masts, frequency_ghz: float, fresnel_share: float = FRESNEL_SHARE
) -> Floats:
    """Each link's clearance. It is NaN over unknown ground, unless the known ground blocks it anyway."""

    def least_gap_m(paths: Paths, near: Masts, far: Masts) -> Floats:
        gap_m = _gap(terrain, paths, near, far, frequency_ghz, fresnel_share)
        least, known = terrain.least(paths, np.arange(len(near)), gap_m)
        return np.where(np.isfinite(least) & (known | (least < 0)), least, np.nan)

    return _surveyed(terrain, f"clearance_at_{frequency_ghz!r}_{fresnel_share!r}", near, far, least_gap_m)


def is_clear(
    terrain: Terrain, near: Masts, far: Masts, frequency_ghz: float, fresnel_share: float = FRESNEL_SHARE
) -> Bools:
    """Which links are known to be clear. Quicker than `clearance_m` where many are blocked."""

    def clear(paths: Paths, near: Masts, far: Masts) -> Bools:
        return _stays_above(terrain, paths, _gap(terrain, paths, near, far, frequency_ghz, fresnel_share))

    return _surveyed(terrain, f"clear_at_{frequency_ghz!r}_{fresnel_share!r}", near, far, clear) > 0


def is_overland(terrain: Terrain, near: Masts, far: Masts) -> Bools:
    """Which links are known to stay above sea level, which is 0, and off the land cover's water."""

    def overland(paths: Paths, near: Masts, far: Masts) -> Bools:
        dry = _stays_above(terrain, paths, lambda path, fraction, ground_m: ground_m)
        if terrain.cover is not None:
            start, end = (np.column_stack([each.lon, each.lat])[dry] for each in (near, far))
            dry[dry] = ~terrain.cover.crosses_water(start, end, paths.length_m[dry])
        return dry

    return _surveyed(terrain, "overland", near, far, overland) > 0


def headroom_m(length_m: Numbers, fraction: Numbers, frequency_ghz: float, fresnel_share: float) -> Numbers:
    """How far a beam must pass above the ground, at a `fraction` of its way from one end to the other.

    It is the earth's bulge and the share of the first Fresnel zone. Compiled searches call it too.
    """
    arch = np.abs(fraction * (1 - fraction))  # rounding can put a fraction just past 1
    bulge_m = length_m**2 / (2 * EFFECTIVE_EARTH_RADIUS_M)
    fresnel_m = fresnel_share * np.sqrt(LIGHT_M_PER_S / (frequency_ghz * 1e9) * length_m)
    return bulge_m * arch + fresnel_m * np.sqrt(arch)


def _surveyed(
    terrain: Terrain,
    question: str,
    near: Masts,
    far: Masts,
    answer: Callable[[Paths, Masts, Masts], Floats | Bools],
) -> Floats:
    """`answer` for each link, unless the terrain's cache has it under `question`."""

    def work_out(rows: Ints) -> Floats:
        found = np.empty(len(rows))
        starts = near[rows]
        ends = far[rows]
        for links, paths in _by_place(starts, ends):
            found[links] = answer(paths, starts[links], ends[links])
        return found

    remembered = memory.get()
    cache = terrain.link_cache or (remembered.links if remembered else None)
    if cache is None or not len(near):
        return work_out(np.arange(len(near)))
    links = np.column_stack([*astuple(near), *astuple(far)]).astype(np.float64)
    return cache.answers(question, links, work_out)


def _by_place(near: Masts, far: Masts) -> Iterator[tuple[Ints, Paths]]:
    """Links by the square degree that they start in, so that its tile is done with before it is dropped."""
    for links in grouped(np.arange(len(near)), np.floor(near.lat) * 1000 + np.floor(near.lon)):
        yield links, near[links].paths_to(far[links])


def _gap(
    terrain: Terrain, paths: Paths, near: Masts, far: Masts, frequency_ghz: float, fresnel_share: float
) -> Measure:
    near_m, far_m = terrain.footing_m(np.append(near.lon, far.lon), np.append(near.lat, far.lat)).reshape(
        2, -1
    )
    start_m = near_m + near.height_m
    rise_m = far_m + far.height_m - start_m
    # Some models hold the sea bed, and a beam must clear the water above it.
    water_m = np.minimum(np.minimum(near_m, far_m), 0.0)

    def gap_m(path: Ints, fraction: Floats, ground_m: Floats) -> Floats:
        beam_m = start_m[path] + rise_m[path] * fraction
        needed_m = headroom_m(paths.length_m[path], fraction, frequency_ghz, fresnel_share)
        return beam_m - np.maximum(ground_m, water_m[path]) - needed_m

    return gap_m


def _stays_above(terrain: Terrain, paths: Paths, measure: Measure) -> Bools:
    hopeful = np.arange(len(paths.length_m))
    # A few points rule out most of the paths that fail, at a fraction of a profile's cost.
    left = PROBES
    while len(left) and len(hopeful):
        now, left = np.split(left, [1 if len(hopeful) > PROBED_AT_ONCE else len(left)])
        path = np.tile(hopeful, len(now))
        fraction = now.repeat(len(hopeful))
        above = measure(path, fraction, terrain.heights_m(*paths.at(path, fraction))) > MARGIN_M
        hopeful = hopeful[above.reshape(len(now), -1).all(axis=0)]
    least, known = terrain.least(paths, hopeful, measure)
    return known & np.isfinite(least) & (least > MARGIN_M)
