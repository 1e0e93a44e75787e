import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest

import dmmviz as api
from dmmviz.formulas.formula import Formula
from dmmviz.runtime.system import RESERVE_BYTES
from dmmviz.trials import memory
from dmmviz.trials.setup import Setup
from dmmviz.trials.tasks import Task, largest_task_bytes


@pytest.fixture
def free(monkeypatch):
    def leave(count):
        state = SimpleNamespace(available=int(count) + RESERVE_BYTES)
        monkeypatch.setattr("psutil.virtual_memory", lambda: state)

    return leave


@pytest.fixture
def most_at_once(monkeypatch):
    """How many tasks held their arrays at the same time."""
    alive, counts, slices, lock = set(), [], Task.slices, threading.Lock()

    def counted(task):
        with lock:
            alive.add(id(task))
            counts.append(len(alive))
        result = yield from slices(task)
        alive.remove(id(task))
        return result

    monkeypatch.setattr(Task, "slices", counted)
    return lambda: max(counts)


@pytest.mark.parametrize(
    "settings", [{"n": 10**6}, {"over": "n", "values": [100, 10**6], "dt": 0.2}]
)
def test_a_sweep_that_cannot_fit_is_refused_with_both_figures(free, settings):
    free(0.5e9)
    with pytest.raises(ValueError, match=r"^n .* need 1\.\d+ GB under Euler, and 0\.50 GB is free"):
        api.sweep(**settings)


def test_a_refusal_names_the_file_if_there_is_one(free):
    free(0)
    formula = Formula(5_000_000, Setup.of(n=20).instance(0).clauses)
    with pytest.raises(ValueError, match=r"^cnf is too large"):
        memory.threads_that_fit(Setup.of(formula))


def test_a_study_that_cannot_fit_is_refused_before_it_writes(free, dmmviz, tmp_path):
    free(0.5e9)
    (tmp_path / "s.toml").write_text('n = [50, 1_000_000]\nalpha_r = 8\nintegrator = "euler"')
    status, _, error = dmmviz("study", tmp_path / "s.toml", "--out", tmp_path / "out")
    assert status == 1 and "0.50 GB is free" in error and not (tmp_path / "out").exists()


def test_a_sweep_takes_only_the_threads_that_fit(free, most_at_once):
    free(1.5 * largest_task_bytes(Setup.of(n=500)))
    assert api.sweep(500, dt=0.3, instances=8).trials == 80
    assert most_at_once() == 1


def test_a_study_takes_only_the_threads_that_fit(free, most_at_once, dmmviz, tmp_path):
    free(1.5 * largest_task_bytes(Setup.of(n=500)))
    spec = 'n = 500\nalpha_r = 8\nintegrator = "euler"\ndt = 0.3\ninstances = 8'
    (tmp_path / "s.toml").write_text(spec)
    assert dmmviz("study", tmp_path / "s.toml", "--out", tmp_path / "out")[0] == 0
    assert len(api.load_study(tmp_path / "out")) == 80 and most_at_once() == 1


def test_one_trial_or_one_search_that_cannot_fit_is_refused_at_once(free):
    free(0.1e9)
    with pytest.raises(ValueError, match=r"^n is too large for the memory.* 0\.10 GB is free"):
        api.trajectory(10**6, max_steps=3)
    with pytest.raises(ValueError, match=r"^the formula is too large for the memory.* 0\.10 GB"):
        api.solve(api.planted(250_000), simplify=False)


UNDER_A_LIMIT = """
import resource, sys, psutil, dmmviz, dmmviz.cli

def leave(room):
    used = getattr(psutil.Process().memory_info(), sys.argv[2])
    resource.setrlimit(getattr(resource, sys.argv[1]), (used + room, resource.RLIM_INFINITY))

def tell(call):
    try:
        call()
    except ValueError as error:
        print(error, file=sys.stderr)

leave(50_000_000)
dmmviz.cli.main(["sweep"]), tell(lambda: dmmviz.sweep)
leave(10**12)
dmmviz.solve, dmmviz.Equations, dmmviz.trajectory(20, max_steps=1)
leave(20_000_000)
commands = "solve f.cnf", "sweep --cnf f.cnf", "sweep --n 1e6", "generate --n 1e6"
for command in (*commands, "study s.toml --out o"):
    dmmviz.cli.main(command.split())
tell(lambda: dmmviz.solve("f.cnf")), tell(lambda: dmmviz.sweep(cnf="f.cnf"))
tell(lambda: dmmviz.Equations("f.cnf")), tell(lambda: dmmviz.trajectory(10**6, max_steps=1))
tell(lambda: dmmviz.planted(10**6))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")
@pytest.mark.parametrize("limit", [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_under_ulimit_every_entry_point_refuses_in_one_line(tmp_path, limit):
    (tmp_path / "f.cnf").write_text("1 -2 3 0\n" * 3_000_000)
    (tmp_path / "s.toml").write_text('cnf = "f.cnf"\nintegrator = "euler"')
    command = sys.executable, "-c", UNDER_A_LIMIT, *limit
    lines = subprocess.run(
        command, capture_output=True, text=True, cwd=tmp_path
    ).stderr.splitlines()
    assert len(lines) == 12 and all("memory" in line for line in lines), lines
    assert sum("GB is free" in line for line in lines) == 2  # these were never tried
