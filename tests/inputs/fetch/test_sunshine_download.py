"""`sunshine: {source: nasa_power}`, against a server on loopback."""

from urllib.parse import parse_qs, urlsplit

import pandas as pd
import pytest
from pytest import approx
from studies import ruralnet, villages, write_raster, write_study

import ruralnet as rn

POINT = "/nasa_power/api/temporal/daily/point"


def reply(unit, value):
    days = "".join(f"2020,{day},{-999 if 40 < day < 60 else value}\r\n" for day in range(1, 367))
    head = f"-BEGIN HEADER-\r\nALLSKY_SFC_SW_DWN   CERES All Sky Irradiance ({unit}) \r\n-END HEADER-\r\n"
    return f"{head}YEAR,DOY,ALLSKY_SFC_SW_DWN\r\n{days}".encode()


def study_of(folder, server):
    region = {
        "population": write_raster(folder / "people.tif", villages()),
        "sunshine": {"source": "nasa_power"},
    }
    placements = {"p": {"method": "max_coverage", "ap_count": 1, "effort": 0.05}}
    study = {"regions": {"r": region}, "placements": placements, "backhauls": {"b": {"method": "least_cost"}}}
    return write_study(folder, study | {"downloads": server.downloads, "figures": []})


@pytest.mark.slow
def test_the_regions_middle_is_asked_for_once_and_sizes_the_panels(tmp_path, server):
    server.serve(POINT, reply("MJ/m^2/day", 18))
    ruralnet(tmp_path, "run", study_of(tmp_path, server))
    nodes = pd.read_parquet(tmp_path / "results/r/p/b/ntb-auto/nodes.parquet")
    assert (nodes.panel_wp / nodes.load_w).tolist() == approx([24 / 5 / 0.67] * 2, rel=1e-3)
    assert len(rn.read_case(tmp_path / "study.yaml").sunshine) == 347
    (asked,) = (parse_qs(urlsplit(request).query) for request in server.requests)
    assert (float(asked["longitude"][0]), float(asked["latitude"][0])) == approx((30.04, -1.04), abs=0.02)


def test_a_message_in_place_of_the_days_is_told(tmp_path, server):
    server.serve(POINT, b'{"messages": ["Your request is outside the available range"]}')
    with pytest.raises(rn.StudyError, match="outside the available range"):
        rn.read_case(tmp_path / study_of(tmp_path, server))
