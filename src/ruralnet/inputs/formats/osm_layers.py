"""One layer of an OpenStreetMap extract, as GDAL assembles it."""

import tempfile
from collections.abc import Sequence

import pandas as pd
import shapely

from ruralnet.inputs.formats.containers import DataFile
from ruralnet.inputs.formats.crs import Box, file_crs
from ruralnet.support.errors import StudyError


def is_pbf(file: DataFile) -> bool:
    return file.suffix == ".pbf" or (not file.is_geodatabase and b"OSMHeader" in file.read(512))


def unreadable(file: DataFile, reason: str) -> StudyError:
    return StudyError(f"cannot read {file} as OpenStreetMap data ({reason}); download it again")


def read_layer(file: DataFile, layer: str, tags: Sequence[str], where: str, near: Box | None) -> pd.DataFrame:
    """The `shape` and these tags of each feature that passes the SQL of `where`."""
    rows = read_wkb(file, layer, tags, where, near)
    return rows.assign(shape=shapely.from_wkb(rows["shape"].to_numpy(), on_invalid="ignore"))


def read_wkb(
    file: DataFile, layer: str, tags: Sequence[str], where: str, near: Box | None, nodes_rise: bool = True
) -> pd.DataFrame:
    """The same with each `shape` as WKB. It is read whole, as GDAL's batches end in silence at a fault."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    mask = file_crs("EPSG:4326", None, file).mask(near) if near else None
    try:
        with file.on_disk() as path, tempfile.TemporaryDirectory(prefix="ruralnet-") as scratch:
            # GDAL would keep a country's nodes in the working folder.
            pyogrio.set_gdal_config_options({"CPL_TMPDIR": scratch})
            about, _, wkb, columns = pyogrio.raw.read(
                path,
                layer=layer,
                columns=list(tags),
                where=where,
                mask=mask,
                USE_CUSTOM_INDEXING=nodes_rise,
            )
    except (DataSourceError, DataLayerError) as error:
        if nodes_rise and "USE_CUSTOM_INDEXING" in str(error):
            return read_wkb(file, layer, tags, where, near, nodes_rise=False)
        raise unreadable(file, str(error).split(".; ")[0]) from None
    finally:
        pyogrio.set_gdal_config_options({"CPL_TMPDIR": None})
    values = dict(zip(about["fields"], columns, strict=True))
    return pd.DataFrame({"shape": wkb, **values}, dtype=object)
