"""The outline of the ground that each AP reaches, for maps. No figure is counted from it."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import shapely

from ruralnet.model.projection import metres_per_degree
from ruralnet.model.records import Bools, Floats
from ruralnet.support.threads import in_threads

STEPS_PER_RADIUS = 20
APS_AT_ONCE = 500


def outlines(aps: Floats, radius_m: float, reaches: Callable[[Floats, Floats], Bools]) -> Any:
    """Polygons in metres east and north of each AP. `reaches` tests APs, each against its own points."""
    step_m = radius_m / (STEPS_PER_RADIUS + 0.5)
    ticks_m = step_m * np.arange(-STEPS_PER_RADIUS, STEPS_PER_RADIUS + 1)
    offsets_m = np.reshape(np.meshgrid(ticks_m, ticks_m), (2, -1)).T
    shapes = np.empty(len(aps), dtype=object)
    for first in range(0, len(aps), APS_AT_ONCE):
        some = aps[first : first + APS_AT_ONCE]
        reached = reaches(some, some[:, None] + offsets_m / metres_per_degree(some[:, 1])[:, None])
        squares = reached.reshape(len(some), len(ticks_m), -1)
        shapes[first : first + len(some)] = list(in_threads(partial(_outline, step_m=step_m), squares))
    return shapely.intersection(shapes, shapely.Point(0, 0).buffer(radius_m, quad_segs=12))


def _outline(squares: Bools, step_m: float) -> shapely.Geometry:
    """The squares as one shape, built from their runs along each row, with its stairs smoothed."""
    row, edge = np.nonzero(np.diff(squares, prepend=False, append=False))
    runs = shapely.box(edge[::2], row[::2], edge[1::2], row[::2] + 1)
    shape = shapely.union_all(runs).simplify(0.75) if len(runs) else shapely.Polygon()
    return shapely.transform(shape, lambda corners: (corners - len(squares) / 2) * step_m)
