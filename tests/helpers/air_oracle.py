"""People served through the air, recounted from a plan's table of radios by linear programming.

It shares no code with the product.
"""

import numpy as np
from pyproj import Geod
from scipy import sparse
from scipy.optimize import linprog
from scipy.stats import norm

GEOD = Geod(ellps="WGS84")


def free_space_db(mast, homes, metres, access):
    km = np.hypot(metres, access.height_m - access.user_height_m) / 1000
    return 92.45 + 20 * np.log10(km * access.frequency_ghz)


def most_loss_db(access):
    """At which `signal` still covers a home."""
    ways_db = access.power_dbm - access.user_sensitivity_dbm, access.user_power_dbm - access.sensitivity_dbm
    allowance_db = access.shadowing_db * norm.ppf(access.location_share)
    return min(ways_db) + access.gain_dbi + access.user_gain_dbi - access.clutter_loss_db - allowance_db


def covered(masts, homes, access, radius_m, loss_db=free_space_db):
    """Which homes any of the masts covers by `signal`."""
    found = np.zeros(len(homes), bool)
    for mast in masts:
        near = np.flatnonzero(~found & (np.abs(homes - mast) < radius_m / 90_000).all(axis=1))
        metres = GEOD.inv(*np.broadcast_to(mast, (len(near), 2)).T, *homes[near].T)[2]
        found[near] = (metres <= radius_m) & (
            loss_db(mast, homes[near], metres, access) <= most_loss_db(access)
        )
    return found


def rates_mbps(result, homes, access, radius_m, by_signal=False, loss_db=free_space_db):
    """From each access radio to each home: 0 where its AP does not cover the home."""
    radios = result.radios[result.radios.use == "access"]
    nodes = result.nodes.set_index("id")
    total = np.zeros((radios.channel.max() + 1, len(homes)))
    wanted = []
    for node, own in radios.groupby("node", sort=False):
        mast = nodes.loc[node, ["lon", "lat"]].to_numpy(float)
        bearing, _, metres = GEOD.inv(*np.broadcast_to(mast, homes.shape).T, *homes.T)
        path_db = loss_db(mast, homes, metres, access)
        reached = np.flatnonzero((metres <= radius_m) & ((path_db <= most_loss_db(access)) | (not by_signal)))
        for radio in own.itertuples():
            off_axis = np.degrees(np.arccos(np.cos(np.radians(bearing - radio.azimuth_deg))))
            lost_db = np.minimum(12 * (off_axis / radio.beamwidth_deg) ** 2, 20) * (radio.beamwidth_deg < 360)
            level_dbm = radio.power_dbm + radio.gain_dbi - lost_db + access.user_gain_dbi - path_db
            level = 10 ** ((level_dbm - access.clutter_loss_db) / 10)
            total[radio.channel] += level
            wanted.append((radio.channel, reached, level[reached]))
    noise = 10 ** ((-114 + 10 * np.log10(access.channel_mhz) + access.noise_figure_db) / 10)
    rates = sparse.lil_array((len(wanted), len(homes)))
    for row, (channel, reached, level) in enumerate(wanted):
        sinr = level / (total[channel, reached] - level + noise)
        rates.rows[row] = reached[sinr >= 0.1].tolist()
        rates.data[row] = (access.channel_mhz * np.minimum(0.6 * np.log2(1 + sinr), 4.4))[
            sinr >= 0.1
        ].tolist()
    return rates.tocoo()


def most_served(rates, people, demand_mbps):
    """The best that any assignment could do."""
    column = np.arange(rates.nnz)
    time = sparse.coo_array((demand_mbps / rates.data, (rates.row, column)), (rates.shape[0], rates.nnz))
    once = sparse.coo_array((np.ones(rates.nnz), (rates.col, column)), (len(people), rates.nnz))
    limits = np.append(np.ones(rates.shape[0]), people)
    return -linprog(-np.ones(rates.nnz), sparse.vstack([time, once]), limits, method="highs-ipm").fun


def recount(result, source, count=20_000):
    """A plan by `signal`, on homes scattered afresh. `source` is the ground, and `sight_oracle.cells_of`."""
    from diffraction_oracle import losses_db
    from sight_oracle import homes as scattered

    plan = result.audited
    access = plan.access.resolved()
    ground, (centres, people, side) = source

    def loss_db(mast, homes, metres, access):
        return losses_db(ground, mast, homes, metres, access)

    # Enough are drawn for about `count` to be covered.
    drawn = int(count / result.metrics["coverage"])
    homes = scattered(centres, people, side, drawn, seed=1)
    masts = result.nodes.loc[result.nodes.kind == "ap", ["lon", "lat"]].to_numpy()
    homes = homes[covered(masts, homes, access, plan.radius_m, loss_db)]
    rates = rates_mbps(result, homes, access, plan.radius_m, True, loss_db)
    return most_served(rates, np.full(len(homes), people.sum() / drawn), plan.radio.demand_mbps_per_person)
