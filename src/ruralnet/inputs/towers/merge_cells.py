"""Merge cells, whose positions are estimated from phones, into sites."""

import numpy as np
from scipy.spatial import KDTree

from ruralnet.model.projection import earth_centred
from ruralnet.model.records import Floats, Ints


def merge_cells(
    lon: Floats, lat: Floats, merge_m: float, heights_m: Floats | None = None
) -> tuple[Ints, Ints]:
    """Return the cell at which each site stands, and each cell's site.

    The tallest cell, or of equals that with the most neighbours, founds a site and takes every free cell
    within `merge_m` of it, then the next does. Cells join a founder and never each other, so a road does
    not chain into one site.
    The sites do not depend on the order of the rows.
    """
    points = earth_centred(lon, lat)
    tree = KDTree(points)
    neighbours = tree.query_ball_point(points, merge_m, return_length=True)
    site = np.full(len(points), -1)
    founders: list[int] = []
    for cell in np.lexsort((lat, lon, -neighbours, np.zeros(len(lon)) if heights_m is None else -heights_m)):
        if site[cell] < 0:
            near = np.array(tree.query_ball_point(points[cell], merge_m))
            site[near[site[near] < 0]] = len(founders)
            founders.append(cell)
    return np.array(founders, dtype=np.int64), site
