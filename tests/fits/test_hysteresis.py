from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmmviz.fits.hysteresis import Ramp, Shape, classify

SETTINGS = np.arange(26.0)


def ramp_of(outward, back):
    shares = [*map(float, outward), *map(float, back[::-1])]
    return reduce(Ramp.with_share, shares, Ramp(tuple(SETTINGS)))


@given(st.integers(1, 25), st.integers(1, 25), st.booleans())
def test_a_step_is_a_loop_if_it_comes_back_two_points_away(out, back, falls):
    verdict = classify(ramp_of(*((edge <= SETTINGS) != falls for edge in (out, back))))
    assert verdict.shape == (Shape.LOOP if abs(out - back) >= 2 else Shape.JUMP)
    assert (verdict.outward, verdict.back) == (out - 0.5, back - 0.5)


@given(st.floats(5, 20), st.floats(3, 8))
def test_a_smooth_rise_is_gradual(centre, width):
    shares = 0.5 + 0.5 * np.tanh((SETTINGS - centre) / width)
    assert classify(ramp_of(shares, shares)).shape == Shape.GRADUAL


def test_a_branch_may_never_come_back_and_a_ramp_may_show_nothing():
    assert classify(ramp_of(SETTINGS >= 9, np.ones(26)))[:3] == (Shape.LOOP, 8.5, None)
    assert classify(ramp_of(*[0.05 * (SETTINGS >= 9)] * 2)).shape == Shape.FLAT


def test_a_ramp_under_way_pairs_its_shares_with_settings_and_has_no_verdict():
    ramp = reduce(Ramp.with_share, [0.1, 0.2, 0.3, 0.4], Ramp((1, 2, 3)))
    assert (ramp.outward_settings, ramp.back_settings, ramp.back) == ((1, 2, 3), (3,), (0.4,))
    assert ramp.next_setting == 2
    with pytest.raises(ValueError, match="complete"):
        classify(ramp)
