"""Coverage, fibre, sunshine, areas, buildings and surveys, as people have them."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely
from drawn_plans import halves, places, shapes
from made_up_land import M
from pytest import approx
from studies import write_raster

from ruralnet import StudyError
from ruralnet.config.region_files import Areas, ExistingCoverage, Fibre, Sunshine, Survey
from ruralnet.config.sources import Population
from ruralnet.inputs.areas import read_areas
from ruralnet.inputs.existing_coverage import with_existing_coverage
from ruralnet.inputs.fibre import read_fibre
from ruralnet.inputs.population import read_population
from ruralnet.inputs.sites import read_sites
from ruralnet.inputs.sunshine import read_sunshine
from ruralnet.inputs.survey import read_survey
from ruralnet.model.area import Area
from ruralnet.model.cells import SIDE_COLUMNS

REGION = Area(shapely.box(0, 0, 0.1, 0.1))
HOMES = places([1000, 1000, 3000, 1000, 5000, 1000], population=[1.0, 10, 100])
NASA_HEADER = (
    "-BEGIN HEADER-\r\nDates (month/day/year): 01/01/2020 through 01/03/2020\r\nParameter(s): \r\n"
    "ALLSKY_SFC_SW_DWN     CERES All Sky Surface Shortwave Downward Irradiance ({}) \r\n-END HEADER-\r\n"
)


@pytest.fixture
def saved(tmp_path):
    def save(name, content):
        (tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content), newline="")
        return [str(tmp_path / name)]

    return save


def covered(paths, users=HOMES, **settings):
    marked = with_existing_coverage(users, paths, ExistingCoverage(path=paths, **settings))
    assert marked.population.sum() == approx(users.population.sum())
    return marked.population[marked.already_covered].sum()


def test_coverage_as_wkt_is_filtered_however_long_its_cell(saved, caplog):
    wide = shapely.Point(3000 * M, 1000 * M).buffer(500 * M, quad_segs=20_000)
    paths = saved("c.csv", f"id;radio_type;geometry\n1;4G;{wide.wkt}\n2;2G;{shapely.box(0, 0, 1, 1).wkt}\n")
    assert covered(paths, where={"radio_type": "4g"}) == 10
    assert covered(paths) == 111
    assert "all of 2G, 4G count as service" in caplog.text.replace(" and ", ", ")


def test_a_cell_on_the_edge_of_the_coverage_is_divided(tmp_path):
    shapes([shapely.box(0, 0, 1050, 2000)]).to_file(tmp_path / "c.gpkg")
    cell = HOMES[:1].assign(**dict(zip(SIDE_COLUMNS, (200.0, 0.0, 0.0, -200.0), strict=True)))
    assert covered([str(tmp_path / "c.gpkg")], cell) == 0.75


def test_a_raster_of_levels_needs_its_least_value(tmp_path):
    levels = np.array([[-80, -110, 0]], "float32")
    paths = [write_raster(tmp_path / "rsrp.tif", levels, 0, 2000 * M, 2000 * M)]
    assert covered(paths, min_value=-100) == 1
    with pytest.raises(StudyError, match="from -110 to 0; say which mean service"):
        covered(paths)


def network():
    names = ["lit", "end of lit", "end of planned", "planned itself"]
    nodes = [
        {"id": str(n), "name": name, "location": {"type": "Point", "coordinates": [0.01 * (n + 1), 0.01]}}
        for n, name in enumerate(names)
    ]
    nodes[3]["status"] = "underConstruction"
    route = {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}
    ends = [("0", "1", "operational"), ("1", "2", "proposed"), ("0", "3", "operational")]
    return nodes, [
        {"id": a + b, "start": a, "end": b, "status": status, "route": route} for a, b, status in ends
    ]


def test_only_working_fibre_nodes_count_in_every_form(saved):
    nodes, spans = network()

    def collection(items, shape):
        features = [
            {
                "type": "Feature",
                "geometry": item[shape],
                "properties": {
                    k: {"id": v} if k in ("start", "end") else v for k, v in item.items() if k != shape
                }
                | {"network": {"id": "n"}},
            }
            for item in items
        ]
        return {"type": "FeatureCollection", "features": features}

    forms = [
        saved("ofds.json", {"networks": [{"id": "n", "nodes": nodes, "spans": spans}]}),
        saved("nodes.geojson", collection(nodes, "location"))
        + saved("spans.geojson", collection(spans, "route")),
        saved(
            "pops.csv", "Name,Lon,Lat,Status\nlit,.01,.01,Live\nend of lit,.02,.01,\nother,.03,.01,Planned\n"
        ),
    ]
    for paths in forms:
        assert read_fibre(paths, REGION, Fibre(path=paths)).name.tolist() == ["lit", "end of lit"]


@pytest.mark.parametrize(
    "content",
    [
        "date,ghi_kwh_m2\n2020-01-01,5\n2020-01-02,\n2020-01-03,4.5\n2020-01-04,5\n",
        "Date;GHI (Wh/m²)\n01/01/2020;5000\n02/01/2020;-999\n03/01/2020;4500\n04/01/2020;5000\n",
        "date;ghi\n01.01.2020;18\n03.01.2020;16,2\n04.01.2020;18\n",
        NASA_HEADER.format("MJ/m^2/day")
        + "YEAR,DOY,ALLSKY_SFC_SW_DWN\r\n2020,1,18\r\n2020,2,-999\r\n2020,3,16.2\r\n2020,4,18\r\n",
        NASA_HEADER.format("kW-hr/m^2/day")
        + "YEAR,MO,DY,ALLSKY_SFC_SW_DWN\r\n2020,1,1,5\r\n2020,1,3,4.5\r\n2020,1,4,5\r\n",
        {
            "type": "Feature",
            "properties": {
                "parameter": {
                    "ALLSKY_SFC_SW_DWN": {"20200101": 18, "20200102": -999, "20200103": 16.2, "20200104": 18}
                }
            },
            "parameters": {"ALLSKY_SFC_SW_DWN": {"units": "MJ/m^2/day"}},
        },
    ],
)
def test_sunshine_in_any_unit_and_with_gaps(saved, content):
    paths = saved("sun.csv" if isinstance(content, str) else "sun.json", content)
    days = read_sunshine(paths, Sunshine(path=paths))
    assert days.ghi_kwh_m2.tolist() == approx([5, 4.5, 5])
    assert days.date.dt.day.tolist() == [1, 3, 4]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("time,ghi\n2020-01-01 10:00,500\n2020-01-01 11:00,200\n", "several values for 2020-01-01"),
        ("month,ghi\n1,5\n2,5.5\n", "a value for each month"),
        ("date,ghi_kwh_m2\n2020-01-01,18\n", "row 2: 18 kWh/m² is too much"),
        ("date,t2m\n2020-01-01,18\n", "no ghi_kwh_m2 column"),
    ],
)
def test_sunshine_that_cannot_size_a_battery_is_refused(saved, content, said):
    paths = saved("sun.csv", content)
    with pytest.raises(StudyError, match=said):
        read_sunshine(paths, Sunshine(path=paths))


def test_areas_take_the_finest_names(tmp_path):
    halves().rename(columns={"name": "ADM2_EN"}).assign(ADM1_EN="island").to_file(path := tmp_path / "a.shp")
    assert read_areas([str(path)], REGION, Areas(path=path)).name.tolist() == ["west", "east"]


def test_a_listed_sites_price_and_power_are_read(saved):
    sites = read_sites(
        saved("s.csv", 'lon,lat,Site USD,Electricity\n.01,.01,"$1,200",Yes\n.02,.01,,no\n'), REGION
    )
    assert (sites.site_usd[0], sites.on_grid.tolist()) == (1200, [True, False])


@pytest.mark.parametrize(
    "content",
    [
        "id,lat,lon,height_m,decision,new_lat,new_lon\nap-1,.05,.05,15,Move,.02,.01\nap-2,.06,.06,15,,,\n",
        "ID;Decision;Lat;Lon\nap-1;MOVED;0,02;0,01\n",
        "start-geopoint,g/site_id,g/decision,g/gps,_id\n.09 .09 0 5,ap-1,move,0.02 0.01 410 4,77\n",
        "_id;site_id;decision;_gps_latitude;_gps_longitude\n77;ap-1;move;0.02;0.01\n",
    ],
)
def test_a_survey_is_read_as_it_returns(saved, content):
    paths = saved("survey.csv", content)
    (row,) = read_survey(paths, Survey(path=paths)).dropna(subset="decision").itertuples()
    assert (row.decision, row.id, row.lon, row.lat, row.where) == (
        "move",
        "ap-1",
        0.01,
        0.02,
        "survey.csv, row 2",
    )
    assert np.isnan(row.height_m)


def test_a_survey_needs_no_positions_and_a_cell_may_decide_twice(tmp_path):
    pd.DataFrame({"id": ["ap-1", "ap-2"], "decision": ["keep, blocked", "refuse"]}).to_excel(
        path := tmp_path / "s.xlsx"
    )
    assert read_survey([str(path)], Survey(path=path)).decision.tolist() == ["keep", "blocked", "refuse"]


def test_the_real_files(real_data):
    paths = [str(real_data / "kenya/ofds_nofbi.json")]
    assert len(read_fibre(paths, REGION, Fibre(path=paths))) == 102
    paths = [str(real_data / "sunshine/cote_divoire_daily.csv")]
    days = read_sunshine(paths, Sunshine(path=paths))
    assert (len(days), days.ghi_kwh_m2.mean()) == (4988, approx(3.88, abs=0.005))
    town_and_sea = pd.DataFrame({"lon": [6.727, 7.0], "lat": [0.336, 1.0], "population": [5, 7]})
    assert (
        covered([str(real_data / "formats/cpp_coverage_wkt.csv")], town_and_sea, where={"radio_type": "4G"})
        == 5
    )
    paths = [str(path) for path in real_data.glob("comoros/*.osm.pbf")]
    buildings = read_population(
        paths, Area(shapely.box(43.2, -12, 43.6, -11.3)), Population(path=paths), 1000
    )
    assert (len(buildings) > 10_000, buildings.population.sum()) == (True, approx(1000))


def test_a_fibre_nodes_own_capacity_goes_before_the_usual_one(saved):
    paths = saved("nodes.csv", "name,lon,lat,capacity_mbps\nA,30.1,1,250\nB,30.2,1,\n")
    nodes = read_fibre(paths, Area(shapely.box(30, 0, 31, 2)), Fibre(path=paths, capacity_mbps=1000))
    assert nodes.capacity_mbps.tolist() == [250, 1000]


@pytest.mark.parametrize(("old", "new"), [('"Feature"', '"feature"'), ("30.25", "null"), ("30.25", "NaN")])
def test_a_shape_that_breaks_the_rules_of_geojson_is_not_lost_in_silence(saved, caplog, old, new):
    boxes = {"A": shapely.box(30, 1, 30.25, 1.1), "B": shapely.box(30.5, 1, 30.6, 1.1)}
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": box.__geo_interface__}
        for name, box in boxes.items()
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    paths = saved("wards.geojson", text.replace(old, new, 1))
    assert read_areas(paths, Area(shapely.box(30, 0, 31, 2)), Areas(path=paths))["name"].tolist() == ["B"]
    assert "1 of its 2 shapes cannot be read" in caplog.text
