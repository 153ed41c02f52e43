"""plan.kml, for Google Earth."""

import html
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ruralnet.model.projection import wrap_lon
from ruralnet.present.credits import Credit
from ruralnet.present.link_table import DisplayTable, LinkTable
from ruralnet.present.sector_shapes import wedges
from ruralnet.present.site_table import SiteTable, floored
from ruralnet.present.symbols import FACILITIES
from ruralnet.results.graphml import NOT_XML
from ruralnet.support.disk import atomic

FOOTPRINTS_UP_TO = 5000  # Google Earth crawls with more
KINDS = {"ap": "Access points", "relay": "Relays", "ntb": "Satellite sites", "tower": "Towers"}
LINK_FOLDERS = {
    "fibre": "Fibre links",
    "blocked": "Links blocked by terrain",
    "unknown": "Links over unknown ground",
}
# These lie over dark photographs, and so are lighter than on the maps.
COLOURS = {
    "ap": "#56b4e9",
    "relay": "#ff5fb8",
    "ntb": "#cc79a7",
    "tower": "#e69f00",
    "radio": "#ffffff",
    "spare": "#d9a6ff",
    "coverage": "#56b4e9",
    "facility": "#7dff9b",
    "facility-out": "#ff8a50",
}


def write_kml(
    path: Path, sites: SiteTable, coverage: Sequence[str], title: str, credits: Sequence[Credit]
) -> None:
    """`coverage` comes from `coverage_folder`, as a placement's plans all share it."""
    with atomic(path) as partial, partial.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(line + "\n" for line in _document(sites, coverage, title, credits))


def coverage_folder(aps: Sequence[str], footprints: Any, caption: str) -> list[str]:
    if len(aps) > FOOTPRINTS_UP_TO:
        return []
    return list(_folder(f"Coverage, {caption}", map(_footprint, aps, footprints)))


def _document(
    sites: SiteTable, coverage: Sequence[str], title: str, credits: Sequence[Credit]
) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>{_text(title)}</name>'
    yield f"<description>{_text('<br>'.join(html.escape(str(credit)) for credit in credits))}</description>"
    for style, rgb in (
        {name: symbol.colour for name, symbol in (sites.link_symbols | sites.radio_symbols).items()} | COLOURS
    ).items():
        colour = f"ff{rgb[5:]}{rgb[3:5]}{rgb[1:3]}".lower()  # alpha, blue, green, red
        # A balloon is a web page. This one shows the escaped description alone, and not the raw name.
        yield (
            f'<Style id="{style}"><IconStyle><color>{colour}</color><scale>0.8</scale></IconStyle>'
            f"<LabelStyle><scale>0.7</scale></LabelStyle><LineStyle><color>{colour}</color><width>2</width>"
            f"</LineStyle><PolyStyle><color>30{colour[2:]}</color></PolyStyle>"
            "<BalloonStyle><text>$[description]</text></BalloonStyle></Style>"
        )
    kind = sites.words("kind")
    points = _sites(sites)
    for each, name in KINDS.items():
        yield from _folder(name, (points[row] for row in np.flatnonzero(kind == each)))
    lines = [line for links in (sites.links, sites.backups) for line in _links(links, sites)]
    for style, symbol in sites.link_symbols.items():
        name = LINK_FOLDERS.get(style, f"{symbol.label}s")
        yield from _folder(name, (line for its_style, line in lines if its_style == style))
    yield from _folder("Sectors and channels", _radios(sites))
    yield from _folder("Facilities", _facilities(sites.facilities))
    yield from coverage
    yield "</Document></kml>"


def _folder(name: str, placemarks: Iterator[str]) -> Iterator[str]:
    if first := next(placemarks, None):
        yield f"<Folder><name>{_text(name)}</name>\n{first}"
        yield from placemarks
        yield "</Folder>"


def _sites(sites: SiteTable) -> list[str]:
    ids = sites.words("id")
    names = sites.words("name")
    facts = _facts(
        ("{}", ids),
        ("{}", names),
        ("Kind: {}", sites.words("ap_kind")),
        ("Antenna height: {:g} m", sites.numbers("height_m")),
        ("People covered: {:,.0f}", sites.numbers("served")),
        ("People served: {:,.0f}", sites.numbers("people_served")),
        ("Uplink: {}", sites.uplink),
        ("Build step: {:,.0f}", sites.build_step),
        ("Access radios: {:,.0f}", sites.numbers("access_radios")),
        ("Satellite terminals: {:,.0f}", sites.numbers("terminals")),
        ("Cost in today's money: ${:,.0f}", sites.numbers("cost_usd")),
        ("People cut off if it fails: {:,.0f}", sites.numbers("people_cut_off")),
        ("Note: {}", sites.note),
    )
    return list(
        map(_placemark, np.where(names == "", ids, names), facts, sites.words("kind"), _points(sites.lonlat))
    )


