"""The rows of any table or vector file, in one form."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import shapely

from ruralnet.config.sources import Reading
from ruralnet.inputs.formats.columns import Column, RowBatch
from ruralnet.inputs.formats.containers import DataFile
from ruralnet.inputs.formats.crs import Box, FileCrs, Shapes, file_crs, unwrapped
from ruralnet.inputs.formats.delimited import read_delimited
from ruralnet.inputs.formats.notes_and_totals import totals, without_notes
from ruralnet.inputs.formats.numbers import as_text, to_numbers
from ruralnet.inputs.formats.positions import BOTH, Positions, decimal_mark, naming_the_cell
from ruralnet.inputs.formats.records import read_records
from ruralnet.inputs.formats.sheets import read_sheet
from ruralnet.inputs.formats.units import to_amounts, to_lengths_m
from ruralnet.inputs.formats.vectors import read_parquet, read_vector
from ruralnet.model.projection import wrap_lon
from ruralnet.model.records import Bools, Floats
from ruralnet.support.errors import StudyError
from ruralnet.support.file_summary import summary_of

WIDEST_TURNED_DEGREES = 60
WORLD_ROWS = 1000


def read_rows(
    file: DataFile,
    columns: Sequence[Column],
    reading: Reading,
    near: Box | None = None,
    around: Box | None = None,
) -> Iterator[pd.DataFrame]:
    """Batches with `lon`, `lat` and those of `columns` that the file has, indexed by row number.

    A file of shapes also gives `shape`, in degrees, on which `lon` and `lat` are a point. They are NaN in a
    row with no position. Rows that lie away from `near` may be left out. `around` leaves none out, and only
    helps to tell the order of a pair of coordinates. `attrs` has the heading of each column.
    """
    summary = summary_of(file)
    crs = file_crs(None, reading.crs, file) if reading.crs else None
    positions = Positions(file, columns, crs, near or around)
    for batch in _batches(file, columns, reading, near):
        shapes = batch.shapes
        summary.read(len(batch.rows), "row" if shapes is None else "feature")
        if shapes is None and batch.columns.keys() & {"lon", BOTH}:
            batch = without_notes(batch, summary)
            summary.used("coordinates", reading.crs or "degrees")
            if (shapes := positions.shapes(batch)) is not None and crs:
                shapes = crs.shapes_to_lonlat(shapes)
        if shapes is None:
            rows = _from_table(batch, columns, positions, crs, file)
        else:
            rows = _with_shapes(_typed(batch, columns, ".", file), shapes)
        rows.attrs = batch.headings
        yield rows


def lon_lat(rows: pd.DataFrame) -> tuple[Floats, Floats]:
    return rows["lon"].to_numpy(), rows["lat"].to_numpy()


def on_earth(rows: pd.DataFrame) -> Bools:
    """Which rows have a position in range. (0, 0) is what software writes for an unknown one."""
    lon, lat = lon_lat(rows)
    return (np.abs(lon) <= 180) & (np.abs(lat) <= 90) & ((lon != 0) | (lat != 0))


def out_of_range(rows: pd.DataFrame) -> Bools:
    lon, lat = lon_lat(rows)
    return (np.abs(lon) > 180) | (np.abs(lat) > 90)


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
) -> Iterator[RowBatch]:
    match file.kind:
        case "vector":
            return read_vector(file, columns, reading, near)
        case "parquet":
            return read_parquet(file, columns, reading)
        case "sheet":
            return read_sheet(file, columns, reading.layer)
        case "text":
            return read_delimited(file, columns, reading.encoding)
        case "records":
            return read_records(file, columns, reading.encoding)
    raise StudyError(f"{file} is a raster; a table or a vector file is needed here")


def _typed(batch: RowBatch, columns: Sequence[Column], mark: str, file: DataFile) -> pd.DataFrame:
    """All but the coordinates, from a table whose decimal mark seems to be `mark`."""
    typed = {}
    for column in (column for column in columns if column.holds != "coordinate"):
        keys = (key for key in batch.columns if (key.partition(" ")[0] if column.many else key) == column.key)
        for key in keys:
            with naming_the_cell(batch, key, file) as values:
                if column.holds == "text":
                    typed[key] = pd.array(as_text(values), dtype=pd.StringDtype("pyarrow"))
                elif column.holds == "length":
                    typed[key] = to_lengths_m(batch, column, mark, file)
                elif column.holds == "count":
                    typed[key] = to_amounts(batch, column, mark, file)
                else:
                    typed[key] = to_numbers(values, mark, batch.separator)
    return pd.DataFrame(typed, index=batch.rows)


def _from_table(
    batch: RowBatch, columns: Sequence[Column], positions: Positions, crs: FileCrs | None, file: DataFile
) -> pd.DataFrame:
    x, y = positions.xy(batch)
    rows = _typed(batch, columns, decimal_mark(batch, crs is not None and not crs.in_degrees), file)
    counts = rows.filter([column.key for column in columns if column.holds == "count"])
    keep = ~totals(x, y, counts, batch.says_total)
    summary_of(file).dropped((~keep).sum(), "of totals")
    x = x[keep]
    y = y[keep]
    if crs:
        placed = ~np.isnan(x) & ~np.isnan(y)
        x, y = (np.where(placed, axis, np.nan) for axis in crs.to_lonlat(x, y))
    if _runs_to_360(x, y):
        summary_of(file).used("longitudes", "from 0 to 360")
        x = wrap_lon(x)
    return rows[keep].assign(lon=x, lat=y)


def _runs_to_360(lon: Floats, lat: Floats) -> bool:
    """Whether longitudes over 180 are meant, as they lie with the rest, and are no slips."""
    if not (lon > 180).any() or (lon < 0).any() or (lon > 360).any() or (np.abs(lat) > 90).any():
        return False
    lon = lon[lon > 0]
    together = min(np.ptp(lon), np.ptp(wrap_lon(lon))) < WIDEST_TURNED_DEGREES
    return bool(together or (lon > 180).sum() > WORLD_ROWS)


def _with_shapes(rows: pd.DataFrame, shapes: Shapes) -> pd.DataFrame:
    shapes = np.where(shapely.is_empty(shapes), np.array(None), shapes)
    in_degrees = (np.abs(shapely.bounds(shapes)) <= 360).all(axis=1)
    shapes[in_degrees] = unwrapped(shapes[in_degrees])
    lon, lat = shapely.bounds(shapes).T[:2].copy()
    points = shapely.point_on_surface(shapes[in_degrees])
    lon[in_degrees] = wrap_lon(shapely.get_x(points))
    lat[in_degrees] = shapely.get_y(points)
    return rows.assign(lon=lon, lat=lat, shape=shapes)
