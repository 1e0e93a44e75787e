import numpy as np
import pytest

import dmmviz
from dmmviz.experiments.recordings.picture import (
    MOST_FRAMES,
    SHADES,
    THROWN,
    PictureRequest,
    grid_shape,
    opening_frame,
    star,
)
from dmmviz.experiments.recordings.plane import Plane
from dmmviz.machine.outcome import Outcome
from dmmviz.runtime.pool import run_to_end
from dmmviz.trials.setup import Setup


def picture_of(dt, n=300, **settings):
    return run_to_end(PictureRequest(Plane(Setup.of(n=n, **settings)), dt))


@pytest.mark.parametrize("n", [3, 20, 300, 2304, 2305, 10_000])
def test_every_variable_has_a_pixel_and_no_row_is_empty(n):
    rows, columns = grid_shape(n)
    assert (rows - 1) * columns < n <= rows * columns and 0 <= columns - rows <= 1
    assert len(star(n)) == n


def test_the_star_is_upright_and_whole():
    drawing = star(2304).reshape(48, 48)
    assert (drawing == drawing[:, ::-1]).all() and 0.2 < drawing.mean() < 0.35
    assert drawing[6, 24] and not drawing[41, 24] and drawing[41, 12]
    assert not (drawing[[0, -1]].any() or drawing[:, [0, -1]].any())


@pytest.mark.parametrize("changes", [{}, {"voltage_noise": 0.3}])
def test_the_frames_are_steps_of_the_trial_that_python_gives(changes):
    picture, trial = picture_of(0.2, **changes), dmmviz.trajectory(300, dt=0.2, **changes)
    assert picture.outcome == Outcome.SOLVED and picture.course.steps[-1] == trial.steps[-1]
    assert picture.course.overlaps == pytest.approx(trial.overlap[picture.course.steps])
    assert 20 < len(picture.times) <= MOST_FRAMES and picture.times[-1] == trial.times[-1]
    signs = np.where(Setup.of(n=300).hidden_solution(0) == star(300), 1, -1)
    expected = trial.voltages[np.rint(picture.times / 0.2).astype(int)] * signs
    errors = np.abs(2 * picture.pixels / (SHADES - 1) - 1 - expected)[picture.pixels != THROWN]
    assert errors.max() <= 1 / (SHADES - 1) + 1e-6
    assert np.mean((picture.pixels[-1] > SHADES // 2) == star(300)) > 0.9
    assert (picture.pixels[0] == opening_frame(Plane(Setup.of(n=300))).pixels[0]).mean() > 0.99


def test_stuck_voltages_stay_orange_whether_they_jump_or_stand():
    euler, trapezoid = picture_of(0.6), picture_of(1.2, integrator="trapezoid")
    assert euler.outcome == trapezoid.outcome == Outcome.ABSORBED
    assert euler.thrown_shares[0] < 0.1 and (euler.thrown_shares[-3:] > 0.95).all()
    assert euler.jumping > 0.95 and euler.standing == 0
    assert trapezoid.standing > 0.4 > trapezoid.jumping


def test_a_noisy_star_is_wiped_out_or_restored():
    faint, clear = (picture_of(0.6, n=1000, start_overlap=m) for m in (0.25, 0.7))
    assert faint.course.overlaps[0] > 0.15 and faint.outcome == Outcome.ABSORBED
    assert clear.outcome == Outcome.SOLVED and clear.times[-1] < 20
