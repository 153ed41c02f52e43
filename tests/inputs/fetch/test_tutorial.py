"""Both parts of the tutorial, as written, on made-up data. Only the servers and the effort are ours."""

import json
import re
import shlex
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from drawn_plans import sunshine
from remote_data import WORLDPOP, geotiff, serve_dem, serve_level, serve_worldcover
from studies import ruralnet, villages, write_raster

from ruralnet.cli import main

pytestmark = pytest.mark.slow

DOCS = Path(__file__).parents[3] / "docs"
BRIEF = (
    "--config",
    "placements={value: {effort: 0.05}}",
    "backhauls={buildable: {effort: 0.05}}",
    "figures=[]",
)


def follow(page, folder, more_settings=""):
    """A block after a file's name and a colon is that file, and each line of a shell block is run."""
    text = (DOCS / page).read_text(encoding="utf-8")
    for name, language, block in re.findall(r"(?:`([\w.]+)`:\n\n)?```(\w+)\n(.*?)```", text, re.S):
        if language != "sh":
            (folder / name).write_text(block + more_settings * (language == "yaml"), encoding="utf-8")
            continue
        for program, *arguments in map(shlex.split, block.splitlines()):
            assert program == "ruralnet"
            if arguments[0] == "init":
                assert main(arguments) == 0
            else:
                ruralnet(folder, *arguments, *BRIEF * (arguments[0] == "run"))
    return pd.read_csv(folder / "results/metrics.csv")


def test_part_1_connects_the_schools_within_the_budget(server, tmp_path, monkeypatch):
    serve_level(server, "KEN", 1, [("Kiambu", (37.2, -1.18, 37.28, -1.1))])
    server.serve(WORLDPOP, geotiff(villages(), 37.2, -1.1, 0.001))
    serve_dem(server, "S02_00_E037_00", 37, -1, lambda lon, lat: 1500 + 30 * np.sin(150 * lon), cells=1200)
    serve_worldcover(server, "S03E036", 36, 0, lambda lon, lat: np.full(np.broadcast(lon, lat).shape, 30))
    monkeypatch.chdir(tmp_path)
    (plan,) = follow("tutorial.md", tmp_path, f"downloads: {json.dumps(server.downloads)}\n").itertuples()
    assert plan.plan == "kiambu/value/buildable/ntb-auto"
    assert (plan.facilities_connected, plan.blocked_links) == (2, 0)
    assert plan.people_served > 0.5 * plan.population and plan.cost_usd <= 250_000


def test_part_2_answers_the_board(tmp_path):
    data = tmp_path / "data"
    corners = {"Sima": (44.3, -12.2), "Fomboni": (43.7, -12.3)}
    for name in ("population", "elevation"):
        (data / name).mkdir(parents=True)
    for seed, (name, (west, north)) in enumerate(corners.items()):
        write_raster(data / f"population/{name}.tif", villages(seed, 40, 4), west, north)
        write_raster(
            data / f"elevation/{name}.tif", np.full((60, 60), 50, "float32"), west - 0.01, north + 0.01
        )
    boxes = [shapely.box(west, north - 0.04, west + 0.04, north) for west, north in corners.values()]
    gpd.GeoDataFrame({"ADM2_EN": list(corners)}, geometry=boxes, crs=4326).to_file(data / "prefectures.shp")
    sunshine().to_csv(data / "sunshine.csv", index=False)
    (data / "towers.csv").write_text("lon,lat\n44.32,-12.22\n")
    (data / "schools.csv").write_text("name,lon,lat\nA,44.31,-12.21\nB,43.72,-12.32\n")
    plans = follow("tutorial-money.md", tmp_path)
    split = pd.read_csv(tmp_path / "results/allocation.csv")
    assert split.region.tolist() == ["anjouan", "moheli"] and 0 < split.cost_usd.sum() <= 1_500_000
    assert (split.facilities_served == 1).all() and split.subsidy_usd.notna().all()
    for plan, name in zip(plans.plan, corners, strict=True):
        assert name in pd.read_csv(tmp_path / "results" / plan / "areas.csv").area.tolist()
    assert (tmp_path / "results/allocation.xlsx").is_file()
