import pytest
from remote_data import serve_geofabrik
from studies import ruralnet, write_study

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("ranges", [True, False])
def test_check_asks_for_sizes_only_when_told_to_and_downloads_nothing(server, tmp_path, monkeypatch, ranges):
    monkeypatch.setenv("OPENCELLID_TOKEN", "token")
    server.ranges = ranges
    extracts = [("europe/france", "France", ["FR"]), ("europe/france/reunion", "Reunion", [])]
    serve_geofabrik(server, extracts, {"france": (-5, 42, 8, 51), "reunion": (55, -22, 56, -20)})
    server.serve("/osm/europe/france/reunion-latest.osm.pbf", bytes(1_200_000))
    region = {
        "bbox": [55.3, -21.2, 55.5, -21],
        "population": server.serve("/people.csv", bytes(300_000)),
        "roads": {"source": "osm", "country": "FRA"},
        "towers": {"source": "opencellid", "mcc": 647},
        "facilities": f"{server.url}/gone.csv",
        "elevation": {"source": "copernicus"},
    }
    name = write_study(tmp_path, {"regions": {"a": region, "b": region}, "downloads": server.downloads})
    assert "Add --sizes" in ruralnet(tmp_path, "check", name)
    assert server.requests == []

    said = ruralnet(tmp_path, "check", name, "--sizes")
    assert "people.csv (0.3 MB)" in said
    assert "#FRA (1.2 MB)" in said
    assert "gone.csv: the server has no such file" in said
    assert "To download: 1.5 MB, and 2 files of unknown size, and the windows of 1 raster." in said
    assert not any("ocid" in request for request in server.requests)
    assert not (tmp_path / "cache").exists()
