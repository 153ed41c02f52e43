import pandas as pd
import pytest

from ruralnet.present.report.answers import leading_plan

SOUND = {
    "population": 1000,
    "tower_covered": 0,
    "people_connected": 800,
    "cost_usd": 100,
    "terrain_checked": True,
    "blocked_links": 0,
    "unchecked_links": 0,
    "overlong_links": 0,
    "overloaded_links": 0,
}


@pytest.mark.parametrize(
    ("rival", "wins"),
    [
        ({"cost_usd": 99}, True),
        ({"people_connected": 900, "cost_usd": 500}, True),
        ({"people_connected": 801, "cost_usd": 500}, False),
        ({"people_connected": 900, "blocked_links": 1}, False),
        ({"people_connected": 900, "overloaded_links": 1}, False),
        ({"people_connected": 900, "unchecked_links": 1}, False),
        ({"people_connected": 0, "cost_usd": 0}, False),
    ],
)
def test_the_answer_is_the_buildable_plan_that_connects_most(rival, wins):
    assert leading_plan(pd.DataFrame([SOUND, SOUND | rival])) == wins


def test_of_plans_that_cannot_be_built_the_least_faulty_beats_the_cheapest():
    plans = [SOUND | {"blocked_links": 9, "cost_usd": 1}, SOUND | {"overlong_links": 2}]
    assert leading_plan(pd.DataFrame(plans)) == 1


def test_a_plan_that_connects_nobody_never_wins_by_having_no_faults():
    assert leading_plan(pd.DataFrame([SOUND | {"people_connected": 0}, SOUND | {"blocked_links": 3}])) == 1
