"""Each step is opened, its task is done, and what its text claims is checked on its own data."""

import io
import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import dmmviz
from dmmviz.experiments.recordings.puzzle import run_puzzle
from dmmviz.ui.framework.shell.lessons import read_tour

LESSONS = {lesson.name: lesson for lesson in read_tour()}


def text_of(lesson):
    return re.sub("<[^>]*>", "", f"{lesson.title} {lesson.story} {lesson.task} {lesson.outcome}")


@pytest.fixture
def step(open_view):
    def open_step(name, *phrases):
        """The phrases tie the checks that follow to the text."""
        assert [phrase for phrase in phrases if phrase not in text_of(LESSONS[name])] == []
        return open_view(f"tour={name}")

    return open_step


def table(view):
    return pd.read_csv(io.StringIO(view.table(view.tab.solo.plots[0])))


def number(view, pattern):
    text = view.text(view.card(view.tab.solo.plots[-1]))
    return float(re.search(pattern.replace("#", r"(\d+\.?\d*)"), text)[1])


def test_every_step_has_a_test():
    assert {f"test_step_{name.replace('-', '_')}" for name in LESSONS} <= set(globals())


def test_the_tour_asks_for_the_kernel_of_its_cure_as_it_opens(host, open_view, monkeypatch):
    submitted = []
    queue = SimpleNamespace(submit=submitted.append)
    monkeypatch.setattr(host, "_has_changed_kernel", False)
    view = open_view("screen=trajectory&detail=puzzle")
    monkeypatch.setattr(host.jobs.pool, "queue", lambda: queue)
    assert not host._has_changed_kernel
    view.ask("visit", "tour=picture").settle().ask("visit", "tour=machine").settle()
    assert [task.setup.columns()["reach"] for task in submitted] == [1]


def test_the_tour_is_short():
    main = [lesson for lesson in LESSONS.values() if not lesson.question]
    assert len(main) <= 8 and (main[0].name, main[-1].name) == ("picture", "verdict")
    assert sum(len(text_of(lesson).split()) for lesson in main) <= 750


@pytest.mark.parametrize(
    "term",
    ["memory", "trial", "absorbed", "load", "overlap", "bond", "cluster", "threshold"],
)
def test_a_word_is_taught_in_a_story_before_it_is_used(term):
    first = next(lesson for lesson in LESSONS.values() if term in text_of(lesson))
    assert f"<strong>{term}</strong>" in first.story


def outcome_of_picture(view):
    return view.frame("picture_overlap").outcome[0]


def test_step_picture(step):
    view = step("picture", "2,304 unknowns", "to 0.4", "Orange spreads")
    assert view.frame("picture_overlap")[["n", "integrator"]].values[0].tolist() == [2304, "euler"]
    assert 0.95 < view.frame("picture_overlap").overlap.iloc[-1] < 1  # the stray pixels
    outcomes = [outcome_of_picture(view.set(dt=dt)) for dt in (view.settings.dt, 0.3, 0.4)]
    assert outcomes == ["solved", "solved", "absorbed"]
    assert (view.frame("picture").filter(like="t=").iloc[:, -1] == "thrown").mean() > 0.9


def test_step_noisy_star(step):
    view = step("noisy-star", "Δt = 0.5 is far too large", "At 0.4 the star is wiped", "From 0.5")
    assert (view.settings.dt, view.settings.start_overlap) == (0.5, 0.4)
    outcomes = [outcome_of_picture(view.set(start_overlap=m)) for m in (0, 0.4, 0.5, 0.8)]
    assert outcomes == ["absorbed", "absorbed", "solved", "solved"]


def test_step_edge(step):
    view = step("edge", "from 0.42 to 0.6", "near 0.4 at every size", "about 0.5 at Δt = 0.6")
    for dt, edge in (0.42, 0.4), (0.6, 0.5):
        edges = re.findall(r"(0\.\d+) at N", view.set(dt=dt).text(view.card("edge")))
        assert [*map(float, edges)] == pytest.approx([edge] * 3, abs=0.04)


def test_step_puzzle(step):
    choices = table(step("puzzle", "ten clauses", "Only one of the 16 choices"))
    assert len(choices) == 16 and choices.solution.sum() == 1
    assert sum(" or " in column for column in choices) == 10


def test_step_machine(step):
    view = step("machine", "stays so until its memory is the largest")
    run = run_puzzle(view.settings.puzzle_dt)
    assert table(view).false_clauses.iloc[-1] == 0 and run.long_memories[-1].argmax() == 4
    assert (~run.true_clauses).any(axis=0).sum() >= 3  # they take turns


