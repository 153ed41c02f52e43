"""sites.csv: the sites to visit, in build order, and where to point each antenna."""

import numpy as np
import pandas as pd

from ruralnet.audit.findings import WHY_UNREACHED
from ruralnet.model.projection import WGS84
from ruralnet.present.exports.shapes import uplinks


def field_list(sites: pd.DataFrame) -> pd.DataFrame:
    """Every AP, and the towers and NTBs that the plan uses, each before the first AP that needs it."""
    linked, lines = uplinks(sites)
    azimuth = WGS84.inv(*lines.reshape(-1, 4).T)[0]
    needed_at = linked.groupby("uplink").build_step.min()
    table = pd.DataFrame(
        {
            "build_step": sites.build_step.fillna(sites.id.map(needed_at).astype("Int64")),
            "id": sites.id,
            "kind": sites.kind,
            "name": sites["name"],
            "lat": sites.lat.round(6),
            "lon": sites.lon.round(6),
            "height_m": sites.height_m,
            "served": sites.served.round().astype("Int64"),
            "uplink": sites.uplink,
            "medium": sites.medium,
            "length_m": sites.length_m.round().astype("Int64"),
            "azimuth_deg": pd.Series(np.round(azimuth, 1) % 360, linked.index)
            .round(1)
            .where(sites.length_m > 0),
            "clearance_m": np.floor(sites.clearance_m * 10)
            / 10,  # down, so that a blocked link never reads 0
            "terminals": sites.terminals,
            "note": notes(sites),
        }
    )
    is_ap = sites.kind == "ap"
    return (
        table.assign(is_ap=is_ap)[is_ap | table.build_step.notna()]
        .sort_values(["build_step", "is_ap"], kind="stable")
        .drop(columns="is_ap")
    )


def notes(sites: pd.DataFrame) -> pd.Series:
    """What someone standing at each site must know."""
    radio = sites.medium.eq("radio").to_numpy(bool, na_value=False)
    why = sites.unreached_reason.map(WHY_UNREACHED, na_action="ignore").astype("string")
    flags = {
        "exists already": sites.get("fixed", pd.Series(False, sites.index)).to_numpy(bool, na_value=False),
        "terrain blocks the uplink": (sites.clearance_m < 0).to_numpy(),
        "terrain not checked": radio & sites.clearance_m.isna().to_numpy(),
        "uplink over capacity": (sites.link_utilisation > 1).to_numpy(),
    }
    text = ("; not connected: " + why).fillna("")
    for words, applies in flags.items():
        text = text.mask(applies, text + "; " + words)
    return text.str.removeprefix("; ")
