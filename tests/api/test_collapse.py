import doctest
import re
import warnings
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


def test_a_known_class_can_be_held_and_tested(sweeps):
    free = collapse(sweeps)
    held = collapse(sweeps, exponent=np.float32(0.3125))
    assert (held.exponent, held.exponent_error, held.verdict) == (0.3125, 0, "yes")
    assert held.threshold_error < free.threshold_error and "exponent held at 0.3125" in repr(held)
    wrong = collapse(sweeps, threshold=0)
    assert wrong.verdict == "no" and wrong.misfit > 2 * free.misfit and wrong.reason in repr(wrong)
    assert "miss one curve" in hv.render(wrong.plot(), "bokeh").title.text


@pytest.mark.parametrize("held", [{"exponent": 0}, {"exponent": "1"}, {"threshold": np.nan}])
def test_a_bad_held_value_is_named(counts, held):
    with pytest.raises(ValueError, match=f"^{next(iter(held))} must be"):
        collapse(counts, **held)


def test_forty_trials_a_point_at_close_sizes_cannot_tell():
    result = collapse([dmmviz.sweep(n, 7, instances=10, starts=4) for n in (50, 70, 100)])
    assert result.verdict == "cannot tell" and np.isnan(result.threshold)
    assert "Cannot tell" in repr(result) and "Threshold" not in repr(result)
    plot = hv.render(result.plot(), "bokeh")
    assert "cannot tell" in plot.title.text and "− threshold" in plot.xaxis.axis_label


@pytest.mark.parametrize("name", ["decoder", "kind"])
@pytest.mark.parametrize("values", [("first", "second"), (0.1, 0.2), ([1], [2]), ("first", None)])
@pytest.mark.parametrize("offset", [0, 0.001])
def test_rows_that_differ_in_an_unknown_column_get_a_warning(counts, name, values, offset):
    first, second = (counts.assign(**{name: [value] * len(counts)}) for value in values)
    with pytest.warns(UserWarning, match=f"differ in the column {name} were pooled") as caught:
        result = collapse(pd.concat([first, second.assign(dt=second.dt + offset)]))
    assert caught[0].filename == __file__ and name in repr(result)


def test_columns_of_results_and_names_of_sizes_get_no_warning(counts, sweeps):
    extras = {
        "failed": counts.trials - counts.solved,
        "seconds": np.random.default_rng(0).random(len(counts)),
        "side": counts.n**0.5,
        "folder": counts.n.astype(str) + " variables",
        "author": "me",
    }
    with warnings.catch_warnings(action="error"):
        for table in (counts.assign(**extras), joined(sweeps), joined(sweeps, trials=True)):
            collapse(table)


def test_two_tableaux_of_one_name_are_refused(sweeps):
    tableaux = [dmmviz.Tableau([[0, 0], [1, 0]], [b, 1 - b], name="mine") for b in (0.5, 0.25)]
    mixed = [
        replace(sweep, setup=sweep.setup.changed(integrator=tableaux[index % 2]))
        for index, sweep in enumerate(sweeps)
    ]
    with pytest.raises(ValueError, match="different tableaux have the name mine"):
        collapse(mixed)
    for trials in (False, True):
        with pytest.raises(ValueError, match="different tableaux with one name, mine"):
            collapse(joined(mixed, trials=trials))


@pytest.mark.parametrize(
    "clauses",
    [{20: 91, 50: 218, 75: 325, 200: 860, 250: 1065}, {n: round(6.27 * n) for n in range(21, 26)}],
)
def test_ratios_a_few_clauses_apart_collapse_with_a_note(counts, clauses):
    table = counts.assign(n=counts.n.map(dict(zip(counts.n.unique(), clauses, strict=True))))
    result = collapse(table.assign(alpha_r=table.n.map(clauses) / table.n))
    assert agree(result, collapse(table)) and "count as one family" in repr(result)
    with pytest.raises(ValueError, match="alpha_r takes"):
        collapse(counts.assign(alpha_r=np.where(counts.n > 300, 4.3, 4.4)))


def test_the_advice_for_a_mixed_frame_works(study, trials):
    cured = pd.concat([trials, trials.assign(reach=2.0)])
    for table, names in ((study, "alpha_r .* and integrator"), (cured, "reach")):
        with pytest.raises(ValueError, match=f"mixes machines or problems: {names} takes") as error:
            collapse(table)
        advice = re.search(r'query\("(.*)"\)', str(error.value))[1]
        assert collapse(table.query(advice)).misfit < 2


@pytest.mark.parametrize(
    "change", [{"integrator": "rk4"}, {"long_cap": 10}, {"p0": 0.1}, {"start_overlap": 0.3}]
)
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
    assert collapse(moved).over == "zeta" and agree(collapse(moved), collapse(sweeps))
    with pytest.raises(ValueError, match="pass over='zeta'"):
        collapse(moved, over="dt")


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


@pytest.mark.parametrize("over", ["n", "p", "reach", 3, ""])
def test_a_bad_over_is_named(sweeps, over):
    with pytest.raises(ValueError, match=r"^over "):
        collapse(sweeps, over)


def test_the_plot_shows_each_size_on_the_scaled_axis(sweeps):
    result = collapse(sweeps)
    plot = hv.render(result.plot(), "bokeh")
    items = plot.legend[0].items
    assert [item.label.value for item in items] == [f"N = {s.setup.problem.n:,}" for s in sweeps]
    dts = np.array([point.dt for point in sweeps[0].points])
    drawn = items[0].renderers[0].data_source.data["scaled"]
    assert drawn == pytest.approx((dts - result.threshold) * 100**result.exponent)
    assert plot.title.text == "αᵣ = 8, Euler"


def test_the_printed_figure_keeps_dollars_its_curve_on_top_and_true_type(sweeps, tmp_path):
    figure = collapse(sweeps).plot(label="cost_$1_$2.cnf")
    (axes,) = hv.render(figure, "matplotlib").axes
    assert axes.get_title() == "cost_$1_$2.cnf" and "N^{0.29" in axes.get_xlabel()
    assert axes.xaxis.zorder < min(line.zorder for line in axes.lines)
    hv.save(figure, tmp_path / "collapse.pdf", backend="matplotlib")
    printed = (tmp_path / "collapse.pdf").read_bytes()
    assert b"/FontFile2" in printed and b"/Type3" not in printed
