import doctest
import re
from dataclasses import replace

import holoviews as hv
import numpy as np
import pandas as pd
import pytest

import dmmviz
from dmmviz.api import collapse as module
from dmmviz.api.collapse import collapse
from dmmviz.api.sweep import SweepResult
from dmmviz.experiments.studies.results import SHIPPED, read_results
from dmmviz.experiments.sweeps.comparisons import family_of_sweeps
from dmmviz.percolation import known
from dmmviz.percolation.ring import least_surviving_p

from ..machines import leaky


@pytest.fixture(scope="module")
def study():
    return dmmviz.load_study()


@pytest.fixture(scope="module")
def trials(study):
    return study.query("kind == 'sweep' and integrator == 'euler' and alpha_r == 8 and n <= 1e4")


@pytest.fixture(scope="module")
def euler():
    """The shipped sweeps at α_r = 8, by size."""
    return {
        cell.setup.problem.n: sweep
        for cell, sweep, _ in read_results(SHIPPED)
        if (cell.kind, cell.curve) == ("sweep", "alpha_r = 8 with euler")
    }


@pytest.fixture(scope="module")
def sweeps(euler):
    return [sweep for n, sweep in euler.items() if n <= 10_000]


@pytest.fixture(scope="module")
def counts(sweeps):
    rows = [row for sweep in sweeps for row in sweep.rows()]
    return pd.DataFrame(rows)[["n", "dt", "trials", "solved"]]


def numbers(result):
    names = "threshold", "exponent", "threshold_error", "exponent_error", "misfit"
    return [getattr(result, name) for name in names]


def agree(first, second):
    return numbers(first) == pytest.approx(numbers(second), rel=1e-4)


def test_it_recovers_the_lattices_threshold_and_exponent():
    rings, frames = 1500, []
    for index, sites in enumerate((16, 32, 64, 128)):
        levels = round(sites**known.DYNAMIC_EXPONENT)
        least = least_surviving_p(sites, levels, range(index * rings, (index + 1) * rings))
        for p in np.linspace(*np.quantile(least, [0.02, 0.98]), 10):
            alive = {"instance": range(rings), "trials": 1, "solved": least <= p}
            frames.append(pd.DataFrame({"n": sites, "p": p} | alive))
    result = collapse(pd.concat(frames), over="p")
    assert abs(result.threshold - known.THRESHOLD) < 3 * result.threshold_error < 0.001
    assert abs(result.exponent - known.COLLAPSE_EXPONENT) < 3 * result.exponent_error < 0.06
    assert result.misfit < 2


def test_fitted_up_to_ten_thousand_it_meets_the_point_at_a_million(euler, sweeps):
    predicted, measured = family_of_sweeps(sweeps).fit().half_way(10**6), euler[10**6].fit.critical
    assert abs(predicted.value - measured.value) < 2 * np.hypot(predicted.error, measured.error)
    assert predicted.error < 0.004


def test_the_example_in_the_docstring(monkeypatch, study):
    monkeypatch.setattr(dmmviz, "collapse", collapse, raising=False)
    monkeypatch.setattr(dmmviz, "load_study", lambda: study)
    failed, tried = doctest.testmod(module, extraglobs={"dmmviz": dmmviz})
    assert tried and not failed


def test_sweeps_and_their_trials_give_one_result_however_often_they_are_given(sweeps, trials):
    result, before = collapse(sweeps), trials.copy()
    twice = pd.concat([trials.assign(kind="phase"), trials]).sample(frac=1, random_state=0)
    for table in (trials, twice, iter(sweeps + sweeps[::-1])):
        assert agree(collapse(table), result)
    assert trials.equals(before) and repr(collapse(trials)) == repr(result)
    assert "10,000: αᵣ = 8, Euler" in repr(result) and "fall on one curve" in repr(result)


def test_a_studys_other_kinds_add_their_points(study, trials):
    whole = collapse(study.query("integrator == 'euler' and alpha_r == 8 and n <= 1e4"))
    assert 0 < abs(whole.threshold - collapse(trials).threshold) < whole.threshold_error


def test_instances_widen_the_errors(sweeps, counts):
    resampled, independent = collapse(sweeps), collapse(counts)
    assert independent.threshold == pytest.approx(resampled.threshold, abs=0.002)
    assert resampled.exponent_error > 1.1 * independent.exponent_error


@pytest.mark.parametrize(
    "reshape",
    [
        lambda f: f.astype({"n": np.uint16, "solved": np.int16, "trials": np.float32}),
        lambda f: f.convert_dtypes(),
        lambda f: f.astype({"n": "category"}).assign(integrator="euler", note=range(len(f))),
        lambda f: f.groupby(["n", "dt"]).sum(),
        lambda f: f.set_index("n", drop=False),
        lambda f: {name: column.to_numpy() for name, column in f.items()},
        lambda f: pd.concat([f, f.assign(dt=9.0, trials=0, solved=0)]),
        lambda f: pd.concat(
            [f.assign(trials=f.solved), f.assign(trials=1000 - f.solved, solved=0)]
        ),
    ],
)
def test_counts_may_come_in_any_usual_shape(counts, reshape):
    assert agree(collapse(reshape(counts)), collapse(counts))


def test_a_rising_curve_gives_the_mirrored_threshold(counts):
    falling, rising = (
        collapse(counts),
        collapse(counts.assign(x=1 - counts.dt).drop(columns="dt"), "x"),
    )
    assert (1 - rising.threshold, rising.exponent) == pytest.approx(numbers(falling)[:2], 1e-4)


