"""Maps: APs over the population, networks, and a network's spread."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from ruralnet.model.exhibits import Spread
from ruralnet.model.reach import Footprints
from ruralnet.model.records import Floats
from ruralnet.present.figures.frame import NO_BACKDROP, Backdrop, MapFrame
from ruralnet.present.figures.style import BLUE, GREEN, GREY, RED
from ruralnet.present.footprints import rings_m
from ruralnet.present.symbols import SITES, link_symbols

DRAW_EACH_CELL_UP_TO = 100_000
VECTOR_UP_TO = 3000
OUTLINE_CIRCLES_UP_TO = 300
WASH = "#fdeee2"
WASH_EDGE = "#f0c4a2"

Styles = dict[str, dict[str, Any]]

NODES: Styles = {
    "ap": {"label": "AP", "marker": "o", "color": BLUE, "markersize": 3.0},
    "tower": {"label": "Tower", "marker": "o", "color": RED, "markersize": 4.5},
    "ntb": {"label": "NTB", "marker": "^", "color": RED, "markersize": 7.5},
    "relay": {"label": "Relay", "marker": "D", "color": SITES["relay"].colour, "markersize": 4.5},
    "waiting": {"label": "AP, not connected", "marker": "o", "color": "#b5b5b5", "markersize": 3.0},
}
LINKS: Styles = {
    "link": {"label": "Link", "color": GREY, "linestyle": "-"},
    "multipoint": {
        "label": "Multipoint link",
        "color": link_symbols(())["multipoint"].colour,
        "linestyle": "-",
    },
    "fibre": {"label": "Fibre", "color": GREEN, "linestyle": "-"},
    "blocked": {"label": "Blocked by terrain", "color": "#B2182B", "linestyle": (0, (2, 1.2))},
}


def aps_map(
    users: pd.DataFrame, aps: Floats, footprints: Footprints, title: str, backdrop: Backdrop
) -> Figure:
    """APs, given as longitude and latitude, with their footprints over the population."""
    rings = rings_m(footprints)
    reach_m = max((float(np.abs(ring).max()) for shape in rings for ring in shape), default=0.0)
    frame = MapFrame(users, backdrop, reach_m / 1000)
    figure, (ax,) = frame.grid(1, title, right_in=0.85)
    ap_km = frame.plane.to_xy(*aps.T) / 1000
    size = _dot_scale(len(aps))
    outlines = [
        km + ring / 1000 for km, shape in zip(ap_km, footprints.which, strict=True) for ring in rings[shape]
    ]
    lines = LineCollection(outlines, color=BLUE, lw=0.7 * size, zorder=2, rasterized=len(aps) > VECTOR_UP_TO)
    ax.add_collection(lines, autolim=False)
    _dots(ax, ap_km, "ap", 0.8 * size)
    ring = Line2D(
        [], [], ls="", marker="o", ms=9, mfc="none", mec=BLUE, label=f"Coverage, {footprints.caption}"
    )
    frame.legend(figure, [_node_key("ap"), ring])
    layer, label = _population(ax, frame.km(users), users.population.to_numpy(), frame)
    bar = figure.colorbar(layer, cax=ax.inset_axes((1.03, 0.1, 0.035, 0.8)), label=label, format="{x:,g}")
    few_decades = layer.norm.vmax / layer.norm.vmin < 1000
    bar.locator = LogLocator(subs=(1, 3) if few_decades else (1,))
    bar.ax.minorticks_off()
    return figure


def networks_map(
    plans: Mapping[str, tuple[pd.DataFrame, pd.DataFrame]], title: str, backdrop: Backdrop = NO_BACKDROP
) -> Figure:
    """One panel for each plan, given as its caption → (nodes, links)."""
    frame = MapFrame(pd.concat([nodes for nodes, _ in plans.values()]), backdrop)
    figure, axes = frame.grid(len(plans), title if len(plans) > 1 else f"{title}: {next(iter(plans))}")
    styles = _link_styles(pd.concat([links.medium for _, links in plans.values()]))
    shown: set[str] = set()
    for ax, (caption, (nodes, links)) in zip(axes, plans.items(), strict=True):
        shown |= _network(ax, frame, nodes, links, nodes.hops.notna(), styles)
        if len(plans) > 1:
            ax.set_title(caption)
    frame.legend(figure, _keys(shown, styles))
    return figure


def spread_map(
    nodes: pd.DataFrame, links: pd.DataFrame, spread: Spread, title: str, backdrop: Backdrop
) -> Figure:
    """Six moments of a network's growth, with the circle of each node that has joined."""
    frame = MapFrame(nodes, backdrop)
    figure, axes = frame.grid(6, title)
    step = nodes[spread["column"]].to_numpy(float, na_value=np.inf)
    ap_steps = step[nodes.kind == "ap"]
    styles = _link_styles(links.medium)
    moments = np.quantile(
        ap_steps[np.isfinite(ap_steps)], [0.05, 0.2, 0.4, 0.6, 0.8, 1], method="inverted_cdf"
    )
    shown: set[str] = set()
    for ax, now in zip(axes, moments.astype(int), strict=True):
        joined = step <= now
        radius_km = np.interp(now - step[joined], spread["age"], spread["radius_m"]) / 1000
        km = frame.km(nodes[joined])
        # An opaque wash, as hundreds of see-through circles would add up to hide the links.
        _circles(ax, km, radius_km, facecolor=WASH, lw=0)
        if len(nodes) <= OUTLINE_CIRCLES_UP_TO:
            _circles(ax, km, radius_km, facecolor="none", edgecolor=WASH_EDGE, lw=0.25)
        shown |= _network(ax, frame, nodes, links[links.target.isin(nodes.id[joined])], joined, styles)
        ax.set_title(f"Step {now:,}: {(ap_steps <= now).sum():,} of {len(ap_steps):,} APs")
    circle = Line2D([], [], ls="", marker="o", ms=9, mfc=WASH, mec=WASH_EDGE, label=spread["circle_label"])
    frame.legend(figure, [*_keys(shown, styles), circle])
    return figure


