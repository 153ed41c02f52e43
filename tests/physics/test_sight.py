"""Sight on made-up terrain with answers worked out on paper, and the solver against brute force and HiGHS."""

import numpy as np
import pytest
import sight_oracle as oracle
from scipy import ndimage
from scipy.optimize import Bounds, LinearConstraint, milp
from seeds import seeds
from studies import write_raster

from ruralnet import Access, LocalProjection, MaxCoverage, Siting, Users, open_terrain, place
from ruralnet.config.regions import Extent
from ruralnet.inputs.population import read_population
from ruralnet.inputs.region import area_of
from ruralnet.model.cells import Cells
from ruralnet.physics.point_index import PointIndex
from ruralnet.physics.sight import Sight
from ruralnet.solvers.placement.over_terrain import search
from ruralnet.solvers.placement.over_terrain.people import sample_people
from ruralnet.solvers.placement.over_terrain.sites import Land
from ruralnet.solvers.placement.over_terrain.table import reach_table

STEP = 10 / 111_319.491  # ten metres on the equator


def seen_from_the_west(folder, heights_m, east_m, radius_m=750):
    """The ground is a row of 10 m cells, and the AP stands on the tenth."""
    tile = np.tile(np.array(heights_m, "float32"), (21, 1))
    terrain = open_terrain([write_raster(folder / "row.tif", tile, 30 - 10.5 * STEP, 10.5 * STEP, STEP)])
    people = np.column_stack([30 + np.array(east_m) / 10 * STEP, np.zeros(len(east_m))])
    reach = Sight(radius_m, Access(), terrain).reach(Cells(people), np.array([[30.0, 0.0]]))
    return np.isin(np.arange(len(east_m)), reach.user_row).tolist()


def test_a_wall_casts_the_shadow_of_similar_triangles(tmp_path):
    # From 15 m over a wall of 9 m at 200 m, the ray comes down to 3 m at 400 m.
    heights_m = np.full(120, 100.0)
    heights_m[30] += 9
    seen = seen_from_the_west(tmp_path, heights_m, [150, 250, 395, 405, 745, 755])
    assert seen == [True, False, False, True, True, False]


def test_the_earth_hides_what_lies_beyond_both_horizons(tmp_path):
    horizons_m = np.sqrt(2 * oracle.EARTH_M * np.array([15, 3])).sum()
    assert seen_from_the_west(tmp_path, np.full(2400, 5.0), horizons_m + np.array([-60, 60]), 24e3) == [
        True,
        False,
    ]


def test_unknown_ground_hides_all_behind_it(tmp_path):
    heights_m = np.full(120, 100.0)
    heights_m[40] = np.nan
    assert seen_from_the_west(tmp_path, heights_m, [200, 300, 500]) == [True, False, False]


@pytest.mark.parametrize(("height_m", "people_seen"), [(4.9, 0), (5.1, 1)])
def test_a_hump_between_cell_centres_hides_what_they_do_not(tmp_path, height_m, people_seen):
    # Along a diagonal of the low cells of a chessboard, the ground rises half way to the high ones.
    board = (100 + 10 * (np.indices((20, 20)).sum(axis=0) % 2)).astype("float32")
    terrain = open_terrain([write_raster(tmp_path / "board.tif", board, 30, 0, STEP)])
    ap, person = np.array([30, 0]) + np.outer([7.5, 12.5], [STEP, -STEP])
    sight = Sight(750, Access(height_m=height_m, user_height_m=height_m), terrain)
    assert len(sight.reach(Cells(person[None]), ap[None]).user_row) == people_seen


@pytest.mark.parametrize("user_height_m", [0.5, 3])
def test_jagged_ground_hides_as_in_a_fine_recount(tmp_path, user_height_m):
    rng, cell = np.random.default_rng(0), 1 / 3600
    metres = rng.uniform(100, 125, (30, 30)).astype("float32")
    terrain = open_terrain([write_raster(tmp_path / "noise.tif", metres, 30, 0, cell)])
    ground = oracle.Heights(metres, 30 + cell / 2, -cell / 2, cell)
    places = np.array([30, 0]) + rng.uniform(12, 18, (1500, 2)) * [cell, -cell]
    ap, people = places[0], places[1:]
    clearance_m = oracle.clearance_m(ground, ap, people, 300, (15, user_height_m), step_m=0.3)
    reach = Sight(750, Access(user_height_m=user_height_m), terrain).reach(Cells(people), ap[None])
    seen, is_sure = np.isin(np.arange(len(people)), reach.user_row), np.abs(clearance_m) > 0.05
    assert 0.2 < seen.mean() < 0.8 and is_sure.mean() > 0.97
    assert (seen == (clearance_m > 0))[is_sure].all()


