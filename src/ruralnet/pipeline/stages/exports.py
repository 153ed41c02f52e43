"""Each of a backhaul's plans → plan.gpkg, plan.kml, sites.csv, credits.json and perhaps plan.xlsx."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ruralnet.present.credits import grouped_credits
from ruralnet.present.exports.field_list import field_list
from ruralnet.present.exports.geopackage import write_geopackage
from ruralnet.present.exports.kml import coverage_folder, write_kml
from ruralnet.present.exports.workbook import write_workbook
from ruralnet.present.footprints import in_degrees, read_footprints
from ruralnet.present.site_table import SiteTable
from ruralnet.results import store


def make_exports(
    title: str, region: str, aps_in: str, nodes_in: Sequence[str], credits: Sequence[Mapping[str, Any]]
) -> None:
    grouped = grouped_credits(credits)
    lonlat, footprints = read_footprints(aps_in)
    outlines = in_degrees(lonlat, footprints)
    coverage = coverage_folder(store.read_arrow(aps_in)["id"].to_pylist(), outlines, footprints.caption)
    for plan in (Path(nodes).parent for nodes in nodes_in):
        sites = SiteTable(plan)
        name = f"{title}, {plan.name}"
        write_geopackage(plan / "plan.gpkg", sites, outlines, name, grouped)
        write_kml(plan / "plan.kml", sites, coverage, name, grouped)
        # Without the byte-order mark, Excel garbles accents in names.
        store.write_csv(plan / "sites.csv", field_list(sites, grouped), encoding="utf-8-sig")
        store.write_json(plan / "credits.json", {"name": region, "credits": list(credits)})
        (plan / "plan.xlsx").unlink(missing_ok=True)
        if (plan / "cashflow.csv").is_file():
            write_workbook(plan / "plan.xlsx", {region: plan})
