"""A quicker ray test for an AP with people all round it: find its horizon once, and look each person up.

Spokes fan out from the AP, two cells apart at the rim. Along each, the horizon is the steepest slope so
far from the antenna to the ground. Only a person who stands close to it gets the exact test.
"""

from typing import NamedTuple

import numpy as np

from ruralnet.physics.kernels.rays import Ends, Rays, Singles
from ruralnet.physics.kernels.sight import Antenna, Geometry, Surface, is_seen, margin_of, turned
from ruralnet.support.compiled import inner, kernel

MOST_STEPS = 255
"""An AP that reaches across more cells than this has every ray traced."""

FEWEST_RAYS_PER_STEP = 8
"""So has one with fewer people than this for each cell of its radius, since that is quicker."""

DOUBT_M = 0.15
DOUBT_SHARE = 0.03
"""Close to the horizon is within so many metres, and this share of what it differs by between two spokes."""

SLANT = 4 / 3
"""The mean square of a spoke's length for each row that it crosses."""

UNKNOWN_SLOPE = np.float32(1e9)


class Fan(NamedTuple):
    """Four quarters: down the rows, up them, and the same for columns. Each has `steps + 2` spokes."""

    steps: int
    drop_m: float
    """What the earth falls away by, one cell from the AP."""


def room_for_horizon() -> Singles:
    return np.empty(4 * (MOST_STEPS + 1) * (MOST_STEPS + 2), np.float32)


@kernel
def horizon_margins(
    surface: Surface,
    ends: tuple[Ends, Ends],
    rays: Rays,
    geometry: Geometry,
    horizon: Singles,
    margin: Singles,
) -> None:
    """As `sight_margins`, nearly. `ends` are the APs and the people."""
    aps, people = ends
    ground_m = surface.ground_m
    for a in range(len(aps.row)):
        ap = Antenna(aps.row[a], aps.col[a], aps.ground_m[a] + geometry.ap_height_m)
        first = rays.start[a]
        end = rays.start[a + 1]
        fan = _fan_over(ap, people, rays, first, end, geometry)
        is_swept = fan.steps <= MOST_STEPS and end - first >= FEWEST_RAYS_PER_STEP * fan.steps
        if is_swept:
            for back in range(2):
                _sweep(ground_m, ap, fan, back, horizon)
                _sweep(ground_m.T, turned(ap), fan, 2 + back, horizon)
        for ray in range(np.uint64(first), np.uint64(end)):
            p = np.uint64(rays.person[ray])
            length_m = rays.length_m[ray]
            person = Antenna(people.row[p], people.col[p], people.ground_m[p] + geometry.user_height_m)
            bulge_m = length_m**2 * (0.5 / geometry.earth_radius_m)
            above_m, doubt_m = _above(horizon, fan, ap, person, bulge_m) if is_swept else (0.0, 1.0)
            seen = above_m > 0
            if not abs(above_m) > doubt_m:
                seen = is_seen(surface, person, ap, bulge_m)
            margin[ray] = margin_of(seen, length_m, geometry)


@inner
def _fan_over(ap: Antenna, people: Ends, rays: Rays, first: int, end: int, geometry: Geometry) -> Fan:
    farthest = 0.0
    cells2 = 1e-9
    metres2 = 0.0
    for ray in range(np.uint64(first), np.uint64(end)):
        p = np.uint64(rays.person[ray])
        rows = abs(people.row[p] - ap.row)
        cols = abs(people.col[p] - ap.col)
        if max(rows, cols) > farthest:
            farthest = max(rows, cols)
            cells2 = rows**2 + cols**2
            metres2 = rays.length_m[ray] ** 2
    return Fan(int(farthest) + 1, metres2 / cells2 / (2 * geometry.earth_radius_m))


@inner
def _place(fan: Fan, quarter: int, step: int) -> int:
    """Where the horizons of a quarter's spokes begin, once they have crossed `step` rows."""
    return (quarter * (fan.steps + 1) + step) * (fan.steps + 2)


@inner
def _sweep(ground_m: Singles, ap: Antenna, fan: Fan, quarter: int, horizon: Singles) -> None:
    spokes = fan.steps + 2
    start = _place(fan, quarter, 0)
    horizon[start : start + spokes] = -UNKNOWN_SLOPE
    last_col = np.float32(ground_m.shape[1] - 1.01)
    for step in range(fan.steps):
        row = int(ap.row) - step if quarter % 2 else int(ap.row) + 1 + step
        if not 0 <= row < len(ground_m):
            return
        rows = max(abs(row - ap.row), 1e-6)
        first_col = np.float32(ap.col - rows)
        cols_per_spoke = np.float32(2 * rows / fan.steps)
        level_m = np.float32(ap.level_m + SLANT * fan.drop_m * rows**2)
        per_row = np.float32(1 / rows)
        before = np.uint64(_place(fan, quarter, step))
        after = before + np.uint64(spokes)
        for spoke in range(np.uint64(spokes)):
            col = min(max(first_col + cols_per_spoke * np.float32(np.int32(spoke)), np.float32(0)), last_col)
            left = np.uint32(col)
            west_m = ground_m[np.uint64(row), left]
            east_m = ground_m[np.uint64(row), left + np.uint32(1)]
            slope = (west_m + (east_m - west_m) * (col - np.float32(left)) - level_m) * per_row
            slope = slope if slope < UNKNOWN_SLOPE else UNKNOWN_SLOPE
            horizon[after + spoke] = max(horizon[before + spoke], slope)


@inner
def _above(horizon: Singles, fan: Fan, ap: Antenna, person: Antenna, bulge_m: float) -> tuple[float, float]:
    """How far a person's antenna is above the horizon, and the least that settles the matter."""
    is_by_cols = abs(person.col - ap.col) > abs(person.row - ap.row)
    near = turned(ap) if is_by_cols else ap
    far = turned(person) if is_by_cols else person
    rows = abs(far.row - near.row) + 1e-9
    spoke = ((far.col - near.col) / rows + 1) * (fan.steps / 2)
    step = abs(int(far.row) - int(near.row))
    at = np.uint64(_place(fan, 2 * is_by_cols + (far.row < near.row), step) + int(spoke))
    between = horizon[at + np.uint64(1)] - horizon[at]
    slope = horizon[at] + between * (spoke - int(spoke))
    return far.level_m - bulge_m - near.level_m - slope * rows, DOUBT_M + DOUBT_SHARE * abs(between) * rows
