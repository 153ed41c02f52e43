"""From a place's name to a study, and on to the report."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from remote_data import WORLDPOP, geotiff, osm_pbf, serve_dem, serve_geofabrik, serve_level, serve_worldcover
from studies import ruralnet, villages
from test_sunshine_download import POINT, reply

from ruralnet.cli import main
from ruralnet.cli.init import TEMPLATE
from ruralnet.config.load import load_study
from ruralnet.inputs.districts import parse
from ruralnet.inputs.fetch import client
from ruralnet.inputs.region import area_of
from ruralnet.pipeline.layout import Layout

KIAMBU, MURANGA, TAITA = (37.2, -1.18, 37.28, -1.1), (37.2, -1.1, 37.28, -1.0), (38, -4, 39, -3)
COUNTIES = [("Kiambu", KIAMBU), ("Murang'a", MURANGA), ("Taita-Taveta County", TAITA)]
DISTRICTS = [
    ("Kiambu", (37.2, -1.18, 37.24, -1.14)),
    ("Thika Town", (37.24, -1.18, 37.28, -1.1)),
    ("Central", (37.2, -1.14, 37.24, -1.099)),
    ("Central", (37.2, -1.099, 37.28, -1.0)),
    ("Mwatate", (38, -4, 38.3, -3.5)),
    ("Mwatate", (38.7, -3.5, 39, -3)),
    ("Muranga", (38.3, -4, 38.5, -3.5)),
]
WARDS = [
    ("SÃ£o TomÃ©", (38, -4, 38.1, -3.9)),
    ('No: "#1" $HOME, {x}\n../y', (38.1, -4, 38.2, -3.9)),
    ("Null", (38.2, -4, 38.3, -3.9)),
]


@pytest.fixture
def init(server, tmp_path, monkeypatch, capsys):
    for number, divisions in ((1, COUNTIES), (2, DISTRICTS), (4, WARDS)):
        serve_level(server, "KEN", number, divisions)
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")

    def run(*arguments, ok=True):
        before = set(Path().rglob("*"))
        assert (main(["init", *arguments]) == 0) == ok
        assert ok or set(Path().rglob("*")) == before
        return "".join(capsys.readouterr())

    return run


def bounds(study="study.yaml"):
    regions = Layout(load_study(study)).regions.values()
    return [area_of(inputs.extent, inputs.boundary).shape.bounds for inputs in regions]


def offers(said):
    return [
        shlex.split(line, comments=True)[2] for line in said.splitlines() if line.startswith("  ruralnet")
    ]


@pytest.mark.parametrize(
    ("name", "box"),
    [
        ("Kiambu, Kenya", KIAMBU),
        (" KIÁMBU  county ,kenya.", KIAMBU),
        ("kiambu kenya", KIAMBU),
        ("Taita Taveta, KE", TAITA),
        ("thika-town, KEN", DISTRICTS[1][1]),
        ("Kiambu, Kiambu, Kenya", DISTRICTS[0][1]),
        ("Central, Muranga, Kenya", DISTRICTS[3][1]),
        ("Sao Tome, Kenya", WARDS[0][1]),
        ('No: "#1" $HOME, {x} ../y, Kenya', WARDS[1][1]),
        ("null, Kenya", WARDS[2][1]),
    ],
)
def test_a_name_gives_a_study_of_its_exact_outline(init, name, box):
    init(name)
    assert bounds() == [box]


def test_the_study_is_the_template_with_credits(init, server):
    serve_level(server, "CIV", 1, [("Gôh-Djiboua", (-6, 5, -5, 6))], boundaryLicense='ODbL: "1.0"\n# x')
    init("goh djiboua, Ivory Coast", "my plans/a.yaml")
    study, template = load_study("my plans/a.yaml"), load_study(TEMPLATE)
    region = study.regions["goh_djiboua"]
    assert (study.placements, study.backhauls) == (template.placements, template.backhauls)
    assert (region.population.country, region.roads.country) == ("CIV", "CIV")
    assert region.boundary.path == ("my plans/goh_djiboua.geojson",)
    credits = {row["kind"]: row for row in Layout(study).regions["goh_djiboua"].credits}
    assert set(credits) == {"boundary", "population", "elevation", "landcover", "roads", "sunshine"}
    assert credits["boundary"]["licence"] == 'ODbL: "1.0" # x' and "RCMRD" in credits["boundary"]["credit"]
    assert "OpenStreetMap contributors" in Path("my plans/a.yaml").read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "words", "boxes"),
    [
        ("Central", ["in Kiambu", "in Murang'a"], [DISTRICTS[2][1], DISTRICTS[3][1]]),
        ("Mwatate", ["in Taita-Taveta", "longitude 38.85"], [DISTRICTS[4][1], DISTRICTS[5][1]]),
        ("Muranga", ["ADM1", "ADM2, in Taita"], [MURANGA, DISTRICTS[6][1]]),
        ("Kiambo", ["Did you mean"], [KIAMBU, DISTRICTS[0][1]]),
        ("Thika", ["Did you mean"], [DISTRICTS[1][1]]),
        ("Thika Town, Taita Taveta", ["in Kiambu"], [DISTRICTS[1][1]]),
    ],
)
def test_each_command_that_is_offered_gives_its_own_place(init, name, words, boxes):
    said = init(f"{name}, Kenya", ok=False)
    assert all(word in said for word in words)
    for at, (offer, box) in enumerate(zip(offers(said), boxes, strict=True)):
        init(offer, f"{at}.yaml")
        assert bounds(f"{at}.yaml") == [box]


def test_a_miss_says_what_there_is(init):
    assert "Kiambu, Murang'a, Taita" in init("Zzyzx, Kenya", ok=False)
    assert offers(init("Kiambu, Kenyia", ok=False)) == ["Kiambu, Kenya"]
    assert "End with the country's name" in init("Kiambu", ok=False)
    assert "no divisions of Uganda" in init("Gulu, Uganda", ok=False)


def test_a_country_gives_a_region_for_each_division_even_of_one_name(init, server):
    serve_level(server, "KEN", 1, [*COUNTIES, ("Kiambu", (40, 1, 41, 2))])
    init("kenya")
    assert sorted(bounds()) == sorted([KIAMBU, MURANGA, TAITA, (40, 1, 41, 2)])
    serve_level(server, "ABW", 0, [("Aruba", (-70.1, 12.4, -69.8, 12.7))])
    init("Aruba", "aruba.yaml")
    assert bounds("aruba.yaml") == [(-70.1, 12.4, -69.8, 12.7)]


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("Beni, Congo, The Democratic Republic of the", "COD"),
        ("Beni, DR Congo", "COD"),
        ("Beni, Comores", "COM"),
        ("Beni Papua New Guinea", "PNG"),
        ("Beni South Sudan", "SSD"),
        ("Beni, the Gambia", "GMB"),
        ("Beni, cote divoire", "CIV"),
        ("Beni, Niger", "NER"),
        ("Beni, St. Kitts & Nevis", "KNA"),
    ],
)
def test_countries_go_by_many_names(name, code):
    assert (parse(name).country.code, parse(name).parts) == (code, ("Beni",))


def test_a_level_of_villages_is_fetched_only_as_a_last_resort(init, server):
    serve_level(server, "KEN", 4, WARDS, admUnitCount="650000")
    init("Kiambu, Kenya")
    assert not [path for path in server.requests if "KEN-4" in path]
    init("Null, Kenya", "village.yaml")


@pytest.mark.parametrize("path", ["/", "/api/current", "/api/current/gbOpen/"])
def test_the_base_url_may_hold_part_of_the_path(init, server, monkeypatch, path):
    monkeypatch.setenv("RURALNET_GEOBOUNDARIES_URL", server.url + path)
    init("Kiambu, Kenya")


@pytest.mark.parametrize(
    ("path", "fault", "words"),
    [
        ("/api/current/gbOpen/KEN/ADM2/", 503, "cannot reach geoBoundaries.*503.*Nothing was written"),
        ("/api/current/gbOpen/KEN/ADM1/", b"<html>Log in to the hotspot</html>", "Log in to the hotspot"),
        ("/files/KEN-1-0.geojson", "cut", "cut off.*Nothing was written"),
    ],
)
def test_a_failure_leaves_nothing(init, server, monkeypatch, path, fault, words):
    monkeypatch.setattr(client.time, "sleep", lambda _: None)
    server.faults[path] = [fault] * 3
    assert re.search(words, init("Kiambu, Kenya", ok=False))


def test_no_network_is_named(init, server, monkeypatch):
    monkeypatch.setattr(client.time, "sleep", lambda _: None)
    server.shutdown()
    server.server_close()
    assert "no connection to the server" in init("Kiambu, Kenya", ok=False)
    for name in (), ("mine.yaml",), ("mystudy",), ("plans/first",):
        init(*name)
        assert Path(*name or ["study.yaml"]).read_bytes() == TEMPLATE.read_bytes()


def test_no_file_is_written_over(init):
    Path("kiambu.geojson").write_text("mine")
    init("Kiambu, Kenya")
    assert "'Kiambu, Kenya' new.yaml" in init("Kiambu, Kenya", ok=False)
    assert (Path("kiambu.geojson").read_text(), bounds()) == ("mine", [KIAMBU])


@pytest.mark.slow
def test_two_commands_lead_from_a_name_to_the_report(init, server):
    people, folder = villages(), Path.cwd()
    server.serve(WORLDPOP, geotiff(people, 37.2, -1.1, 0.001))
    serve_dem(server, "S02_00_E037_00", 37, -1, lambda lon, lat: 1500 + 30 * np.sin(150 * lon), cells=1200)
    serve_worldcover(server, "S03E036", 36, 0, lambda lon, lat: np.where(np.abs(lon - 37.24) < 0.01, 80, 10))
    serve_geofabrik(server, [("africa/kenya", "Kenya", ["KE"])])
    server.serve(
        "/osm/africa/kenya-latest.osm.pbf", osm_pbf([[(37.21, -1.11), (37.22, -1.17), (37.27, -1.17)]])
    )
    server.serve(POINT, reply("MJ/m^2/day", 18))
    init("Kiambu, Kenya")
    with Path("study.yaml").open("a", encoding="utf-8") as study:
        study.write(f"downloads: {json.dumps(server.downloads)}\n")

    brief = "placements={reach: {effort: 0.1}}", "backhauls={buildable: {effort: 0.1}}", "figures=[]"
    ruralnet(folder, "run", "study.yaml", "--config", *brief)
    [plan] = pd.read_csv("results/metrics.csv").itertuples()
    assert plan.population == people.sum()
    assert plan.covered >= 0.8 * plan.population and plan.cost_usd > 0
    assert not (np.abs(pd.read_parquet("results/kiambu/reach/aps.parquet").lon - 37.24) < 0.0099).any()
    report = Path("results/report.html").read_text("utf-8")
    assert all(name in report for name in ("geoBoundaries", "WorldPop", "WorldCover", "Airbus", "Geofabrik"))


def test_divisions_are_found_under_their_makers_own_column(init, server):
    def named(province, district):
        return {"shapeName": "", "PROV_34_NA": province, "DIST_34_NA": district}

    boxes = [(30 + n, 1, 31 + n, 2) for n in range(4)]
    serve_level(server, "UGA", 2, list(zip([named("West", name) for name in "ABCD"], boxes, strict=True)))
    assert "Found C, Uganda (ADM2)" in init("C, Uganda")
    assert bounds() == [boxes[2]]
    assert "has no 'West'" in init("West, Uganda", "other.yaml", ok=False)


def test_divisions_with_no_name_are_told_as_one_of_them_may_be_meant(init, server):
    serve_level(server, "UGA", 1, [(None, (30, 1, 31, 2)), ("", (31, 1, 32, 2)), ("Gulu", (32, 1, 33, 2))])
    for number, (place, ok) in enumerate([("Gulu, Uganda", True), ("Lira, Uganda", False), ("Uganda", True)]):
        assert "no name for 2 divisions at ADM1" in init(place, f"{number}.yaml", ok=ok)


def test_a_territory_with_districts_alone_is_made_of_those(init, server):
    boxes = [(-67, 18, -66.5, 18.5), (-66.5, 18, -66, 18.5)]
    serve_level(server, "PRI", 2, list(zip(["Ponce", "Yauco"], boxes, strict=True)))
    assert "2 divisions (ADM2)" in init("Puerto Rico")
    assert bounds() == boxes
