"""sites.csv: the sites to visit, in build order, and where to point each antenna."""

import numpy as np
import pandas as pd

from ruralnet.model.projection import WGS84
from ruralnet.present.site_table import SiteTable, whole


def field_list(sites: SiteTable) -> pd.DataFrame:
    """Every AP, and the towers and NTBs that the plan uses, each before the first AP that needs it."""
    lonlat, length_m, linked = sites.lonlat, sites.of_uplinks("length_m"), sites.uplink_row >= 0
    azimuth = np.atleast_1d(WGS84.inv(*lonlat.T, *lonlat[sites.uplink_row].T)[0])
    is_ap, needed_at = sites.words("kind") == "ap", np.full(len(lonlat), np.nan)
    np.fmin.at(needed_at, sites.uplink_row[linked], sites.build_step[linked])
    step = np.where(is_ap, sites.build_step, needed_at)
    columns = {
        "build_step": whole(step),
        "id": sites.words("id"),
        "kind": sites.words("kind"),
        "name": sites.words("name"),
        "lat": lonlat[:, 1].round(6),
        "lon": lonlat[:, 0].round(6),
        "height_m": sites.numbers("height_m"),
        "served": whole(sites.numbers("served")),
        "uplink": sites.uplink,
        "medium": sites.medium,
        "length_m": whole(length_m),
        "azimuth_deg": np.where(length_m > 0, (azimuth.round(1) % 360).round(1), np.nan),
        # Rounded down, so that a blocked link never reads 0.
        "clearance_m": np.floor(sites.of_uplinks("clearance_m") * 10) / 10,
        "terminals": whole(sites.numbers("terminals")),
        "note": np.array(sites.note, dtype=object),
    }
    if "access_radios" in sites.nodes.column_names:
        columns["access_radios"] = whole(sites.numbers("access_radios"))
    order = np.lexsort((is_ap, step))
    listed = order[(is_ap | np.isfinite(step))[order]]
    return pd.DataFrame({name: values[listed] for name, values in columns.items()})
