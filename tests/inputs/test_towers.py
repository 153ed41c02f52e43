import gzip
import logging

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from readers import read_towers

from ruralnet.config.regions import Extent
from ruralnet.config.sources import Towers
from ruralnet.inputs.region import area_of
from ruralnet.inputs.towers.merge_cells import merge_cells
from ruralnet.model.projection import geodesic_m
from ruralnet.support.errors import StudyError
from ruralnet.support.notes import collect_notes

AREA = area_of(Extent(bbox=(30, -2, 31, -1)))
HEADER = "radio,mcc,net,area,cell,unit,lon,lat,range,samples,changeable,created,updated,averageSignal\n"
DUMP = (
    "GSM,639,2,1,1,,30.1,-1.5,1000,1,1,1400000000,1400000000,\n"
    "UMTS,639,3,1,2,0,30.2,-1.5,1000,5,1,1400000000,1640995200,0\n"
    "LTE,639,02,1,3,0,30.3,-1.5,1000,50,1,1400000000,1700000000,0\n"
    "LTE,640,7,1,4,0,30.4,-1.5,,,,,,\n"
)


@pytest.fixture
def towers(tmp_path):
    def read(content, name="cells.csv", **settings):
        if content is not None:
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        paths = [str(tmp_path / name)]
        return read_towers(paths, AREA, Towers(path=paths, **settings))

    return read


@pytest.mark.parametrize(
    "content",
    [DUMP, HEADER + DUMP, gzip.compress(DUMP.encode()), DUMP.replace(",", ";").replace(".", ",")],
    ids=["bare", "header", "gzip", "resaved"],
)
def test_dumps_are_read_with_or_without_a_header(towers, content):
    sites = towers(content)
    assert list(sites) == ["id", "lon", "lat", "cells", "name", "height_m"]
    assert list(sites.lon) == [30.1, 30.2, 30.3, 30.4]
    assert sites.name.isna().all() and sites.height_m.isna().all()


@pytest.mark.parametrize(
    ("settings", "kept"),
    [
        ({"radio": "lte"}, [30.3, 30.4]),
        ({"radio": ["2G", "UMTS"]}, [30.1, 30.2]),
        ({"network": 2}, [30.1, 30.3]),
        ({"mcc": 640}, [30.4]),
        ({"min_samples": 5}, [30.2, 30.3]),
        ({"updated_since": "2022-01-01"}, [30.2, 30.3]),
        ({"updated_since": "2022-01-02", "network": ["02", 3]}, [30.3]),
    ],
)
def test_filters(towers, settings, kept):
    assert list(towers(DUMP, **settings).lon) == kept


def test_filters_on_an_operators_own_columns(towers):
    table = "lon,lat,Operator,Last seen\n30.1,-1.5,Airtel,2023-05-01\n30.2,-1.5,Telkom,2023-05-01 10:00\n"
    assert list(towers(table, network="telkom", updated_since="2023-05-01").lon) == [30.2]
    with pytest.raises(StudyError, match="no samples column"):
        towers(table, min_samples=2)
    with pytest.raises(StudyError, match="row 2: cannot tell which day '01/05/2023'"):
        towers(table.replace("2023-05-01", "01/05/2023"), updated_since="2023-01-01")


def test_one_column_may_hold_dates_in_every_form(towers):
    seen = ["2023-05-01", "2023-04-30 23:59", "1682899200", "1682899199", "1682899200000", "", "0"]
    table = "lon,lat,updated\n" + "".join(f"30.{at},-1.5,{day}\n" for at, day in enumerate(seen, 1))
    assert list(towers(table, updated_since="2023-05-01").lon) == [30.1, 30.3, 30.5]


def test_rows_with_no_usable_position_are_dropped_and_counted(towers, caplog):
    caplog.set_level(logging.INFO)
    assert len(towers("lon,lat,name\n30.5,-1.5,a\n0,0,b\n390.5,-1.5,c\n30.5,-91,d\n,,e\n")) == 1
    assert "4 of its 5 rows had no usable position" in caplog.text
    with pytest.raises(StudyError, match="not a place in degrees"):
        towers("x,y\n500000,9800000\n")


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx", "a.geojson", "a.gpkg", "a.kml"])
def test_an_operators_list_keeps_names_and_heights(towers, tmp_path, name):
    table = pd.DataFrame({"Name": ["=Hill", "=Hill", None], "Height_m": [20, 42.5, None]})
    lon, lat = [30.1, 30.1, 30.2], [-1.5] * 3
    if name == "a.csv":
        table.assign(lng=lon, lat=lat).to_csv(tmp_path / name)
    elif name == "a.xlsx":
        with pd.ExcelWriter(tmp_path / name, engine="openpyxl") as book:
            table.assign(lng=lon, lat=lat).to_excel(book)
            for cell in book.book.active["B"][1:3]:
                cell.data_type = "s"
    else:
        points = gpd.GeoDataFrame(table, geometry=shapely.points(lon, lat), crs=4326)
        points.to_file(tmp_path / name, driver="LIBKML" if name == "a.kml" else None)
    sites = towers(None, name)
    assert sites.iloc[0].tolist()[1:] == [30.1, -1.5, 2, "=Hill", 42.5]
    assert sites.iloc[1].isna().tolist() == [False] * 4 + [True] * 2


def test_kml_folders_are_all_read_and_lines_are_not_towers(towers):
    mark = "<Placemark><name>{0}</name><{1}><coordinates>{2}</coordinates></{1}></Placemark>"
    marks = [
        ("a", "Point", "30.1,-1.5,1400"),
        ("b", "Point", "30.2,-1.5"),
        ("c", "LineString", "30.5,-1.5 30.6,-1.5"),
    ]
    folders = "".join(f"<Folder><name>{each[0]}</name>{mark.format(*each)}</Folder>" for each in marks)
    sites = towers(
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>', "a.kml"
    )
    assert list(sites.name) == ["a", "b"]
    assert sites.height_m.isna().all()


def test_heights_are_metres_above_the_ground(towers):
    assert towers("lon,lat,Tower height (m)\n30.1,-1.5,30 m\n").height_m[0] == 30
    for height, words in (("1520", "no mast is 1520 m tall"), ("tall", "'tall' is not a number")):
        with pytest.raises(StudyError, match=words):
            towers(f"lon,lat,height\n30.1,-1.5,{height}\n")


def test_sites_count_up_to_the_margin(towers):
    assert list(towers("lon,lat\n31.04,-1.5\n31.05,-1.5\n31.04,-0.96\n").lon) == [31.04]


def test_no_towers_is_a_warning_that_says_why(towers):
    with collect_notes() as notes:
        towers("lon,lat\n-1.5,30.5\n")
        towers(DUMP, radio="NR")
        assert towers(HEADER).empty
    assert "look swapped" in notes[1] and "filters leave none" in notes[-2]


def test_a_road_does_not_chain_into_one_site_whatever_the_order():
    lon, lat = 30 + np.arange(100) * 0.001, np.zeros(100)
    leaders, site = merge_cells(lon, lat, 200)
    assert geodesic_m(lon, lat, lon[leaders][site], lat[leaders][site]).max() <= 200
    assert list(lon[::-1][merge_cells(lon[::-1], lat, 200)[0]]) == list(lon[leaders])
