import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dmmviz
from dmmviz.percolation import cone, permeability

FORMS = {
    "closed_form": dmmviz.permeable_ratio,
    "near_transition": permeability.near_transition_ratio,
    "incomplete_gamma": permeability.incomplete_gamma_ratio,
    "finite_sum": permeability.finite_sum_ratio,
}


@pytest.mark.parametrize("form", FORMS)
def test_reference_values(reference, form):
    rows = reference("permeable_ratio.csv")
    ours = [FORMS[form](np.float64(row["p"]), int(row["D"])) for row in rows]
    assert len(rows) == 24
    assert ours == pytest.approx([float(row[form]) for row in rows], rel=1e-9, abs=1e-300)


def test_scalars_give_floats_and_arrays_broadcast():
    assert isinstance(dmmviz.permeable_ratio(0.3, 10), float)
    assert dmmviz.permeable_ratio([[0.3], [0.4]], [10, 20, 30]).shape == (2, 3)
    assert dmmviz.permeable_ratio(np.e / 1e5, 1e5) == pytest.approx(0.918, abs=5e-4)
    assert dmmviz.permeable_ratio(1, 10) == 1


@pytest.mark.parametrize(
    ("p", "D"),
    [(0, 10), (-0.5, -10), (0.1, 10), (0.012, 100), (0.0015, 1000), (1.1, 10), (np.nan, 10)],
)
def test_nan_outside_the_valid_range(p, D):
    assert np.isnan(dmmviz.permeable_ratio(p, D))


@given(st.floats(1, 7))
def test_the_valid_range_is_one_rising_piece(log_D):
    D = 10**log_D
    p = np.geomspace(0.5 / D, 1, 2000)
    ratio, edge = dmmviz.permeable_ratio(p, D), permeability.lowest_valid_p(D)
    assert 1.5 < D * edge < 1.56
    assert np.isnan(ratio[p < 0.9999 * edge]).all()
    assert (np.diff(ratio[p >= edge]) >= 0).all()


def test_poisson_terms_are_nearly_gaussian_at_50():
    k = np.arange(150.0)
    poisson = permeability.poisson_terms(k, 50)
    assert poisson.sum() == pytest.approx(1)
    assert np.abs(poisson - permeability.gaussian_terms(k, 50)).max() < 0.002


@pytest.mark.parametrize(("levels", "p"), [(6, 0.7), (3, 0.4), (9, 0.9)])
def test_simulated_cones_match_the_exact_count(levels, p):
    counts = cone.count_paths(cone.draw_cones(levels, p, 40_000, seed=1))
    exact = cone.expected_paths(levels, p)
    for sample, mean in zip((counts.permeable, counts.absorbing), exact, strict=True):
        assert sample.mean() == pytest.approx(mean, abs=4 * sample.std() / 200)


def test_exact_ratios():
    permeable, absorbing = cone.expected_paths(6, 0.7)
    assert permeable / (permeable + absorbing) == pytest.approx(0.383, abs=5e-4)
    permeable, absorbing = cone.expected_paths(20, 0.5, D=5000)
    assert permeable / (permeable + absorbing) == pytest.approx(np.exp(-1), abs=1e-3)


@given(st.integers(0, 1000), st.floats(0, 1))
def test_the_bonds_drawn_as_permeable_carry_every_permeable_path(seed, p):
    bonds = cone.draw_cones(6, p, 1, seed)[0]
    kept = cone.count_paths(cone.bonds_to_apex(bonds))
    assert kept.permeable == cone.count_paths(bonds).permeable
    assert not kept.dead_ends[:-1].any()


@given(st.integers(0, 1000), st.floats(0, 1))
def test_the_path_that_is_pointed_out_is_open_and_gets_as_far_as_any(seed, p):
    bonds = cone.draw_cones(6, p, 1, seed)[0]
    levels, sites = cone.longest_path(bonds)
    assert levels[-1] == 6
    assert bonds[levels[1:], sites[1:], 1 - np.diff(sites)].all()
    assert not cone.count_paths(bonds).arriving[: levels[0]].any()
