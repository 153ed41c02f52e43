import os
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hill_district import AT_CENTRES, REGION, SCHOOLS, write_district
from playwright.sync_api import sync_playwright
from studies import ruralnet, villages, write_raster, write_study

LIGHT = ["--disable-gpu", "--js-flags=--max-opt=2"]
"""An emulated graphics card, and the slowest of the compilers, cost more than so brief a visit gets back."""


@pytest.fixture(scope="session")
def odd_names():
    return {
        "region": "=1+1 </script><img src=x onerror=\"document.title='run'\"> Mohéli & co",
        "tower": '=HYPERLINK("x") <b onmouseover="document.title=\'run\'">é</b> ]]> & \x0b',
    }


@pytest.fixture(scope="session")
def results(tmp_path_factory, odd_names):
    """Two regions: one with a ridge, a tower and odd names; one across the antimeridian, with neither."""
    folder = tmp_path_factory.mktemp("report")
    write_raster(folder / "hills.tif", villages(0))
    write_raster(folder / "islands.tif", villages(1), west=179.96, north=-16.5)
    ground = np.full((120, 120), 1000, "float32")
    ground[:, 58:62] = 1200
    write_raster(folder / "ground.tif", ground, west=29.98, north=-0.98)
    name = odd_names["tower"].replace('"', '""')
    (folder / "towers.csv").write_text(f'name,lon,lat\n"{name}",30.02,-1.04\n', encoding="utf-8")
    hills = {
        "population": {"path": "hills.tif", "credit": "<i>Us</i>"},
        "towers": "towers.csv",
        "elevation": "ground.tif",
    }
    study = {
        "regions": {odd_names["region"]: hills, "islands": {"population": "islands.tif"}},
        "placements": {"paper": {"method": "kmeans", "ap_count": 14, "sweep": {"seed": [0, 1]}}},
        "backhauls": {
            "paper": {"method": "infection", "ntb_counts": [0, 1]},
            "cheap": {"method": "least_cost"},
        },
        "figures": [],
    }
    ruralnet(folder, "run", write_study(folder, study))
    return folder / "results"


@pytest.fixture(scope="session")
def browser():
    chromium = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not chromium:
        pytest.skip("no Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium, chromium_sandbox=os.geteuid() != 0, args=LIGHT
        )


@pytest.fixture(scope="session")
def tab(browser):
    """One for all tests, as opening another takes as long as loading a report, and its problems so far."""
    problems = []
    context = browser.new_context(offline=True, has_touch=True)
    context.on(
        "console", lambda message: message.type in ("error", "warning") and problems.append(message.text)
    )
    context.on("weberror", lambda error: problems.append(error.error))
    context.on("request", lambda request: request.url.startswith("http") and problems.append(request.url))
    return context.new_page(), problems


@pytest.fixture
def open_report(tab):
    """Any warning, error or request that the page makes fails the test."""
    page, problems = tab
    problems.clear()

    def opened(path, width=1366):
        page.set_viewport_size({"width": width, "height": 900})
        if page.url.startswith("file:"):
            page.evaluate("localStorage.clear()")
        page.goto("about:blank")
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield opened
    assert problems == []


@pytest.fixture(scope="session")
def hostile():
    return "<img src=x onerror=document.title='run'>"


@pytest.fixture(scope="session")
def district(tmp_path_factory, hostile):
    """A sweep of budgets over hills beside a plan of discs, with all that a report can show but the air."""
    folder = write_district(tmp_path_factory.mktemp("views"))
    hidden = np.random.default_rng(0).uniform([30.005, -1.075], [30.075, -1.005], (60, 2))
    schools = pd.DataFrame(hidden, columns=["lon", "lat"]).assign(name=hostile)
    pd.concat([SCHOOLS, schools]).to_csv(folder / "schools.csv", index=False)
    road = [(30.01, -1.07), (30.02, -1.05), (30.015, -1.01), (30.06, -1.02), (30.07, -1.07)]
    gpd.GeoSeries([shapely.LineString(road)], crs=4326).to_file(folder / "osm_roads.geojson")
    wards = [shapely.box(30, -1.04, 30.08, -1), shapely.box(30, -1.08, 30.08, -1.04)]
    gpd.GeoDataFrame({"name": [hostile, "South"]}, geometry=wards, crs=4326).to_file(folder / "wards.gpkg")
    write_raster(folder / "other.tif", villages(count=5))
    region = {"facilities": "schools.csv", "roads": "osm_roads.geojson", "areas": "wards.gpkg"}
    region["other_populations"] = {"other": "other.tif"}
    quick = {"effort": 0.05, "covered_bound": False}
    joint = {"method": "joint", "backhaul": "b", "propagation": "sight"}
    links = {"method": "least_cost", "effort": 0.05, "relays": True, "protect_people": 800}
    settings = {
        "regions": {"r": REGION | AT_CENTRES | region},
        "placements": {
            "j": joint | quick | {"sweep": {"budget_usd": [50_000, 125_000]}},
            "discs": {
                "method": "max_coverage",
                "target_coverage": 0.999,
                "radius_m": 1000,
                "access": {"height_m": 3},
            }
            | quick,
        },
        "backhauls": {
            "b": links | {"radio": {"availability": 0.999}},
            "m": {"method": "mst", "ntb_counts": 0},
        },
        "costs": {"fibre_usd_per_km": 900},
        "radio": {"ap_height_m": 6},
        "business": {"take_up": 0.1},
        "figures": [],
    }
    ruralnet(folder, "run", write_study(folder, settings))
    return folder / "results"


@pytest.fixture(params=[1366, 375], ids=["desktop", "phone"])
def reader(request, open_report, district):
    """The district's report, at each width."""
    return open_report(district / "report.html", request.param)