def rough(folder, seed):
    rng = np.random.default_rng(seed)
    metres = (ndimage.zoom(rng.normal(size=(20, 20)), 8, order=3) * 25 + 30).clip(0).astype("float32")
    terrain = open_terrain([write_raster(folder / "rough.tif", metres, 30, 0, 1 / 3600)])
    plane = LocalProjection(30.022, -0.022)
    siting = {"centre": (plane.lon, plane.lat), "terrain": terrain}
    return oracle.Heights(metres, 30 + 0.5 / 3600, -0.5 / 3600, 1 / 3600), plane, siting, rng


@pytest.mark.parametrize("seed", seeds(8, quick=1))
def test_the_plan_and_its_bound_against_highs(seed, tmp_path):
    ground, plane, siting, rng = rough(tmp_path, seed)
    homes, sites = rng.uniform(-1500, 1500, (150, 2)), rng.uniform(-1500, 1500, (60, 2))
    people, points = rng.lognormal(2, 1, 150), np.column_stack(plane.to_lonlat(homes))
    sites = sites[ground.at(*plane.to_lonlat(sites)) > 8]

    def sees(xy):
        aps = np.column_stack(plane.to_lonlat(xy))
        return np.array([oracle.clearance_m(ground, ap, points, step_m=0.5) >= 0 for ap in aps])

    rows = np.block([[-1.0 * sees(sites).T, np.eye(150)], [np.ones(len(sites)), np.zeros(150)]])
    limits, worth = LinearConstraint(rows, ub=[0] * 150 + [5]), np.append(np.zeros(len(sites)), -people)
    best = -milp(worth, constraints=limits, integrality=worth == 0, bounds=Bounds(0, 1)).fun
    settings = MaxCoverage(ap_count=5, propagation="sight", effort=0.2)
    plan = place(Users(homes, people), settings, Siting(candidate_xy=sites, **siting))
    assert people[sees(plan.xy).any(axis=0)].sum() >= 0.98 * best
    assert best * (1 - 1e-6) <= plan.covered_bound <= 1.1 * best
    assert "candidate_sites" in plan.bound_over


def test_its_own_sites_are_on_land_and_the_same_on_any_number_of_cores(tmp_path, monkeypatch):
    ground, plane, siting, rng = rough(tmp_path, 0)
    users, plans = Users(rng.uniform(-1500, 1500, (300, 2)), np.ones(300)), []
    for cores in "13":
        monkeypatch.setenv("OMP_NUM_THREADS", cores)
        plans.append(
            place(
                users, MaxCoverage(target_coverage=0.8, propagation="sight", effort=0.05), Siting(**siting)
            ).xy
        )
    aps, homes = (np.column_stack(plane.to_lonlat(xy)) for xy in (plans[0], users.xy))
    assert plans[0].tolist() == plans[1].tolist()
    assert (ground.at(*aps.T) > 0).all()
    assert oracle.share_in_sight(ground, aps, homes, step_m=1) >= 0.8


@pytest.mark.parametrize("seed", range(3))
def test_the_quick_test_of_a_search_nearly_agrees_and_never_sees_over_unknown_ground(seed, tmp_path):
    _, plane, siting, rng = rough(tmp_path, seed)
    homes = np.column_stack(plane.to_lonlat(rng.uniform(-2700, 2700, (30_000, 2))))
    model = Sight(750, Access(), siting["terrain"])
    exact, quick = (reach_table(each, homes[:200], homes) for each in (model, model.rough()))
    assert 0 < (exact != quick).nnz < 0.03 * exact.nnz
    beyond = (homes[:, 0] < 30) | (homes[:, 1] > 0)
    assert beyond.any()
    assert not quick[:, beyond].nnz


