"""One whole run of the demo, from a wheel, checked with other people's readers."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rasterio
import sight_oracle as oracle
from pyproj import Geod

import ruralnet
from ruralnet.config.load import validate
from ruralnet.pipeline.layout import Layout
from ruralnet.pipeline.record import resolved_study

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
GEOD = Geod(ellps="WGS84")
COLUMNS = """
    region placement backhaul ntb_count population covered coverage rho ap_count bn_count mean_hops max_hops
    aps_per_bn max_aps_per_bn fairness backhaul_km unreached_aps covered_bound blocked_links cost_usd
    cost_bound_usd
"""


def lend_compiled_kernels(installed):
    """Compiling them again would take half a minute. numba takes them for a source file of the same date."""
    source = Path(ruralnet.__file__).parent
    for file in [*source.rglob("*.py"), *source.rglob("*.nb[ic]")]:
        copy = installed / file.relative_to(source)
        if file.suffix == ".py":
            shutil.copystat(file, copy)
        else:
            copy.parent.mkdir(exist_ok=True)
            shutil.copy2(file, copy)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """The environment is not activated, and both its folder and the study's have a space in the name."""
    base = tmp_path_factory.mktemp("wheel")
    env = {"PATH": os.defpath, "HOME": os.environ.get("HOME", str(base))}
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", base], cwd=ROOT, check=True
    )
    venv.create(home := base / "my env")
    pip = [sys.executable, "-m", "pip", "--python", home / "bin/python", "install", "--no-index", "--no-deps"]
    subprocess.run([*pip, "--no-compile", *base.glob("*.whl")], check=True, env=env)
    # The dependencies are borrowed, since tests have no network.
    (next(home.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    lend_compiled_kernels(next(home.glob("lib/*/site-packages")) / "ruralnet")
    (folder := base / "my study").mkdir()
    done = subprocess.run(
        [home / "bin/ruralnet", "run", "--cores", "1"], cwd=folder, env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "my env/lib" in next(folder.glob(".snakemake/log/*.log")).read_text()
    assert str(folder / "results/report.html") in done.stdout
    assert re.search(r"value +buildable", done.stdout), "the closing table shows `joint`"
    assert len(done.stderr.splitlines()) < 30
    return folder / "results"


@pytest.fixture(scope="module")
def metrics(results):
    return pd.read_csv(results / "metrics.csv")


def test_the_metrics_have_every_plan_and_the_promised_columns(results, metrics):
    assert set(COLUMNS.split()) <= set(metrics)
    assert metrics.groupby("backhaul").size().to_dict() == {"paper": 25, "shortest": 10, "buildable": 5}
    buildable = metrics[metrics.backhaul == "buildable"].set_index("placement")
    assert buildable.relays["reach"] > 0 and buildable.cost_usd["value"] < buildable.cost_usd["reach"]
    assert buildable.people_served["lte_service"] > buildable.people_served["lte_coverage"]
    assert pd.read_parquet(results / "metrics.parquet").cost_usd.tolist() == metrics.cost_usd.tolist()
    assert (metrics[metrics.backhaul == "buildable"].blocked_links == 0).all()
    assert (metrics[metrics.backhaul == "paper"].blocked_links > 0).all()


def test_people_are_conserved_from_raster_to_parquet(results, metrics):
    people = 0
    for path in results.glob("_synthetic/population*.tif"):
        with rasterio.open(path) as tile:
            people += np.nansum(tile.read(1), dtype=float)
    users = gpd.read_parquet(results / "synthetic_district/users.parquet")
    assert users.crs.to_epsg() == 4326
    assert users.population.sum() == metrics.population[0] == people > 10_000


@pytest.mark.parametrize("placement", ["paper", "reach", "value"])
def test_who_is_in_sight_survives_a_recount(results, metrics, placement):
    with rasterio.open(results / "_synthetic/elevation.tif") as tile:
        ground = oracle.Heights(tile.read(1).astype(float), *tile.xy(0, 0), tile.res[0])
    centres, people, sides = zip(
        *map(oracle.cells_of, results.glob("_synthetic/population*.tif")), strict=True
    )
    homes = oracle.homes(np.vstack(centres), np.concatenate(people), sides[0], 40_000)
    aps = pd.read_parquet(results / "synthetic_district" / placement / "aps.parquet")[
        ["lon", "lat"]
    ].to_numpy()
    plan = metrics[metrics.placement == placement].iloc[0]
    assert oracle.share_in_sight(ground, aps, homes) == pytest.approx(
        plan.covered_in_sight / plan.population, abs=0.003
    )
    chosen = pd.read_csv(results / "synthetic_district" / placement / "k_search.csv").query("selected")
    assert chosen[["k", "covered"]].to_numpy().tolist() == [[len(aps), pytest.approx(plan.covered)]]


def test_each_graph_reads_back_and_gives_its_metrics(results, metrics):
    for plan in metrics.itertuples():
        graph = nx.read_graphml(results / plan.plan / "graph.graphml")
        nodes = gpd.read_parquet(results / plan.plan / "nodes.parquet").set_index("id")
        links = gpd.read_parquet(results / plan.plan / "links.parquet")
        assert nx.is_forest(graph)
        hops = nx.multi_source_dijkstra_path_length(
            graph, set(nodes.index[nodes.kind.isin(["ntb", "tower"])])
        )
        assert hops == nodes.hops.to_dict()
        assert nodes.hops[nodes.kind == "ap"].mean() == pytest.approx(plan.mean_hops)
        source, target = nodes.loc[links.source], nodes.loc[links.target]
        assert (target.hops.to_numpy() - source.hops.to_numpy() == 1).all()
        length_m = GEOD.inv(source.lon, source.lat, target.lon, target.lat)[2]
        straight = links.medium != "fibre"
        assert links.length_m[straight].tolist() == pytest.approx(length_m[straight].tolist())
        assert graph.size("length_m") / 1000 == pytest.approx(plan.backhaul_km)


def test_the_papers_figures_are_drawn_in_both_formats(results):
    folder = results / "synthetic_district/paper"
    for name in (
        "figures/rho",
        "figures/aps",
        *(f"paper/figures/{n}" for n in ("growth", "spread", "networks", "metrics")),
    ):
        assert (folder / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (folder / f"{name}.pdf").read_bytes().startswith(b"%PDF")


def test_provenance_names_the_inputs_and_holds_a_study_that_resolves_the_same(results, monkeypatch):
    monkeypatch.chdir(results.parent)
    record = json.loads((results / "provenance.json").read_text())
    assert len(record["inputs"]) == 6
    for file in record["inputs"]:
        assert file["sha256"] == hashlib.sha256(Path(file["path"]).read_bytes()).hexdigest()
    assert record["packages"]["numpy"] == np.__version__
    assert record["credits"]
    assert all("synthetic" in credit["credit"].lower() for credit in record["credits"])
    assert json.loads(resolved_study(Layout(validate(record["config"], "")))).items() <= record.items()


def test_the_python_page_runs(results, monkeypatch, capsys):
    monkeypatch.chdir(results.parent)
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.S)), {})
    assert "<Result: 30 APs" in capsys.readouterr().out
