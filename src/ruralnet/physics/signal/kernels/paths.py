"""Each ray's ground profile, its losses, and what is left of the link budget."""

import math
from typing import NamedTuple

import numpy as np

from ruralnet.physics.kernels.rays import Doubles, Ends, Patch, Rays, Singles, interpolated
from ruralnet.physics.signal.kernels.diffraction import Profile, Wave, delta_bullington_db
from ruralnet.support.compiled import inner, kernel

EVEN_STEPS = 16
"""A profile has these even steps besides, unless it crosses twice as many rows and columns."""

GLANCE_STEP_SHARE = 0.5

SAME_PLACE = 1e-6
ROOFS_M = 10.0
"""The height of suburban clutter in ITU-R P.2108."""

SATURATION_M = 100.0
"""Loss grows as 1 − exp(−depth / this), as in ITU-R P.833: deeper in, the signal comes over the top."""


class Budget(NamedTuple):
    spare_at_1_m_db: float
    ap_height_m: float
    user_height_m: float
    tree_height_m: float
    tree_loss_db: float
    building_loss_db: float
    wave: Wave


class Stride(NamedTuple):
    """A ray longer than `beyond_m` is sampled in steps of a `share` of the way to its nearer end."""

    beyond_m: float
    share: float


class Ray(NamedTuple):
    """From a place on a patch, across so many rows and columns, between antennas at these levels."""

    row: float
    col: float
    rows: float
    cols: float
    length_m: float
    near_m: float
    far_m: float


@kernel
def signal_margins(
    patch: Patch,
    ends: tuple[Ends, Ends],
    rays: Rays,
    terms: tuple[Budget, Stride],
    room: tuple[Doubles, Doubles],
    margin: Singles,
) -> None:
    """`ends` are the APs and the people. `room` holds one profile's distances and heights."""
    budget, stride = terms
    aps, people = ends
    for a in range(len(aps.row)):
        row = aps.row[a]
        col = aps.col[a]
        near_m = aps.ground_m[a] + budget.ap_height_m
        for at in range(rays.start[a], rays.start[a + 1]):
            p = rays.person[at]
            length_m = np.float64(rays.length_m[at])
            far_m = people.ground_m[p] + budget.user_height_m
            ray = Ray(row, col, people.row[p] - row, people.col[p] - col, length_m, near_m, far_m)
            margin[at] = _far_margin_db(patch, ray, budget, room, stride)


@kernel
def table_of_margins(
    patch: Patch,
    ends: tuple[Ends, Ends],
    stride: Stride,
    budget: Budget,
    room: tuple[Doubles, Doubles],
    table: Singles,
) -> None:
    """For each AP and each person, replace the metres between them by the margin. Infinity is left alone."""
    aps, people = ends
    for a in range(len(aps.row)):
        row = aps.row[a]
        col = aps.col[a]
        near_m = aps.ground_m[a] + budget.ap_height_m
        for p in range(len(people.row)):
            length_m = np.float64(table[a, p])
            if length_m < np.inf:
                far_m = people.ground_m[p] + budget.user_height_m
                ray = Ray(row, col, people.row[p] - row, people.col[p] - col, length_m, near_m, far_m)
                table[a, p] = _far_margin_db(patch, ray, budget, room, stride)


@inner
def _far_margin_db(
    patch: Patch, ray: Ray, budget: Budget, room: tuple[Doubles, Doubles], stride: Stride
) -> float:
    """A glance at a long ray mostly shows that hills silence it. Missed crests could only add to its loss."""
    is_far = ray.length_m > stride.beyond_m
    margin_db = 0.0
    for step_share in (GLANCE_STEP_SHARE, stride.share * is_far):
        if margin_db >= 0 and (is_far or not step_share):
            margin_db = _margin_db(patch, ray, budget, room, step_share)
    return margin_db


@inner
def _margin_db(
    patch: Patch, ray: Ray, budget: Budget, room: tuple[Doubles, Doubles], step_share: float
) -> float:
    """Once it is negative, the remaining losses are not worked out. Unknown ground gives NaN."""
    spare_db = budget.spare_at_1_m_db - 10 * math.log10(1 + ray.length_m**2 + (ray.far_m - ray.near_m) ** 2)
    if not spare_db >= 0 or ray.length_m < 1:
        return spare_db
    along_m, ground_m = room
    points = _steps(ray, step_share, along_m) if step_share else _crossings(ray, along_m)
    profile = Profile(along_m, ground_m, ground_m, points)
    if not _traced(patch.ground_m, ray, profile):
        return np.nan
    if budget.tree_loss_db + budget.building_loss_db > 0:
        spare_db -= _clutter_db(patch, ray, profile, budget)
    return spare_db - delta_bullington_db(profile, ray.near_m, ray.far_m, budget.wave, spare_db)


