"""Delta-Bullington diffraction, as section 4.3 of ITU-R P.1812 and section 4.2 of P.452 give it.

    loss = Bullington(real profile) + max(smooth sphere − Bullington(smooth profile), 0)

Bullington's construction puts one knife edge where the two antennas' horizons meet. The second term makes
the result exact where the earth is smooth. Distances and heights are in metres.
"""

import math
from typing import NamedTuple

import numpy as np

from ruralnet.model.records import Floats
from ruralnet.support.compiled import greater, inner, kernel, reduction

WAVELENGTH_AT_1_GHZ_M = 0.2998  # as the recommendation rounds it
CLEAR_NU = -0.78
"""An edge this far below the ray takes nothing from it."""
LAND = (22.0, 0.003)
SEA = (80.0, 5.0)
"""Relative permittivity, and conductivity in S/m."""


class Profile(NamedTuple):
    """Points along a path, of which the first `points` are in use. The first and last are under antennas."""

    along_m: Floats
    ground_m: Floats
    surface_m: Floats
    """The ground with all that stands on it."""
    points: int


class Wave(NamedTuple):
    frequency_ghz: float
    earth_radius_m: float
    """The effective radius, which allows for refraction."""
    vertical: bool
    sea_share: float


@kernel
def loss_db(profile: Profile, near_m: float, far_m: float, wave: Wave) -> float:
    """`delta_bullington_db`, for Python to call."""
    return delta_bullington_db(profile, near_m, far_m, wave, math.inf)


@inner
def delta_bullington_db(profile: Profile, near_m: float, far_m: float, wave: Wave, enough_db: float) -> float:
    """The loss between antennas that are `near_m` and `far_m` above sea level.

    A loss that is over `enough_db` may be understated, though never to less than that.
    """
    real_db = bullington_db(profile, 1.0, near_m, far_m, wave)
    if real_db > enough_db:
        return real_db
    near_base_m, far_base_m = _smooth_surface_m(profile, near_m, far_m)
    near_m -= near_base_m
    far_m -= far_base_m
    sphere_db = _sphere_db(profile.along_m[profile.points - 1], near_m, far_m, wave)
    if sphere_db <= 0:
        return real_db
    return real_db + max(sphere_db - bullington_db(profile, 0.0, near_m, far_m, wave), 0.0)


@inner
def bullington_db(profile: Profile, relief: float, near_m: float, far_m: float, wave: Wave) -> float:
    """`relief` is 1 for the real profile, and 0 for one at sea level."""
    length_m = profile.along_m[profile.points - 1]
    from_near, from_far, closest = _horizons(profile, relief, near_m, far_m, 0.5 / wave.earth_radius_m)
    scale = 2 * length_m * wave.frequency_ghz / WAVELENGTH_AT_1_GHZ_M
    nu = math.sqrt(scale * from_near * from_far) if from_near > 0 else -math.sqrt(scale * closest)
    if nu <= CLEAR_NU:
        return 0.0
    edge_db = 6.9 + 20 * math.log10(math.sqrt((nu - 0.1) ** 2 + 1) + nu - 0.1)
    return edge_db + (1 - math.exp(-edge_db / 6)) * (10 + 0.02e-3 * length_m)


@reduction
def _horizons(
    profile: Profile, relief: float, near_m: float, far_m: float, curve: float
) -> tuple[float, float, float]:
    """The two horizons' angles above the ray. If they are 0, the third says how close the surface comes."""
    length_m = profile.along_m[profile.points - 1]
    slope = (far_m - near_m) / length_m
    from_near = from_far = 0.0
    closest = -1e30
    for at in range(np.uint64(1), np.uint64(profile.points - 1)):
        gone_m = profile.along_m[at]
        left_m = length_m - gone_m
        above_m = relief * profile.surface_m[at] + curve * gone_m * left_m - near_m - slope * gone_m
        per_m = above_m / (gone_m * left_m)
        from_near = greater(from_near, per_m * left_m)
        from_far = greater(from_far, per_m * gone_m)
        closest = greater(closest, -per_m * above_m)
    return from_near, from_far, -closest


