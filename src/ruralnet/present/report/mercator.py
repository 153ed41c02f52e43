"""Web Mercator, the plane of the report's map, which any base map shares."""

import numpy as np
from numpy.typing import ArrayLike

from ruralnet.model.projection import WGS84, wrap_lon
from ruralnet.model.records import Floats


def to_mercator(lon: ArrayLike, lat: ArrayLike, around_lon: float) -> Floats:
    """Metres at the equator. `around_lon` keeps a region that crosses the antimeridian in one piece."""
    north = np.arcsinh(np.tan(np.radians(np.clip(np.asarray(lat, dtype=float), -89, 89))))
    return WGS84.a * np.column_stack([np.radians(wrap_lon(lon, around_lon)), north])
