"""The page's Bokeh plots, with empty data sources that its scripts find by name and fill."""

import re
from collections.abc import Mapping
from typing import Any

from bokeh import models
from bokeh.embed import json_item
from bokeh.plotting import figure

from ruralnet.config.base_map import BaseMap
from ruralnet.present.symbols import BLANK, FOOTPRINTS, GROUND, MUTED, RULE, Symbol

PICKED = "#ffd400"

# Bokeh inserts a field as text, so users' names are safe in it.
_TIP = (
    '<div style="white-space: pre-line; max-width: 250px; font: 13px/1.35 system-ui, sans-serif">@tip</div>'
)


def plots(
    links: Mapping[str, Symbol],
    points: Mapping[str, Symbol],
    channels: Mapping[str, Symbol],
    base_map: BaseMap | None,
) -> dict[str, Any]:
    """The map, and the one chart of which the page labels a copy for each that it shows, as JSON."""
    return {"map": json_item(_map(links, points, channels, base_map)), "chart": json_item(_chart())}


def _map(
    link_symbols: Mapping[str, Symbol],
    points: Mapping[str, Symbol],
    channels: Mapping[str, Symbol],
    base_map: BaseMap | None,
) -> figure:
    plot = _figure(min_border=0, background_fill_color=BLANK)
    plot.axis.visible = plot.grid.visible = False
    if base_map:
        url = re.sub(r"\{[xyz]\}", lambda slot: slot[0].upper(), base_map.tile_url)
        tiles = models.WMTSTileSource(url=url, max_zoom=base_map.max_zoom)
        plot.renderers.append(models.TileRenderer(tile_source=tiles, visible=False, name="base"))

    def layer(name: str, fields: str) -> dict[str, Any]:
        return {"source": _source(name, fields), "name": f"{name}-layer"}

    def lines(name: str, symbol: Symbol, fields: str) -> Any:
        return plot.multi_line(
            "xs",
            "ys",
            color=symbol.colour,
            line_dash=symbol.shape,
            line_width=symbol.size,
            **layer(name, fields),
        )

    plot.image_url("url", "x", "y", "w", "h", anchor="bottom_left", **layer("relief", "url x y w h"))
    wash = {"color": FOOTPRINTS.colour, "fill_alpha": 0.14, "line_alpha": 0.55, "line_width": FOOTPRINTS.size}
    plot.multi_polygons("xs", "ys", **wash, **layer("footprints", "xs ys"))
    plot.image_rgba("image", "x", "y", "w", "h", level="glyph", **layer("people", "image x y w h"))
    plot.scatter("x", "y", size=4, color="colour", line_color=None, **layer("signal", "x y colour"))
    for name, symbol in GROUND.items():
        lines(name, symbol, "xs ys")
    plot.multi_line("xs", "ys", color=PICKED, line_width=8, **layer("picked-links", "xs ys"))
    plot.scatter("x", "y", color=PICKED, size=22, **layer("picked-sites", "x y"))
    links = [lines(name, symbol, "xs ys tip") for name, symbol in link_symbols.items()]
    for name, symbol in channels.items():
        wedge = {
            "color": symbol.colour,
            "line_color": "white",
            "line_width": symbol.size,
            "radius_units": "screen",
        }
        plot.wedge("x", "y", "radius", "start", "end", **wedge, **layer(name, "x y radius start end"))
    nodes = [
        plot.scatter(
            "x", "y", marker=symbol.shape, color=symbol.colour, line_color="white", **layer(name, "x y tip")
        )
        for name, symbol in points.items()
    ]
    zoom = models.WheelZoomTool(zoom_on_axis=False, speed=0.0015)
    plot.add_tools(models.PanTool(), zoom, _hover(links, "link-hover"), _hover(nodes, "node-hover"))
    plot.toolbar.active_scroll = zoom
    return plot


def _chart() -> figure:
    plot = _figure(min_border_right=14)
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
        "x",
        "y",
        "size",
        source=_source("dots", "x y size colour tip row"),
        color="colour",
        line_color=None,
        nonselection_alpha=1,
    )
    plot.add_tools(_hover([dots], "hover"), models.TapTool(renderers=[dots]))
    for axis in plot.axis:
        axis.formatter = models.NumeralTickFormatter()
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
