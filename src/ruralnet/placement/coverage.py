"""Who a set of APs covers, and the paper's connectivity ratio."""

import numpy as np
from scipy.spatial import KDTree

from ruralnet.records import Floats


def served(points: Floats, population: Floats, aps: Floats, radius_m: float) -> Floats:
    """People at each AP, where everyone within `radius_m` of an AP goes to the nearest one.

    Positions may be planar or earth-centred.
    """
    if len(aps) == 0:
        return np.zeros(0)
    distance, nearest = KDTree(aps).query(points, distance_upper_bound=radius_m * (1 + 1e-9))
    covered = distance <= radius_m
    return np.bincount(nearest[covered], weights=population[covered], minlength=len(aps)).astype(np.float64)


def connectivity_ratio(covered: float, ap_count: int, population: float) -> float:
    """The paper's ρ = |C|² / (|A|·|U|): people covered per AP, times the share covered."""
    return covered**2 / (ap_count * population) if ap_count else 0.0