@inner
def _crossings(ray: Ray, shares: Doubles) -> int:
    """List how far along the ray crosses each row and column, so that a ridge is met at its full height.

    Return the number of points, with both ends.
    """
    if abs(ray.rows) + abs(ray.cols) < 2 * EVEN_STEPS:
        return _crossings_and_even_steps(ray, shares)
    by_rows = _lines_crossed(ray.row, ray.rows)
    by_cols = _lines_crossed(ray.col, ray.cols)
    (done, step), (first, apart) = (by_rows, by_cols) if by_rows[1] < by_cols[1] else (by_cols, by_rows)
    per_apart = 1 / apart
    shares[0] = 0.0
    points = np.uint64(1)
    crossed = 0
    # Between two of the closer lines lies one of the others at most. A branch for it would be slow.
    while True:
        end = min(done, 1 - SAME_PLACE)
        by_now = int((end - first) * per_apart + 1)
        shares[points] = first + crossed * apart
        points += np.uint64(by_now > crossed)
        crossed += by_now > crossed
        if done > 1 - SAME_PLACE:
            shares[points] = 1.0
            return int(points) + 1
        shares[points] = done
        points += np.uint64(1)
        done += step


@inner
def _lines_crossed(start: float, cells: float) -> tuple[float, float]:
    """The share of the way to the first whole row or column, and from each to the next."""
    if abs(cells) < SAME_PLACE:
        return 2.0, 2.0
    first = (int(start) + (cells > 0) - start) / cells
    return first + (first < SAME_PLACE) / abs(cells), 1 / abs(cells)


@inner
def _crossings_and_even_steps(ray: Ray, shares: Doubles) -> int:
    next_row, per_row = _lines_crossed(ray.row, ray.rows)
    next_col, per_col = _lines_crossed(ray.col, ray.cols)
    next_even = 1 / EVEN_STEPS
    done = 0.0
    points = 0
    while done <= 1 - SAME_PLACE:
        shares[points] = done
        points += 1
        next_row += per_row if next_row < done + SAME_PLACE else 0.0
        next_col += per_col if next_col < done + SAME_PLACE else 0.0
        next_even += 1 / EVEN_STEPS if next_even < done + SAME_PLACE else 0.0
        done = min(next_row, next_col, next_even)
    shares[points] = 1.0
    return points + 1


@inner
def _steps(ray: Ray, share: float, shares: Doubles) -> int:
    """As `_crossings`, in steps of one cell near each end, and of a `share` of the way to the nearer beyond.

    Diffraction turns on the angles of the two horizons, and each step subtends about the same angle.
    """
    cell = 1 / max(abs(ray.rows), abs(ray.cols), EVEN_STEPS)
    done = 0.0
    points = np.uint64(0)
    while done <= 1 - cell / 2:
        shares[points] = done
        points += np.uint64(1)
        done += max(cell, share * min(done, 1 - done))
    shares[points] = 1.0
    return int(points) + 1


@inner
def _traced(raster_m: Singles, ray: Ray, profile: Profile) -> bool:
    """Turn shares of the way into metres, and find the ground there. Return whether it is all known."""
    total_m = 0.0
    for at in range(np.uint64(profile.points)):
        done = profile.along_m[at]
        height_m = interpolated(raster_m, ray.row + ray.rows * done, ray.col + ray.cols * done)
        profile.along_m[at] = done * ray.length_m
        profile.ground_m[at] = height_m
        total_m += height_m
    return not math.isnan(total_m)


@inner
def _clutter_db(patch: Patch, ray: Ray, profile: Profile, budget: Budget) -> float:
    """The greater of the losses to trees and to buildings, by how far the ray runs below their tops."""
    in_trees_m = in_buildings_m = 0.0
    curve = 0.5 / budget.wave.earth_radius_m
    per_m = 1 / ray.length_m
    before_m = budget.ap_height_m
    for at in range(1, profile.points):
        gone_m = profile.along_m[at]
        step_m = profile.along_m[at] - profile.along_m[at - 1]
        level_m = ray.near_m + ((ray.far_m - ray.near_m) * per_m - curve * (ray.length_m - gone_m)) * gone_m
        above_m = level_m - profile.ground_m[at]
        low_m = min(before_m, above_m)
        high_m = max(before_m, above_m)
        before_m = above_m
        if low_m < max(budget.tree_height_m, ROOFS_M):
            middle = (gone_m - step_m / 2) * per_m
            cell = int(ray.row + ray.rows * middle + 0.5), int(ray.col + ray.cols * middle + 0.5)
            in_trees_m += step_m * patch.trees[cell] * _share_below(budget.tree_height_m, low_m, high_m)
            in_buildings_m += step_m * patch.buildings[cell] * _share_below(ROOFS_M, low_m, high_m)
    return max(
        -budget.tree_loss_db * math.expm1(-in_trees_m / SATURATION_M),
        -budget.building_loss_db * math.expm1(-in_buildings_m / SATURATION_M),
    )


@inner
def _share_below(top_m: float, low_m: float, high_m: float) -> float:
    return 1.0 if high_m < top_m else 0.0 if low_m >= top_m else (top_m - low_m) / (high_m - low_m)
