"""Power lines and transformers."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from ruralnet.config.region_files import GridLines
from ruralnet.inputs.formats.columns import LAT, LON
from ruralnet.inputs.formats.containers import data_files
from ruralnet.inputs.formats.rows import lon_lat, not_degrees, on_earth, out_of_range, read_rows
from ruralnet.inputs.sites.status import STATUS, working
from ruralnet.model.area import Area
from ruralnet.model.checked_table import with_lines
from ruralnet.support.plausible import warn
from ruralnet.support.words import first_few


def read_grid(paths: Sequence[str], area: Area, settings: GridLines) -> pd.DataFrame:
    """The shapes in the box around `area` that are in service."""
    parts = [np.empty(0, object)]
    for file in data_files(paths, settings.layer):
        for batch in read_rows(file, [LON, LAT, STATUS], settings, area.shape.bounds):
            if out_of_range(batch).any():
                raise not_degrees(file, batch[out_of_range(batch)].iloc[0])
            rows = working(batch[on_earth(batch)], file)
            parts.append(rows["shape"].to_numpy() if "shape" in rows else shapely.points(*lon_lat(rows)))
    shapes = shapely.force_2d(np.concatenate(parts))
    turned = [shapely.transform(shapes, lambda lonlat, by=turn: np.add(lonlat, (by, 0))) for turn in (0, 360)]
    shapes = shapely.clip_by_rect(np.concatenate(turned), *area.shape.bounds)
    shapes = shapes[~shapely.is_empty(shapes)]
    if not len(shapes):
        warn(first_few(list(paths), 3), "no line of it lies in or near the region", "Every site gets panels.")
    return with_lines(pd.DataFrame({"line": np.arange(len(shapes))}), shapes)
