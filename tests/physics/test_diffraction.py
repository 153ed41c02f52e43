import diffraction_oracle
import numpy as np
import pandas as pd
import pytest

from ruralnet.physics.signal.kernels.diffraction import Profile, Wave, loss_db

FLAT_EARTH = Wave(0.2998, 1e15, True, 0.0)  # a wavelength of 1 m


def over(heights_m, length_m, near_m, far_m, wave=FLAT_EARTH):
    heights_m = np.array(heights_m, float)
    along_m = np.linspace(0, length_m, len(heights_m))
    return loss_db(Profile(along_m, heights_m, heights_m, len(along_m)), float(near_m), float(far_m), wave)


def test_every_validation_case_of_the_itu_is_matched(real_data):
    folder = real_data / "itu" / "delta_bullington"
    cases, errors_db = pd.read_csv(folder / "cases.csv"), []
    for name, group in cases.groupby("profile"):
        along_km, ground_m, surface_m = pd.read_csv(folder / "profiles" / f"{name}.csv").to_numpy(float).T
        profile = Profile(1000 * along_km, ground_m.copy(), surface_m.copy(), len(along_km))
        for case in group.itertuples():
            wave = Wave(case.f_ghz, 1000 * case.ae_km, case.pol == 2, case.sea_fraction)
            found_db = loss_db(profile, ground_m[0] + case.htg_m, ground_m[-1] + case.hrg_m, wave)
            errors_db.append(abs(found_db - case.Ld_db))
    assert len(errors_db) == 360
    assert np.max(errors_db) < 1e-4


def test_the_recount_s_own_diffraction_matches_the_itu_over_land(real_data):
    folder = real_data / "itu" / "delta_bullington"
    cases = pd.read_csv(folder / "cases.csv").query("pol == 2 and sea_fraction == 0")
    assert len(cases) > 20
    for case in cases.itertuples():
        profile = pd.read_csv(folder / "profiles" / f"{case.profile}.csv").to_numpy(float).T.copy()
        found_db = diffraction_oracle.diffraction_db(*profile, case.htg_m, case.hrg_m, case.f_ghz, case.ae_km)
        assert found_db == pytest.approx(case.Ld_db, abs=1e-3)


@pytest.mark.parametrize(
    ("above_m", "edge_db"),
    # Midway along 1,800 m at a wavelength of 1 m, an edge's parameter is its height over 15 m.
    [(-12, 0.0), (0, 6.03), (15, 13.93), (36, 20.54)],
)
def test_one_knife_edge(above_m, edge_db):
    expected_db = edge_db + (1 - np.exp(-edge_db / 6)) * 10.036
    assert over([0, 0, 100 + above_m, 0, 0], 1800, 100, 100) == pytest.approx(expected_db, abs=0.02)


def test_two_edges_act_as_one_where_their_horizons_meet():
    assert over([0, 110, 0, 110, 0], 1800, 100, 100) == pytest.approx(over([0, 0, 120, 0, 0], 1800, 100, 100))


def test_the_loss_is_the_same_both_ways():
    rng, wave = np.random.default_rng(0), Wave(0.8, 8.5e6, True, 0.0)
    for _ in range(50):
        hills = rng.normal(0, 3, 100).cumsum()
        ends = hills[0] + 15, hills[-1] + 2
        assert over(hills, 3000, *ends, wave) == pytest.approx(over(hills[::-1], 3000, *ends[::-1], wave))


@pytest.mark.parametrize("heights_m", [(15, 0), (0, 15), (0, 0)])
def test_an_antenna_on_the_ground_loses_more_than_one_above_it(heights_m):
    wave = Wave(0.8, 8.5e6, True, 0.0)
    assert over([0] * 50, 2000, 15, 3, wave) < over([0] * 50, 2000, *heights_m, wave) < 100
