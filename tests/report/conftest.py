import numpy as np
import pytest
from studies import ruralnet, villages, write_raster, write_study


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
