"""A region's next search reads the path losses of the last, and gets the plan that it would get alone."""

import numpy as np
import pandas as pd
import pytest
from backhaul_oracle import hills

import ruralnet as rn
from ruralnet.physics import path_losses
from ruralnet.physics.propagation import propagation_model
from ruralnet.physics.signal import Signal
from ruralnet.pipeline.stages.place import make_placement
from ruralnet.pipeline.stages.terrain_files import terrain_from
from ruralnet.results import store

PLACES = np.random.default_rng(0).uniform([30.005, 0.005], [30.055, 0.055], (400, 2))


@pytest.fixture
def traced(monkeypatch):
    """The number of rays in each batch that was traced."""
    counts, margins = [], Signal.margins
    monkeypatch.setattr(
        Signal, "margins", lambda *given: counts.append(len(given[-1].person)) or margins(*given)
    )
    return counts


@pytest.fixture
def survey(tmp_path, traced):
    """Gives the margin from each mast to each point, and the number of rays that were traced for them."""
    ground = [hills(tmp_path / "hills.tif", 0, 0.06, 300)]

    def margins(masts, points=PLACES, folder=str(tmp_path / "kept"), tall=0, rough=False, **access):
        terrain = terrain_from(ground, path_losses=folder).with_masts(masts[:tall], np.full(tall, 45.0))
        model = propagation_model("signal", 3000, rn.Access(preset="lte_800", **access), terrain)
        table = np.full((len(masts), len(points)), -1.0)
        traced.clear()
        for to in (model.rough() if rough else model).survey(masts, points, lambda to: to, recurs=True):
            table[to.ap.repeat(np.diff(to.start)), to.point] = to.margin
        return table, sum(traced)

    return margins


def test_only_new_masts_are_traced_in_any_order(survey):
    survey(PLACES[:10])
    masts = PLACES[[12, 7, 3, 15, 0]]
    table, rays = survey(masts)
    assert 0 < (table >= 0).mean() < 0.9
    assert rays == survey(PLACES[[12, 15]], folder=None)[1] > 0
    np.testing.assert_array_equal(table, survey(masts, folder=None)[0])
    assert survey(masts)[1] == 0


@pytest.mark.parametrize(
    "change",
    [{"height_m": 12}, {"frequency_ghz": 2.6}, {"tall": 3}, {"rough": True}, {"points": PLACES[::-1]}, {}],
)
def test_other_radios_masts_points_and_ground_are_traced_afresh(survey, tmp_path, change):
    before = survey(PLACES[:10])[0]
    if not change:
        hills(tmp_path / "hills.tif", 1, 0.06, 300)
    table = survey(PLACES[:10], **change)[0]
    assert not np.array_equal(table, before)
    np.testing.assert_array_equal(table, survey(PLACES[:10], folder=None, **change)[0])


@pytest.mark.parametrize("share", [0, 0.01, 0.5])
def test_a_damaged_file_is_traced_again(survey, tmp_path, share):
    table, rays = survey(PLACES[:10])
    (file,) = tmp_path.rglob("*.npz")
    file.write_bytes(file.read_bytes()[: int(share * file.stat().st_size)])
    again = survey(PLACES[:10])
    np.testing.assert_array_equal(again[0], table)
    assert again[1] == rays
    assert survey(PLACES[:10])[1] == 0


def test_no_more_rays_are_kept_than_the_limit(survey, monkeypatch):
    monkeypatch.setattr(path_losses, "MOST_RAYS", 700)
    rays = survey(PLACES[:10])[1]
    assert rays - 700 <= survey(PLACES[:10])[1] < rays


def test_a_second_count_of_aps_traces_fewer_rays_for_the_same_plan(tmp_path, traced):
    users_in = str(tmp_path / "users.parquet")
    store.write_points(users_in, pd.DataFrame(PLACES, columns=["lon", "lat"]).assign(population=10.0))
    case = {"users_in": users_in, "elevation_in": [hills(tmp_path / "hills.tif", 0, 0.06, 300)]}

    def placed(count, folder):
        settings = rn.MaxCoverage(
            ap_count=count,
            propagation="signal",
            radius_m=1500,
            access={"preset": "lte_800"},
            effort=0.1,
            seed=0,
        )
        traced.clear()
        make_placement(settings, {}, str(tmp_path / "aps.parquet"), path_losses=folder, **case)
        return (
            store.read_table(tmp_path / "aps.parquet"),
            store.read_meta(tmp_path / "aps.parquet"),
            sum(traced),
        )

    placed(3, str(tmp_path / "kept"))
    aps, meta, rays = placed(4, str(tmp_path / "kept"))
    alone = placed(4, None)
    pd.testing.assert_frame_equal(aps, alone[0])
    assert meta == alone[1]
    assert rays < alone[2] / 2
