"""What lies beneath a region's plans on the map: relief, outline and roads."""

import base64
import io
from typing import Any

import numpy as np
import shapely
from PIL import Image

from ruralnet.model.areas import AreaMap
from ruralnet.model.relief import Relief
from ruralnet.present.report.mercator import to_mercator
from ruralnet.present.shading import is_at_sea, sampled, shaded


def relief_image(relief: Relief, around_lon: float, max_pixels: int) -> dict[str, Any]:
    """The picture, its corner and size on the map, and whether the map goes on as sea beyond it."""
    west, south, east, north = relief.box
    pixels = shaded(relief, max_pixels)
    (x, y), (right, top) = to_mercator([west, east], [south, north], around_lon).tolist()
    rows, columns = (np.linspace(0, 1, 2 * count + 1)[1::2] for count in pixels.shape[:2])
    high, low = np.arcsinh(np.tan(np.radians([north, south])))
    lat = np.degrees(np.arctan(np.sinh(high + rows * (low - high))))
    image = Image.fromarray(sampled(pixels, relief, west + columns * (east - west), lat[:, None]))
    image.save(file := io.BytesIO(), "WEBP", quality=82, method=1)
    url = "data:image/webp;base64," + base64.b64encode(file.getvalue()).decode()
    return {"url": url, "x": x, "y": y, "w": right - x, "h": top - y, "at_sea": is_at_sea(relief)}


def packed_roads(lines: Any, around_lon: float, most_points: int) -> list[list[int]]:
    """Of too many roads, the longest are kept."""
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines))) if len(lines) else lines
    longest = np.argsort(-shapely.length(lines), kind="stable")[: most_points // 4]
    return packed_lines(lines[np.sort(longest)], around_lon, most_points)


def packed_areas(areas: AreaMap, around_lon: float, most_points: int) -> list[dict[str, Any]]:
    """Each area's rings, and a point inside it for its name."""
    packed = []
    for name, shape in zip(areas.names, areas.shapes, strict=False):
        inside = shape.point_on_surface()
        x, y = to_mercator([inside.x], [inside.y], around_lon)[0].round().tolist()
        rings = shapely.get_rings(shapely.get_parts(shape))
        lines = packed_lines(rings, around_lon, max(most_points // len(areas.shapes), 12 * len(rings)))
        packed.append({"name": name, "x": x, "y": y, "rings": lines})
    return packed


def packed_lines(lines: Any, around_lon: float, most_points: int) -> list[list[int]]:
    """Lines in degrees as x, y, x, y and so on in the map's metres, each point as the step from the last.

    They are smoothed as little as `most_points` allows.
    """
    lines = shapely.transform(lines, lambda lonlat: to_mercator(lonlat[:, 0], lonlat[:, 1], around_lon))
    for tolerance_m in 4 * 3 ** np.arange(9):
        lines = shapely.simplify(lines, tolerance_m, preserve_topology=False)
        if shapely.get_num_coordinates(lines).sum() <= most_points:
            break
    return [steps(shapely.get_coordinates(line)) for line in lines]


def steps(points: np.ndarray) -> list[int]:
    """Points as one flat list of whole steps from the origin, which packs tightly."""
    return np.diff(points.round(), axis=0, prepend=0).astype(np.int64).ravel().tolist()
