"""A region's population as one small picture, however many points it has."""

import base64
import io
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image
from scipy import ndimage
from scipy.spatial import KDTree

from ruralnet.model.records import Floats
from ruralnet.present.report.mercator import to_mercator

RAMP = np.array([(246, 219, 150), (240, 178, 80), (214, 122, 36), (122, 56, 12)])
SHADES = 24
PIXELS_PER_CELL = 5
VISIBLE_ACROSS = 220  # finer cells are pooled, or lone homes would vanish when the whole region is in view


def population_image(users: pd.DataFrame, around_lon: float, max_pixels: int) -> dict[str, Any]:
    """A PNG of people per km² on a log scale, its corner and size on the map, and its scale's ends."""
    # The cells of a grid in degrees are taller than they are wide, and so must the pixels be.
    in_rows = 2 * users.lat.round(6).nunique() < len(users)
    tall = 1 / np.cos(np.radians(users.lat.median())) if in_rows else 1.0
    xy = to_mercator(users.lon, users.lat, around_lon) / [1, tall]
    cell = _spacing(xy)
    low, high = xy.min(axis=0) - 2 * cell, xy.max(axis=0) + 2 * cell
    # Pixels and cells go into each other a whole number of times, or the two grids would beat into stripes.
    width_m = float((high - low).max())
    finest, visible = width_m / max_pixels, min(width_m / VISIBLE_ACROSS, 500)
    spread = int(np.clip(cell // finest, 1, PIXELS_PER_CELL)) if cell >= visible else 1
    pixel = cell / spread if spread > 1 else cell * np.ceil(max(finest, visible) / cell)
    low -= min(cell, pixel) / 2
    column, row = ((xy - low) // pixel).astype(np.int64).T
    width, height = (np.ceil((high - low) / pixel) + 1).astype(int)
    pixel_km2 = tall * (pixel * np.cos(np.radians(users.lat.to_numpy())) / 1000) ** 2
    density = np.bincount(row * width + column, users.population / pixel_km2, width * height)
    density = density.reshape(height, width)
    if spread > 1:
        density = ndimage.grey_dilation(density, size=(spread, spread)) / spread**2

    lived_in = density > 0
    least = 10 ** np.floor(np.log10(np.quantile(density[lived_in], 0.05)))
    most = max(10 ** np.ceil(np.log10(np.quantile(density[lived_in], 0.99))), 10 * least)
    shade = np.zeros(density.shape, np.uint8)
    level = np.log(density[lived_in] / least) / np.log(most / least)
    shade[lived_in] = 1 + np.round(np.clip(level, 0, 1) * (SHADES - 1))
    if (zoom := min(int(pixel // finest), 4)) > 1 and spread == 1:  # browsers blur a small picture
        shade = shade.repeat(zoom, axis=0).repeat(zoom, axis=1)
    box = {
        "x": low[0],
        "y": low[1] * tall,
        "w": width * pixel,
        "h": height * pixel * tall,
        "least": least,
        "most": most,
    }
    return {key: float(value) for key, value in box.items()} | {"url": _png(shade[::-1])}


def _spacing(xy: Floats) -> float:
    """The side of a cell: the usual distance from a point to its nearest neighbour in a built-up place."""
    sample = xy[len(xy) // 2 - min(len(xy) // 2, 10_000) :][:20_000]
    gaps = KDTree(sample).query(sample, 2)[0][:, 1]
    gaps = gaps[np.isfinite(gaps) & (gaps > 0)]
    return float(np.clip(np.quantile(gaps, 0.25), 10, 1000)) if len(gaps) else 100.0


def _png(shade: np.ndarray) -> str:
    steps, stops = np.linspace(0, 1, SHADES), np.linspace(0, 1, len(RAMP))
    colours = np.column_stack([np.interp(steps, stops, channel) for channel in RAMP.T])
    image = Image.fromarray(shade)
    image.putpalette([255, 255, 255, *colours.round().astype(int).ravel().tolist()])
    image.save(file := io.BytesIO(), "PNG", transparency=0)
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
