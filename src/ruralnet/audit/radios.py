"""The table of a plan's radios: those that serve people, and then those of the backhaul."""

from typing import Any

import numpy as np
import pandas as pd

from ruralnet.audit.network import LoadedNetwork
from ruralnet.model.node_ids import node_ids
from ruralnet.physics.multipoint import azimuths_deg

RADIO_TYPES = {
    **dict.fromkeys(["id", "node", "use"], "string"),
    **dict.fromkeys(["azimuth_deg", "beamwidth_deg"], "float64"),
    "channel": "Int64",
    **dict.fromkeys(["channel_mhz", "height_m", "power_dbm", "gain_dbi", "airtime"], "float64"),
}
NO_RADIOS = pd.DataFrame(columns=list(RADIO_TYPES)).astype(RADIO_TYPES)

BEAMWIDTH_AT_0_DBI_DEG = 10 ** (44.5 / 20)
"""A dish's beamwidth follows from its gain, by ITU-R F.699."""


def radios_table(network: LoadedNetwork, access: list[dict[str, Any]]) -> pd.DataFrame:
    """The backhaul's are listed where it has channels or multipoint sectors."""
    wireless = network.wireless
    parts = [pd.DataFrame(access)] if access else []
    if wireless.air or wireless.is_multipoint.any():
        parts += _backhaul_radios(network)
    if not parts:
        return NO_RADIOS.copy()
    table = pd.concat(parts, ignore_index=True)
    return (
        table.assign(id=node_ids("radio", len(table))).reindex(columns=list(RADIO_TYPES)).astype(RADIO_TYPES)
    )


def _backhaul_radios(network: LoadedNetwork) -> list[pd.DataFrame]:
    """At the links' sources, where a sector stands once, and at their targets."""
    wireless = network.wireless
    radio = network.catalogue.radio
    rows = wireless.rows
    is_shared = wireless.is_multipoint[rows]
    shared: dict[str, Any] = {"use": "backhaul"}
    near_dbi = far_dbi = np.full(len(rows), np.nan)
    if wireless.budget is not None:
        near_dbi = wireless.paths.near_dbi
        far_dbi = wireless.paths.far_dbi
        shared["power_dbm"] = (wireless.budget.rx_dbm[rows] + wireless.paths.loss_db).round(2)
    if wireless.air:
        shared |= {"channel": wireless.air.channel + 1, "channel_mhz": radio.channel_mhz}

    def end(
        node: np.ndarray, azimuth_deg: np.ndarray, gain_dbi: np.ndarray, airtime: np.ndarray
    ) -> pd.DataFrame:
        columns = {
            "node": network.nodes.id[node[rows]],
            "azimuth_deg": azimuth_deg[rows].round(2) % 360,
            "beamwidth_deg": (BEAMWIDTH_AT_0_DBI_DEG / 10 ** (gain_dbi / 20)).round(1),
            "height_m": network.nodes.height_m[node[rows]],
            "gain_dbi": gain_dbi,
            "airtime": np.minimum(airtime[rows], 1).round(6),
        }
        return pd.DataFrame(columns | shared)

    links = network.links
    hubs = end(
        links.source, azimuths_deg(wireless.sector, wireless.bearing_deg), near_dbi, network.link_utilisation
    )
    hubs.loc[is_shared, "beamwidth_deg"] = radio.multipoint_beamwidth_deg
    loudest = np.zeros(len(links.row)) if wireless.budget is None else -wireless.spread(shared["power_dbm"])
    own_airtime = wireless.load_bps / np.where(
        network.link_capacity_bps > 0, network.link_capacity_bps, np.nan
    )
    targets = end(links.target, wireless.far.paths_to(wireless.near).azimuth, far_dbi, own_airtime)
    return [hubs[~is_shared | wireless.leads_its_sector(loudest)[rows]], targets]
