"""From an AP's radio to a person: the link budget, the antenna's pattern, the noise and the rate.

Every `Access` here is `resolved`.
"""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

import numpy as np

from ruralnet.model.records import Floats, Ints
from ruralnet.physics.clearance import LIGHT_M_PER_S

FARTHEST_M = 50_000.0
"""No radio is heard from further away."""

BACK_LOBE_DB = 20.0
NOISE_DBM_IN_1_MHZ = -114.0


def spare_at_1_m_db(access: Any) -> float:
    """What the weaker way has left after the first metre, the fixed clutter and the share of places."""
    down_db = access.power_dbm - access.user_sensitivity_dbm
    up_db = access.user_power_dbm - access.sensitivity_dbm
    gains_db = access.gain_dbi + access.user_gain_dbi
    places_db = access.shadowing_db * NormalDist().inv_cdf(access.location_share)
    return float(
        min(down_db, up_db) + gains_db - _first_metre_db(access) - access.clutter_loss_db - places_db
    )


def level_at_1_m_dbm(access: Any) -> float:
    """The median level that a person receives from an antenna of 0 dBi."""
    return float(access.power_dbm + access.user_gain_dbi - _first_metre_db(access) - access.clutter_loss_db)


def _first_metre_db(access: Any) -> float:
    return 20 * math.log10(4 * math.pi * access.frequency_ghz * 1e9 / LIGHT_M_PER_S)


def gain_dbi(access: Any, azimuth_deg: float, bearing_deg: Floats) -> Floats:
    """Of an antenna that points to `azimuth_deg`, or of an omni if that is NaN."""
    if np.isnan(azimuth_deg):
        return np.full_like(bearing_deg, access.gain_dbi)
    return sector_gain_dbi(access.sector_gain_dbi, access.beamwidth_deg, bearing_deg - azimuth_deg)


def sector_gain_dbi(on_axis_dbi: float, beamwidth_deg: float, turned_deg: Floats) -> Floats:
    return on_axis_dbi - np.minimum(12 * (off_axis_deg(turned_deg) / beamwidth_deg) ** 2, BACK_LOBE_DB)


def off_axis_deg(turned_deg: Floats) -> Floats:
    """A difference of two bearings, as an angle from 0 to 180."""
    return np.abs((turned_deg + 180) % 360 - 180)


def noise_dbm(settings: Any) -> float:
    """In one channel of an `Access` or a `Radio`."""
    return float(NOISE_DBM_IN_1_MHZ + 10 * math.log10(settings.channel_mhz) + settings.noise_figure_db)


def first_channels(access: Sequence[Any]) -> Ints:
    """Where each kind of AP's channels begin, among those of all. Kinds on one frequency share theirs."""
    band = np.unique([each.frequency_ghz for each in access], return_inverse=True)[1]
    return np.asarray(band * max(each.channels or 1 for each in access), np.int64)


def most_people(access: Any, each_mbps: float) -> float:
    """Whom one radio could serve with no interference and a perfect signal."""
    return (
        access.channel_mhz * access.max_bits_per_hz / each_mbps
        if access.counts_air and each_mbps
        else math.inf
    )


def rate_mbps(access: Any, sinr: Floats) -> Floats:
    """What a person gets with a radio to themselves. `sinr` is a ratio, and not in decibels."""
    bits_per_hz = np.minimum(access.shannon_share * np.log2(1 + sinr), access.max_bits_per_hz)
    return np.asarray(access.channel_mhz * bits_per_hz * (sinr >= 10 ** (access.min_sinr_db / 10)))
