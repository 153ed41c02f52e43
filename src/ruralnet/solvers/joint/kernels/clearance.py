"""Whether two nodes can be linked, by a test that follows the audit's and is a little stricter."""

import numpy as np

from ruralnet.physics.clearance import headroom_m
from ruralnet.physics.kernels.rays import interpolated
from ruralnet.solvers.joint.kernels.state import NetworkState
from ruralnet.support.compiled import inner
from ruralnet.support.tables import Record

MARGIN_M = 0.1
STRIDES = (16, 4, 1)
"""Every so many crossings are tried first, which rules out most links that fail."""

inner(headroom_m)  # here, so that the audit can use it without loading numba


@inner
def can_link(network: NetworkState, one: Record, other: Record, length_m: float, by_radio: bool) -> bool:
    """A beam must clear the ground, and a fibre keep to land or to roads."""
    if network.terms.by_road and not by_radio:
        roads = network.sites[one.site].road_network
        return (roads > 0) & (roads == network.sites[other.site].road_network)
    if not network.terms.has_ground:
        return True
    # An entry of the cache packs both ends with their levels, the medium, and in its last bit the answer.
    first = one.site * 8 + one.level * by_radio
    second = other.site * 8 + other.level * by_radio
    key = ((np.int64(min(first, second)) << 28) + max(first, second)) * 4 + 2 * by_radio
    cache = network.link_cache
    place = ((key * 0x1E3779B97F4A7C15) >> 30) & (len(cache) - 1)
    if cache[place] >> 1 != key >> 1:
        cache[place] = key + _stays_above(network, one, other, length_m, by_radio)
    return cache[place] == key + 1


@inner
def _stays_above(network: NetworkState, one: Record, other: Record, length_m: float, by_radio: bool) -> bool:
    """A beam above the ground, or a fibre above the sea, at each row and column of the raster it crosses."""
    terms = network.terms
    near = network.sites[one.site]
    far = network.sites[other.site]
    start_m = near.foot_m + network.masts[one.site, one.level].height_m
    end_m = far.foot_m + network.masts[other.site, other.level].height_m
    rows = far.row - near.row
    cols = far.col - near.col
    for turn in range(2 * len(STRIDES)):
        start, span = (near.row, rows) if turn % 2 else (near.col, cols)
        end = start + span
        for line in range(int(min(start, end)) + 1, int(max(start, end)) + 1, STRIDES[turn // 2]):
            fraction = (line - start) / span
            gap_m = interpolated(network.ground_m, near.row + rows * fraction, near.col + cols * fraction)
            if by_radio:
                beam_m = start_m + (end_m - start_m) * fraction
                needed_m = headroom_m(length_m, fraction, terms.frequency_ghz, terms.fresnel_share)
                gap_m = beam_m - needed_m - (0.0 if gap_m < 0 else gap_m)  # unknown ground stays NaN
            if not gap_m > MARGIN_M:
                return False
    return start_m + end_m > -np.inf  # both ends stand on known ground
