"""The rows of any table or vector file, in one form."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from ruralnet.config.sources import Reading
from ruralnet.inputs.formats.columns import Cells, Column
from ruralnet.inputs.formats.containers import DataFile
from ruralnet.inputs.formats.crs import Box, Shapes, file_crs, unwrapped
from ruralnet.inputs.formats.delimited import read_delimited
from ruralnet.inputs.formats.numbers import BadNumber, as_text, decimal_mark, to_coordinates, to_numbers
from ruralnet.inputs.formats.sheets import read_sheet
from ruralnet.inputs.formats.vectors import read_parquet, read_vector
from ruralnet.model.projection import wrap_lon
from ruralnet.model.records import Bools
from ruralnet.support.errors import StudyError


def read_rows(
    file: DataFile, columns: Sequence[Column], reading: Reading, near: Box | None = None
) -> Iterator[pd.DataFrame]:
    """Batches with `lon`, `lat` and those of `columns` that the file has, indexed by row number.

    A vector file also gives `shape`, in degrees, on which `lon` and `lat` are a point. They are NaN in a row
    with no position. Rows that lie away from `near` may be left out.
    """
    for cells, shapes in _batches(file, columns, reading, near):
        if shapes is None:
            yield _from_table(_without_notes(cells), columns, reading, file)
        else:
            yield _with_shapes(_typed(cells, columns, file), shapes)


def on_earth(rows: pd.DataFrame) -> Bools:
    """Which rows have a position in range. (0, 0) is what software writes for an unknown one."""
    lon, lat = rows["lon"].to_numpy(), rows["lat"].to_numpy()
    return (np.abs(lon) <= 180) & (np.abs(lat) <= 90) & ((lon != 0) | (lat != 0))


def out_of_range(rows: pd.DataFrame) -> Bools:
    return (np.abs(rows["lon"].to_numpy()) > 180) | (np.abs(rows["lat"].to_numpy()) > 90)


def not_degrees(file: DataFile, row: pd.Series) -> StudyError:
    return StudyError(
        f"{file}, row {row.name}: longitude {row['lon']:.10g} and latitude {row['lat']:.10g} are not a place "
        "in degrees; check that they are not swapped, or set `crs` if they are in metres"
    )


def each_point(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, with one for each point of a MultiPoint."""
    if "shape" not in rows:
        return rows
    several = shapely.get_type_id(rows["shape"].to_numpy()) == shapely.GeometryType.MULTIPOINT
    if not several.any():
        return rows
    points, owner = shapely.get_parts(rows["shape"].to_numpy()[several], return_index=True)
    return pd.concat([rows[~several], _with_shapes(rows[several].iloc[owner], points)]).sort_index(
        kind="stable"
    )


def _batches(
    file: DataFile, columns: Sequence[Column], reading: Reading, near: Box | None
) -> Iterator[tuple[Cells, Shapes | None]]:
    match file.kind:
        case "vector":
            return read_vector(file, columns, reading, near)
        case "parquet":
            return read_parquet(file, columns, reading)
        case "sheet":
            return ((cells, None) for cells in read_sheet(file, columns, reading.layer))
        case "text":
            return ((cells, None) for cells in read_delimited(file, columns, reading.encoding))
    raise StudyError(f"{file} is a raster; a table or a vector file is needed here")


def _without_notes(cells: Cells) -> Cells:
    """Drop empty rows, headers that come again, and lines of words such as a footnote or a total."""
    if not pa.types.is_string(cells.columns["lon"].type):
        return cells
    lon, lat = (as_text(cells.columns[key]) for key in ("lon", "lat"))
    note = pc.fill_null(pc.equal(pc.utf8_ltrim(lon, "\ufeff"), cells.headings["lon"].strip()), False)
    if lon.null_count or lat.null_count:
        texts = [as_text(values) for values in cells.columns.values()]
        empty = reduce(pc.and_, [text.is_null() for text in texts])
        words = [pc.match_substring_regex(text, r"^#|\pL{3}") for text in (lon, lat)]
        lone_words = pc.and_(pc.xor(lon.is_null(), lat.is_null()), pc.coalesce(*words, False))
        note = reduce(pc.or_, [note, empty, lone_words])
    if not note.true_count:
        return cells
    keep = pc.invert(note)
    columns = {key: values.filter(keep) for key, values in cells.columns.items()}
    return replace(cells, columns=columns, rows=cells.rows[keep.to_numpy(zero_copy_only=False)])


def _typed(cells: Cells, columns: Sequence[Column], file: DataFile) -> pd.DataFrame:
    mark = decimal_mark(cells.columns["lon"]) if "lon" in cells.columns else "."
    typed = {}
    for column in columns:
        if (values := cells.columns.get(column.key)) is None:
            continue
        try:
            if column.holds == "text":
                typed[column.key] = pd.array(as_text(values), dtype=pd.StringDtype("pyarrow"))
            elif column.holds == "coordinate":
                typed[column.key] = to_coordinates(values, "EW" if column.key == "lon" else "NS")
            else:
                typed[column.key] = to_numbers(values, mark, cells.separator)
        except BadNumber as error:
            row = cells.rows[pc.index(as_text(values), error.text).as_py()]
            raise StudyError(f"{file}, row {row}, column {cells.headings[column.key]!r}: {error}") from None
        except pa.ArrowException:
            heading = cells.headings[column.key]
            raise StudyError(
                f"{file}: column {heading!r} holds neither text nor numbers; rename it, or set `encoding`"
            ) from None
    return pd.DataFrame(typed, index=cells.rows)


def _from_table(cells: Cells, columns: Sequence[Column], reading: Reading, file: DataFile) -> pd.DataFrame:
    rows = _typed(cells, columns, file)
    if reading.crs:
        lon, lat = file_crs(None, reading.crs, file).to_lonlat(rows["lon"].to_numpy(), rows["lat"].to_numpy())
        placed = rows["lon"].notna() & rows["lat"].notna()
        rows["lon"], rows["lat"] = np.where(placed, lon, np.nan), np.where(placed, lat, np.nan)
    return rows


def _with_shapes(rows: pd.DataFrame, shapes: Shapes) -> pd.DataFrame:
    shapes = np.where(shapely.is_empty(shapes), np.array(None), shapes)
    in_degrees = (np.abs(shapely.bounds(shapes)) <= 360).all(axis=1)
    shapes[in_degrees] = unwrapped(shapes[in_degrees])
    lon, lat = shapely.bounds(shapes).T[:2].copy()
    points = shapely.point_on_surface(shapes[in_degrees])
    lon[in_degrees], lat[in_degrees] = wrap_lon(shapely.get_x(points)), shapely.get_y(points)
    return rows.assign(lon=lon, lat=lat, shape=shapes)