def test_points_whose_trials_ran_out_of_steps_are_left_out(counts):
    short = counts.groupby("n").head(1).assign(dt=0.01, solved=500, out_of_steps=500)
    result = collapse(pd.concat([counts.assign(out_of_steps=0), short]))
    assert agree(result, collapse(counts))
    assert "leaves out 5 points" in repr(result)
    with pytest.raises(ValueError, match="ran out of steps at 5 of the points"):
        collapse(short)


def joined(sweeps, trials=False):
    return pd.concat(
        SweepResult(each.setup, each.points).to_frame(trials=trials) for each in sweeps
    )


def test_a_poor_collapse_says_so(counts):
    shifted = counts.assign(dt=counts.dt + 0.1 * (counts.n == 1000))
    assert "miss one curve" in repr(result := collapse(shifted)) and result.misfit > 20


def test_the_advice_for_a_mixed_frame_works(study, trials):
    cured = pd.concat([trials, trials.assign(reach=2.0)])
    for table, names in ((study, "alpha_r .* and integrator"), (cured, "reach")):
        with pytest.raises(ValueError, match=f"mixes machines or problems: {names} takes") as error:
            collapse(table)
        advice = re.search(r'query\("(.*)"\)', str(error.value))[1]
        assert collapse(table.query(advice)).misfit < 2


@pytest.mark.parametrize("change", [{"integrator": "rk4"}, {"long_cap": 10}, {"p0": 0.1}])
def test_sweeps_of_two_machines_are_refused(sweeps, change):
    other = replace(sweeps[0], setup=sweeps[0].setup.changed(**change))
    with pytest.raises(ValueError, match=f"mixes machines or problems: {next(iter(change))} takes"):
        collapse([other, *sweeps[1:]])
    for trials in (False, True):
        with pytest.raises(ValueError, match=f"mixes .*: {next(iter(change))} takes"):
            collapse(joined([other, *sweeps[1:]], trials=trials))


def test_a_rules_constant_is_part_of_the_machine(sweeps):
    def with_leak(sweep, leak):
        return replace(sweep, setup=sweep.setup.changed(rule=leaky, leak=leak))

    same = [with_leak(sweep, 0.01) for sweep in sweeps]
    mixed = [with_leak(sweeps[0], 0.02), *same[1:]]
    frames = [joined(same), joined(mixed)]
    for table in (mixed, frames[1]):
        with pytest.raises(ValueError, match=r"problems: leak takes \[0.02, 0.01\]\. "):
            collapse(table)
    for table in (same, frames[0], dict(enumerate(same))):
        assert "leak = 0.01" in repr(collapse(table))

    def over_leak(sweep):
        points = tuple(replace(point, dt=0.3, swept=point.dt) for point in sweep.points)
        return replace(sweep, points=points, over="leak")

    assert collapse(map(over_leak, same), over="leak").threshold == collapse(sweeps).threshold


def test_sweeps_over_another_setting_collapse_over_it(sweeps):
    def over_zeta(sweep):
        points = tuple(replace(point, dt=0.3, swept=point.dt) for point in sweep.points)
        return replace(sweep, points=points, over="zeta")

    moved = list(map(over_zeta, sweeps))
    assert agree(collapse(moved, over="zeta"), collapse(sweeps))
    with pytest.raises(ValueError, match="pass over='zeta'"):
        collapse(moved)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda f: f[f.n < 1000], "at least 3 sizes, but the data have only N = 100 and 300"),
        (lambda f: f.assign(solved=f.solved.where(f.n < 1000, 0)), "lack them at N = 1,000, 3,000"),
        (lambda f: f.drop(columns="solved"), "no column solved"),
        (lambda f: f.iloc[:0], "no rows"),
        (lambda f: f.assign(dt=f.dt.where(f.index != 3)), "dt = nan in row 3"),
        (lambda f: f.assign(dt="small"), "dt = 'small' in row 0"),
        (lambda f: f.assign(n=f.n - 100), "n = 0 in row 0, not a size above 0"),
        (lambda f: f.assign(solved=f.solved / f.trials), "solved = 0.99.* not a count"),
        (lambda f: f.assign(solved=-1), "solved = -1 in row 0"),
        (lambda f: f.assign(trials=500), "solved of 500 trials in row 0"),
        (lambda f: f[["n", "dt"]].assign(outcome="won"), "the outcome 'won'"),
        (lambda f: f.assign(rule=np.where(f.n > 300, "mine", None)), "rule takes"),
        (lambda f: pd.concat([f, f.n], axis=1), "two columns named n"),
        (lambda f: [f, f], "pandas.concat"),
        (lambda f: "study.db", "a list of sweeps or a DataFrame"),
        (lambda f: [], "at least 3 sizes"),
    ],
)
def test_a_bad_table_gets_a_message_that_names_the_cause(counts, spoil, message):
    with pytest.raises(ValueError, match=message):
        collapse(spoil(counts))


@pytest.mark.parametrize("over", ["n", "p", "reach", 3, None])
def test_a_bad_over_is_named(sweeps, over):
    with pytest.raises(ValueError, match=r"^over "):
        collapse(sweeps, over)


def test_the_plot_shows_each_size_on_the_scaled_axis(sweeps, tmp_path):
    result = collapse(sweeps)
    plot = hv.render(result.plot(), "bokeh")
    items = plot.legend[0].items
    assert [item.label.value for item in items] == [f"N = {s.setup.problem.n:,}" for s in sweeps]
    dts = np.array([point.dt for point in sweeps[0].points])
    drawn = items[0].renderers[0].data_source.data["scaled"]
    assert drawn == pytest.approx((dts - result.threshold) * 100**result.exponent)
    assert plot.title.text == "αᵣ = 8, Euler"
    hv.save(result.plot(label="Mine"), tmp_path / "collapse.svg", backend="matplotlib")
    assert "Mine" in (tmp_path / "collapse.svg").read_text()
