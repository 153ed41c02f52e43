"""A method from outside ruralnet, with a medium of its own. This file is its one module and its one model."""

from typing import ClassVar, Literal
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageColor
from report_page import click, count
from three_villages import run_three_villages

import ruralnet as rn
from ruralnet.config.backhaul import BackhaulMethod
from ruralnet.config.study import Study
from ruralnet.present.symbols import MEDIUM_COLOURS

pytestmark = pytest.mark.slow


class Star(BackhaulMethod):
    """Every AP points a laser at the first tower."""

    module: ClassVar[str] = __name__
    exhibits_module: ClassVar[str] = __name__
    figure_names: ClassVar[tuple[str, ...]] = ("networks", "haze")

    method: Literal["star"] = "star"
    medium: str = "laser"
    laser_usd: float = 700

    @property
    def other_media(self):
        return (rn.Medium(name="laser", link_usd=self.laser_usd, max_link_m=5000, frequency_ghz=200_000),)


def connect(sites, settings):
    count = len(sites.ap_xy)
    return [rn.Forest(np.full(count, count), np.empty((0, 2)), medium=(settings.medium,) * count)]


def exhibits(settings, forests):
    panel = {"caption": "Fading", "y_label": "Loss (dB)", "values": [0, 3, 6]}
    curves = {"heading": "Lasers in haze", "settings": "1550 nm", "x_label": "km", "panels": [panel]}
    return {"haze": {"kind": "curves", **curves}}


class StudyWithStar(Study):
    backhauls: dict[str, Star]


@pytest.fixture(scope="module")
def starred(tmp_path_factory):
    return run_three_villages(tmp_path_factory.mktemp("star"), {}, whole=True, model=StudyWithStar)


def test_it_is_audited_and_priced(starred):
    (plan,) = pd.read_csv(starred / "metrics.csv").itertuples()
    assert (plan.cost_usd, plan.people_connected, plan.radio_links) == (3 * 1000 + 3 * 700, 600, 0)
    assert (plan.blocked_links, plan.overlong_links) == (1, 1)
    bill = pd.read_csv(starred / plan.plan / "bill_of_materials.csv", index_col="item")
    assert bill.loc["laser_link", ["quantity", "cost_usd"]].tolist() == [3, 2100]
    assert pd.read_csv(starred / plan.plan / "rollout.csv").total_cost_usd.tolist() == [1700, 3400, 5100]
    assert rn.evaluate(rn.read_plan(starred / plan.plan)).metrics["cost_usd"] == 5100


def test_it_is_exported_and_drawn(starred):
    plan = starred / "r/p/b/ntb-auto"
    assert gpd.read_file(plan / "plan.gpkg", layer="links").medium.tolist() == ["laser"] * 3
    sites = pd.read_csv(plan / "sites.csv").query("medium == 'laser'")
    assert sites.note.fillna("").tolist() == ["", "terrain blocks the uplink", "uplink too long"]
    folders = ElementTree.parse(plan / "plan.kml").iterfind(".//{*}Folder")
    counts = {folder.findtext("{*}name"): len(folder.findall("{*}Placemark")) for folder in folders}
    assert (counts["Laser links"], counts["Links blocked by terrain"]) == (2, 1)
    pixels = np.asarray(Image.open(plan.parent / "figures/networks.png").convert("RGB"))
    assert (pixels == ImageColor.getrgb(MEDIUM_COLOURS[0])).all(axis=2).sum() > 500
    assert (plan.parent / "figures/haze.png").is_file()


def test_it_is_reported(starred, open_report):
    page = open_report(starred / "report.html")
    answer = page.inner_text("#answer")
    assert "over 3 laser links" in answer and "Terrain blocks 1 laser link" in answer
    assert count(page, "medium-laser") == 2
    assert click(page, "medium-laser").locator("h3").inner_text().startswith("Laser link")
    assert "Laser link" in page.inner_text("#layers")
    assert "Lasers in haze" in page.inner_text("#exhibits")


def test_a_medium_that_it_does_not_price_is_an_error(tmp_path):
    with pytest.raises(rn.StudyError, match="'maser' has no price"):
        run_three_villages(tmp_path, {"medium": "maser"}, model=StudyWithStar)