def _links(links: LinkTable, sites: SiteTable) -> Iterator[tuple[str, str]]:
    """Each link's style and placemark."""
    names = links.words("source") + " to " + links.words("target")
    height_m = sites.numbers("height_m")
    is_beam = np.isfinite(links.catalogue.of_links(links.medium, "frequency_ghz"))
    masts = map("{:g} m and {:g} m".format, height_m[links.source_row], height_m[links.target_row])
    facts = _facts(
        ("{}", names),
        ("Spare link, by {}", np.where(links.spare, links.medium, "")),
        ("{}", np.where(links.flags("built"), "Built already", "")),
        ("Length: {:,.0f} m", links.numbers("length_m")),
        ("Antenna heights: {}", np.where(is_beam, list(masts), "")),
        ("Clearance: {:,.1f} m", floored(links.numbers("clearance_m"))),
        ("Received level: {:.1f} dBm", floored(links.numbers("rx_dbm"))),
        ("Channel: {:g}", links.numbers("channel")),
        ("Power: {:.1f} dBm", links.numbers("tx_dbm")),
        ("SINR: {:.1f} dB", floored(links.numbers("sinr_db"))),
        ("Multipoint sector: {:g}", links.numbers("sector")),
        ("Fade margin: {:.1f} dB", floored(links.numbers("fade_margin_db"))),
        ("Rate: {:g} Mbit/s", links.numbers("capacity_mbps")),
        ("Availability: {:.3%}", floored(links.numbers("availability"), 5)),
        ("Busy-hour load: {:.0%} of capacity", links.numbers("utilisation")),
        ("Cost in today's money: ${:,.0f}", links.numbers("cost_usd")),
        ("Note: {}", links.note),
    )
    paths = map(
        "<LineString><tessellate>1</tessellate>{}</LineString>".format, _paths(shapely.reverse(links.shapes))
    )
    return zip(links.symbol, map(_placemark, names, facts, links.symbol, paths), strict=True)


def _radios(sites: SiteTable) -> Iterator[str]:
    radios = sites.radios
    if not len(radios):
        return iter(())
    is_omni = radios.numbers("beamwidth_deg") == 360
    names = radios.words("node") + " " + radios.words("id")
    facts = _facts(
        ("{}", names),
        ("Use: {}", radios.words("use")),
        ("{}", np.where(is_omni, "Omni", "")),
        ("Bearing: {:g}° from true north", np.where(is_omni, np.nan, radios.numbers("azimuth_deg"))),
        ("Beamwidth: {:g}°", radios.numbers("beamwidth_deg")),
        ("Channel: {:g}", radios.numbers("channel")),
        ("Power: {:g} dBm", radios.numbers("power_dbm")),
        ("Air time in use: {:.0%}", radios.numbers("airtime")),
    )
    return map(_placemark, names, facts, sites.radio_symbol, map(_polygons, wedges(sites)))


def _facilities(facilities: DisplayTable) -> Iterator[str]:
    names = facilities.words("name")
    kinds = facilities.words("kind")
    symbol = np.where(facilities.flags("connected"), "facility", "facility-out")
    facts = _facts(
        ("{}", names),
        ("{}", [FACILITIES[name].label for name in symbol]),
        ("Kind: {}", kinds),
        ("Access point: {}", facilities.words("ap")),
        ("Reason: {}", facilities.words("reason")),
    )
    points = _points(facilities.lonlat)
    return map(_placemark, np.where(names == "", kinds, names), facts, symbol, points)


def _points(lonlat: Any) -> Iterator[str]:
    return (f"<Point><coordinates>{lon:.7f},{lat:.7f}</coordinates></Point>" for lon, lat in lonlat.tolist())


def _footprint(ap: str, shape: Any) -> str:
    return _placemark(ap, html.escape(f"Coverage of {ap}"), "coverage", _polygons(shape))


def _polygons(shape: Any) -> str:
    polygons = []
    for polygon in (part for part in shapely.get_parts(shape) if part.area):
        outer, *holes = (f"<LinearRing>{path}</LinearRing>" for path in _paths(shapely.get_rings(polygon)))
        inner = "".join(f"<innerBoundaryIs>{hole}</innerBoundaryIs>" for hole in holes)
        polygons.append(f"<Polygon><outerBoundaryIs>{outer}</outerBoundaryIs>{inner}</Polygon>")
    return polygons[0] if len(polygons) == 1 else f"<MultiGeometry>{''.join(polygons)}</MultiGeometry>"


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