def _link_styles(media: pd.Series) -> Styles:
    """In the order in which they are drawn, so that blocked links lie on top."""
    others = {
        name: {"label": symbol.label, "color": symbol.colour, "linestyle": "-"}
        for name, symbol in link_symbols(media).items()
        if name.startswith("medium-")
    }
    return {name: style for name, style in LINKS.items() if name != "blocked"} | others | LINKS


def _network(
    ax: Axes, frame: MapFrame, nodes: pd.DataFrame, links: pd.DataFrame, connected: Any, styles: Styles
) -> set[str]:
    """Draw a network and return the names of the symbols used."""
    km = frame.km(nodes)
    size = _dot_scale(len(nodes))
    row = pd.Index(nodes.id)
    paths = list(np.stack([km[row.get_indexer(links.source)], km[row.get_indexer(links.target)]], axis=1))
    for at in np.flatnonzero(shapely.get_num_coordinates(links.get("route", [])) > 2):
        paths[at] = frame.plane.to_xy(*shapely.get_coordinates(links.route.iloc[at]).T) / 1000
    own = {"radio": "link", "local": "link", "fibre": "fibre", "multipoint": "multipoint"}
    symbol = np.array([own.get(medium, f"medium-{medium}") for medium in links.medium], dtype=object)
    symbol[links.clearance_m.to_numpy(float, na_value=np.nan) < 0] = "blocked"
    for name in filter(set(symbol).__contains__, styles):
        lines = LineCollection(
            [paths[at] for at in np.flatnonzero(symbol == name)], lw=0.8 * size, zorder=3, **styles[name]
        )
        lines.set_rasterized(len(links) > VECTOR_UP_TO)
        ax.add_collection(lines, autolim=False)
    kind = np.where(connected, nodes.kind, "waiting")
    for name in ("waiting", "ap", "tower", "relay", "ntb"):
        _dots(
            ax,
            km[kind == name],
            name,
            _dot_scale((kind == name).sum()) if name in ("tower", "relay", "ntb") else size,
        )
    return {*symbol, *kind}


def _population(ax: Axes, km: Floats, people: Floats, frame: MapFrame) -> tuple[Any, str]:
    if len(km) > DRAW_EACH_CELL_UP_TO:
        cell_km = max(frame.width_km, frame.height_km) / 400
        edges = [
            np.arange(low, high + cell_km, cell_km) for low, high in zip(frame.low, frame.high, strict=True)
        ]
        density = np.histogram2d(km[:, 0], km[:, 1], edges, weights=people)[0].T / cell_km**2
        norm = _log_scale(density[density > 0])
        return ax.pcolormesh(*edges, density, norm=norm, cmap="YlOrBr", rasterized=True), "People per km²"
    from scipy.spatial import KDTree

    # Each cell at its true size: binning a grid on another grid would draw stripes that are not there.
    cell_km = float(np.quantile(KDTree(km).query(km, 2)[0][:, 1], 0.25)) if len(km) > 1 else 0.0
    side_pt = float(np.clip(cell_km / frame.width_km * 281, 0.9, 14))
    order = np.argsort(people, kind="stable")
    x, y = km[order].T
    layer = ax.scatter(
        x, y, s=side_pt**2, c=people[order], marker="s", lw=0, norm=_log_scale(people), cmap="YlOrBr"
    )
    layer.set_rasterized(True)
    return layer, "People per cell"


def _log_scale(values: Floats) -> LogNorm:
    # Start well below the data, so that the emptiest cells still show against white.
    low = float(np.quantile(values, 0.02)) / 4
    return LogNorm(low, max(float(values.max()), 100 * low))


def _circles(ax: Axes, km: Floats, radius_km: Floats, **style: Any) -> None:
    circles = EllipseCollection(
        2 * radius_km,
        2 * radius_km,
        0,
        units="xy",
        offsets=km,
        offset_transform=ax.transData,
        zorder=2,
        **style,
    )
    circles.set_rasterized(len(km) > VECTOR_UP_TO)
    ax.add_collection(circles, autolim=False)


def _dots(ax: Axes, km: Floats, kind: str, scale: float) -> None:
    style = NODES[kind] | {"markersize": NODES[kind]["markersize"] * scale}
    edge: dict[str, Any] = {"mec": "white", "mew": 0.4 * scale * (scale > 0.5)}
    ax.plot(*km.T, ls="", zorder=4, rasterized=len(km) > VECTOR_UP_TO, **style, **edge)


def _dot_scale(count: int) -> float:
    return float(np.clip(math.sqrt(120 / max(count, 1)), 0.15, 1.0))


def _node_key(kind: str) -> Line2D:
    return Line2D([], [], ls="", mew=0, **NODES[kind])


def _keys(shown: set[str], styles: Styles) -> list[Line2D]:
    nodes = [_node_key(kind) for kind in NODES if kind in shown]
    return nodes + [Line2D([], [], **style) for name, style in styles.items() if name in shown]
