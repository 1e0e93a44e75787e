import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import dmmviz
from dmmviz.experiments.sweeps.preview import absorption_edge
from dmmviz.fits.rough_fit import rough_fit


def test_a_tiny_formula_that_mostly_solves_at_any_step_has_no_transition():
    clauses = [[1, -2, 3], [-1, 2, 4], [2, -3, 5], [-2, -4, -5], [1, 3, -5], [-1, -3, 4], [3, 4, 5]]
    sweep = dmmviz.sweep(cnf=clauses, instances=50, starts=8)
    assert 0.6 < min(point.fraction for point in sweep.points) < 0.7
    assert sweep.fit is None and absorption_edge(sweep.points) is None


@given(st.lists(st.integers(51, 100), min_size=2, max_size=10), st.booleans(), st.floats(1.1, 2))
def test_points_on_one_side_of_a_half_show_no_transition(hits, above, spacing):
    falling = np.sort(hits if above else 100 - np.array(hits))[::-1]
    assert rough_fit(0.1 * spacing ** np.arange(len(hits)), falling, [100] * len(hits)) is None
