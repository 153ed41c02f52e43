"""Free space and delta-Bullington diffraction, equation by equation from ITU-R P.1812.

It shares no code with the product, and samples the ground in even steps. Distances are in kilometres.
"""

import numpy as np
from numba import njit, prange

EARTH_KM = 4 / 3 * 6371


@njit
def bullington_db(km, height_m, tx_m, rx_m, ghz, earth_km):
    d = km[-1]
    wavelength_m = 0.2998 / ghz
    tx_slope = rx_slope = nu = -np.inf
    for i in range(1, len(km) - 1):
        bulged_m = height_m[i] + 500 * km[i] * (d - km[i]) / earth_km
        tx_slope = max(tx_slope, (bulged_m - tx_m) / km[i])
        rx_slope = max(rx_slope, (bulged_m - rx_m) / (d - km[i]))
        above_m = bulged_m - (tx_m * (d - km[i]) + rx_m * km[i]) / d
        nu = max(nu, above_m * np.sqrt(0.002 * d / (wavelength_m * km[i] * (d - km[i]))))
    if tx_slope > (rx_m - tx_m) / d:
        edge = (rx_m - tx_m + rx_slope * d) / (tx_slope + rx_slope)
        above_m = tx_m + tx_slope * edge - (tx_m * (d - edge) + rx_m * edge) / d
        nu = above_m * np.sqrt(0.002 * d / (wavelength_m * edge * (d - edge)))
    knife_db = 6.9 + 20 * np.log10(np.sqrt((nu - 0.1) ** 2 + 1) + nu - 0.1) if nu > -0.78 else 0.0
    return knife_db + (1 - np.exp(-knife_db / 6)) * (10 + 0.02 * d)


@njit
def first_term_db(d, tx_m, rx_m, ghz, earth_km):
    """Over land, for vertical polarisation."""
    conduction = 18 * 0.003 / ghz
    k = 0.036 * (earth_km * ghz) ** (-1 / 3) * (21**2 + conduction**2) ** -0.25 * np.hypot(22, conduction)
    beta = (1 + 1.6 * k**2 + 0.67 * k**4) / (1 + 4.5 * k**2 + 1.53 * k**4)
    x = 21.88 * beta * (ghz / earth_km**2) ** (1 / 3) * d
    total = 11 + 10 * np.log10(x) - 17.6 * x if x >= 1.6 else -20 * np.log10(x) - 5.6488 * x**1.425
    for metres in (tx_m, rx_m):
        b = beta * 0.9575 * beta * (ghz**2 / earth_km) ** (1 / 3) * metres
        g = 17.6 * np.sqrt(b - 1.1) - 5 * np.log10(b - 1.1) - 8 if b > 2 else 20 * np.log10(b + 0.1 * b**3)
        total += max(g, 2 + 20 * np.log10(k))
    return -total


@njit
def sphere_db(d, tx_m, rx_m, ghz, earth_km):
    if d >= np.sqrt(2 * earth_km) * (np.sqrt(0.001 * tx_m) + np.sqrt(0.001 * rx_m)):
        return first_term_db(d, tx_m, rx_m, ghz, earth_km)
    c = (tx_m - rx_m) / (tx_m + rx_m)
    m = 250 * d**2 / (earth_km * (tx_m + rx_m))
    b = (
        2
        * np.sqrt((m + 1) / (3 * m))
        * np.cos(np.pi / 3 + np.arccos(1.5 * c * np.sqrt(3 * m / (m + 1) ** 3)) / 3)
    )
    d1 = d / 2 * (1 + b)
    d2 = d - d1
    clear_m = ((tx_m - 500 * d1**2 / earth_km) * d2 + (rx_m - 500 * d2**2 / earth_km) * d1) / d
    needed_m = 17.456 * np.sqrt(d1 * d2 * 0.2998 / ghz / d)
    if clear_m > needed_m:
        return 0.0
    grazing_km = 500 * (d / (np.sqrt(tx_m) + np.sqrt(rx_m))) ** 2
    return (1 - clear_m / needed_m) * max(first_term_db(d, tx_m, rx_m, ghz, grazing_km), 0.0)


