"""Reach from memory is the reach that would be worked out."""

import numpy as np
import pytest
from drawn_plans import hilly_case

import ruralnet as rn
from ruralnet.model import cells
from ruralnet.physics import remembered, remembered_reach
from ruralnet.physics.propagation import propagation_model
from ruralnet.physics.terrain_model import TerrainModel


@pytest.mark.parametrize(("propagation", "most_pairs"), [("sight", 10**7), ("signal", 10**7), ("sight", 300)])
def test_plans_that_share_aps_get_the_same_reach_from_fewer_rays(
    tmp_path, monkeypatch, propagation, most_pairs
):
    monkeypatch.setattr(cells, "SAMPLES_AT_ONCE", 500)
    monkeypatch.setattr(remembered_reach, "MOST_PAIRS", most_pairs)
    case = hilly_case(tmp_path, 0)
    lonlat = case.people[["lon", "lat"]].to_numpy()
    users = cells.Cells(lonlat, np.tile(np.eye(2) * 90, (len(lonlat), 1, 1)))
    aps = lonlat[np.random.default_rng(0).choice(len(lonlat), 9, replace=False)]
    model = propagation_model(propagation, 1200, rn.Access(preset="lte_800"), case.terrain)
    plans = [aps[:6], aps[[5, 1, 3]], aps[3:]]
    usual = [model.reach(users, plan) for plan in plans]
    surveyed = []
    survey = TerrainModel.survey
    monkeypatch.setattr(
        TerrainModel, "survey", lambda *given: surveyed.append(len(given[1])) or survey(*given)
    )
    with remembered.remembering():
        for plan, expected in zip(plans, usual, strict=True):
            for column, other in zip(model.reach(users, plan), expected, strict=True):
                assert column.tolist() == other.tolist()
    assert most_pairs < 1000 or set(surveyed) == {6, 0, 3}
