"""A country's extract is read once, and each region is cut from that."""

import pytest
import shapely
from remote_data import osm_pbf

from ruralnet import StudyError
from ruralnet.inputs.roads import extracts, read_roads
from ruralnet.model.area import Area

ROADS = [[(30.0, 1.0), (30.05, 1.0), (31.05, 1.0)], [(31.0, 1.02), (31.01, 1.03)], [(35.0, 1.0), (35.1, 1.0)]]
WEST = Area(shapely.box(29.9, 0.9, 30.1, 1.1))
EAST = Area(shapely.box(30.9, 0.9, 31.1, 1.1))


@pytest.fixture
def extract(tmp_path, monkeypatch):
    monkeypatch.setattr(extracts, "KEPT_BYTES", (0, 1e9))
    (path := tmp_path / "land.osm.pbf").write_bytes(osm_pbf(ROADS))
    return path


def test_each_region_gets_the_same_roads_from_one_reading(extract, tmp_path, monkeypatch):
    usual = [read_roads([str(extract)], area).length_m.tolist() for area in (WEST, EAST)]
    readings = []
    read_wkb = extracts.read_wkb
    monkeypatch.setattr(extracts, "read_wkb", lambda *given: readings.append(given) or read_wkb(*given))
    kept = [read_roads([str(extract)], area, keep_in=tmp_path).length_m.tolist() for area in (WEST, EAST)]
    assert (kept, list(map(len, kept)), len(readings)) == (usual, [1, 2], 1)


def test_a_new_version_is_read_again_and_a_cut_off_one_is_refused(extract, tmp_path):
    read_roads([str(extract)], EAST, keep_in=tmp_path)
    extract.write_bytes(osm_pbf(ROADS[1:]))
    assert len(read_roads([str(extract)], EAST, keep_in=tmp_path).lines) == 1
    assert len(list(tmp_path.glob("*.parquet"))) == 1
    extract.write_bytes(osm_pbf(ROADS)[:-9])
    with pytest.raises(StudyError, match="download it again"):
        read_roads([str(extract)], EAST, keep_in=tmp_path)
