"""The page's Bokeh plots, with empty data sources that its scripts find by name and fill."""

from typing import Any

from bokeh import models
from bokeh.embed import json_item
from bokeh.plotting import figure

INK, MUTED, RULE = "#1d2630", "#5b6672", "#e3e7eb"
COLOURS = {
    "ap": "#0072B2",
    "unreached": "#8a939c",
    "tower": INK,
    "ntb": "#8e3fb0",
    "radio": "#44515e",
    "fibre": "#009E73",
    "blocked": "#d7191c",
    "unknown": "#c76a00",
}
BASE_MAP = "https://basemaps.cartocdn.com/light_all/{Z}/{X}/{Y}.png"
BASE_MAP_CREDIT = "© OpenStreetMap contributors, © CARTO"

NTBS, APS = ("Satellite sites (NTBs)", "0,0"), ("Access points", "0,0")
CHARTS = {
    "coverage": (APS, ("People covered", "0.[0]%")),
    "cost": (("Cost in today's money", "$0.[00]a"), ("People connected", "0.[0]%")),
    "rho": (APS, ("Connectivity ratio ρ", "0,0.[00]")),
    "mean_hops": (NTBS, ("Mean hop count", "0,0.[00]")),
    "aps_per_bn": (NTBS, ("APs per backhaul node", "0,0.[000]")),
    "fairness": (NTBS, ("Fairness (Jain's index)", "0.[000]")),
    "backhaul_km": (NTBS, ("Backhaul length (km)", "0,0.[0]")),
}

# Bokeh inserts a field as text, so users' names are safe in it.
_TIP = (
    '<div style="white-space: pre-line; max-width: 250px; font: 13px/1.35 system-ui, sans-serif">@tip</div>'
)


def plots(other_links: dict[str, str], panels: int) -> dict[str, Any]:
    """Each plot as JSON, by the id of the element that it goes in.

    `other_links` are the colours of further layers, and `panels` the most charts that a method brings.
    """
    charts = CHARTS | {f"panel-{n}": (("", "0"), ("", "0,0.[00]")) for n in range(panels)}
    made = {"map": _map(other_links)} | {f"chart-{name}": _chart(*axes) for name, axes in charts.items()}
    return {name: json_item(plot) for name, plot in made.items()}


def _map(other_links: dict[str, str]) -> figure:
    plot = _figure(min_border=0)
    plot.axis.visible = plot.grid.visible = False
    plot.background_fill_color = "#f7f8f6"
    tiles = models.WMTSTileSource(url=BASE_MAP, attribution=BASE_MAP_CREDIT, max_zoom=19)
    plot.renderers.append(models.TileRenderer(tile_source=tiles, visible=False, name="base"))
    people = _source("people", "url x y w h")
    plot.image_url(
        "url", "x", "y", "w", "h", anchor="bottom_left", global_alpha=0.75, source=people, name="people-layer"
    )
    plot.multi_line("xs", "ys", source=_source("outline", "xs ys"), color=MUTED, line_dash="dotted")
    wash = {
        "line_color": COLOURS["ap"],
        "line_alpha": 0.6,
        "fill_color": COLOURS["ap"],
        "fill_alpha": 0.09,
    }
    plot.patches("xs", "ys", source=_source("footprints", "xs ys"), name="footprints-layer", **wash)
    links = [
        plot.segment(
            "x0",
            "y0",
            "x1",
            "y1",
            source=_source(kind, "x0 y0 x1 y1 tip"),
            color=(COLOURS | other_links)[kind],
            line_dash=dashes,
            name=f"{kind}-layer",
        )
        for kind, dashes in [
            ("radio", "solid"),
            ("unknown", "dotted"),
            ("fibre", "solid"),
            *((layer, "solid") for layer in other_links),
            ("blocked", "dashed"),
        ]
    ]
    nodes = [
        plot.scatter(
            "x",
            "y",
            marker=marker,
            source=_source(kind, "x y tip"),
            color=COLOURS[kind],
            line_color="white",
            name=f"{kind}-layer",
        )
        for kind, marker in [
            ("tower", "square"),
            ("unreached", "circle"),
            ("ap", "circle"),
            ("ntb", "triangle"),
        ]
    ]
    zoom = models.WheelZoomTool(zoom_on_axis=False, speed=0.0015)
    plot.add_tools(models.PanTool(), zoom, _hover(links, "link-hover"), _hover(nodes, "node-hover"))
    plot.toolbar.active_scroll = zoom
    return plot


def _chart(x: tuple[str, str], y: tuple[str, str]) -> figure:
    plot = _figure(x_axis_label=x[0], y_axis_label=y[0], min_border_right=14)
    plot.multi_line("xs", "ys", source=_source("lines", "xs ys colour"), color="colour", line_width=2)
    plot.segment(
        "x",
        "low",
        "x",
        "high",
        source=_source("spreads", "x low high colour"),
        color="colour",
        line_width=1.5,
    )
    dots = plot.scatter(
        "x", "y", "size", source=_source("dots", "x y size colour tip"), color="colour", line_color=None
    )
    plot.add_tools(_hover([dots], "hover"))
    for axis, (_, form) in zip((plot.xaxis, plot.yaxis), (x, y), strict=True):
        axis.formatter = models.NumeralTickFormatter(format=form)
    plot.xaxis.ticker = models.BasicTicker(min_interval=1, desired_num_ticks=5)
    plot.axis.axis_label_text_font_style = "normal"
    plot.axis.axis_label_text_font_size = plot.axis.major_label_text_font_size = "12px"
    plot.axis.axis_label_text_color = plot.axis.major_label_text_color = MUTED
    plot.axis.axis_line_color = plot.axis.major_tick_line_color = plot.axis.minor_tick_line_color = None
    plot.grid.grid_line_color = RULE
    return plot


def _figure(**options: Any) -> figure:
    return figure(
        x_range=(0, 1),
        y_range=(0, 1),
        tools="",
        toolbar_location=None,
        sizing_mode="stretch_both",
        outline_line_color=None,
        **options,
    )


def _source(name: str, fields: str) -> models.ColumnDataSource:
    return models.ColumnDataSource({field: [] for field in fields.split()}, name=name)


def _hover(renderers: list[Any], name: str) -> models.HoverTool:
    return models.HoverTool(renderers=renderers, tooltips=_TIP, limit=1, line_policy="interp", name=name)
