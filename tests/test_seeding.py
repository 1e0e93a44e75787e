import importlib

from hypothesis import given, settings
from hypothesis import strategies as st


def test_the_cases_of_a_property_do_not_depend_on_what_is_imported(tmp_path, monkeypatch):
    def cases():
        drawn = []

        @settings(max_examples=300)
        @given(st.integers(0, 10**9))
        def draw(number):
            drawn.append(number)

        draw()
        return drawn

    before = cases()
    (tmp_path / "many_numbers.py").write_text(f"NUMBERS = {list(range(10**6, 10**6 + 500))}")
    monkeypatch.syspath_prepend(tmp_path)
    importlib.import_module("many_numbers")
    assert cases() == before
