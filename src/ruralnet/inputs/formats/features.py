"""Sites and outlines from users' files, in any format."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from ruralnet.config.sources import Reading
from ruralnet.inputs.formats.columns import LAT, LON, NAME, Column
from ruralnet.inputs.formats.containers import data_files
from ruralnet.inputs.formats.crs import Shapes
from ruralnet.inputs.formats.rows import each_point, not_degrees, on_earth, out_of_range, read_rows
from ruralnet.support.errors import StudyError

Paths = Sequence[str | Path]

logger = logging.getLogger(__name__)


def read_points(paths: Paths) -> pd.DataFrame:
    """Sites in the files' order: lon, lat, name (null where there is none).

    A polygon, such as a school's grounds, stands for a point on it.
    """
    parts = [pd.DataFrame({"lon": np.empty(0), "lat": np.empty(0), "name": pd.array([], dtype="string")})]
    for file in (file for path in paths for file in data_files(path)):
        unplaced = 0
        for rows in map(each_point, read_rows(file, [LON, LAT, NAME], Reading())):
            placed = on_earth(rows)
            if len(wrong := rows[out_of_range(rows)]):
                raise not_degrees(file, wrong.iloc[0])
            unplaced += int((~placed).sum())
            parts.append(rows[placed].drop(columns="shape", errors="ignore"))
        if unplaced:
            logger.warning("Sites with no position in %s were left out: %d.", file.name, unplaced)
    return pd.concat(parts, ignore_index=True).astype({"name": "string"})


def read_polygons(paths: Paths) -> BaseGeometry:
    """The union of the files' polygons. One that crosses the antimeridian runs on past 180."""
    return shapely.union_all(read_outlines(paths, [], Reading())["shape"].to_numpy())


def read_outlines(paths: Paths, columns: Sequence[Column], reading: Reading) -> pd.DataFrame:
    """Each feature that has an area, as a valid `shape` in degrees, with these columns."""
    parts = []
    for file in (file for path in paths for file in data_files(path, reading.layer)):
        mend = "give a file of polygons, such as GeoJSON, a GeoPackage, a shapefile or KML"
        if file.kind not in ("vector", "parquet"):
            raise StudyError(f"{file} holds no polygons; {mend}")
        count = 0
        for rows in read_rows(file, [LON, LAT, *columns], reading):
            if "shape" not in rows:
                break
            rows = rows[shapely.get_dimensions(rows["shape"].to_numpy()) == 2]
            if len(wrong := rows[out_of_range(rows)]):
                raise not_degrees(file, wrong.iloc[0])
            rows = rows.assign(shape=valid_polygons(rows["shape"].to_numpy()))
            parts.append(rows[shapely.area(rows["shape"].to_numpy()) > 0])
            count += len(parts[-1])
        if not count:
            raise StudyError(f"{file} holds no polygons; {mend}")
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame({"shape": []}, dtype=object)


def valid_polygons(shapes: Shapes) -> Shapes:
    """Mend rings that cross themselves, and drop the points and lines of mixed features."""
    shapes = shapes.copy()
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    for at in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(shapes[at])
        shapes[at] = shapely.union_all(parts[shapely.get_dimensions(parts) == 2])
    return shapes
