"""plan.kml, for Google Earth."""

import html
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from ruralnet.model.projection import wrap_lon
from ruralnet.model.records import Floats
from ruralnet.present.exports.field_list import notes
from ruralnet.present.exports.shapes import circles, uplinks
from ruralnet.results.graphml import NOT_XML
from ruralnet.support.disk import atomic

CIRCLES_UP_TO = 5000  # Google Earth crawls with more
KINDS = {"ap": "Access points", "ntb": "Satellite sites", "tower": "Towers"}
LINKS = {"radio": "Radio links", "fibre": "Fibre links", "blocked": "Links blocked by terrain"}
# KML writes a colour as alpha, blue, green, red.
COLOURS = {
    "ap": "ffe9b456",
    "ntb": "ffa779cc",
    "tower": "ff009fe6",
    "radio": "ffffffff",
    "fibre": "ff739e00",
    "blocked": "ff2b18e0",
    "coverage": "ffe9b456",
}


def write_kml(path: Path, sites: pd.DataFrame, radius_m: float, title: str) -> None:
    with atomic(path) as partial, partial.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(line + "\n" for line in _document(sites.assign(note=notes(sites)), radius_m, title))


def _document(sites: pd.DataFrame, radius_m: float, title: str) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>{_text(title)}</name>'
    for style, colour in COLOURS.items():
        # A balloon is a web page. This one shows the escaped description alone, and not the raw name.
        yield (
            f'<Style id="{style}"><IconStyle><color>{colour}</color><scale>0.8</scale></IconStyle>'
            f"<LabelStyle><scale>0.7</scale></LabelStyle><LineStyle><color>{colour}</color><width>2</width>"
            f"</LineStyle><PolyStyle><color>30{colour[2:]}</color></PolyStyle>"
            "<BalloonStyle><text>$[description]</text></BalloonStyle></Style>"
        )
    for kind, name in KINDS.items():
        yield from _folder(name, map(_site, sites[sites.kind == kind].itertuples()))
    linked, lines = uplinks(sites)
    look = linked.medium.mask(linked.clearance_m < 0, "blocked").to_numpy(str)
    for style, name in LINKS.items():
        chosen = zip(linked[look == style].itertuples(), lines[look == style], strict=True)
        yield from _folder(name, (_link(site, line, style) for site, line in chosen))
    if len(aps := sites[sites.kind == "ap"]) <= CIRCLES_UP_TO:
        yield from _folder(f"Coverage, {radius_m:g} m", map(_circle, aps.id, circles(aps, radius_m)))
    yield "</Document></kml>"


def _folder(name: str, placemarks: Iterator[str]) -> Iterator[str]:
    if first := next(placemarks, None):
        yield f"<Folder><name>{name}</name>\n{first}"
        yield from placemarks
        yield "</Folder>"


def _site(site: Any) -> str:
    name = site.id if pd.isna(site.name) else site.name
    facts = _facts(
        ("{}", site.id),
        ("{}", site.name),
        ("People served: {:,.0f}", site.served),
        ("Uplink: {}", site.uplink),
        ("Build step: {:,}", site.build_step),
        ("Satellite terminals: {:,}", site.terminals),
        ("Note: {}", site.note or None),
    )
    point = f"<Point><coordinates>{site.lon:.7f},{site.lat:.7f}</coordinates></Point>"
    return _placemark(name, facts, site.kind, point)


def _link(site: Any, line: Floats, style: str) -> str:
    name = f"{site.uplink} to {site.id}"
    facts = _facts(
        ("{}", name),
        ("Length: {:,.0f} m", site.length_m),
        ("Clearance: {:,.1f} m", site.clearance_m),
        ("Busy-hour load: {:.0%} of capacity", site.link_utilisation),
        ("Note: {}", site.note or None),
    )
    return _placemark(name, facts, style, f"<LineString><tessellate>1</tessellate>{_path(line)}</LineString>")


def _circle(ap: str, ring: Floats) -> str:
    outline = f"<Polygon><outerBoundaryIs><LinearRing>{_path(ring)}</LinearRing></outerBoundaryIs></Polygon>"
    return _placemark(ap, f"Coverage of {ap}", "coverage", outline)


def _placemark(name: str, description_html: str, style: str, geometry: str) -> str:
    return (
        f"<Placemark><name>{_text(name)}</name><description>{_text(description_html)}</description>"
        f"<styleUrl>#{style}</styleUrl>{geometry}</Placemark>"
    )


def _facts(*facts: tuple[str, Any]) -> str:
    return "<br>".join(html.escape(form.format(value)) for form, value in facts if not pd.isna(value))


def _path(points: Floats) -> str:
    pairs = zip(wrap_lon(points[:, 0]).tolist(), points[:, 1].tolist(), strict=True)
    return "<coordinates>" + " ".join(f"{lon:.7f},{lat:.7f}" for lon, lat in pairs) + "</coordinates>"


def _text(text: str) -> str:
    return html.escape(NOT_XML.sub(" ", text), quote=False)
