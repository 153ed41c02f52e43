"""A quicker ray test for an AP with people all round it: find its horizon once, and look each person up.

Spokes fan out from the AP, two cells apart at the rim. Along each, the horizon is the steepest slope so
far from the antenna to the ground. Only a person who stands close to it gets the exact test.
"""

from typing import NamedTuple

import numpy as np

from ruralnet.physics.kernels.rays import Ends, Rays, Rows, Singles
from ruralnet.physics.kernels.sight import Antenna, Geometry, Surface, margin_to, turned
from ruralnet.support.compiled import inner, kernel

MOST_STEPS = 255
"""An AP that reaches across more cells than this has every ray traced."""

FEWEST_RAYS_PER_STEP = 8
"""So has one with fewer people than this for each cell of its radius, since that is quicker."""

DOUBT_M = np.float32(0.15)
DOUBT_SHARE = np.float32(0.03)
"""Close to the horizon is within so many metres, and this share of what it differs by between two spokes."""

SLANT = 4 / 3
"""The mean square of a spoke's length for each row that it crosses."""

UNKNOWN_SLOPE = np.float32(1e9)


class Fan(NamedTuple):
    """Four quarters: down the rows, up them, and the same for columns. Each has `steps + 2` spokes."""

    steps: int
    drop_m: float
    """What the earth falls away by, one cell from the AP."""


class Room(NamedTuple):
    """What the test works in. The rest have a number for each of one AP's people."""

    horizon: Singles
    rows: Singles
    cols: Singles
    rise_m: Singles
    """Where each stands, from the AP's antenna, once the earth has fallen away."""

    place: Rows
    """Of the horizon that lies before each."""

    doubtful: Rows

    @classmethod
    def of(cls, rays: Rays) -> "Room":
        most = int(np.diff(rays.start).max(initial=0)) + 1
        horizon = np.empty(4 * (MOST_STEPS + 1) * (MOST_STEPS + 2), np.float32)
        return cls(horizon, *np.empty((3, most), np.float32), *np.empty((2, most), np.int32))


@kernel
def horizon_margins(
    surface: Surface, ends: tuple[Ends, Ends], rays: Rays, geometry: Geometry, room: Room, margin: Singles
) -> None:
    """As `sight_margins`, nearly. `ends` are the APs and the people.

    Each step is a loop of its own without branches, which the processor takes several people at a time.
    """
    aps, people = ends
    for a in range(len(aps.row)):
        ap = Antenna(aps.row[a], aps.col[a], aps.ground_m[a] + geometry.ap_height_m)
        own = slice(rays.start[a], rays.start[a + 1])
        person = rays.person[own]
        length_m = rays.length_m[own]
        margins = margin[own]
        fan = _fan_over(ap, people, (person, length_m), geometry, room)
        if fan.steps > MOST_STEPS or len(person) < FEWEST_RAYS_PER_STEP * fan.steps:
            for ray in range(len(person)):
                margins[ray] = margin_to(surface, ap, people, (person[ray], length_m[ray]), geometry)
            continue
        for back in range(2):
            _sweep(surface.ground_m, ap, fan, back, room.horizon)
            _sweep(surface.ground_m.T, turned(ap), fan, 2 + back, room.horizon)
        _onto_spokes(ap, fan, len(person), room)
        for ray in room.doubtful[: _looked_up(length_m, np.float32(geometry.radius_m), room, margins)]:
            margins[ray] = margin_to(surface, ap, people, (person[ray], length_m[ray]), geometry)


@inner
def _fan_over(ap: Antenna, people: Ends, rays: tuple[Rows, Singles], geometry: Geometry, room: Room) -> Fan:
    """It also sets where each person stands."""
    person, length_m = rays
    curve = 0.5 / geometry.earth_radius_m
    farthest = 0.0
    cells2 = 1e-9
    metres2 = 0.0
    for ray in range(np.uint64(len(person))):
        p = np.uint64(person[ray])
        rows = people.row[p] - ap.row
        cols = people.col[p] - ap.col
        room.rows[ray] = rows
        room.cols[ray] = cols
        level_m = people.ground_m[p] + geometry.user_height_m - curve * length_m[ray] ** 2
        room.rise_m[ray] = level_m - ap.level_m
        if max(abs(rows), abs(cols)) > farthest:
            farthest = max(abs(rows), abs(cols))
            cells2 = rows**2 + cols**2
            metres2 = length_m[ray] ** 2
    return Fan(int(farthest + 1e-3) + 1, metres2 / cells2 * curve)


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
def _onto_spokes(ap: Antenna, fan: Fan, count: int, room: Room) -> None:
    """Set each person's `place`. Its `rows` are then those that its quarter's spokes cross, and its `cols`
    how far it stands from one spoke to the next."""
    _, rows, cols, _, place, _ = room
    in_row = np.float32(ap.row % 1)
    in_col = np.float32(ap.col % 1)
    spokes = np.float32(fan.steps + 2)
    for ray in range(np.uint64(count)):
        down = rows[ray]
        across = cols[ray]
        is_by_cols = abs(across) > abs(down)
        along = across if is_by_cols else down
        aside = down if is_by_cols else across
        step = abs(np.floor(along + (in_col if is_by_cols else in_row)))
        crossed = abs(along) + np.float32(1e-9)
        spoke = (aside / crossed + np.float32(1)) * np.float32(fan.steps / 2)
        quarter = np.float32(2 if is_by_cols else 0) + np.float32(1 if along < 0 else 0)
        place[ray] = np.int32((quarter * np.float32(fan.steps + 1) + step) * spokes + np.floor(spoke))
        rows[ray] = crossed
        cols[ray] = spoke - np.floor(spoke)


@inner
def _looked_up(length_m: Singles, radius_m: np.float32, room: Room, margin: Singles) -> int:
    """Set each margin by the horizon. Return how many people stand too close to it, who are `doubtful`."""
    horizon, rows, cols, rise_m, place, doubtful = room
    for ray in range(np.uint64(len(margin))):
        margin[ray] = radius_m / (np.float32(1) + length_m[ray])
    count = np.uint64(0)
    for ray in range(np.uint64(len(margin))):
        at = np.uint64(np.uint32(place[ray]))
        between = horizon[at + np.uint64(1)] - horizon[at]
        above_m = rise_m[ray] - (horizon[at] + between * cols[ray]) * rows[ray]
        rise_m[ray] = above_m
        doubtful[count] = ray
        count += np.uint64(not abs(above_m) > DOUBT_M + DOUBT_SHARE * abs(between) * rows[ray])
    for ray in range(np.uint64(len(margin))):
        margin[ray] = margin[ray] if rise_m[ray] > 0 else np.float32(-1)
    return int(count)