def test_step_lift_off(step):
    view = step("lift-off", "both wander near 0", "At 0.5 the second run never lifts off")
    runs = table(view).groupby("dt").overlap
    assert len(runs) == 2 and (runs.median().abs() < 0.2).all() and (runs.last() > 0.95).all()
    assert table(view.set(dt_right=0.5)).query("dt == 0.5").overlap.abs().max() < 0.3


def test_step_plateau(step):
    view = step(
        "plateau", "here are 400", "on one of 50", "At 0.2 every trial solves", "levels off"
    )
    solved = number(view, "# of 400")
    assert view.settings.setup().sampling.instances == 50
    assert solved == pytest.approx(200, abs=25)
    patient = dmmviz.sweep(300, dt=0.42, instances=50, starts=8, early_stop=False, max_steps=3000)
    assert patient.points[0].solved == solved
    assert number(view.set(dt=0.2), "# of 400") == 400


def test_step_transition(step):
    view = step("transition", "300 to 3,000", "from 0.42 to about 0.31")
    fits = table(view.set(n=3000)).groupby("n").last()
    assert fits.dt_c.tolist() == pytest.approx([0.42, 0.31], abs=0.005)
    assert fits.steepness[3000] > fits.steepness[300]


def test_the_transition_step_draws_the_first_curve_although_it_was_never_finished(open_view):
    assert set(table(open_view("tour=transition&n=100")).n) == {100, 300}


def test_step_what_breaks(step):
    view = step("what-breaks", "a load of 10 to 12", "24 trials", "to 0.6", "t = 95 to t = 42")
    trials = view.frame("load").groupby(["instance", "start"]).outcome.last()
    assert len(trials) == 24
    assert trials[0, view.settings.start] == view.frame("picture").outcome[0] == "solved"
    assert set(view.set(dt=0.6).frame("load").outcome) == {"absorbed"}
    for dt, start, deadline in (0.35, 0, 95), (0.6, view.settings.start, 42):
        assert round(number(view.set(dt=dt, start=start), "before t = #")) == deadline
        assert 10 <= round(number(view, "a load of #")) <= 12
        orange = (view.frame("picture").filter(like="t=") == "thrown").mean()
        turns = float(orange.index[orange > 0.5][0].removeprefix("t="))
        assert turns == pytest.approx(deadline, rel=0.05)
    assert set(view.set(dt=0.2).frame("load").outcome) == {"solved"}
    assert view.model("load_limits").data["text"] == ["breaking load"]


def test_step_size(step):
    view = step("size", "wanders less", "to 0.3", "The largest", "the same deadline", "rise sooner")
    small_steps = table(view)
    wandering = small_steps.query("5 < time < 10").overlap.abs().groupby(small_steps.n).median()
    times = small_steps.groupby(["n", "instance", "start"]).time.last()
    assert wandering.is_monotonic_decreasing
    assert times.groupby("n").median().is_monotonic_increasing
    ends = table(view.set(dt=0.3)).groupby(["n", "instance", "start"]).last()
    solved = (ends.outcome == "solved").groupby("n").mean()
    assert solved[100] == 1 and solved[10_000] <= 0.3
    deadline, of_the_largest = view.model("sizes_deadlines").data["x"]
    assert of_the_largest == pytest.approx(deadline, rel=0.02)
    # Most would have met this deadline, had the larger step not delayed them too.
    assert (times[10_000] < deadline).mean() > 0.7


def test_step_lattice(step):
    view = step("lattice", "to 0.65", "The cluster gets through")
    assert view.model("cluster_closed_bonds").data["x0"].size > 0
    assert table(view).connected.iloc[-1] == 0 < table(view.set(p=0.65)).connected.iloc[-1]


def test_step_cluster(step):
    view = step("cluster", "1,000 levels", "0.645, the threshold", "ten times deeper")
    findings = {0.6: "They die out", 0.645: "at every depth", 0.7: "Some grow for ever"}
    alive = {}
    for p, finding in findings.items():
        assert finding in view.set(p=p).text(view.card("survival"))
        alive[p] = view.frame("survival").set_index("level").share_alive
    assert alive[0.6][1000] == 0 and alive[0.7][1000] == pytest.approx(alive[0.7][100], abs=0.002)
    falls = np.diff(np.log10(alive[0.645][[10, 100, 1000]]))
    assert falls[0] == pytest.approx(falls[1], rel=0.1)
    sites = table(view.set(p=0.645)).connected
    assert sites.min() > 0 and sites.sum() < 0.1 * 1000**2 / 2


def test_step_cone(step):
    view = step("cone", "all nine starts reach the solution", "At 0.5 none gets through")
    assert "9 of 9 starts" in view.set(p=1).text(view.card("cone"))
    assert "0 of 9 starts" in view.set(p=0.5).text(view.card("cone"))


