import numpy as np
import pytest

from dmmviz.dynamics.integrators import INTEGRATORS


@pytest.mark.parametrize(("name", "order"), [("euler", 1), ("trapezoid", 2), ("rk4", 4)])
def test_order_of_convergence_on_logistic_growth(name, order):
    def error(steps):
        state = np.array([0.1])
        for _ in range(steps):
            state = INTEGRATORS[name].step(lambda x: x * (1 - x), state, 2 / steps)
        return abs(state[0] - 1 / (1 + 9 * np.exp(-2)))

    assert np.log2(error(40) / error(80)) == pytest.approx(order, abs=0.1)


def test_every_stage_is_clipped():
    seen = []
    INTEGRATORS["rk4"].step(
        lambda x: seen.append(x[0]) or x + 10, np.zeros(1), 1, lambda x: x.clip(-1, 1)
    )
    assert seen == [0, 1, 1, 1]
