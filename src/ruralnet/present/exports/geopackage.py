"""plan.gpkg: a plan's layers, styled for QGIS, with the data's credits."""

import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyogrio
import shapely

from ruralnet.present.checks import what_to_check
from ruralnet.present.credits import Credit
from ruralnet.present.exports.qgis_style import SITE_LABEL, style_of
from ruralnet.present.sector_shapes import wedges
from ruralnet.present.site_table import SiteTable
from ruralnet.present.symbols import FACILITIES, FOOTPRINTS, Symbol, site_symbols
from ruralnet.support.disk import atomic

DATE = "2000-01-01T00:00:00.000Z"  # fixed, so that the same plan gives the same bytes
GEOMETRY_COLUMN = "geom"  # QGIS takes a style only if it names the layer's own
SURVEY_FIELDS = {"decision": pa.string(), "to": pa.string()} | dict.fromkeys(
    ("new_height_m", "radius_m", "site_usd"), pa.float64()
)
"""Left empty, for a survey that is made in QGIS."""

STYLE_COLUMNS = (
    "f_table_catalog TEXT, f_table_schema TEXT, f_table_name TEXT, f_geometry_column TEXT, styleName TEXT, "
    "styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN, description TEXT, owner TEXT, ui TEXT, "
    "update_time DATETIME"
)


class Layer(NamedTuple):
    """`symbol` names each row's entry in `symbols`."""

    name: str
    table: pa.Table
    geometry: str
    symbol: Sequence[str]
    symbols: Mapping[str, Symbol]
    label: str | None = None


def write_geopackage(
    path: Path, sites: SiteTable, footprints: Any, title: str, credits: Sequence[Credit]
) -> None:
    # Nothing need wait for the disk, as a part-written file is never kept.
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": DATE, "OGR_SQLITE_SYNCHRONOUS": "OFF"})
    layers = list(_layers(sites, footprints))
    with atomic(path) as partial:
        for layer in layers:
            pyogrio.write_arrow(
                layer.table.append_column(
                    "look", pa.array(layer.symbol, pa.string())
                ).replace_schema_metadata(),
                partial,
                layer=layer.name,
                driver="GPKG",
                geometry_name="geometry",
                geometry_type=layer.geometry,
                crs="EPSG:4326",
                dataset_options={"VERSION": "1.2"},  # older QGIS warns of later ones
                layer_options={
                    "GEOMETRY_NAME": GEOMETRY_COLUMN,
                    "DESCRIPTION": " ".join([f"{title}.", *map(str, credits)]),
                },
            )
        # GDAL takes ten times as long as SQLite over a table with no geometry.
        with closing(sqlite3.connect(partial)) as database, database:
            database.execute("PRAGMA synchronous = OFF")
            _add_table(database, "credits", "kind TEXT, sources TEXT, credit TEXT, licence TEXT", credits)
            _add_table(database, "layer_styles", STYLE_COLUMNS, list(map(_style_row, layers)))


def _layers(sites: SiteTable, footprints: Any) -> Iterator[Layer]:
    steps = pa.array(sites.build_step, pa.int64(), mask=np.isnan(sites.build_step))
    nodes = sites.table.append_column("build_step", steps)
    nodes = nodes.append_column("check", pa.array(what_to_check(sites), pa.string()))
    for name, kind in SURVEY_FIELDS.items():
        if not sites.has(name):
            nodes = nodes.append_column(name, pa.nulls(len(sites), kind))
    yield Layer("nodes", nodes, "Point", sites.symbol, site_symbols(sites.words("ap_kind")), SITE_LABEL)
    yield Layer("links", sites.links.table, "LineString", sites.links.symbol, sites.link_symbols)
    aps = sites.table.select(["id", "served"]).slice(0, len(footprints))
    kind = "Polygon"
    if (shapely.get_type_id(footprints) != shapely.GeometryType.POLYGON).any():
        # QGIS splits a layer of mixed types, and asks which to open.
        kind = "MultiPolygon"
        footprints = [
            shapely.MultiPolygon([part for part in shapely.get_parts(shape) if part.area])
            for shape in footprints
        ]
    aps = aps.append_column("geometry", pa.array(shapely.to_wkb(footprints), pa.binary()))
    yield Layer("coverage", aps, kind, ["coverage"] * len(aps), {"coverage": FOOTPRINTS})
    if len(sites.radios):
        radios = sites.radios.table.append_column(
            "geometry", pa.array(shapely.to_wkb(wedges(sites)), pa.binary())
        )
        yield Layer("radios", radios, "Polygon", sites.radio_symbol, sites.radio_symbols)
    if len(sites.backups):
        yield Layer("backups", sites.backups.table, "LineString", sites.backups.symbol, sites.link_symbols)
    if len(sites.facilities):
        symbol = np.where(sites.facilities.flags("connected"), "facility", "facility-out").tolist()
        yield Layer("facilities", sites.facilities.table, "Point", symbol, FACILITIES)


def _style_row(layer: Layer) -> tuple[Any, ...]:
    used = set(layer.symbol)
    style = style_of({name: symbol for name, symbol in layer.symbols.items() if name in used}, layer.label)
    return "", "", layer.name, GEOMETRY_COLUMN, "ruralnet", style, "", True, "", "", None, DATE


def _add_table(database: sqlite3.Connection, name: str, columns: str, rows: Sequence[Sequence[Any]]) -> None:
    database.execute(f"CREATE TABLE {name} (id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, {columns})")
    database.executemany(f"INSERT INTO {name} VALUES (NULL{', ?' * (columns.count(',') + 1)})", rows)
    database.execute(
        "INSERT INTO gpkg_contents (table_name, data_type, identifier, last_change) VALUES (?, ?, ?, ?)",
        (name, "attributes", name, DATE),
    )
