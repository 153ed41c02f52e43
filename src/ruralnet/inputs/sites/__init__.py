"""Users' lists of places and of sites for masts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from ruralnet.config.sources import Places, Reading, SiteFile
from ruralnet.inputs.formats.columns import NAME, Column, position_columns
from ruralnet.inputs.formats.containers import DataFile, FilePaths, data_files
from ruralnet.inputs.formats.rows import lon_lat
from ruralnet.inputs.region.bounding_box import BoundingBox
from ruralnet.inputs.sites.columns import ON_GRID, SITE_PRICE, site_columns, with_mast_heights, with_own_terms
from ruralnet.inputs.sites.rows import SURVEY, site_rows, stacked
from ruralnet.model.area import Area
from ruralnet.support.file_summary import summary_of
from ruralnet.support.plausible import warn

KIND = Column(
    "kind",
    ("kind", "(facility|site|school) ?type", "amenity", "type|category|fclass"),
    "text",
    required=False,
    likely="kind|type|category",
)

CODE = Column(
    "id",
    (
        r"(school|facility|site|clinic) ?(code|id|no|number)|(emis|mfl)( (code|id|no|number))?",
        r"code|codigo|(code|id) (ecole|etablissement)",
        r"(osm ?)?id|u?uid",
    ),
    "text",
    required=False,
)
FACILITY_NAME = replace(NAME, missed=r".*\b(name|nom|nome|nombre)\b.*")

_SITE = {"lon": "float64", "lat": "float64", "name": "string"}
_TERMS = {"site_usd": "float64", "on_grid": "boolean"}


def read_places(paths: FilePaths, area: Area | None, settings: Places | None = None) -> pd.DataFrame:
    """lon, lat, name, kind and id of the places in `area`, in the files' order. The last three may be null.

    A polygon, such as a school's grounds, stands for a point on it.
    """
    settings = settings or Places(path=paths)
    names = settings.columns
    columns = position_columns(names)
    columns += [FACILITY_NAME.named(names.name), KIND.named(names.kind), CODE.named(names.id)]
    parts = [rows for _, rows in _in_area(paths, area, columns, settings)]
    return stacked(parts, {**_SITE, "kind": "string", "id": "string"})


def read_sites(
    paths: FilePaths, area: Area | None, settings: SiteFile | None = None, clip: bool = True
) -> pd.DataFrame:
    """As `read_places`, with `height_m` and any `site_usd` and `on_grid`. Unless `clip`, those outside `area`
    come too."""
    settings = settings or SiteFile(path=paths)
    # A list of schools may have a `height` that is no mast's, which must not stop a study.
    lenient = not settings.columns.height_m
    names = settings.columns
    columns = [
        *site_columns(settings, lenient),
        SITE_PRICE.named(names.site_usd),
        ON_GRID.named(names.on_grid),
    ]
    files = _in_area(paths, area, columns, settings, clip)
    parts = [with_own_terms(with_mast_heights(rows, file, lenient), file) for file, rows in files]
    terms = {key: kind for key, kind in _TERMS.items() if any(key in part for part in parts)}
    return stacked(parts, {**_SITE, "height_m": "float64", **terms})


def _in_area(
    paths: FilePaths, area: Area | None, columns: Sequence[Column], reading: Reading, clip: bool = True
) -> Iterator[tuple[DataFile, pd.DataFrame]]:
    """Each file with its rows, and a warning if no file has any in `area`."""
    seen = BoundingBox()
    count = 0
    files = data_files(paths, reading.layer)
    for file in files:
        parts = []
        for rows in site_rows(file, columns, reading, SURVEY, area):
            lon, lat = lon_lat(rows)
            seen.add(lon, lat)
            inside = rows[area.contains(lon, lat)] if area else rows
            summary_of(file).dropped(len(rows) - len(inside), "outside the region")
            parts.append(inside if clip else rows)
        if parts:
            count += sum(map(len, parts))
            yield file, pd.concat(parts)
    if files and not count:
        names = ", ".join(str(file.name) for file in files[:3])
        if area and seen:
            warn(names, "none of its sites lies in this region", seen.compared_with(area))
        else:
            warn(names, "it lists no site", "Check that it is the right file or layer.")
