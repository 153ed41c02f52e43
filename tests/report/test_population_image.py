import base64
import io

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from ruralnet.present.report.mercator import to_mercator
from ruralnet.present.report.population_image import population_image


@pytest.mark.parametrize("north", [0, -12, 55])
def test_an_even_grid_is_drawn_without_stripes_in_its_place(north):
    lon, lat = (grid.ravel() for grid in np.meshgrid(30 + np.arange(60) / 1200, north - np.arange(60) / 1200))
    image = population_image(pd.DataFrame({"lon": lon, "lat": lat, "population": 5.0}), 30, 1000)
    shade = np.array(Image.open(io.BytesIO(base64.b64decode(image["url"].partition(",")[2]))))
    rows, columns = np.nonzero(shade)
    assert shade[rows.min() : rows.max(), columns.min() : columns.max()].all()
    middle = [
        image["x"] + image["w"] * (columns.mean() + 0.5) / shade.shape[1],
        image["y"] + image["h"] * (1 - (rows.mean() + 0.5) / shade.shape[0]),
    ]
    assert middle == pytest.approx(to_mercator(lon, lat, 30).mean(axis=0), abs=20)
    assert image["least"] <= 5 / (0.0926**2 * np.cos(np.radians(north))) <= image["most"]
