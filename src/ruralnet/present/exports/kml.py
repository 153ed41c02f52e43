"""plan.kml, for Google Earth."""

import html
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ruralnet.model.projection import wrap_lon
from ruralnet.present.media import colours_of, label_of
from ruralnet.present.site_table import SiteTable
from ruralnet.results.graphml import NOT_XML
from ruralnet.support.disk import atomic

FOOTPRINTS_UP_TO = 5000  # Google Earth crawls with more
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


def write_kml(path: Path, sites: SiteTable, coverage: Sequence[str], title: str) -> None:
    """`coverage` comes from `coverage_folder`, as a placement's plans all share it."""
    with atomic(path) as partial, partial.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(line + "\n" for line in _document(sites, coverage, title))


def coverage_folder(aps: Sequence[str], footprints: Any, caption: str) -> list[str]:
    if len(aps) > FOOTPRINTS_UP_TO:
        return []
    return list(_folder(f"Coverage, {caption}", map(_footprint, aps, footprints)))


def _document(sites: SiteTable, coverage: Sequence[str], title: str) -> Iterator[str]:
    others = colours_of(sites.catalogue.media)
    styles = {medium: f"medium-{medium}" for medium in others}
    colours = {styles[medium]: f"ff{rgb[5:]}{rgb[3:5]}{rgb[1:3]}".lower() for medium, rgb in others.items()}
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>{_text(title)}</name>'
    for style, colour in (COLOURS | colours).items():
        # A balloon is a web page. This one shows the escaped description alone, and not the raw name.
        yield (
            f'<Style id="{style}"><IconStyle><color>{colour}</color><scale>0.8</scale></IconStyle>'
            f"<LabelStyle><scale>0.7</scale></LabelStyle><LineStyle><color>{colour}</color><width>2</width>"
            f"</LineStyle><PolyStyle><color>30{colour[2:]}</color></PolyStyle>"
            "<BalloonStyle><text>$[description]</text></BalloonStyle></Style>"
        )
    kind, points = sites.words("kind"), _sites(sites)
    for each, name in KINDS.items():
        yield from _folder(name, (points[row] for row in np.flatnonzero(kind == each)))
    look = np.array([styles.get(medium, medium) for medium in sites.medium.tolist()], dtype=object)
    look[sites.faults.blocked] = "blocked"
    lines = _links(sites, look)
    for style, name in (LINKS | {styles[medium]: f"{label_of(medium)}s" for medium in others}).items():
        yield from _folder(name, (lines[row] for row in np.flatnonzero(look == style).tolist()))
    yield from coverage
    yield "</Document></kml>"


def _folder(name: str, placemarks: Iterator[str]) -> Iterator[str]:
    if first := next(placemarks, None):
        yield f"<Folder><name>{name}</name>\n{first}"
        yield from placemarks
        yield "</Folder>"


def _sites(sites: SiteTable) -> list[str]:
    ids, names = sites.words("id"), sites.words("name")
    facts = _facts(
        ("{}", ids),
        ("{}", names),
        ("People served: {:,.0f}", sites.numbers("served")),
        ("Uplink: {}", sites.uplink),
        ("Build step: {:,.0f}", sites.build_step),
        ("Satellite terminals: {:,.0f}", sites.numbers("terminals")),
        ("Note: {}", sites.note),
    )
    points = (
        f"<Point><coordinates>{lon:.7f},{lat:.7f}</coordinates></Point>" for lon, lat in sites.lonlat.tolist()
    )
    return list(map(_placemark, np.where(names == "", ids, names), facts, sites.words("kind"), points))


def _links(sites: SiteTable, look: Any) -> dict[int, str]:
    """Each uplink, by its AP's row."""
    names = sites.uplink + " to " + sites.words("id")
    facts = _facts(
        ("{}", names),
        ("Length: {:,.0f} m", sites.of_uplinks("length_m")),
        ("Clearance: {:,.1f} m", sites.of_uplinks("clearance_m")),
        ("Busy-hour load: {:.0%} of capacity", sites.of_uplinks("utilisation")),
        ("Note: {}", sites.note),
    )
    paths = _paths(shapely.reverse(shapely.from_wkb(sites.links["geometry"].to_numpy())))
    line = "<LineString><tessellate>1</tessellate>{}</LineString>".format
    uplinks = ((row, link) for row, link in enumerate(sites.link_row.tolist()) if link >= 0)
    return {row: _placemark(names[row], facts[row], look[row], line(paths[link])) for row, link in uplinks}


def _footprint(ap: str, shape: Any) -> str:
    polygons = []
    for polygon in getattr(shape, "geoms", [shape]):
        outer, *holes = (f"<LinearRing>{path}</LinearRing>" for path in _paths(shapely.get_rings(polygon)))
        inner = "".join(f"<innerBoundaryIs>{hole}</innerBoundaryIs>" for hole in holes)
        polygons.append(f"<Polygon><outerBoundaryIs>{outer}</outerBoundaryIs>{inner}</Polygon>")
    outline = polygons[0] if len(polygons) == 1 else f"<MultiGeometry>{''.join(polygons)}</MultiGeometry>"
    return _placemark(ap, f"Coverage of {ap}", "coverage", outline)


def _placemark(name: str, description_html: str, style: str, geometry: str) -> str:
    return (
        f"<Placemark><name>{_text(name)}</name><description>{_text(description_html)}</description>"
        f"<styleUrl>#{style}</styleUrl>{geometry}</Placemark>"
    )


def _facts(*facts: tuple[str, Any]) -> list[str]:
    """For each row, the facts whose value is neither empty nor NaN."""
    columns = [
        [
            html.escape(form.format(v)) if v != "" and v == v else ""
            for v in np.asarray(values, object).tolist()
        ]
        for form, values in facts
    ]
    return ["<br>".join(filter(None, row)) for row in zip(*columns, strict=True)]


def _paths(lines: Any) -> list[str]:
    lon, lat = shapely.get_coordinates(lines).T
    pairs = list(map("{:.7f},{:.7f}".format, wrap_lon(lon).tolist(), lat.tolist()))
    ends = pairwise([0, *np.cumsum(shapely.get_num_coordinates(lines)).tolist()])
    return [f"<coordinates>{' '.join(pairs[start:end])}</coordinates>" for start, end in ends]


def _text(text: str) -> str:
    return html.escape(NOT_XML.sub(" ", text), quote=False)