@reduction
def _smooth_surface_m(profile: Profile, near_m: float, far_m: float) -> tuple[float, float]:
    """The ends of the least-squares line through the ground, lowered for the highest obstacle."""
    along_m = profile.along_m
    ground_m = profile.ground_m
    last = profile.points - 1
    length_m = along_m[last]
    slope = (far_m - near_m) / length_m
    area = moment = highest_m = from_near = from_far = 0.0
    for before in range(np.uint64(last)):
        after = before + np.uint64(1)
        step_m = along_m[after] - along_m[before]
        area += step_m * (ground_m[after] + ground_m[before])
        moment += step_m * ground_m[after] * (2 * along_m[after] + along_m[before])
        moment += step_m * ground_m[before] * (along_m[after] + 2 * along_m[before])
    for at in range(np.uint64(1), np.uint64(last)):
        gone_m = along_m[at]
        above_m = ground_m[at] - near_m - slope * gone_m
        per_m = above_m / (gone_m * (length_m - gone_m))
        highest_m = greater(highest_m, above_m)
        from_near = greater(from_near, per_m * (length_m - gone_m))
        from_far = greater(from_far, per_m * gone_m)
    lowering = highest_m / (from_near + from_far) if highest_m > 0 else 0.0
    return (
        min((2 * area * length_m - moment) / length_m**2 - lowering * from_near, ground_m[0]),
        min((moment - area * length_m) / length_m**2 - lowering * from_far, ground_m[last]),
    )


@inner
def _sphere_db(length_m: float, near_m: float, far_m: float, wave: Wave) -> float:
    """The loss over a smooth earth, for antennas this far above it."""
    radius_m = wave.earth_radius_m
    share = 1.0
    grazing_radius_m = 0.5 * (length_m / (math.sqrt(near_m) + math.sqrt(far_m))) ** 2
    within_sight = grazing_radius_m < radius_m
    if within_sight:
        share = 1 - _share_of_clearance(length_m, near_m, far_m, wave)
        radius_m = grazing_radius_m
        if share < 0:
            return 0.0
    total_db = 0.0
    for soil, weight in ((LAND, 1 - wave.sea_share), (SEA, wave.sea_share)):
        if weight > 0:
            total_db += weight * _first_term_db(length_m, (near_m, far_m), radius_m, soil, wave)
    return share * max(total_db, 0.0) if within_sight else total_db


@inner
def _share_of_clearance(length_m: float, near_m: float, far_m: float, wave: Wave) -> float:
    """The ray's height above the point of reflection, over the height at which it loses nothing."""
    tilt = (near_m - far_m) / (near_m + far_m)
    bulge = length_m**2 / (4 * wave.earth_radius_m * (near_m + far_m))
    angle = math.acos(max(-1.0, min(1.5 * tilt * math.sqrt(3 * bulge / (bulge + 1) ** 3), 1.0)))
    offset = 2 * math.sqrt((bulge + 1) / (3 * bulge)) * math.cos((math.pi + angle) / 3)
    gone_m = 0.5 * length_m * (1 + offset)
    left_m = length_m - gone_m
    if gone_m * left_m <= 0:  # an antenna lies on the ground
        return 0.0
    curve = 0.5 / wave.earth_radius_m
    clear_m = ((near_m - curve * gone_m**2) * left_m + (far_m - curve * left_m**2) * gone_m) / length_m
    wavelength_m = WAVELENGTH_AT_1_GHZ_M / wave.frequency_ghz
    return clear_m / (17.456 * math.sqrt(1e-3 * gone_m * left_m * wavelength_m / length_m))


@inner
def _first_term_db(
    length_m: float, heights_m: tuple[float, float], radius_m: float, soil: tuple[float, float], wave: Wave
) -> float:
    """The first term of the residue series. Its constants are for kilometres and gigahertz."""
    ghz = wave.frequency_ghz
    radius_km = radius_m / 1000
    permittivity = soil[0]
    conduction = 18 * soil[1] / ghz
    root = (radius_km * ghz) ** (1 / 3)
    admittance = 0.036 / root / math.sqrt(math.sqrt((permittivity - 1) ** 2 + conduction**2))
    if wave.vertical:
        admittance *= math.sqrt(permittivity**2 + conduction**2)
    beta = (1 + 1.6 * admittance**2 + 0.67 * admittance**4) / (1 + 4.5 * admittance**2 + 1.53 * admittance**4)
    x = 21.88 * beta * root / radius_km * length_m / 1000
    gain_db = 11 + 10 * math.log10(x) - 17.6 * x if x >= 1.6 else -20 * math.log10(x) - 5.6488 * x**1.425
    least_db = 2 + 20 * math.log10(admittance)
    for height_m in heights_m:
        b = 0.9575 * beta**2 * ghz / root * height_m
        if b > 2:
            height_db = 17.6 * math.sqrt(b - 1.1) - 5 * math.log10(b - 1.1) - 8
        else:
            height_db = 20 * math.log10(b + 0.1 * b**3)
        gain_db += max(height_db, least_db)
    return -gain_db
