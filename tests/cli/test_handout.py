import os
import signal
import subprocess

import pytest

from dmmviz.ui.framework.shell.lessons import read_tour
from dmmviz.ui.framework.shell.presets import read_presets
from dmmviz.ui.handout import making
from dmmviz.ui.handout.pages import whole_handout

CONE = "screen=percolation&show=cone&controls=p"


@pytest.fixture
def older(tmp_path, monkeypatch):
    monkeypatch.setattr("dmmviz.ui.framework.state.tuning.tune_process", lambda: None)
    (path := tmp_path / "older.html").write_text("older")
    return path


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--link", "n=300"], "must name a plot"),
        (["--link", "n=-5&show=basin"], "n must be"),
        (["--link", "show=nothing"], "no plot named 'nothing'. It has plateau, basin"),
        (["--link", "show=basin&controls=screen"], "cannot record the control 'screen'"),
        (["--link", "show=basin&upload=1"], "uploaded formula"),
        (["--link", "show=basin&controls=n,dt,zeta,beta"], "The grid is too large: 4 values of n"),
        (["--link", "n=50000&show=basin&controls=integrator,seed"], "too much to compute"),
        (["--link", "n=500000&show=basin"], "This server allows"),
        (["--link", CONE, "--values", "p=7"], "--values: p must be"),
        (["--values", "p=0.5"], "--values needs --link"),
    ],
)
def test_a_refusal_is_one_line_and_leaves_the_older_file(dmmviz, older, arguments, cause):
    status, _, message = dmmviz("handout", "--out", older, *arguments)
    assert status == 2 and cause in message and message.count("\n") == 1
    assert older.read_text() == "older" and list(older.parent.iterdir()) == [older]


def test_a_failed_write_leaves_the_older_file(dmmviz, older, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    status, _, message = dmmviz("handout", "--out", older, "--link", CONE, "--values", "p=0.5")
    assert status == 1 and "No space left on device" in message
    assert older.read_text() == "older" and list(older.parent.iterdir()) == [older]


def test_one_that_is_ended_while_it_computes_leaves_nothing(spawn, gate, root, older):
    command = "tests.gate", "handout", "--out", older, "--link", "n=50&seed=7&show=basin"
    with gate.holding(seed=7):
        process = spawn(*command, cwd=root, env=gate.environment, stderr=subprocess.PIPE)
        assert b"handout" in process.stderr.read(20)  # its progress bar
        process.terminate()
        assert process.wait() == -signal.SIGTERM
    assert older.read_text() == "older" and list(older.parent.iterdir()) == [older]


def test_one_that_is_ended_while_it_writes_leaves_nothing(dmmviz, older, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(signal.SIGTERM))
    status, *_ = dmmviz("handout", "--out", older, "--link", CONE, "--values", "p=0.5")
    assert status == 128 + signal.SIGTERM and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    assert older.read_text() == "older" and list(older.parent.iterdir()) == [older]


@pytest.mark.parametrize(("name", "cause"), [("", "it is a folder"), ("no/x.html", "No such file")])
def test_a_bad_place_is_refused(dmmviz, older, name, cause):
    status, _, message = dmmviz("handout", "--out", older.parent / name)
    assert status == 1 and cause in message


def test_a_file_past_its_size_is_refused(dmmviz, older, monkeypatch):
    monkeypatch.setattr(making, "MOST_MEGABYTES_OF_ONE_PLOT", 1)
    status, _, message = dmmviz("handout", "--out", older, "--link", CONE)
    assert status == 2 and "limit of 1 MB" in message and older.read_text() == "older"


def test_the_whole_handout_has_every_step_and_figure():
    keys = [page.key for page in whole_handout([])]
    steps = [f"tour={lesson.name}" for lesson in read_tour()]
    assert keys == ["", *steps, *(f"figure={preset.figure}" for preset in read_presets())]
