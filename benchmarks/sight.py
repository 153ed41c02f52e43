"""Planning by `sight` on real islands with an independent recount, and the ray test beside GDAL's viewshed.

    python benchmarks/sight.py [islands] [gdal] [county]

With no argument it runs the first two. `gdal` needs a Python with `osgeo`: `GDAL_PYTHON`, or else
/usr/bin/python3. `county` is made up, and is a whole study.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import rasterio
import yaml
from islands import ISLANDS
from measure import measure, print_table, real_data
from pyproj import Transformer
from rasterio.transform import from_origin
from scipy import ndimage, sparse
from scipy.spatial import KDTree

from ruralnet import Access, LocalProjection, MaxCoverage, Siting, Users, open_terrain, place
from ruralnet.config.regions import Extent
from ruralnet.inputs.population import read_population
from ruralnet.inputs.region import area_of
from ruralnet.model.cells import Cells
from ruralnet.physics.sight import Sight
from ruralnet.results import store
from ruralnet.solvers.placement.over_terrain.table import reach_table

sys.path.append(str(Path(__file__).parents[1] / "tests" / "helpers"))
import sight_oracle as oracle

AP_COUNTS = {"Ngazidja": 85, "Anjouan": 216}
RADIUS_M = 750.0
CELL_M = 30.0
HOMES = 500_000
GDAL_SITES = 20_000


def tiles():
    return sorted(real_data().glob("comoros/*.hgt.zip"))


def plan(island, effort=1.0, propagation="sight"):
    (file, bbox) = ISLANDS[island]
    ap_count = AP_COUNTS[island]
    table = read_population([str(real_data() / file)], area_of(Extent(bbox=bbox)))
    plane = LocalProjection.around(table.lon, table.lat)
    users = Users(plane.to_xy(table.lon, table.lat), table.population, Cells.of(table).sides_in(plane))
    siting = Siting(centre=(plane.lon, plane.lat), terrain=open_terrain(tiles()))
    start = time.process_time()
    found = place(users, MaxCoverage(ap_count=ap_count, propagation=propagation, effort=effort), siting)
    cpu_s = time.process_time() - start
    aps = np.column_stack(plane.to_lonlat(found.xy))
    reach = Sight(RADIUS_M, Access(), siting.terrain).reach(Cells.of(table), aps)
    seen = (users.population[reach.user_row] * reach.share)[reach.serves].sum()
    return aps, seen / users.total, found.covered_bound / users.total, cpu_s


def warm_up():
    plane = LocalProjection(44.4, -12.2)
    homes = np.random.default_rng(0).uniform(0, 2000, (30, 2))
    siting = Siting(centre=(plane.lon, plane.lat), terrain=open_terrain(tiles()))
    place(Users(homes, np.ones(30)), MaxCoverage(ap_count=2, propagation="sight", effort=0.01), siting)


def islands():
    ground = oracle.srtm(tiles())
    for island, (file, bbox) in ISLANDS.items():
        (aps, seen, bound, cpu_s), seconds, peak_mb = measure(plan, island, warm_up=warm_up)
        homes = oracle.homes(*oracle.cells_of(real_data() / file, bbox), HOMES)
        shares = (f"{share:.2%}" for share in (seen, oracle.share_in_sight(ground, aps, homes), bound))
        yield island, len(aps), *shares, f"{seconds:.0f}", f"{cpu_s:.0f}", f"{peak_mb:.0f}"


def write_raster(path, values, crs, transform):
    height, width = values.shape
    with rasterio.open(path, "w", "GTiff", width, height, 1, crs, transform, "float32", tiled=True) as raster:
        raster.write(values, 1)


def timed_table(model, sites, people):
    reach_table(model, sites[::50], people)
    began = time.process_time()
    return reach_table(model, sites, people), time.process_time() - began


def beside_gdal(folder):
    """Both get the same 30 m grid in memory, with sites and people on its cell centres, and one core."""
    os.environ["OMP_NUM_THREADS"] = "1"
    srtm = oracle.srtm(tiles())
    for island, everywhere in (("Ngazidja", False), ("Anjouan", False), ("Anjouan", True)):
        file, bbox = ISLANDS[island]
        lonlat = oracle.cells_of(real_data() / file, bbox)[0]
        crs = "+proj=tmerc +datum=WGS84 +lon_0={} +lat_0={}".format(*lonlat.mean(axis=0))
        to_plane = Transformer.from_crs("EPSG:4326", crs, always_xy=True)
        x, y = to_plane.transform(*lonlat.T)
        west = x.min() - 3 * RADIUS_M
        north = y.max() + 3 * RADIUS_M
        people = np.unique((np.column_stack([north - y, x - west]) // CELL_M).astype(int), axis=0)
        rows, cols = np.indices(people.max(axis=0) + int(3 * RADIUS_M / CELL_M))
        centres = to_plane.transform(
            west + (cols + 0.5) * CELL_M, north - (rows + 0.5) * CELL_M, direction="INVERSE"
        )
        ground = np.nan_to_num(srtm.at(*centres))
        write_raster(folder / "ground.tif", ground, crs, from_origin(west, north, CELL_M, CELL_M))
        land = np.argwhere(ground > 0)
        near = land[KDTree(people).query(land, distance_upper_bound=RADIUS_M / CELL_M)[0] < np.inf]
        sites = near[:: len(near) // GDAL_SITES][:GDAL_SITES]
        people = near if everywhere else people
        np.savez(
            folder / "work.npz", ground=ground, cell_m=CELL_M, radius_m=RADIUS_M, sites=sites, people=people
        )
        script = Path(__file__).with_name("gdal_viewsheds.py")
        python = os.environ.get("GDAL_PYTHON", "/usr/bin/python3")
        subprocess.run([python, script, folder / "work.npz", folder / "found.npz"], check=True)
        found = np.load(folder / "found.npz")
        start = np.append(0, np.cumsum(found["counts"]))
        theirs = sparse.csr_array(
            (np.ones(start[-1], bool), found["people"], start), (len(sites), len(people))
        )

        # A centimetre more takes in the cells that lie on the very rim, as GDAL does.
        model = Sight(RADIUS_M + 0.01, Access(), open_terrain([folder / "ground.tif"]))
        ends = [np.stack(centres, axis=-1)[tuple(cells.T)] for cells in (sites, people)]
        ours, exact_s = timed_table(model, *ends)
        rough, rough_s = timed_table(model.rough(), *ends)
        pairs = KDTree(sites).count_neighbors(KDTree(people), RADIUS_M / CELL_M)
        yield (
            f"{island}, {'every cell of land' if everywhere else 'its people'}",
            f"{pairs:,}",
            f"{ours.nnz / pairs:.1%}",
            f"{theirs.nnz / pairs:.1%}",
            f"{1 - (ours != theirs).nnz / pairs:.1%}",
            f"{exact_s:.2f}",
            f"{1 - (ours != rough).nnz / pairs:.2%}",
            f"{rough_s:.2f}",
            f"{found['seconds']:.2f}",
        )
    del os.environ["OMP_NUM_THREADS"]


def write_hills(path, side, rng):
    """A square of so many arc-seconds, to the south-east of 37° E on the equator."""
    waves = [
        ndimage.zoom(rng.normal(size=(side // n + 1,) * 2), n, np.float32)[:side, :side] * n
        for n in (4, 20, 90)
    ]
    write_raster(path, 1200 + sum(waves), "EPSG:4326", from_origin(37, 0, 1 / 3600, 1 / 3600))


def in_villages(side, villages, homes, rng):
    """The people in each cell of such a square."""
    places = rng.uniform(0, side, (villages, 2))[rng.integers(villages, size=homes) ** 2 // villages]
    return 2.5 * np.histogram2d(*rng.normal(places, 12).T, side, [[0, side]] * 2)[0]


def make_county(folder, cell_seconds):
    """A 100 km square of hills. With cells of 1", a million people in villages; else people everywhere."""
    rng = np.random.default_rng(0)
    side = 3240
    write_hills(folder / "ground.tif", side, rng)
    if cell_seconds == 1:
        people = in_villages(side, 4000, 400_000, rng)
    else:
        people = rng.lognormal(0, 1.2, (side // cell_seconds,) * 2) * cell_seconds**2 / 20
    write_raster(folder / "people.tif", people, "EPSG:4326", from_origin(37, 0, *[cell_seconds / 3600] * 2))
    return (people > 0).sum()


def run_county(folder):
    study = {
        "regions": {"county": {"population": "people.tif", "elevation": "ground.tif"}},
        "placements": {"hills": {"method": "max_coverage", "propagation": "sight", "target_coverage": 0.8}},
        "backhauls": {"mst": {"method": "mst", "ntb_counts": [5]}},
    }
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    subprocess.run(
        [sys.executable, "-m", "ruralnet", "run", "study.yaml"], cwd=folder, check=True, stdout=sys.stderr
    )
    return store.read_meta(folder / "results/county/hills/aps.parquet")["metrics"]


def counties(folder):
    for cell_seconds, name in ((1, "Villages, 30 m cells"), (3, "People everywhere, 90 m cells")):
        cells = make_county(folder, cell_seconds)
        found, seconds, peak_mb = measure(run_county, folder)
        counts = (f"{count:,}" for count in (cells, found["ap_count"], found["ap_count_bound"]))
        yield name, *counts, f"{found['coverage']:.1%}", f"{seconds:.0f}", f"{peak_mb:.0f}"


if __name__ == "__main__":
    parts = sys.argv[1:] or ["islands", "gdal"]
    with tempfile.TemporaryDirectory() as scratch:
        if "islands" in parts:
            print_table(
                ["Case", "APs", "Reported", "Recount", "Bound", "Time (s)", "CPU (s)", "Peak MB"], islands()
            )
        if "gdal" in parts:
            header = ["Work", "Pairs in range", "In sight", "By GDAL", "Agree", "CPU (s)"]
            header += ["The search's test agrees", "Its CPU (s)", "GDAL's CPU (s)"]
            print_table(header, beside_gdal(Path(scratch)))
        if "county" in parts:
            header = ["Case", "Cells", "APs", "Fewest APs", "Covered", "Time (s)", "Peak MB"]
            print_table(header, counties(Path(scratch)))
