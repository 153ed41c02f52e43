"""Users' lists of places and of sites for masts."""

from collections.abc import Sequence

import pandas as pd

from ruralnet.config.sources import Places, Reading, SiteFile
from ruralnet.inputs.formats.columns import LAT, LON, NAME, Column
from ruralnet.inputs.formats.containers import data_files
from ruralnet.inputs.formats.features import Paths
from ruralnet.inputs.formats.rows import each_point, on_earth, read_rows
from ruralnet.inputs.region.area import Area

KIND = Column("kind", ("kind", "(facility|site) ?type", "amenity", "type|category"), "text", required=False)
HEIGHT = Column("height_m", ("height( m)?",), required=False)

_TYPES = {"lon": "float64", "lat": "float64", "name": "string", "kind": "string", "height_m": "float64"}


def read_places(paths: Paths, area: Area | None, settings: Places | None = None) -> pd.DataFrame:
    """lon, lat, name and kind of the places in `area`, in the files' order. The last two may be null.

    A polygon, such as a school's grounds, stands for a point on it.
    """
    settings = settings or Places(path=tuple(map(str, paths)))
    names = settings.columns
    columns = [LON.named(names.lon), LAT.named(names.lat), NAME.named(names.name), KIND.named(names.kind)]
    return _read(paths, area, columns, settings)


def read_sites(paths: Paths, area: Area | None, settings: SiteFile | None = None) -> pd.DataFrame:
    """As `read_places`, with `height_m` in place of `kind`."""
    settings = settings or SiteFile(path=tuple(map(str, paths)))
    names = settings.columns
    columns = [LON.named(names.lon), LAT.named(names.lat), NAME.named(names.name)]
    return _read(paths, area, [*columns, HEIGHT.named(names.height_m)], settings)


def _read(paths: Paths, area: Area | None, columns: Sequence[Column], reading: Reading) -> pd.DataFrame:
    types = {column.key: _TYPES[column.key] for column in columns}
    parts = [pd.DataFrame({key: pd.Series(dtype=dtype) for key, dtype in types.items()})]
    for file in (file for path in paths for file in data_files(path, reading.layer)):
        parts += [rows[on_earth(rows)] for rows in map(each_point, read_rows(file, columns, reading))]
    sites = pd.concat(parts)[list(types)].astype(types)
    return (sites[area.contains(sites.lon, sites.lat)] if area else sites).reset_index(drop=True)
