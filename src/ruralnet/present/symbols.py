"""What each part of a plan is called and how it is drawn, in the report, the figures and the exports."""

from collections.abc import Iterable
from itertools import cycle
from typing import NamedTuple

from ruralnet.model.catalogue import LOCAL, MULTIPOINT

INK = "#1d2630"
MUTED = "#5b6672"
RULE = "#e3e7eb"
SEA = "#d3e5f0"
BLANK = "#f7f8f6"
MEDIUM_COLOURS = ("#CC79A7", "#7a5c00", "#00b5d8", "#5e3c99", "#9acd32")
KIND_COLOURS = ("#00695c", "#a23b00", "#5e3c99", "#7a5c00")
CHANNEL_COLOURS = ("#e69f00", "#7b3294", "#009e73", "#d7191c", "#56b4e9", "#7a5c00", "#cc79a7", "#1d2630")
SIGNAL_COLOURS = ("#b2182b", "#ef8a3c", "#e3c800", "#4eb3d3", "#08589e")
"""From the worst to the best."""

OWN_MEDIA = ("radio", MULTIPOINT, "fibre", LOCAL)


class Symbol(NamedTuple):
    """`shape` is a marker, or a line's dashes. `size` is its width, in pixels."""

    label: str
    colour: str
    shape: str
    size: float


# Each table is in the order of drawing.
GROUND = {
    "roads": Symbol("Road", "#968a7a", "solid", 0.7),
    "outline": Symbol("Region's outline", MUTED, "dotted", 1.2),
}
FOOTPRINTS = Symbol("Ground covered", "#2b7bba", "ring", 0.7)
AREAS = Symbol("Border of an area", "#6b4c9a", "dashed", 1.1)
BACKHAUL_RADIOS = {"backhaul": Symbol("Backhaul antenna", "#2f3b47", "ring", 0.7)}
LINKS = {
    "spare": Symbol("Spare link", "#8e3fb0", "dashed", 1.6),
    "radio": Symbol("Radio link", "#2f3b47", "solid", 1.4),
    MULTIPOINT: Symbol("Multipoint link", "#0089b3", "solid", 1.4),
    "unknown": Symbol("Link over unknown ground", "#c76a00", "dotted", 2),
    "fibre": Symbol("Fibre", "#009E73", "solid", 2.6),
    "blocked": Symbol("Blocked by terrain", "#d7191c", "dashed", 2.2),
}
FACILITIES = {
    "facility-out": Symbol("Facility, not connected", "#8c2d04", "plus", 10),
    "facility": Symbol("Facility, connected", "#1b7a35", "plus", 10),
}
SITES = {
    "unreached": Symbol("Site, not connected", "#7c8691", "circle", 8),
    "ap": Symbol("Access point", "#003f7f", "circle", 8),
    "tower": Symbol("Tower", INK, "square", 11),
    "relay": Symbol("Relay", "#e4007c", "diamond", 15),
    "ntb": Symbol("Satellite site", "#8e3fb0", "triangle", 13),
}
PEOPLE = {
    "covered": Symbol("covered", "#1f8fe0", "square", 10),
    "in_shadow": Symbol("in range, but in shadow", "#b5173a", "square", 10),
    "out_of_reach": Symbol("out of reach", "#f08c00", "square", 10),
    "by_tower": Symbol("have service already", "#4d9a8f", "square", 10),
    "waiting": Symbol("covered, with no connection", "#6f7680", "square", 10),
    "served": Symbol("served by the chosen site", "#00a651", "square", 10),
    "cut_off": Symbol("cut off by its failure", "#4a148c", "square", 10),
}


def medium_symbol(medium: str) -> str:
    """The name in `link_symbols` of a sound link of this medium. A `LOCAL` cable is never drawn."""
    return medium if medium in OWN_MEDIA else f"medium-{medium}"


def link_symbols(media: Iterable[str]) -> dict[str, Symbol]:
    """`LINKS`, with a symbol for each of `media` that a method brings. Blocked links stay on top."""
    others = {
        medium_symbol(name): Symbol(f"{name.replace('_', ' ').capitalize()} link", colour, "solid", 2.5)
        for name, colour in zip(sorted(set(media) - {*OWN_MEDIA, ""}), cycle(MEDIUM_COLOURS))
    }
    return {name: symbol for name, symbol in LINKS.items() if name != "blocked"} | others | LINKS


def site_symbols(ap_kinds: Iterable[str]) -> dict[str, Symbol]:
    """`SITES`, with a symbol named `kind-<name>` for each kind of AP."""
    kinds = {
        f"kind-{name}": SITES["ap"]._replace(label=f"Access point: {name}", colour=colour)
        for name, colour in zip(sorted(set(ap_kinds) - {""}), cycle(KIND_COLOURS))
    }
    return {name: SITES[name] for name in ("unreached", "ap")} | kinds | SITES


def channel_symbols(most: int) -> dict[str, Symbol]:
    """For the access radios on each channel up to `most`, by the name `channel-<number>`."""
    return {
        f"channel-{number}": Symbol(f"Access radio, channel {number}", colour, "ring", 0.7)
        for number, colour in zip(range(1, most + 1), cycle(CHANNEL_COLOURS))
    }
