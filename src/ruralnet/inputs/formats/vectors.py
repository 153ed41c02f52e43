"""Vector files and Parquet, a batch at a time."""

import errno
import json
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from ruralnet.config.sources import Reading
from ruralnet.inputs.formats.columns import Column, RowBatch, locate
from ruralnet.inputs.formats.containers import DataFile, which_layer
from ruralnet.inputs.formats.crs import Box, FileCrs, file_crs
from ruralnet.inputs.formats.headers import HEADER_ROWS, find_header, no_header
from ruralnet.inputs.formats.recoding import dbf_encoding, for_gdal
from ruralnet.inputs.formats.records import parse_json
from ruralnet.inputs.formats.sheets import cell_text
from ruralnet.support.errors import StudyError
from ruralnet.support.file_summary import summary_of
from ruralnet.support.plausible import warn

BATCH_ROWS = 100_000
FEW_FEATURES = 20_000

_GPX_LAYERS = ("waypoints", "tracks", "routes")


def read_vector(
    file: DataFile, columns: Sequence[Column], reading: Reading, near: Box | None
) -> Iterator[RowBatch]:
    """Attributes, and shapes in degrees. Features that lie away from `near` may be left out."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    columns = [column for column in columns if column.holds != "coordinate"]
    summary = summary_of(file)
    done = 0
    try:
        with for_gdal(file, reading.encoding) as path, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on fields that are not read
            encoding = dbf_encoding(path, reading.encoding) if file.suffix == ".shp" else None
            for layer in _layers(file, path, reading.layer):
                info = pyogrio.read_info(path, layer, encoding)
                crs = file_crs(info["crs"], reading.crs, file)
                summary.used("coordinates", crs.name)
                header = list(info["fields"])
                if info["features"] == 0 and _is_kml(path):  # an empty folder has none of the others' fields
                    continue
                headings = {key: header[at] for key, at in locate(columns, header, file).items()}
                # A mask also hides the features that have no geometry, so a small file is read whole.
                mask = crs.mask(near) if near and not 0 <= info["features"] <= FEW_FEATURES else None
                with pyogrio.open_arrow(
                    path,
                    layer=layer,
                    encoding=encoding,
                    columns=list(set(headings.values())),
                    mask=mask,
                    batch_size=BATCH_ROWS,
                    use_pyarrow=True,
                ) as (meta, batches):
                    geometry = meta["geometry_name"] or "wkb_geometry"
                    before = done
                    sound = 0
                    for batch in _numbered(batches, headings, geometry, crs, done):
                        done += len(batch.rows)
                        sound += int((~shapely.is_missing(batch.shapes)).sum())
                        yield batch
                if info["driver"] == "GeoJSON" and not mask:
                    _warn_of_lost_shapes(file, path, sound)
                if mask:
                    if info["features"] < 0:
                        info = pyogrio.read_info(path, layer, force_feature_count=True)
                    skipped = info["features"] - (done - before)
                    summary.read(skipped, "feature")
                    summary.dropped(skipped, "away from the region or with no geometry")
    except (DataSourceError, DataLayerError, pa.ArrowException, OSError, UnicodeError) as error:
        raise _unreadable(file, reading, error) from None


def _warn_of_lost_shapes(file: DataFile, path: Path, sound: int) -> None:
    """GDAL passes over a feature or a geometry that breaks GeoJSON's rules, without a word."""
    written = len(re.findall(rb'"geometry"\s*:\s*\{(?!\s*\})', path.read_bytes()))
    if written > sound:
        advice = 'Each needs `"type": "Feature"`, spelt just so, and numbers for its coordinates.'
        warn(
            file.name,
            f"{written - sound:,} of its {written:,} shapes cannot be read and are left out",
            advice,
        )


def _unreadable(file: DataFile, reading: Reading, error: Exception) -> Exception:
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EROFS, errno.EDQUOT):
        return error  # the fault is the disk's
    reason = str(error).split(".; ")[0].split(" Set SHAPE_RESTORE")[0]
    if file.opening.startswith("{"):
        parse_json(file, reading.encoding)  # says where it is broken or cut off
        return StudyError(f"{file} is JSON but not valid GeoJSON ({reason}); export it as GeoJSON or CSV")
    advice = "keep its .shx, .dbf and .prj beside it" if file.suffix == ".shp" else "save it again"
    return StudyError(f"cannot read {file} as a vector file ({reason}); {advice}")