def test_threads_that_each_take_whole_blocks_find_the_same_rays(tmp_path, monkeypatch):
    _, plane, siting, rng = rough(tmp_path, 0)
    homes = np.column_stack(plane.to_lonlat(rng.uniform(-2700, 2700, (3000, 2))))
    model = Sight(750, Access(), siting["terrain"])
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    monkeypatch.setattr("ruralnet.physics.terrain_model.BLOCK_M", 750.0)
    tables = []
    for blocks in (0, 1000):
        monkeypatch.setattr("ruralnet.physics.terrain_model.MANY_BLOCKS_PER_CORE", blocks)
        tables.append(reach_table(model, homes[:300], homes))
    assert tables[0].nnz > 1000 and not (tables[0] != tables[1]).nnz


def test_a_searchs_points_hold_each_squares_people_and_a_town_gets_more_of_them():
    rng = np.random.default_rng(0)
    xy = 10.0 * np.indices((400, 400)).reshape(2, -1).T + 5
    people = rng.uniform(0.5, 1.5, len(xy)) * np.where((xy < 200).all(axis=1), 10, 1)
    points = sample_people(Users(xy, people), 100.0, rng)
    held, true = (
        np.histogram2d(*at.T, 40, [[0, 4000]] * 2, weights=weight)[0] for at, weight in (points, (xy, people))
    )
    assert held == pytest.approx(true)
    assert 4 * 6 <= (points.xy < 200).all(axis=1).sum() == len(points.xy) - (1600 - 4)


def test_many_points_are_projected_as_a_few_are(monkeypatch):
    plane = LocalProjection(30, 0)
    xy = np.random.default_rng(0).uniform(-5e4, 5e4, (25, 2))
    lonlat = np.array(plane.to_lonlat(xy))
    monkeypatch.setattr("ruralnet.model.projection.POINTS_AT_ONCE", 10)
    assert np.array_equal(plane.to_lonlat(xy), lonlat)
    assert plane.to_xy(*lonlat) == pytest.approx(xy)


@pytest.mark.parametrize("middle", [(30, 0), (179.99, -17), (-20, 68)])
def test_points_are_found_and_projected_anywhere_on_earth(middle):
    rng = np.random.default_rng(0)
    land = Land(Siting(centre=middle))
    xy = rng.uniform(-5000, 5000, (20_000, 2))
    points = land.lonlat(xy)
    assert np.abs(land.plane.to_xy(*land.lonlat_of_many(xy).T) - xy).max() < 0.05
    index = PointIndex(points, 0.001)
    for low in points[:20]:
        inside = ((points[:, 0] - low[0]) % 360 <= 0.03) & (abs(points[:, 1] - low[1] - 0.015) <= 0.015)
        found = index.about(low, low + 0.03)
        assert set(np.flatnonzero(inside)) <= set(found)
        assert len(set(found)) == len(found) < 2 * inside.sum() + 50


def test_a_vast_region_is_searched_more_briefly_and_still_meets_its_target(tmp_path, monkeypatch):
    ground, plane, siting, rng = rough(tmp_path, 0)
    users = Users(rng.uniform(-1500, 1500, (300, 2)), np.ones(300))
    monkeypatch.setattr(search, "VAST_POINTS", 100)
    plan = place(users, MaxCoverage(target_coverage=0.8, propagation="sight", effort=0.05), Siting(**siting))
    aps, homes = (np.column_stack(plane.to_lonlat(xy)) for xy in (plan.xy, users.xy))
    assert 0.8 <= oracle.share_in_sight(ground, aps, homes, step_m=1) <= plan.covered_bound / 300 + 0.005


def test_ngazidja_survives_a_recount(real_data):
    tiles, file = (
        sorted(real_data.glob("comoros/*E043*.hgt.zip")),
        real_data / "comoros/hrsl_2019_resaved.csv",
    )
    table = read_population([str(file)], area_of(Extent()))
    plane = LocalProjection.around(table.lon, table.lat)
    users = Users(plane.to_xy(table.lon, table.lat), table.population, Cells.of(table).sides_in(plane))
    siting = Siting(centre=(plane.lon, plane.lat), terrain=open_terrain(tiles))
    plan = place(users, MaxCoverage(ap_count=85, propagation="sight", covered_bound=False), siting)
    homes = oracle.homes(*oracle.cells_of(file), 500_000)
    recount = oracle.share_in_sight(oracle.srtm(tiles), np.column_stack(plane.to_lonlat(plan.xy)), homes)
    assert recount >= 0.865
    assert next(score.covered for score in plan.curve if score.k == 85) / users.total == pytest.approx(
        recount, abs=0.005
    )
