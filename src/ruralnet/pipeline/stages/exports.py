"""Each of a backhaul's plans → plan.gpkg, plan.kml and sites.csv."""

from collections.abc import Sequence
from pathlib import Path

from ruralnet.present.exports.field_list import field_list
from ruralnet.present.exports.geopackage import write_geopackage
from ruralnet.present.exports.kml import write_kml
from ruralnet.present.site_table import read_sites
from ruralnet.results import store


def make_exports(title: str, aps_in: str, nodes_in: Sequence[str]) -> None:
    radius_m = store.read_meta(aps_in)["radius_m"]
    for plan in (Path(nodes).parent for nodes in nodes_in):
        sites, name = read_sites(plan), f"{title}, {plan.name}"
        write_geopackage(plan, sites, radius_m, name)
        write_kml(plan / "plan.kml", sites, radius_m, name)
        # Without the byte-order mark, Excel garbles accents in names.
        store.write_csv(plan / "sites.csv", field_list(sites), encoding="utf-8-sig")
