import numpy as np
import pytest

import dmmviz
from dmmviz.experiments.studies import scaling
from dmmviz.experiments.studies.protocol import protocol_dt
from dmmviz.experiments.studies.results import SHIPPED, read_results, to_text
from dmmviz.experiments.studies.spec import read_spec
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.resources import ASSETS


@pytest.fixture(scope="module")
def shipped():
    return read_results(SHIPPED)


def test_the_spec_describes_the_results_and_they_are_whole(shipped):
    assert [result.cell for result in shipped] == read_spec(SHIPPED.with_suffix(".toml"))
    assert all(p.trials == r.cell.setup.sampling.trials for r in shipped for p in r.sweep.points)
    assert "".join(to_text(shipped)) == SHIPPED.read_text()
    assert sum(path.stat().st_size for path in SHIPPED.parent.iterdir()) < 2_000_000
    assert len(dmmviz.load_study()) == sum(result.sweep.trials for result in shipped)


def test_the_cells_decide_what_is_held_out_and_not_the_path(shipped, tmp_path):
    def exponent(text):
        (tmp_path / "copy").write_text(text)
        series = scaling.critical_series(read_results(tmp_path / "copy"), 8, "euler")
        return round(series.law.exponent.value, 3)

    assert exponent(SHIPPED.read_text()) == -0.125
    # Under another seed they are a user's own sweeps, which all enter the fit.
    assert exponent(SHIPPED.read_text().replace('"seed":0', '"seed":1')) == -0.086


def test_no_shipped_sweep_misses_its_points(shipped):
    assert not any(result.sweep.misses_points for result in shipped)


def test_a_whole_sweep_recomputes_exactly(shipped):
    stored = scaling.select(shipped, "sweep", 8, "euler")[0].sweep
    assert dmmviz.sweep(100, 8, "euler").to_dict() == stored.to_dict()


@pytest.mark.parametrize(
    ("kind", "alpha_r"), [("sweep", 8), ("steps", 8), ("sweep", 6), ("phase", 7)]
)
@pytest.mark.parametrize("name", INTEGRATORS)
def test_single_trials_recompute_exactly(shipped, kind, alpha_r, name):
    result = [
        r for r in scaling.select(shipped, kind, alpha_r, name) if r.cell.setup.problem.n <= 3000
    ][-1]
    stored = result.sweep.points[len(result.sweep.points) // 2]
    again = dmmviz.sweep(
        result.cell.setup.problem.n, alpha_r, name, dt=stored.dt, instances=1, starts=4
    )
    assert np.array_equal(again.points[0].steps, stored.steps[:1, :4])
    assert np.array_equal(again.points[0].outcomes, stored.outcomes[:1, :4])


def test_a_held_out_instance_recomputes_exactly(shipped):
    stored = scaling.select(shipped, "sweep", 8, "euler", held_out=True)[0].sweep
    dts = [point.dt for point in stored.points]
    again = dmmviz.sweep(stored.setup.problem.n, dt=dts, instances=1, starts=1)
    assert [p.steps[0, 0] for p in again.points] == [p.steps[0, 0] for p in stored.points]


@pytest.mark.parametrize("name", INTEGRATORS)
def test_steps_were_counted_by_the_papers_protocol(shipped, name):
    sweeps = [result.sweep for result in scaling.select(shipped, "sweep", 8, name)]
    counts = scaling.select(shipped, "steps", 8, name)
    assert [sweep.setup.problem.n for sweep in sweeps] == [100, 300, 1000, 3000, 10_000]
    assert counts[-1].cell.setup.problem.n == 100_000
    for result in counts:
        assert result.sweep.points[0].dt == protocol_dt(sweeps, result.cell.setup.problem.n)
    assert protocol_dt(sweeps, 1000) == pytest.approx(0.6 * sweeps[2].fit.dt_95, rel=0.06)


def test_verdicts_follow_from_the_numbers(shipped):
    series = scaling.steps_series(shipped, 8, "euler", 50)
    value, error = series.law.exponent
    assert scaling.Comparison("", series, value + error).verdict == "agrees"
    assert scaling.Comparison("", series, value + 0.3).verdict == "differs: ours is 0.30 lower"
    assert {row.verdict for row in scaling.compare_exponents(shipped, 7, ["rk4"])} == {
        "needs two sizes"
    }


@pytest.mark.parametrize("name", ["example", "paper"])
def test_the_shipped_specs_are_valid(name):
    assert {"sweep", "steps"} <= {
        cell.kind for cell in read_spec(ASSETS / "studies" / f"{name}.toml")
    }
