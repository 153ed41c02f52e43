"""A plan's radios as wedges, which show where each antenna points and not how far it reaches."""

from typing import Any

import numpy as np
import shapely

from ruralnet.model.projection import metres_per_degree
from ruralnet.model.records import Floats
from ruralnet.present.site_table import SiteTable

RADIUS_M = 150.0
ARC_POINTS = 25
NESTED_SHARE = 0.35
"""Each further channel of a sector is drawn this much smaller, within the last."""


def nesting(sites: SiteTable) -> Floats:
    """Each radio's size, as a share of the first of its sector."""
    radios = sites.radios
    sectors = list(zip(radios.words("node"), radios.words("use"), radios.numbers("azimuth_deg"), strict=True))
    depth = np.zeros(len(sectors))
    for row in range(1, len(sectors)):
        depth[row] = (depth[row - 1] + 1) * (sectors[row] == sectors[row - 1])
    return 1 / (1 + NESTED_SHARE * depth)


def wedges(sites: SiteTable) -> Any:
    """A shapely polygon in degrees for each radio. An omni's is a circle."""
    radios = sites.radios
    masts = sites.lonlat[sites.radio_row]
    width_deg = np.nan_to_num(radios.numbers("beamwidth_deg"), nan=10.0)
    bearing = np.radians(
        radios.numbers("azimuth_deg")[:, None] + np.outer(width_deg, np.linspace(-0.5, 0.5, ARC_POINTS))
    )
    per_m = RADIUS_M * nesting(sites)[:, None] / metres_per_degree(masts[:, 1])
    arcs = masts[:, None] + np.stack([np.sin(bearing), np.cos(bearing)], axis=-1) * per_m[:, None]
    arcs[width_deg == 360, -1] = arcs[width_deg == 360, 0]
    tips = np.where(width_deg[:, None] == 360, arcs[:, 0], masts)
    return shapely.polygons(np.concatenate([tips[:, None], arcs], axis=1))
