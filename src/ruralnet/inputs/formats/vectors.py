"""Vector files and Parquet, a batch at a time."""

import json
import logging
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from ruralnet.config.sources import Reading
from ruralnet.inputs.formats.columns import Cells, Column, locate
from ruralnet.inputs.formats.containers import DataFile, which_layer
from ruralnet.inputs.formats.crs import Box, FileCrs, Shapes, file_crs
from ruralnet.inputs.formats.encodings import GUESSED, LENIENT, detect_encoding
from ruralnet.support.errors import StudyError

BATCH_ROWS = 100_000
RECODE_BYTES = 64 << 20

logger = logging.getLogger(__name__)


def read_vector(
    file: DataFile, columns: Sequence[Column], reading: Reading, near: Box | None
) -> Iterator[tuple[Cells, Shapes]]:
    """Attributes, and shapes in degrees. Features that lie away from `near` may be left out."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    columns = [column for column in columns if column.holds != "coordinate"]
    try:
        with _in_utf8(file, reading.encoding) as path, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on fields that are not read
            encoding = _dbf_encoding(path, reading.encoding) if file.suffix == ".shp" else None
            for layer in _layers(file, pyogrio.list_layers(path), reading.layer):
                info = pyogrio.read_info(path, layer, encoding)
                crs = file_crs(info["crs"], reading.crs, file)
                header = list(info["fields"])
                headings = {key: header[at] for key, at in locate(columns, header, file).items()}
                boxes = crs.boxes(near) if near else None
                with pyogrio.open_arrow(
                    path,
                    layer=layer,
                    encoding=encoding,
                    columns=list(set(headings.values())),
                    mask=shapely.union_all([shapely.box(*box) for box in boxes]) if boxes else None,
                    batch_size=BATCH_ROWS,
                    use_pyarrow=True,
                ) as (meta, batches):
                    geometry = meta["geometry_name"] or "wkb_geometry"
                    for cells, batch in _numbered(batches, headings):
                        yield cells, _shapes(batch[geometry], crs)
    except (DataSourceError, DataLayerError, pa.ArrowException, OSError, UnicodeError) as error:
        reason = str(error).split(".; ")[0].split(" Set SHAPE_RESTORE")[0]
        mend = "keep its .shx, .dbf and .prj beside it" if file.suffix == ".shp" else "save it again"
        raise StudyError(f"cannot read {file} as a vector file ({reason}); {mend}") from None


def read_parquet(
    file: DataFile, columns: Sequence[Column], reading: Reading
) -> Iterator[tuple[Cells, Shapes | None]]:
    """Plain Parquet as a table, and GeoParquet with its shapes in degrees."""
    import pyarrow.parquet as pq

    try:
        with file.on_disk() as path, pq.ParquetFile(path, pre_buffer=False) as parquet:
            header = parquet.schema_arrow.names
            geo = json.loads((parquet.metadata.metadata or {}).get(b"geo", "{}"))
            if geometry := geo.get("primary_column"):
                about = geo["columns"][geometry]
                if about["encoding"] != "WKB":
                    raise StudyError(f"{file} holds GeoArrow shapes; save it with WKB geometry")
                own = about.get("crs", "EPSG:4326")
                crs = file_crs(json.dumps(own) if isinstance(own, dict) else own, reading.crs, file)
                columns = [column for column in columns if column.holds != "coordinate"]
            headings = {key: header[at] for key, at in locate(columns, header, file).items()}
            wanted = list({*headings.values(), geometry} - {None})
            for cells, batch in _numbered(parquet.iter_batches(BATCH_ROWS, columns=wanted), headings):
                yield cells, _shapes(batch[geometry], crs) if geometry else None
    except (pa.ArrowException, OSError) as error:
        raise StudyError(f"cannot read {file} as Parquet ({error}); save or download it again") from None


def _numbered(batches: Any, headings: dict[str, str]) -> Iterator[tuple[Cells, pa.RecordBatch]]:
    done = 0
    for batch in batches:
        columns = {key: batch[name] for key, name in headings.items()}
        yield Cells(columns, np.arange(len(batch)) + done + 1, "", headings), batch
        done += len(batch)


def _shapes(wkb: pa.Array, crs: FileCrs) -> Shapes:
    return crs.shapes_to_lonlat(shapely.from_wkb(wkb.to_numpy(zero_copy_only=False), on_invalid="fix"))


def _layers(file: DataFile, listed: Any, layer: str | None) -> list[str]:
    names = [name for name, geometry_type in listed if geometry_type]
    if layer in names:
        return [str(layer)]
    if not names:
        raise StudyError(f"{file} holds no points or polygons")
    if file.suffix == ".gpx" and not layer:
        return ["waypoints"]
    # The layers of a KML file are only its folders.
    several = len(names) > 1 and file.suffix not in (".kml", ".kmz")
    if several or (layer and file.member is None):
        raise which_layer(file, names, layer)
    return names


def _dbf_encoding(shp: Path, given: str | None) -> str | None:
    """Many shapefiles hold UTF-8 and lack the .cpg that says so, which GDAL would read as Latin-1."""
    sidecars = {path.suffix.lower(): path for path in shp.parent.iterdir() if path.stem == shp.stem}
    if given or ".cpg" in sidecars or ".dbf" not in sidecars:
        return given
    with sidecars[".dbf"].open("rb") as dbf:
        header = dbf.read(32)
        dbf.seek(int.from_bytes(header[8:10], "little"))
        records = dbf.read(RECODE_BYTES).replace(b"\0", b" ")
    names_its_code_page = header[29:30] not in (b"\0", b"\x57")
    if names_its_code_page and detect_encoding(records) != "utf-8":
        return None
    return _detected(records, None, shp).upper()


def _detected(data: bytes, given: str | None, path: Path) -> str:
    encoding = detect_encoding(data, given)
    if not given and not encoding.startswith("utf"):
        logger.warning(GUESSED, path.name, encoding)
    return encoding


@contextmanager
def _in_utf8(file: DataFile, given: str | None) -> Iterator[Path]:
    """The file on disk. GDAL reads GeoJSON only as UTF-8, so one that an editor re-saved is recoded."""
    with file.on_disk() as path:
        if file.suffix in (".geojson", ".json") and path.stat().st_size < RECODE_BYTES:
            data = path.read_bytes()
            text = data.decode(_detected(data, given, path), LENIENT)
            if text.encode() != data:
                with tempfile.TemporaryDirectory(prefix="ruralnet-") as folder:
                    Path(folder, path.name).write_text(text, encoding="utf-8")
                    yield Path(folder, path.name)
                return
        yield path
