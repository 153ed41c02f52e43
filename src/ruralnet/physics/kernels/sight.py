"""The ray test, on the surface that is bilinear between cell centres.

Most rays are settled by a glance at where they cross the rows and columns of those centres. Only one that
comes close to the ground is walked exactly.
"""

from typing import NamedTuple

import numpy as np

from ruralnet.physics.kernels.rays import Ends, Rays, Singles, interpolated
from ruralnet.support.compiled import inner, kernel

GRAZE_M = 1e-3
"""A ray that only touches the ground clears it, whatever the rounding."""

HIDDEN, CLOSE, CLEAR = range(3)


class Surface(NamedTuple):
    ground_m: Singles
    roof_m: Singles
    """A straight line across a square of four cell centres clears the ground if its ends clear this."""

    @classmethod
    def of(cls, ground_m: Singles) -> "Surface":
        roof_m = np.empty_like(ground_m)
        _raise_roof(ground_m, np.zeros((2, ground_m.shape[1] + 1), np.float32), roof_m)
        return cls(ground_m, roof_m)


class Geometry(NamedTuple):
    ap_height_m: float
    user_height_m: float
    earth_radius_m: float
    radius_m: float


class Antenna(NamedTuple):
    row: float
    col: float
    level_m: float


@kernel
def _raise_roof(ground_m: Singles, hump_m: Singles, roof_m: Singles) -> None:
    """A square bulges over a straight line by at most a quarter of its twist. `hump_m` is room for those."""
    for row in range(len(ground_m)):
        above = hump_m[row % 2]
        below = hump_m[1 - row % 2]
        here = ground_m[row]
        there = ground_m[min(row + 1, len(ground_m) - 1)]
        one = np.uint64(1)
        for col in range(np.uint64(len(here) - 1)):
            twist_m = (there[col + one] - here[col + one]) - (there[col] - here[col])
            below[col + one] = abs(twist_m) * np.float32(0.25)
        for col in range(np.uint64(len(here))):
            west_m = np.maximum(above[col], below[col])
            east_m = np.maximum(above[col + one], below[col + one])
            roof_m[row, col] = here[col] + np.maximum(west_m, east_m)


@kernel
def sight_margins(
    surface: Surface, aps: Ends, people: Ends, rays: Rays, geometry: Geometry, margin: Singles
) -> None:
    for a in range(len(aps.row)):
        ap = Antenna(aps.row[a], aps.col[a], aps.ground_m[a] + geometry.ap_height_m)
        for ray in range(rays.start[a], rays.start[a + 1]):
            margin[ray] = margin_to(surface, ap, people, (rays.person[ray], rays.length_m[ray]), geometry)


@inner
def margin_to(
    surface: Surface, ap: Antenna, people: Ends, ray: tuple[int, float], geometry: Geometry
) -> float:
    """A hidden person's is −1. That of one in sight is greater the nearer the AP is."""
    p, length_m = ray
    person = Antenna(people.row[p], people.col[p], people.ground_m[p] + geometry.user_height_m)
    seen = _is_seen(surface, person, ap, length_m**2 / (2 * geometry.earth_radius_m))
    return geometry.radius_m / (1 + length_m) if seen else -1.0


@inner
def _is_seen(surface: Surface, near: Antenna, far: Antenna, bulge_m: float) -> bool:
    ground_m, roof_m = surface
    by_rows = _glance(ground_m, roof_m, near, far, bulge_m / 4)
    if by_rows == HIDDEN:
        return False
    by_cols = _glance(ground_m.T, roof_m.T, turned(near), turned(far), bulge_m / 4)
    if by_cols == HIDDEN:
        return False
    if by_rows == by_cols == CLEAR and _over(roof_m, near, bulge_m / 4) and _over(roof_m, far, bulge_m / 4):
        return True
    return _is_clear(ground_m, near, far, bulge_m)


@inner
def _glance(ground_m: Singles, roof_m: Singles, near: Antenna, far: Antenna, sag_m: float) -> int:
    """How a ray passes the whole rows between its ends. The earth's bulge lowers it by up to `sag_m`."""
    found = CLEAR
    rows = far.row - near.row
    step = 1 if far.row > near.row else -1
    cols_per_row = (far.col - near.col) / rows
    rise_m = (far.level_m - near.level_m) / rows
    row = int(near.row) + (step > 0)
    for _ in range(abs(int(far.row) - int(near.row))):
        col = near.col + cols_per_row * (row - near.row)
        level_m = near.level_m + rise_m * (row - near.row)
        if not level_m - sag_m >= _on_row(roof_m, row, col):
            if level_m + 2 * GRAZE_M < _on_row(ground_m, row, col):
                return HIDDEN
            found = CLOSE
        row += step
    return found


@inner
def _on_row(raster: Singles, row: int, col: float) -> float:
    left = int(col)
    before = raster[np.uint64(row), np.uint64(left)]
    return float(before + (raster[np.uint64(row), np.uint64(left + 1)] - before) * (col - left))


@inner
def _over(roof_m: Singles, antenna: Antenna, sag_m: float) -> bool:
    return antenna.level_m - sag_m >= interpolated(roof_m, antenna.row, antenna.col)


@inner
def turned(antenna: Antenna) -> Antenna:
    return Antenna(antenna.col, antenna.row, antenna.level_m)


@inner
def _is_clear(ground_m: Singles, near: Antenna, far: Antenna, bulge_m: float) -> bool:
    """Walk from square to square of four cell centres. Within one, the gap under the ray is a parabola.

    A share t of the way along, the earth bulges by `bulge_m`·t·(1 − t). A NaN anywhere fails the test.
    """
    rows = far.row - near.row
    cols = far.col - near.col
    top = int(near.row)
    left = int(near.col)
    next_row = (top + (rows > 0) - near.row) / rows if rows else np.inf
    next_col = (left + (cols > 0) - near.col) / cols if cols else np.inf
    done = 0.0
    gap_m = near.level_m - _in_square(ground_m, top, left, near.row, near.col)[0] + GRAZE_M
    while done < 1:
        t = min(next_row, next_col, 1.0)
        height_m, twist_m = _in_square(ground_m, top, left, near.row + rows * t, near.col + cols * t)
        after_m = near.level_m + (far.level_m - near.level_m - bulge_m * (1 - t)) * t - height_m + GRAZE_M
        if not after_m >= 0 or _dips(gap_m, after_m, (bulge_m - twist_m * rows * cols) * (t - done) ** 2):
            return False
        if next_row < next_col:
            top += 1 if rows > 0 else -1
            next_row += abs(1 / rows)
        else:
            left += 1 if cols > 0 else -1
            next_col += abs(1 / cols)
        done = t
        gap_m = after_m
    return True


@inner
def _in_square(ground_m: Singles, top: int, left: int, row: float, col: float) -> tuple[float, float]:
    """The height at a place in a square, and how far the square is from being a plane."""
    upper = np.uint64(top)
    lower = np.uint64(top + 1)
    west = np.uint64(left)
    east = np.uint64(left + 1)
    corner = ground_m[upper, west]
    across = ground_m[upper, east] - corner
    down = ground_m[lower, west] - corner
    twist = ground_m[lower, east] - corner - across - down
    return corner + across * (col - left) + (down + twist * (col - left)) * (row - top), twist


@inner
def _dips(before_m: float, after_m: float, hump_m: float) -> bool:
    """Whether a gap that is `hump_m`·s·(1 − s) short of a straight line closes between its ends."""
    fall_m = hump_m + before_m - after_m
    return (hump_m > abs(after_m - before_m)) & (fall_m**2 > 4 * hump_m * before_m)
