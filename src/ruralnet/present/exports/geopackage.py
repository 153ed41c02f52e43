"""plan.gpkg: the layers `nodes`, `links` and `coverage`."""

from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyogrio
import shapely

from ruralnet.present.exports.shapes import circles
from ruralnet.results import store
from ruralnet.support.disk import atomic


def write_geopackage(plan: Path, sites: pd.DataFrame, radius_m: float, title: str) -> None:
    # A fixed date, so that the same plan gives the same bytes.
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": "2000-01-01T00:00:00.000Z"})
    nodes = store.read_table(plan / "nodes.parquet").assign(build_step=sites.build_step)
    aps = nodes[nodes.kind == "ap"]
    layers: dict[str, tuple[pd.DataFrame, Any, str]] = {
        "nodes": (nodes, store.read_shapes(plan / "nodes.parquet"), "Point"),
        "links": (
            store.read_table(plan / "links.parquet"),
            store.read_shapes(plan / "links.parquet"),
            "LineString",
        ),
        "coverage": (aps[["id", "served"]], shapely.polygons(circles(aps, radius_m)), "Polygon"),
    }
    with atomic(plan / "plan.gpkg") as partial:
        for name, (table, shapes, kind) in layers.items():
            columns = pa.Table.from_pandas(table, preserve_index=False)
            pyogrio.write_arrow(
                columns.append_column("geometry", pa.array(shapely.to_wkb(shapes), pa.binary())),
                partial,
                layer=name,
                driver="GPKG",
                geometry_name="geometry",
                geometry_type=kind,
                crs="EPSG:4326",
                dataset_options={"VERSION": "1.2"},  # older QGIS warns of later ones
                layer_options={"DESCRIPTION": title},
            )
