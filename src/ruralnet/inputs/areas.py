"""Districts, wards or lots, as named polygons."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from ruralnet.config.region_files import Areas
from ruralnet.inputs.formats.columns import Column
from ruralnet.inputs.region.boundary import read_chosen
from ruralnet.model.area import Area
from ruralnet.model.checked_table import with_lines
from ruralnet.support.errors import StudyError
from ruralnet.support.file_summary import summary_of
from ruralnet.support.plausible import warn
from ruralnet.support.words import first_few

OVERLAP_SHARE = 0.01
_UNITS = "ward|commune|sub ?county|district|prefecture|county|province"
NAME = Column(
    "name",
    (
        "name|(area|lot|shape) ?name|nom|nome|nombre|area|lot",
        *(rf"adm{level} ?(en|name|fr|es|pt)|name {level}" for level in (4, 3, 2, 1)),
        *(rf"{unit}( ?name)?" for unit in _UNITS.split("|")),
    ),
    "text",
    likely="name",
)


def read_areas(paths: Sequence[str], region: Area, settings: Areas) -> pd.DataFrame:
    """The `name` and the polygon of each feature that touches the region."""
    features = read_chosen(paths, settings, [NAME.named(settings.columns.name)])
    shapes = features["shape"].to_numpy()
    turned = [
        shapely.transform(shapes, lambda lonlat, by=turn: np.add(lonlat, (by, 0))) for turn in (-360, 0, 360)
    ]
    touches = shapely.intersects(turned, region.widened(1.0).shape).any(axis=0)
    for file, others in features[~touches].groupby("file", sort=False):
        summary_of(file).dropped(len(others), "outside the region")
    if not touches.any():
        raise StudyError(
            f"no area of {first_few(list(paths), 3)} lies in the region; check the file and its `crs`"
        )
    features = features[touches]
    if len(unnamed := features[features["name"].isna()]):
        first = unnamed.iloc[0]
        raise StudyError(
            f"{first['file']}, feature {first['row']}: the area has no name; give it one, or choose another "
            "column with `columns: {name: …}`"
        )
    areas = np.array([shapely.union_all(same["shape"]) for _, same in features.groupby("name")])
    if shapely.area(areas).sum() > (1 + OVERLAP_SHARE) * shapely.union_all(areas).area:
        advice = (
            "People in several count in the first. If the file has several levels, choose one with `where`."
        )
        warn(features["file"].iloc[0].name, "its areas overlap", advice)
    return with_lines(features[["name"]].reset_index(drop=True), features["shape"].to_numpy())
