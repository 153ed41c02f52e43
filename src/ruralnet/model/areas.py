"""Districts, wards or lots, and which of them each place lies in."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
import shapely

from ruralnet.model.area import Area
from ruralnet.model.cells import Cells, corner_m
from ruralnet.model.checked_table import CheckedTable
from ruralnet.model.projection import LocalProjection
from ruralnet.model.records import Ints

OUTSIDE = "(outside every area)"


@dataclass(frozen=True)
class AreaMap:
    """The last of `names` is `OUTSIDE`, and has no shape."""

    names: list[str]
    shapes: list[Any]

    @classmethod
    def of(cls, areas: pd.DataFrame) -> Self:
        """Rows with one name are one area."""
        table = CheckedTable(areas, "areas", ["name"])
        names = table.words("name")
        shapes = table.shapes()
        is_flat = np.ones(len(names), bool) if shapes is None else ~(shapely.area(shapes) > 0)
        table.refuse(is_flat, "it needs a polygon")
        table.refuse(names == "", "it has no name")
        distinct = list(dict.fromkeys(names.tolist()))
        return cls([*distinct, OUTSIDE], [shapely.union_all(shapes[names == name]) for name in distinct])

    def rows_of(self, cells: Cells) -> Ints:
        """The first area that holds each centre, or else the nearest that the cell reaches, as on a coast."""
        outside = len(self.shapes)
        row = np.full(len(cells), outside)
        for number, shape in reversed(list(enumerate(self.shapes))):
            row[Area(shape).contains(*cells.lonlat.T)] = number
        left = np.flatnonzero(row == outside)
        if len(left) and self.shapes and cells.sides_m is not None and cells.farthest_corner_m:
            plane = LocalProjection.around(*cells.lonlat.T)
            tree = shapely.STRtree([Area(shape).in_plane(plane) for shape in self.shapes])
            points = shapely.points(plane.to_xy(*cells.lonlat[left].T))
            (point, area), apart_m = tree.query_nearest(
                points, cells.farthest_corner_m, True, all_matches=False
            )
            reaches = apart_m <= corner_m(cells.sides_m[left[point]])
            row[left[point[reaches]]] = area[reaches]
        return row
