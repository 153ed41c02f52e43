import numpy as np
import pytest

from ruralnet.support.annealing import Annealer, cooling_schedule, temperature_at, tolerated_loss


def test_a_schedule_cools_from_hot_to_cold_and_shares_out_the_work():
    assert np.allclose(cooling_schedule(8, 2, 3, work=30), [(8, 10), (4, 10), (2, 10)])
    assert np.allclose(cooling_schedule(8, 2, 3, spacing=np.linspace), [(8, 0), (5, 0), (2, 0)])
    assert temperature_at(8, 2, 0.5) == 4


def test_the_search_goes_on_from_a_worse_state_and_keeps_the_first_best():
    annealer = Annealer(0, rank=abs)
    assert annealer.run(lambda state, change: state + change, [(3,), (-6,), (4,)]) == 3
    assert annealer.current == 1


def test_a_loss_of_one_temperature_is_kept_once_in_e_times():
    draws = np.linspace(1e-9, 1, 100_000)
    assert (tolerated_loss(5.0, draws) > 5.0).mean() == pytest.approx(1 / np.e, abs=1e-4)
