"""How well each end of each link hears the other links."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from ruralnet.config.engineering import Radio
from ruralnet.model.projection import WGS84, earth_centred
from ruralnet.model.records import Floats, Ints
from ruralnet.physics.backhaul_air.dish import dish_gain_dbi
from ruralnet.physics.clearance import Masts
from ruralnet.physics.downlink import FARTHEST_M, off_axis_deg, sector_gain_dbi
from ruralnet.physics.link_budget import RadioPaths, path_loss_db
from ruralnet.physics.multipoint import NO_SECTOR, azimuths_deg

SAME_MAST_M = 10.0
"""The radios on one mast are synchronised: they send together, and so never hear each other."""


def coupling(near: Masts, far: Masts, sector: Ints, cell: Ints, paths: RadioPaths, radio: Radio) -> csr_array:
    """(ends, cells): the share of each cell's power that reaches each end. Near ends come first.

    A cell is a point-to-point link, or a sector with its radios. Both of its sides send at once, and of a
    sector's radios the one that is heard best. Hills shield nobody.
    """
    links = len(near)
    lon = np.append(near.lon, far.lon)
    lat = np.append(near.lat, far.lat)
    outward_deg, inward_deg, _ = map(np.atleast_1d, WGS84.inv(near.lon, near.lat, far.lon, far.lat))
    azimuth_deg = np.append(azimuths_deg(sector, outward_deg), inward_deg)
    on_axis_dbi = np.append(paths.near_dbi, paths.far_dbi)
    is_sector = np.append(sector != NO_SECTOR, np.zeros(links, bool))

    def gain_dbi(end: Ints, bearing_deg: Floats) -> Floats:
        turned_deg = bearing_deg - azimuth_deg[end]
        of_sector = on_axis_dbi[end] + sector_gain_dbi(0.0, radio.multipoint_beamwidth_deg, turned_deg)
        return np.where(is_sector[end], of_sector, dish_gain_dbi(on_axis_dbi[end], off_axis_deg(turned_deg)))

    one, other = KDTree(earth_centred(lon, lat)).query_pairs(FARTHEST_M, output_type="ndarray").T
    there_deg, back_deg, length_m = map(np.atleast_1d, WGS84.inv(lon[one], lat[one], lon[other], lat[other]))
    share = 10 ** (
        (gain_dbi(one, there_deg) + gain_dbi(other, back_deg) - path_loss_db(radio, length_m)) / 10
    )
    heard = (length_m > SAME_MAST_M) & (cell[one % links] != cell[other % links])
    receiver = np.append(one[heard], other[heard])
    sender = np.append(other[heard], one[heard])
    cells = int(cell.max()) + 1
    keys, key = np.unique(
        (receiver * cells + cell[sender % links]) * 2 + sender // links, return_inverse=True
    )
    loudest = np.zeros(len(keys))
    np.maximum.at(loudest, key, np.tile(share[heard], 2))
    return csr_array((loudest, np.divmod(keys // 2, cells)), (2 * links, cells))
