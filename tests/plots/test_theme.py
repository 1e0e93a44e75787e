from hypothesis import given
from hypothesis import strategies as st

from dmmviz.plots.theme import log_ticks


@given(low=st.floats(1e-3, 1e4), ratio=st.floats(1.01, 100))
def test_a_log_axis_has_enough_ticks_to_give_its_scale(low, ratio):
    high = low * ratio
    assert 2 <= sum(low <= tick <= high for tick in log_ticks([low, high])) <= 6