def test_step_verdict(step):
    view = step("verdict", "do so all at once", "the rest have solved")
    alive = view.frame("failures-lattice").set_index("level").share_alive
    assert (np.diff(alive[[1, 10, 100, 1000]]) < -0.1).all()
    for n in 300, 1000:
        trials = view.set(n=n).frame("failures-machine").groupby("outcome").time
        assert set(trials.groups) == {"solved", "absorbed"}
        assert trials.max()["absorbed"] < 1.25 * trials.min()["absorbed"]
        assert trials.max()["solved"] < trials.max()["absorbed"]


def test_step_cap(step):
    view = step("cap", "100 variables", "At 50 the trials still", "At 25 they", "at 10 none is")
    assert view.settings.n == 100
    for cap, finding in (50, "All at one deadline"), (25, "scatter"), (10, "None is absorbed"):
        assert finding in view.set(long_cap=cap).text(view.card("failures-machine"))


def test_step_jump(step):
    view = step(
        "jump", "returns the same way", "hysteresis", "only at a much smaller Δt", "RK4 has no loop"
    )

    def largest_gap(card, setting, share):
        ways = view.frame(card).pivot(index=setting, columns="way", values=share)
        return (ways.out - ways.back).abs().max()

    assert largest_gap("ramp-lattice", "p", "share_connected") < 0.1
    assert largest_gap("ramp-machine", "dt", "share_not_thrown") > 0.7
    text = view.text(view.card("ramp-machine"))
    up, down = map(
        float, re.search(r"jumps at Δt = (\S+), and returns only at (\S+)", text).groups()
    )
    assert down < 0.7 * up
    view.set(integrator="rk4")
    assert largest_gap("ramp-machine", "dt", "share_not_thrown") < 0.3
    assert "All at one deadline" in step("verdict").set(integrator="rk4").text()


def test_step_recap(step):
    view = step("recap", "from 8 to 6", "the curve moves left", "lift-off takes longer")
    fits = table(view.set(alpha_r=6)).groupby("alpha_r").last()
    assert fits.dt_c[6] < fits.dt_c[8] - 0.03
    steps = [
        dmmviz.sweep(300, r, dt=0.1, instances=10).points[0].median_solved_steps for r in (6, 8)
    ]
    assert steps[0] > 1.5 * steps[1]


def test_step_model(step):
    view = step("model", "With D near 640", "Δt = 0.33, p is only 0.004", "92% of paths", "0.42")
    model = view.dashboard.screen.cards["percolation"]
    assert model.fitted.fit.dt(0) == pytest.approx(0.33, abs=0.005)
    assert model.fitted.fit(0.33) > 0.9 and model.fitted.fit(0.42) == pytest.approx(0.5, abs=0.05)
    assert (
        round(np.e / 640, 3) == 0.004 and round(dmmviz.permeable_ratio(np.e / 640, 640), 2) == 0.92
    )
    assert 2.5 < 0.004 * 640 < 3 and (1 - np.e / 640) ** 640 < 0.1  # few sites lack a route
    assert table(view).fitted_D[0] == pytest.approx(640, abs=10)
    dots = dict(view.model("ratio_points").data)
    assert dots["x"] == pytest.approx(table(step("transition")).dt.tolist())

    def at_dots():
        curve = pd.DataFrame(view.model("ratio_curve").data).dropna().sort_values("x")
        return np.interp(dots["x"], curve.x, curve.r)

    first_drop = np.ptp(at_dots())
    view.set(dimension=640)
    assert at_dots() == pytest.approx(dots["y"], abs=0.05) and first_drop < 0.7 * np.ptp(at_dots())


def test_step_cheapest(step):
    view = step("cheapest", "From N = 1,000 on, Euler is the cheapest", "about half")
    rows = table(view.set(integrators=["euler", "trapezoid", "rk4"]))
    medians = rows.query("n >= 1000 and quantity == 'evaluations_50'")
    costs = medians.pivot(index="n", columns="integrator", values="value")
    assert set(costs.idxmin(axis=1)) == {"euler"}
    largest = costs.loc[100_000]
    assert (largest.euler / largest.drop("euler")).between(0.35, 0.65).all()


def test_step_cure(step):
    view = step("cure", "Up to a reach of about 5, every trial solves", "Beyond about 6")
    for reach in (2, 5):
        assert number(view.set(reach=reach), r"every trial solves\. .* costs # times") < 1.6
    assert table(view.set(reach=7)).query("reach == 7").solved_fraction.min() < 0.5