@njit
def diffraction_db(km, ground_m, surface_m, tx_above_m, rx_above_m, ghz, earth_km):
    d = km[-1]
    tx_m = ground_m[0] + tx_above_m
    rx_m = ground_m[-1] + rx_above_m
    v1 = v2 = 0.0
    highest = tx_angle = rx_angle = -np.inf
    for i in range(1, len(km)):
        v1 += (km[i] - km[i - 1]) * (ground_m[i] + ground_m[i - 1])
        v2 += (km[i] - km[i - 1]) * (
            ground_m[i] * (2 * km[i] + km[i - 1]) + ground_m[i - 1] * (km[i] + 2 * km[i - 1])
        )
        if i < len(km) - 1:
            above_m = ground_m[i] - (tx_m * (d - km[i]) + rx_m * km[i]) / d
            highest = max(highest, above_m)
            tx_angle = max(tx_angle, above_m / km[i])
            rx_angle = max(rx_angle, above_m / (d - km[i]))
    tx_base_m = (2 * v1 * d - v2) / d**2
    rx_base_m = (v2 - v1 * d) / d**2
    if highest > 0:
        tx_base_m -= highest * tx_angle / (tx_angle + rx_angle)
        rx_base_m -= highest * rx_angle / (tx_angle + rx_angle)
    tx_smooth_m = tx_m - min(tx_base_m, ground_m[0])
    rx_smooth_m = rx_m - min(rx_base_m, ground_m[-1])
    real_db = bullington_db(km, surface_m, tx_m, rx_m, ghz, earth_km)
    round_db = sphere_db(d, tx_smooth_m, rx_smooth_m, ghz, earth_km)
    if round_db == 0:
        return real_db
    return real_db + max(round_db - bullington_db(km, 0 * km, tx_smooth_m, rx_smooth_m, ghz, earth_km), 0.0)


@njit(parallel=True)
def _losses_db(metres, start, ends, length_m, heights_m, ghz, step_m):
    loss_db = np.zeros(len(ends))
    for path in prange(len(ends)):
        steps = max(int(length_m[path] / step_m), 20)
        ground_m = np.empty(steps + 1)
        for i in range(steps + 1):
            row = start[0] + (ends[path, 0] - start[0]) * i / steps
            col = start[1] + (ends[path, 1] - start[1]) * i / steps
            r, c = int(row), int(col)
            upper = metres[r, c] * (c + 1 - col) + metres[r, c + 1] * (col - c)
            lower = metres[r + 1, c] * (c + 1 - col) + metres[r + 1, c + 1] * (col - c)
            ground_m[i] = upper * (r + 1 - row) + lower * (row - r)
        km = np.linspace(0, max(length_m[path], 1.0) / 1000, steps + 1)
        slant_km = np.hypot(km[-1], (ground_m[0] + heights_m[0] - ground_m[-1] - heights_m[1]) / 1000)
        loss_db[path] = 92.45 + 20 * np.log10(ghz * slant_km)
        loss_db[path] += diffraction_db(km, ground_m, ground_m, heights_m[0], heights_m[1], ghz, EARTH_KM)
    return loss_db


def losses_db(ground, mast, homes, length_m, access, step_m=15):
    """From one mast to each home, over `sight_oracle.Heights`."""
    cells = np.column_stack(
        [ground.north - np.append(mast[1], homes[:, 1]), np.append(mast[0], homes[:, 0]) - ground.west]
    )
    cells /= ground.cell
    heights_m = float(access.height_m), float(access.user_height_m)
    return _losses_db(ground.metres, cells[0], cells[1:], length_m, heights_m, access.frequency_ghz, step_m)
