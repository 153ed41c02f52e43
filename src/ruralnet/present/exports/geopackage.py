"""plan.gpkg: the layers `nodes`, `links` and `coverage`."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyogrio
import shapely

from ruralnet.present.site_table import SiteTable
from ruralnet.support.disk import atomic


def write_geopackage(path: Path, sites: SiteTable, footprints: Any, title: str) -> None:
    # A fixed date, so that the same plan gives the same bytes.
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": "2000-01-01T00:00:00.000Z"})
    pyogrio.set_gdal_config_options({"OGR_SQLITE_SYNCHRONOUS": "OFF"})  # a part-written file is never kept
    steps = pa.array(sites.build_step, pa.int64(), mask=np.isnan(sites.build_step))
    aps = sites.nodes.select(["id", "served"]).slice(0, len(footprints))
    several_parts = (shapely.get_type_id(footprints) == shapely.GeometryType.MULTIPOLYGON).any()
    layers = {
        "nodes": (sites.nodes.append_column("build_step", steps), "Point"),
        "links": (sites.links, "LineString"),
        "coverage": (
            aps.append_column("geometry", pa.array(shapely.to_wkb(footprints), pa.binary())),
            "Unknown" if several_parts else "Polygon",
        ),
    }
    with atomic(path) as partial:
        for name, (table, kind) in layers.items():
            pyogrio.write_arrow(
                table.replace_schema_metadata(),
                partial,
                layer=name,
                driver="GPKG",
                geometry_name="geometry",
                geometry_type=kind,
                crs="EPSG:4326",
                dataset_options={"VERSION": "1.2"},  # older QGIS warns of later ones
                layer_options={"DESCRIPTION": title},
            )
