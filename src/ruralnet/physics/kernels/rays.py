"""Rays from APs to people over a patch of ground, as every model over terrain gets them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ruralnet.support.compiled import inner, kernel

Singles = NDArray[np.float32]
Doubles = NDArray[np.float64]
Rows = NDArray[np.int32]
Starts = NDArray[np.int64]


class Patch(NamedTuple):
    """Rasters whose whole rows and columns are cell centres, with a cell to spare around every ray."""

    ground_m: Singles
    """The ground beneath any trees and buildings; NaN where it is unknown."""

    trees: Singles
    buildings: Singles
    """The share of each cell that these cover; 0 without land cover."""


class Ends(NamedTuple):
    """Places on a patch, and the ground at each; NaN where it is unknown."""

    row: Doubles
    col: Doubles
    ground_m: Doubles


class Rays(NamedTuple):
    """AP `a` has the rays `start[a]:start[a + 1]`. Each leads to a `person` who is `length_m` away."""

    start: Starts
    person: Rows
    length_m: Singles


class Strips(NamedTuple):
    """People in strips `width_m` wide from south to north, and from west to east within each."""

    east_m: Doubles
    north_m: Doubles
    start: Starts
    south_m: float
    width_m: float


@inner
def interpolated(raster: Singles, row: float, col: float) -> float:
    """The place must lie on the raster. Unsigned numbers spare numba's check for a negative index."""
    top = np.uint64(int(row))
    left = np.uint64(int(col))
    bottom = top + np.uint64(1)
    right = left + np.uint64(1)
    across = col - int(col)
    upper = raster[top, left] + (raster[top, right] - raster[top, left]) * across
    lower = raster[bottom, left] + (raster[bottom, right] - raster[bottom, left]) * across
    return float(upper + (lower - upper) * (row - int(row)))


@kernel
def sample(raster: Singles, row: Doubles, col: Doubles, found: Doubles) -> None:
    for place in range(len(found)):
        found[place] = interpolated(raster, row[place], col[place])


@kernel
def onto_tangent(
    lonlat: Doubles, lon: float, lat: float, ellipsoid: tuple[float, float], xy: Doubles
) -> None:
    """Metres east and north of a place. `ellipsoid` is the equator's radius and the eccentricity squared."""
    outward_m, upward_m = _in_meridian(np.radians(lat), ellipsoid)
    sine = np.sin(np.radians(lat))
    cosine = np.cos(np.radians(lat))
    for place in range(len(xy)):
        ring_m, up_m = _in_meridian(np.radians(lonlat[place, 1]), ellipsoid)
        turn = np.radians(lonlat[place, 0] - lon)
        xy[place, 0] = ring_m * np.sin(turn)
        xy[place, 1] = (up_m - upward_m) * cosine - (ring_m * np.cos(turn) - outward_m) * sine


@inner
def _in_meridian(lat: float, ellipsoid: tuple[float, float]) -> tuple[float, float]:
    """How far a latitude is from the earth's axis, and from the plane of the equator."""
    radius_m, squeeze = ellipsoid
    sine = np.sin(lat)
    normal_m = radius_m / np.sqrt(1 - squeeze * sine**2)
    return normal_m * np.cos(lat), normal_m * (1 - squeeze) * sine


@kernel
def find_rays(strips: Strips, aps_m: Doubles, radius_m: float, rays: Rays) -> None:
    """List the people within `radius_m` of each AP. With no room for any, `start` says how much is enough."""
    east_m, north_m, first, south_m, width_m = strips
    person = rays.person
    length_m = rays.length_m
    rays.start[0] = count = 0
    for ap in range(len(aps_m)):
        east = aps_m[ap, 0]
        north = aps_m[ap, 1]
        lowest = max(int((north - radius_m - south_m) / width_m), 0)
        for strip in range(lowest, min(int((north + radius_m - south_m) / width_m) + 1, len(first) - 1)):
            aside_m = max(abs(south_m + (strip + 0.5) * width_m - north) - width_m / 2, 0.0)
            half_m = np.sqrt(max(radius_m**2 - aside_m**2, 0.0)) + 1e-3
            low = first_past(east_m, first[strip], first[strip + 1], east - half_m)
            high = first_past(east_m, low, first[strip + 1], east + half_m)
            if len(person) == 0:
                count += high - low
                continue
            for near in range(np.uint64(low), np.uint64(high)):
                squared = (east_m[near] - east) ** 2 + (north_m[near] - north) ** 2
                person[np.uint64(count)] = near
                length_m[np.uint64(count)] = squared
                count += squared <= radius_m**2
        for ray in range(np.uint64(rays.start[ap]), np.uint64(min(count, len(person)))):
            length_m[ray] = np.sqrt(length_m[ray])
        rays.start[ap + 1] = count


@kernel
def keep_reaching(rays: Rays, margin: Singles, people: Rows) -> None:
    """Move the rays with a margin of 0 or more to the front, and number their persons by `people`."""
    start, person, _ = rays
    first = count = 0
    for ap in range(1, len(start)):
        for ray in range(np.uint64(first), np.uint64(start[ap])):
            found = margin[ray]
            person[np.uint64(count)] = people[np.uint64(person[ray])]
            margin[np.uint64(count)] = found
            count += found >= 0
        first = start[ap]
        start[ap] = count


@inner
def first_past(rising: Doubles, low: int, high: int, value: float) -> int:
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if rising[np.uint64(middle)] <= value else (low, middle)
    return low
