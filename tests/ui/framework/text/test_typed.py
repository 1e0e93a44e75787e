import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmmviz.settings import SettingError, as_text
from dmmviz.ui.framework.state.controls import CONTROLS
from dmmviz.ui.framework.text.typed import parse_typed


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("dt", "0,25", 0.25),
        ("dt", " ,2 ", 0.2),
        ("dt", "1,250", 1.25),  # 1,250 as a whole number is out of range
        ("alpha_r", "4,3", 4.3),
        ("n", "3,000", 3000),
        ("n", "3.000", 3000),
        ("n", "3 000", 3000),
        ("n", "1,000,000", 10**6),
        ("n", "1e4", 10_000),
        ("instances", "3,000", 3000),
        ("dimension", "1,200", 1200),
        ("long_cap", "1,200.5", 1200.5),
        ("x", "−0,5", -0.5),
        ("reach", "Off", None),
        ("reach", "", None),
        ("sizes", "100,200", [100, 200]),
    ],
)
def test_a_number_is_read_as_it_was_meant(name, text, value):
    assert repr(parse_typed(CONTROLS[name], text)) in (repr(value), repr(value) + ".0")


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("long_cap", "1,200", "could be 1200 or 1.2"),
        ("instances", "3.000", "could be 3 or 3000"),
        ("n", "50.5", "whole number"),
        ("n", "50,5", "not '50,5'"),
        ("n", "5", "from 20 to"),
        ("n", "", "whole number"),
        ("dt", "0,2,3", "must be a number"),
        ("dt", "nan", "must be a number"),
    ],
)
def test_what_is_ambiguous_or_out_of_range_is_refused(name, text, cause):
    with pytest.raises(SettingError, match=cause):
        parse_typed(CONTROLS[name], text)


@given(st.sampled_from([name for name, s in CONTROLS.items() if s.span and not s.most]), st.data())
def test_the_text_that_a_box_shows_is_read_back_as_its_value(name, data):
    low, high, whole = CONTROLS[name].span
    value = data.draw(st.integers(low, high) if whole else st.floats(low, high))
    assert parse_typed(CONTROLS[name], as_text(value)) == value
