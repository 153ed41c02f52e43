"""Result files: tables with a format version, written whole or not at all."""

import csv
import json
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import shapely

from ruralnet.support.disk import atomic, write_whole
from ruralnet.support.errors import StudyError

FORMAT_VERSION = 1
ROWS_PER_GROUP = 250_000
TEXT_COLUMNS = ["area", "map", "id", "name", "reason", "region", "region_name", "plan"]

Meta = Mapping[str, Any]


def write_points(path: str | Path, table: pd.DataFrame, meta: Meta | None = None) -> None:
    """Write GeoParquet with a point at each row's `lon` and `lat`."""
    lon = table["lon"].to_numpy(float)
    lat = table["lat"].to_numpy(float)
    _write(path, table, meta, lambda rows: shapely.points(lon[rows], lat[rows]), ["Point"])


def write_shapes(path: str | Path, table: pd.DataFrame, shapes: Any, meta: Meta | None = None) -> None:
    """Write GeoParquet with one shapely geometry in EPSG:4326 for each row."""
    shapes = np.asarray(shapes, dtype=object)
    kinds = shapes[np.unique(shapely.get_type_id(shapes), return_index=True)[1]]
    _write(path, table, meta, lambda rows: shapes[rows], sorted({shape.geom_type for shape in kinds}))


def write_table(path: str | Path, table: pd.DataFrame, meta: Meta | None = None, **options: Any) -> None:
    """Write Parquet with no geometry. `options` go to PyArrow's writer."""
    _write(path, table, meta, None, [], **options)


def write_csv(path: str | Path, table: pd.DataFrame, encoding: str = "utf-8") -> None:
    """Write CSV in which text that a spreadsheet would run as a formula stays text."""
    columns = [column.to_numpy(object, na_value="").tolist() for _, column in table.items()]
    for number, dtype in enumerate(table.dtypes):
        if dtype.kind not in "biuf":
            columns[number] = list(map(_as_text, columns[number]))
    with atomic(path) as partial, partial.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([table.columns, *zip(*columns, strict=True)])


def write_json(path: str | Path, content: Meta) -> None:
    text = json.dumps({"format_version": FORMAT_VERSION, **content}, indent=1, ensure_ascii=False)
    write_whole(path, f"{text}\n".encode())


def read_json(path: str | Path) -> dict[str, Any]:
    return _checked(path, json.loads(Path(path).read_text(encoding="utf-8")))


def read_meta(path: str | Path) -> dict[str, Any]:
    """What a table says of itself: its format version, warnings and the like."""
    return _meta(path, pq.read_schema(path))


def read_arrow(path: str | Path, wanted: Callable[[str], bool] = bool) -> pa.Table:
    """The `wanted` columns of a result table, with any geometry as WKB."""
    with pq.ParquetFile(path) as file:
        schema = file.schema_arrow
        _meta(path, schema)
        # Threads cost a small table more than they save.
        return file.read(list(filter(wanted, schema.names)), use_threads=file.num_row_groups > 1)


def read_table(path: str | Path) -> pd.DataFrame:
    """A result table without its geometry column."""
    return read_arrow(path, lambda name: name != "geometry").to_pandas(use_threads=False)


def read_shapes(path: str | Path) -> Any:
    """A result table's geometry column, as an array of shapely geometries."""
    return shapely.from_wkb(read_arrow(path, lambda name: name == "geometry")["geometry"].to_numpy())


def _meta(path: str | Path, schema: pa.Schema) -> dict[str, Any]:
    if b"ruralnet" not in (schema.metadata or {}):
        raise StudyError(f"{path} was not written by ruralnet; delete it and run the study again")
    return _checked(path, json.loads(schema.metadata[b"ruralnet"]))


def _checked(path: str | Path, meta: dict[str, Any]) -> dict[str, Any]:
    if meta["format_version"] > FORMAT_VERSION:
        raise StudyError(
            f"{path} has format version {meta['format_version']} and this ruralnet reads up to "
            f"{FORMAT_VERSION}; upgrade ruralnet"
        )
    return meta


@cache
def _degrees() -> dict[str, Any]:
    from pyproj import CRS

    return CRS(4326).to_json_dict()


def _as_text(value: Any) -> Any:
    risky = isinstance(value, str) and value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
    return "'" + value if risky else value


def _write(
    path: str | Path,
    table: pd.DataFrame,
    meta: Meta | None,
    geometry: Callable[[slice], Any] | None,
    geometry_types: list[str],
    **options: Any,
) -> None:
    # GeoPandas would hold a geometry object for every row at once: over a gigabyte for a country's users.
    columns = pa.Table.from_pandas(table, preserve_index=False)
    schema = columns.schema
    metadata = {
        **schema.metadata,
        b"ruralnet": json.dumps({"format_version": FORMAT_VERSION, **(meta or {})}),
    }
    if geometry is not None:
        column = {"encoding": "WKB", "geometry_types": geometry_types, "crs": _degrees()}
        geo = {"version": "1.1.0", "primary_column": "geometry", "columns": {"geometry": column}}
        metadata[b"geo"] = json.dumps(geo)
        schema = schema.append(pa.field("geometry", pa.binary()))
    with (
        atomic(path) as partial,
        pq.ParquetWriter(partial, schema.with_metadata(metadata), compression="zstd", **options) as writer,
    ):
        for start in range(0, len(table), ROWS_PER_GROUP):
            group = columns.slice(start, ROWS_PER_GROUP)
            if geometry is not None:
                wkb = shapely.to_wkb(geometry(slice(start, start + ROWS_PER_GROUP)))
                group = group.append_column("geometry", pa.array(wkb, pa.binary()))
            writer.write_table(group)


def read_csv(path: str | Path) -> pd.DataFrame:
    """One that `write_csv` wrote, with users' text as they typed it."""
    table = pd.read_csv(
        path, dtype=dict.fromkeys(TEXT_COLUMNS, "string"), keep_default_na=False, na_values=[""]
    )
    for name in table.columns.intersection(TEXT_COLUMNS):
        table[name] = table[name].str.replace(r"^'(?= *[=+@\t\r-])", "", regex=True)
    return table
