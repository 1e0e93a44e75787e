"""What a scientist may well type at first: it works, or the message says what to write."""

from pathlib import Path

import numpy as np
import pytest

import dmmviz

SMALL = {"n": 30, "dt": 0.3, "instances": 1, "starts": 1}
TEXT = """
push = {push}
short_rate = min(own, a, b) - 0.25
long_rate = min(own, a, b) - leak*long
leak = 0.01
"""
LEAKY = TEXT.format(push="long*short*min(a, b)")


def test_a_value_that_misses_a_bound_by_rounding_is_that_bound():
    values = np.arange(-0.2, 1.01, 0.1)
    assert values[-1] > 1
    result = dmmviz.sweep(**SMALL, over="start_overlap", values=values)
    assert [point.value for point in result.points] == [*values[:-1], 1]
    held = dmmviz.sweep(**SMALL, start_overlap=values[-1], voltage_noise=0.3 - 3 * 0.1)
    assert held.setup == dmmviz.sweep(**SMALL, start_overlap=1).setup


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start_overlap": 1.00001}, "from -1 to 1, not 1.00001"),
        ({"rule": "leak.txt"}, r"pass Path\('leak.txt'\).read_text"),
        ({"rule": Path("leak.txt")}, r"pass Path\('leak.txt'\).read_text"),
        ({"integrator": lambda e, s, dt: e.split(s)}, "must return one array.*np.concatenate"),
        ({"integrator": lambda e, s, dt: e.clip(e.split(s))}, "state must be one array"),
        ({"rule": TEXT.format(push="sinh(a*b)")}, "no function sinh. The functions are [^*]*$"),
        ({"rule": TEXT.format(push="leak(a*b)")}, r"a product, write leak\*"),
        ({"rule": TEXT.format(push="log(own - 2)")}, "its push at own = 1, a = 1, b = 1, short"),
    ],
)
def test_the_message_says_what_to_write(arguments, message):
    with pytest.raises(ValueError, match=message):
        dmmviz.sweep(**SMALL | arguments)


def test_a_whole_saved_result_is_pointed_to_its_settings():
    with pytest.raises(ValueError, match=r'saved\["settings"\]'):
        dmmviz.sweep(**dmmviz.sweep(**SMALL).to_dict())


def test_a_float32_is_labelled_as_it_was_typed():
    assert "leak = 0.02," in repr(dmmviz.sweep(**SMALL, rule=LEAKY, leak=np.float32(0.02)))