def read_parquet(file: DataFile, columns: Sequence[Column], reading: Reading) -> Iterator[RowBatch]:
    """Plain Parquet as a table, and GeoParquet with its shapes in degrees."""
    import pyarrow.parquet as pq

    try:
        with file.on_disk() as path, pq.ParquetFile(path, pre_buffer=False) as parquet:
            header = parquet.schema_arrow.names
            geo = json.loads((parquet.metadata.metadata or {}).get(b"geo", "{}"))
            crs = None
            if geometry := geo.get("primary_column"):
                about = geo["columns"][geometry]
                if about["encoding"] != "WKB":
                    raise StudyError(f"{file} holds GeoArrow shapes; save it with WKB geometry")
                own = about.get("crs", "EPSG:4326")
                crs = file_crs(json.dumps(own) if isinstance(own, dict) else own, reading.crs, file)
                summary_of(file).used("coordinates", crs.name)
                places = locate(columns, header, file)
            else:
                top: list[dict[str, Any]] = next(
                    (record_batch.to_pylist() for record_batch in parquet.iter_batches(HEADER_ROWS)), []
                )
                rows = [header, *([cell_text(value) for value in row.values()] for row in top)]
                if (found := find_header(rows, columns)) is None or found.names != header:
                    raise no_header([header], columns, file)
                places = found.places(columns, file)
            headings = {key: header[at] for key, at in places.items()}
            wanted = list({*headings.values(), geometry} - {None})
            yield from _numbered(parquet.iter_batches(BATCH_ROWS, columns=wanted), headings, geometry, crs)
    except (pa.ArrowException, OSError) as error:
        raise StudyError(f"cannot read {file} as Parquet ({error}); save or download it again") from None


def _numbered(
    batches: Any, headings: dict[str, str], geometry: str, crs: FileCrs | None, done: int = 0
) -> Iterator[RowBatch]:
    """Arrow's batches as ours, after `done` rows. With a `crs`, the column `geometry` holds WKB."""
    for batch in batches:
        columns = {key: batch[name] for key, name in headings.items()}
        shapes = None
        if crs:
            wkb = batch[geometry].to_numpy(zero_copy_only=False)
            shapes = shapely.from_wkb(wkb, on_invalid="fix")
            points, row = shapely.get_coordinates(shapes, return_index=True)
            shapes[row[~np.isfinite(points).all(axis=1)]] = None
            shapes = crs.shapes_to_lonlat(shapes)
        yield RowBatch(columns, np.arange(len(batch)) + done + 1, "", headings, shapes=shapes)
        done += len(batch)


def _is_kml(path: Path) -> bool:
    return path.suffix.lower() in (".kml", ".kmz")


def _layers(file: DataFile, path: Path, layer: str | None) -> list[str]:
    import pyogrio

    names = [str(name) for name, geometry_type in pyogrio.list_layers(path) if geometry_type]
    if not names:
        raise StudyError(f"{file} holds no points or polygons")
    if layer in names:
        chosen = [str(layer)]
    elif path.suffix.lower() == ".gpx" and not layer:
        held = (pyogrio.read_info(path, name, force_feature_count=True) for name in _GPX_LAYERS)
        names = [info["layer_name"] for info in held if info["features"]]
        chosen = names[:1]
    elif (
        (len(names) > 1 and not _is_kml(path))
        or (layer and file.member is None)
        or (layer and file.is_geodatabase and layer not in (file.name.stem, file.name.name))
    ):
        raise which_layer(file, names, layer)
    else:
        chosen = names  # the layers of a KML file are only its folders
    if len(names) > 1 or file.suffix in (".gpkg", ".gdb"):
        summary_of(file).used(
            "layer" + "s" * (len(chosen) > 1), ", ".join(map(repr, chosen[:10])) + ", …" * (len(chosen) > 10)
        )
    for name in names:
        if name not in chosen:
            summary_of(file).passed_over(f"layer {name!r}")
    return chosen
