"""Result files: tables with a format version, written whole or not at all."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import shapely

from ruralnet.support.disk import atomic
from ruralnet.support.errors import StudyError

FORMAT_VERSION = 1
ROWS_PER_GROUP = 250_000

Meta = Mapping[str, Any]


def write_points(path: str | Path, table: pd.DataFrame, meta: Meta | None = None) -> None:
    """Write GeoParquet with a point at each row's `lon` and `lat`."""
    lon, lat = table["lon"].to_numpy(float), table["lat"].to_numpy(float)
    _write(path, table, meta, lambda rows: shapely.points(lon[rows], lat[rows]), ["Point"])


def write_shapes(path: str | Path, table: pd.DataFrame, shapes: Any, meta: Meta | None = None) -> None:
    """Write GeoParquet with one shapely geometry in EPSG:4326 for each row."""
    shapes = np.asarray(shapes, dtype=object)
    _write(path, table, meta, lambda rows: shapes[rows], sorted({shape.geom_type for shape in shapes}))


def write_table(path: str | Path, table: pd.DataFrame, meta: Meta | None = None) -> None:
    """Write Parquet with no geometry."""
    _write(path, table, meta, None, [])


def write_csv(path: str | Path, table: pd.DataFrame, encoding: str = "utf-8") -> None:
    """Write CSV in which text that a spreadsheet would run as a formula stays text."""
    table = table.copy()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].map(_as_text, na_action="ignore")
    with atomic(path) as partial:
        table.to_csv(partial, index=False, lineterminator="\n", encoding=encoding)


def write_json(path: str | Path, content: Meta) -> None:
    with atomic(path) as partial:
        text = json.dumps({"format_version": FORMAT_VERSION, **content}, indent=1, ensure_ascii=False)
        partial.write_text(text + "\n", encoding="utf-8")


def read_json(path: str | Path) -> dict[str, Any]:
    return _checked(path, json.loads(Path(path).read_text(encoding="utf-8")))


def read_meta(path: str | Path) -> dict[str, Any]:
    """What a table says of itself: its format version, warnings and the like."""
    metadata = pq.read_schema(path).metadata or {}
    if b"ruralnet" not in metadata:
        raise StudyError(f"{path} was not written by ruralnet; delete it and run the study again")
    return _checked(path, json.loads(metadata[b"ruralnet"]))


def read_table(path: str | Path) -> pd.DataFrame:
    """A result table without its geometry column."""
    read_meta(path)
    with pq.ParquetFile(path) as file:
        return file.read([name for name in file.schema_arrow.names if name != "geometry"]).to_pandas()


def read_shapes(path: str | Path) -> Any:
    """A result table's geometry column, as an array of shapely geometries."""
    read_meta(path)
    with pq.ParquetFile(path) as file:
        return shapely.from_wkb(file.read(["geometry"])["geometry"].to_numpy())


def _checked(path: str | Path, meta: dict[str, Any]) -> dict[str, Any]:
    if meta["format_version"] > FORMAT_VERSION:
        raise StudyError(
            f"{path} has format version {meta['format_version']} and this ruralnet reads up to "
            f"{FORMAT_VERSION}; upgrade ruralnet"
        )
    return meta


def _as_text(value: Any) -> Any:
    risky = isinstance(value, str) and value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
    return "'" + value if risky else value


def _write(
    path: str | Path,
    table: pd.DataFrame,
    meta: Meta | None,
    geometry: Callable[[slice], Any] | None,
    geometry_types: list[str],
) -> None:
    # GeoPandas would hold a geometry object for every row at once: over a gigabyte for a country's users.
    columns = pa.Table.from_pandas(table, preserve_index=False)
    schema = columns.schema
    metadata = {
        **schema.metadata,
        b"ruralnet": json.dumps({"format_version": FORMAT_VERSION, **(meta or {})}),
    }
    if geometry is not None:
        from pyproj import CRS

        column = {"encoding": "WKB", "geometry_types": geometry_types, "crs": CRS(4326).to_json_dict()}
        geo = {"version": "1.1.0", "primary_column": "geometry", "columns": {"geometry": column}}
        metadata[b"geo"] = json.dumps(geo)
        schema = schema.append(pa.field("geometry", pa.binary()))
    with (
        atomic(path) as partial,
        pq.ParquetWriter(partial, schema.with_metadata(metadata), compression="zstd") as writer,
    ):
        for start in range(0, len(table), ROWS_PER_GROUP):
            group = columns.slice(start, ROWS_PER_GROUP)
            if geometry is not None:
                wkb = shapely.to_wkb(geometry(slice(start, start + ROWS_PER_GROUP)))
                group = group.append_column("geometry", pa.array(wkb, pa.binary()))
            writer.write_table(group)
