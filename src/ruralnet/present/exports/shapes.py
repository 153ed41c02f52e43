"""The outlines of a plan in degrees."""

import numpy as np
import pandas as pd

from ruralnet.model.projection import WGS84, wrap_lon
from ruralnet.model.records import Floats

CIRCLE_POINTS = 48


def circles(aps: pd.DataFrame, radius_m: float) -> Floats:
    """Closed, anticlockwise rings: (APs, points, 2). At the antimeridian they run on past ±180."""
    azimuth = np.tile(-np.linspace(0, 360, CIRCLE_POINTS + 1) % 360, len(aps))
    lon, lat = (aps[name].to_numpy(float).repeat(CIRCLE_POINTS + 1) for name in ("lon", "lat"))
    ring_lon, ring_lat, _ = WGS84.fwd(lon, lat, azimuth, np.full(len(lon), radius_m))
    return np.column_stack([wrap_lon(ring_lon - lon) + lon, ring_lat]).reshape(-1, CIRCLE_POINTS + 1, 2)


def uplinks(sites: pd.DataFrame) -> tuple[pd.DataFrame, Floats]:
    """The sites that have an uplink, and the line from each to its far end: (sites, 2, 2)."""
    linked = sites[sites.uplink_row >= 0]
    position = sites[["lon", "lat"]].to_numpy(float)
    return linked, np.stack([linked[["lon", "lat"]].to_numpy(float), position[linked.uplink_row]], axis=1)
