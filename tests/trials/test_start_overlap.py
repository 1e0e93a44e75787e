import json

import numpy as np
import pytest

import dmmviz
from dmmviz.cli import main
from dmmviz.experiments.studies.spec import Cell, read_spec
from dmmviz.trials.setup import Setup
from dmmviz.trials.tasks import start_voltages


def starts_at(overlap, starts=range(40)):
    return start_voltages(Setup.of(n=1000, start_overlap=overlap), 3, starts)


@pytest.mark.parametrize("overlap", [-1, -0.3, 0, 0.2, 0.6, 1])
def test_starts_keep_their_sizes_and_have_the_overlap_asked_for(overlap):
    voltages, signs = starts_at(overlap), 2 * dmmviz.planted(1000, instance=3).solution - 1
    assert (np.abs(voltages) == np.abs(starts_at(0))).all()
    error = np.sqrt((1 - overlap**2) / voltages.size)
    assert abs((np.sign(voltages) * signs).mean() - overlap) <= 4 * error
    assert (starts_at(overlap, range(7, 9)) == voltages[7:9]).all()


def test_a_sweep_over_it_has_the_trials_of_each_value_alone():
    shared = {"n": 200, "dt": 0.7, "instances": 4, "starts": 4}
    swept = dmmviz.sweep(over="start_overlap", values=[0, 0.9], **shared)
    assert [point.fraction for point in swept.points] == [0, 1]
    assert (swept.points[0].steps == dmmviz.sweep(**shared).points[0].steps).all()
    run = dmmviz.trajectory(200, dt=0.7, start_overlap=np.float64(0.9), instance=2, start=3)
    assert run.steps[-1] == swept.points[1].steps[2, 3] and run.overlap[0] > 0.8


def test_each_formula_of_an_ensemble_leans_toward_its_own_solution():
    formulas = [dmmviz.planted(n, seed=9) for n in (50, 80)]
    (point,) = dmmviz.sweep(cnf=formulas, dt=0.5, starts=2, start_overlap=1).points
    assert point.fraction == 1 and not point.steps.any()


@pytest.mark.parametrize(
    "asked", [{"start_overlap": 0.5}, {"over": "start_overlap", "values": [0, 0.5]}]
)
def test_a_formula_with_no_known_solution_is_refused(asked):
    with pytest.raises(ValueError, match=r"start_overlap .*no known solution"):
        dmmviz.sweep(cnf=[[1, 2, 3], [-1, 2, 3]], dt=0.5, **asked)


def test_it_is_a_flag_that_takes_values_below_zero(capsys):
    command = "sweep --n 50 --dt 0.2 --instances 2 --json --over start_overlap --values=-1,1"
    assert main(command.split()) == 0
    points = json.loads(capsys.readouterr().out)["points"]
    assert [(p["start_overlap"], p["median_solved_steps"] > 0) for p in points] == [
        (-1, True),
        (1, False),
    ]


def test_only_cells_that_use_it_need_format_4(tmp_path):
    spec = tmp_path / "spec.toml"
    spec.write_text('n = 50\nalpha_r = 8\nintegrator = "euler"\nstart_overlap = [0, 0.4]')
    plain, leaning = read_spec(spec)
    assert (plain.format_version, leaning.format_version) == (1, 4)
    assert "start_overlap" not in plain.to_json()
    assert Cell.from_settings(json.loads(leaning.to_json())) == leaning != plain
