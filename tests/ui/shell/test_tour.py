"""Each step's settings are run, and what its text claims is checked."""

import numpy as np
import pytest

from dmmviz.dynamics.integrators import INTEGRATORS
from dmmviz.dynamics.outcome import Outcome
from dmmviz.recordings.deadline import ClimbRequest, deadline_of, level_of
from dmmviz.recordings.pair import TrajectoryRequest
from dmmviz.recordings.plane import Plane
from dmmviz.runtime.pool import run_to_end
from dmmviz.studies import scaling
from dmmviz.studies.results import SHIPPED, read_results
from dmmviz.sweeps.blocking import run_sweep
from dmmviz.sweeps.job import SweepRequest
from dmmviz.trials.limits import Limits
from dmmviz.ui.shell.lessons import TOUR, LessonError, read_lesson, read_tour
from dmmviz.ui.state.settings import Settings


def step(number, screen, *phrases):
    """The phrases tie the checks that follow to the text."""
    lesson = read_tour()[number - 1]
    text = " ".join((lesson.story + lesson.predict + lesson.look).split())
    assert [phrase for phrase in phrases if phrase not in text] == []
    settings = Settings(**lesson.settings)
    assert settings.screen == screen
    return settings


def watch(settings):
    plane = Plane(settings.single_trial_setup(), settings.instance, settings.start)
    return run_to_end(TrajectoryRequest(plane, dts=(settings.dt_left, settings.dt_right)))


def sweep(settings, *dts):
    return run_sweep(SweepRequest(settings.setup(), dts)).snapshot().sweep


def test_every_step_has_a_test():
    assert len(read_tour()) == sum(name.startswith("test_step_") for name in globals()) == 10


def test_step_1():
    comparison = watch(step(1, "trajectory", "about 1 in 8", "all turn true"))
    false = comparison.runs[0].column("unsatisfied")
    assert false[0] / len(comparison.clauses) == pytest.approx(1 / 8, abs=0.03)
    assert false[-1] == 0


def test_step_2():
    run = watch(step(2, "trajectory", "hovers", "last fifth")).runs[0]
    false, long = run.column("unsatisfied"), run.column("long_memory")
    assert false[: len(false) * 4 // 5].min() > false[0] / 2 and false[-1] == 0
    assert long[-1] > 10 * long[0]


def test_step_3():
    blue, orange = watch(
        step(3, "trajectory", "passes 0.5 by t = 5 and 1 by t = 20", "slam between ±1")
    ).runs
    assert blue.column("distance")[blue.times <= 5].max() > 0.5
    assert blue.column("distance")[blue.times <= 20].max() > 1
    assert (blue.outcome, orange.outcome) == (Outcome.SOLVED, Outcome.ABSORBED)
    assert np.abs(np.diff(orange.column("voltages")[-20:], axis=0)).mean() > 1.9
    assert orange.frames[-1].long_memory > blue.frames[-1].long_memory


def test_step_4():
    settings = step(4, "explore", "400 trials", "Δt = 0.42", "near one half", "to 0.2")
    small, chosen = sweep(settings, 0.2, settings.dt).points
    assert (chosen.dt, chosen.trials, chosen.out_of_steps) == (0.42, 400, 0)
    assert chosen.fraction == pytest.approx(0.5, abs=0.06) and small.fraction > 0.98
    settings.param.update(early_stop=False, max_steps=3000)
    assert sweep(settings, settings.dt).points[0].solved == chosen.solved


def test_step_5():
    settings = step(5, "explore", "about 0.36, down from 0.42", "above 0.9 to below 0.1")
    result = sweep(settings)
    assert result.fit.dt_c == pytest.approx(0.36, abs=0.01)
    assert sweep(Settings()).fit.dt_c == pytest.approx(0.42, abs=0.01)
    high = max(point.dt for point in result.points if point.fraction > 0.9)
    assert min(point.dt for point in result.points if point.fraction < 0.1) < 2 * high


@pytest.mark.parametrize("name", INTEGRATORS)
def test_step_6(name):
    settings = step(6, "scaling", "Less than 2 times", "straight", "steeper")
    series = scaling.critical_series(read_results(SHIPPED), settings.alpha_r, name)
    critical = [value.value for value in series.values]
    assert series.sizes[-1] == 100 * series.sizes[0] and 1.4 < critical[0] / critical[-1] < 2
    assert critical == pytest.approx(series.law(series.sizes), rel=0.04)
    assert (np.diff([result.sweep.fit.steepness for result in series.results]) > 0).all()


@pytest.mark.parametrize("percent", scaling.PERCENTILES)
def test_step_7(percent):
    settings = step(
        7, "scaling", "RK4 takes the fewest steps", "from N = 1,000 on, Euler the fewest"
    )
    results = read_results(SHIPPED)
    series = [
        scaling.steps_series(results, settings.alpha_r, name, percent) for name in INTEGRATORS
    ]
    steps = np.array([[value.value for value in each.values] for each in series])
    assert steps.shape == (3, 7)
    assert (steps.argmin(axis=0) == 2).all()
    cheapest = (steps * [[1], [2], [4]]).argmin(axis=0)
    assert (cheapest[np.array(series[0].sizes) >= 1000] == 0).all()


def test_step_8():
    settings = step(8, "explore", "within 0.05 of every point")
    result = sweep(settings)
    assert settings.fit
    assert max(abs(result.percolation_fit(p.dt) - p.fraction) for p in result.points) < 0.05


def test_step_9():
    settings = step(9, "why", "load of about 11, near t = 72", "to 0.6", "much sooner")

    def climbs(dt):
        works = ClimbRequest(settings.single_trial_setup(), dt, 3).job(Limits()).works
        return [climb for work in works for climb in run_to_end(work)]

    chosen, larger = climbs(settings.dt), climbs(0.6)
    assert level_of(chosen).mean == pytest.approx(11, abs=0.5)
    assert deadline_of(chosen) == pytest.approx((72, 2), abs=1.5)
    assert deadline_of(larger).mean < 45


def test_step_10():
    plain = step(10, "why", "twice the critical step", "solves every trial").setup(instances=12)

    def points(**change):
        request = SweepRequest(plain.changed(**change), (0.11, 0.35, 0.61, 0.89))
        return run_sweep(request).snapshot().sweep.points

    base, adaptive = points(), points(reach=2)
    capped, noisy = points(long_cap=10), points(memory_noise=0.3)
    assert {point.fraction for point in adaptive} == {1}
    assert adaptive[-1].median_solved_steps < 1.5 * base[1].steps_percentile(50).value
    assert base[2].fraction < 0.1 and capped[2].fraction > 0.5 > capped[3].fraction
    assert noisy[0].median_solved_steps < 0.7 * base[0].median_solved_steps
    assert noisy[1].fraction < 0.5 < base[1].fraction


def test_a_tenth_step_comes_after_the_ninth(tmp_path):
    for number in (10, 9, 1):
        text = (TOUR / "1-sat.md").read_text().replace("A logic puzzle", str(number))
        (tmp_path / f"{number}-mine.md").write_text(text)
    assert [lesson.title for lesson in read_tour(tmp_path)] == ["1", "9", "10"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("## Look", "## See", "no '## Look'"), ("n=20", "n=2", "n must be"), ("n=20", "m=2", "'m'")],
)
def test_a_broken_lesson_is_named(tmp_path, old, new, message):
    (tmp_path / "mine.md").write_text((TOUR / "1-sat.md").read_text().replace(old, new))
    with pytest.raises(LessonError, match=f"mine.md.*{message}"):
        read_lesson(tmp_path / "mine.md")
