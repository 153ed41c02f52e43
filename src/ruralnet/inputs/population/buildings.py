"""The buildings of an OpenStreetMap extract, as a map of people."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from ruralnet.inputs.formats.containers import DataFile
from ruralnet.inputs.formats.osm_layers import read_layer
from ruralnet.model.area import Area
from ruralnet.support.errors import StudyError
from ruralnet.support.file_summary import summary_of

NO_HOMES = (
    "no",
    "roof",
    "ruins",
    "demolished",
    "destroyed",
    "collapsed",
    "greenhouse",
    "shed",
    "garage",
    "garages",
)


def read_buildings(
    files: Sequence[DataFile], area: Area | None, people_each: float | None, total: float | None
) -> pd.DataFrame:
    """A point on each building. Without `people_each`, they share `total` evenly."""
    if not (people_each or total):
        raise StudyError(f"{files[0]} has buildings and no people; set `people_per_feature`, such as 5")
    points = []
    for file in files:
        rows = read_layer(
            file, "multipolygons", ["building"], "building IS NOT NULL", area.shape.bounds if area else None
        )
        is_home = ~rows["building"].isin(NO_HOMES) & rows["shape"].notna()
        lonlat = shapely.get_coordinates(shapely.centroid(rows["shape"][is_home].to_numpy()))
        inside = area.contains(*lonlat.T) if area else np.ones(len(lonlat), bool)
        summary_of(file).read(len(rows), "building")
        summary_of(file).dropped((~is_home).sum(), "that nobody lives in, such as ruins")
        summary_of(file).dropped((~inside).sum(), "outside the region")
        points.append(lonlat[inside])
    lon, lat = np.unique(np.vstack(points), axis=0).T
    if not len(lon):
        raise StudyError(f"no building of {files[0]} lies in the region; give an extract that covers it")
    each = people_each or (total or 0) / len(lon)
    summary_of(files[0]).used(
        "people in each", f"{each:.3g}, " + ("from the study" if people_each else "for the main map's total")
    )
    return pd.DataFrame({"lon": lon, "lat": lat, "population": each})
