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
    if step_share:
        points = _trace_in_steps(patch.ground_m, ray, step_share, along_m, ground_m)
    else:
        points = _trace(patch.ground_m, ray, along_m, ground_m)
    if points == 0:
        return np.nan
    profile = Profile(along_m, ground_m, ground_m, points)
    if budget.tree_loss_db + budget.building_loss_db > 0:
        spare_db -= _clutter_db(patch, ray, profile, budget)
    return spare_db - delta_bullington_db(profile, ray.near_m, ray.far_m, budget.wave, spare_db)


@inner
def _trace(raster_m: Singles, ray: Ray, along_m: Doubles, ground_m: Doubles) -> int:
    """Sample wherever the ray crosses a row or a column, so that a ridge is met at its full height.

    Return the number of points, or 0 if the ground is unknown at any.
    """
    per_row = 1 / abs(ray.rows)
    per_col = 1 / abs(ray.cols)
    next_row = (int(ray.row) + (ray.rows > 0) - ray.row) / ray.rows if ray.rows else np.inf
    next_col = (int(ray.col) + (ray.cols > 0) - ray.col) / ray.cols if ray.cols else np.inf
    next_even = 1 / EVEN_STEPS if abs(ray.rows) + abs(ray.cols) < 2 * EVEN_STEPS else np.inf
    done = 0.0
    points = 0
    total_m = 0.0
    while True:
        height_m = interpolated(raster_m, ray.row + ray.rows * done, ray.col + ray.cols * done)
        along_m[points] = done * ray.length_m
        ground_m[points] = height_m
        points += 1
        total_m += height_m
        if done == 1:
            return 0 if math.isnan(total_m) else points
        next_row += per_row if next_row < done + SAME_PLACE else 0.0
        next_col += per_col if next_col < done + SAME_PLACE else 0.0
        next_even += 1 / EVEN_STEPS if next_even < done + SAME_PLACE else 0.0
        done = min(next_row, next_col, next_even)
        done = 1.0 if done > 1 - SAME_PLACE else done


@inner
def _trace_in_steps(raster_m: Singles, ray: Ray, share: float, along_m: Doubles, ground_m: Doubles) -> int:
    """As `_trace`, in steps of one cell near each end, and of a `share` of the way to the nearer end beyond.

    Diffraction turns on the angles of the two horizons, and each step subtends about the same angle.
    """
    cell = 1 / max(abs(ray.rows), abs(ray.cols), EVEN_STEPS)
    done = 0.0
    points = 0
    total_m = 0.0
    while True:
        height_m = interpolated(raster_m, ray.row + ray.rows * done, ray.col + ray.cols * done)
        along_m[points] = done * ray.length_m
        ground_m[points] = height_m
        points += 1
        total_m += height_m
        if done == 1:
            return 0 if math.isnan(total_m) else points
        done += max(cell, share * min(done, 1 - done))
        done = 1.0 if done > 1 - cell / 2 else done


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
