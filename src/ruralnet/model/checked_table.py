"""The columns of a table that anyone may have written, as checked arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ruralnet.model.projection import lonlat_of, wrap_lon
from ruralnet.model.records import Bools, Floats, Words
from ruralnet.support.errors import StudyError

SAME_PLACE_DEGREES = 1e-6


class CheckedTable:
    """A table of a plan or a case. `title` is what messages call it."""

    def __init__(self, table: pd.DataFrame, title: str, required: Sequence[str]) -> None:
        if not isinstance(table, pd.DataFrame):
            raise StudyError(f"{title} must be a DataFrame, not {type(table).__name__}")
        if not table.columns.is_unique:
            raise StudyError(f"{title} has two columns named {table.columns[table.columns.duplicated()][0]}")
        if len(table) and (missing := [name for name in required if name not in table]):
            raise StudyError(f"{title} has no column `{missing[0]}`; it needs {', '.join(required)}")
        self.table = table
        self.title = title
        self.shape_column = getattr(table, "active_geometry_name", None) or "geometry"

    def refuse(self, wrong: Any, complaint: str, *values: Any) -> None:
        """Name the first row that is `wrong`. Each `{}` of the complaint takes that row's of `values`."""
        if wrong.any():
            row = int(wrong.argmax())
            name = f"row {self.table.index[row]}"
            for key in ("id", "target"):
                if key in self.table and (word := self.words(key)[row]):
                    name += f" ({word})"
            more = f" (and {wrong.sum() - 1:,} more)" * int(wrong.sum() > 1)
            raise StudyError(f"{self.title}, {name}{more}: {complaint.format(*(v[row] for v in values))}")

    def words(self, name: str) -> Words:
        """Empty where the cell is, or the column is missing."""
        if name not in self.table:
            return np.full(len(self.table), "")
        column = self.table[name]
        if column.dtype.kind in "iuf":  # an id of 7 is the same node when its column has become floats
            column = column.convert_dtypes()
        return column.to_numpy(object, na_value="").astype(str)

    def flags(self, name: str) -> Bools:
        try:
            if name in self.table:
                return np.asarray(pd.array(self.table[name], "boolean").to_numpy(bool, na_value=False))
        except (TypeError, ValueError):
            raise StudyError(f"{self.title}: `{name}` must be true or false") from None
        return np.zeros(len(self.table), dtype=bool)

    def numbers(self, name: str) -> Floats:
        """NaN where the cell is empty, or the column is missing."""
        try:
            if name in self.table:
                return np.asarray(self.table[name].to_numpy(float, na_value=np.nan))
        except (TypeError, ValueError) as error:
            raise StudyError(f"{self.title}: `{name}` must hold numbers ({error})") from None
        return np.full(len(self.table), np.nan)

    def amounts(self, name: str, needed: Bools | bool = False, among: Bools | bool = True) -> Floats:
        """Numbers that are not negative, and not empty where they are `needed`. Only rows `among` count."""
        values = np.where(among, self.numbers(name), np.nan)
        wrong = (values < 0) | np.isinf(values) | (np.isnan(values) & needed)
        self.refuse(wrong, f"`{name}` must be 0 or more, not {{}}", values)
        return values

    def shapes(self) -> Any:
        """The geometry in degrees, or None if there is no such column."""
        if self.shape_column not in self.table:
            return None
        column = self.table[self.shape_column]
        if column.isna().all():
            return None
        if getattr(column.array, "crs", None) is None:
            raise StudyError(f"the geometry of {self.title} has no CRS; give it one with `set_crs`")
        return np.asarray(column.array.to_crs(4326))

    def positions(self, needed: bool = True) -> Floats:
        """Longitude and latitude, from each row's point or else from its `lon` and `lat`."""
        lonlat = np.column_stack([self.numbers("lon"), self.numbers("lat")])
        if (shapes := self.shapes()) is not None:
            drawn = ~(shapely.is_missing(shapes) | shapely.is_empty(shapes))
            self.refuse(drawn & (shapely.get_num_coordinates(shapes) != 1), "its geometry must be one point")
            written = lonlat.copy()
            lonlat[drawn] = shapely.get_coordinates(shapes[drawn])
            self.refuse(
                (np.abs(wrap_lon(lonlat - written)) > SAME_PLACE_DEGREES).any(axis=1),
                "its geometry is not at its `lon` and `lat`; drop whichever is out of date",
            )
        self.refuse(np.isnan(lonlat).any(axis=1) & needed, "it needs a point, or `lon` and `lat`")
        off_earth = (np.abs(lonlat[:, 0]) > 360) | (np.abs(lonlat[:, 1]) > 90)
        self.refuse(off_earth, "{} is no longitude and latitude in degrees; check the CRS", lonlat)
        return lonlat

    def others(self, known: Sequence[str]) -> dict[str, Any]:
        """The columns that the audit neither reads nor writes, which it hands on."""
        return {
            name: self.table[name].array for name in self.table if name not in (*known, self.shape_column)
        }


def with_points(table: pd.DataFrame) -> pd.DataFrame:
    """A GeoDataFrame with a point at each row's `lon` and `lat`."""
    return with_lines(table, shapely.points(lonlat_of(table)))


def with_lines(table: pd.DataFrame, shapes: Any) -> pd.DataFrame:
    """A GeoDataFrame with these shapely geometries in degrees."""
    import geopandas as gpd  # slow to import, and most jobs do without

    return gpd.GeoDataFrame(without_geometry(table), geometry=gpd.array.from_shapely(shapes, crs=4326))


def without_geometry(table: pd.DataFrame) -> pd.DataFrame:
    name = getattr(table, "active_geometry_name", None) or "geometry"
    return pd.DataFrame(table).drop(columns=name, errors="ignore")


def text_column(words: Words) -> Any:
    """Empty words become empty cells."""
    return pd.array([word or None for word in words.tolist()], dtype=pd.StringDtype())
