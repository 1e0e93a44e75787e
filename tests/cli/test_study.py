import contextlib
import inspect
import io
import json
import os
import resource
import shutil
import signal
import sqlite3
import subprocess
import time
from functools import partial

import pandas as pd
import pytest

from dmmviz import load_study, sweep
from dmmviz.cli import main
from dmmviz.experiments.studies.spec import read_spec

# Steps are counted once their sweeps are stored, so holding this seed stops a study halfway.
STEPS_SEED = 7
SPEC = f"""
alpha_r = 8
integrator = ["euler", "rk4"]
n = [60, 150]
instances = 30
starts = 4

[[part]]
kind = "sweep"

[[part]]
kind = "steps"
seed = {STEPS_SEED}
"""
OURS = """
[[part]]
n = 40
dt = 0.7
reach = 2
long_cap = 50
voltage_noise = 0.2
memory_noise = 0.1
"""


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "spec.toml").write_text(SPEC)
    assert main(["study", str(folder / "spec.toml"), "--out", str(folder / "all.sqlite")]) == 0
    return folder / "all.sqlite"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.sqlite"


@pytest.fixture
def command(tmp_path, out):
    def with_spec(text=SPEC):
        (tmp_path / "spec.toml").write_text(text)
        return "study", tmp_path / "spec.toml", "--out", out

    return with_spec


@pytest.fixture
def start_study(spawn, command, gate, root):
    """Starts the study in a process that obeys the gate."""
    return partial(spawn, "tests.gate", *command(), cwd=root, env=gate.environment)


def stored_trials(path, where="true"):
    with (
        contextlib.suppress(sqlite3.Error),
        contextlib.closing(sqlite3.connect(f"file:{path}?mode=ro", uri=True)) as database,
    ):
        return database.execute(f"SELECT count(*) FROM trials WHERE {where}").fetchone()[0]
    return 0


def wait_for_trials(path, process):
    # Results count only from the first instance on, and later ones can overtake it.
    while stored_trials(path) < 400 or not stored_trials(path, "NOT scouting AND instance = 0"):
        assert process.poll() is None
        time.sleep(0.01)


@pytest.mark.parametrize(("blow", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_an_interrupted_study_resumes_to_the_same_results(
    dmmviz, gate, start_study, command, out, unbroken, blow, status
):
    with gate.holding(STEPS_SEED):
        process = start_study(preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        wait_for_trials(out, process)
        process.send_signal(blow)
        assert process.wait(60) == status
    assert 0 < len(load_study(out)) < len(load_study(unbroken))
    assert dmmviz(*command())[0] == 0
    assert load_study(out).equals(load_study(unbroken))


def test_a_full_disk_loses_nothing(dmmviz, spawn, command, out, unbroken):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))

    process = spawn("dmmviz", *command(), preexec_fn=small_disk, stderr=subprocess.PIPE, text=True)
    error = process.communicate(timeout=120)[1]
    assert process.returncode == 1 and "Is the disk full?" in error and "Traceback" not in error
    assert len(load_study(out)) > 0
    assert dmmviz(*command())[0] == 0
    assert load_study(out).equals(load_study(unbroken))


def test_a_finished_study_is_not_run_again_but_may_grow(dmmviz, command, out, unbroken):
    out.write_bytes(unbroken.read_bytes())
    assert dmmviz(*command())[0] == 0 and out.read_bytes() == unbroken.read_bytes()
    assert dmmviz(*command(SPEC + '[[part]]\nkind = "phase"\nn = 20\ndt = [0.5, 1]'))[0] == 0
    assert len(load_study(out)) == len(load_study(unbroken)) + 2 * 2 * 120


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (SPEC.replace("starts = 4", "starts = 5"), "starts is 4 in the file, 5 in the spec"),
        ("seed = 1" + SPEC, "seed is 0 in the file, 1 in the spec"),
        (SPEC.rpartition("[[part]]")[0], "the file has 8 cells and the spec only 4"),
        (
            SPEC.replace("instances", "instnces"),
            "unknown key 'instnces'; did you mean 'instances'?",
        ),
        (SPEC + "alpha-r = 6", "part 2: unknown key 'alpha-r'; did you mean 'alpha_r'?"),
        (SPEC.replace("150", "15"), "part 1: n must be a whole number from 20"),
        (SPEC.replace("n = [60, 150]", ""), "n is missing"),
        (SPEC.replace("[60, 150]", "60"), "part 2: dt is needed, unless earlier parts"),
        ("version = 2" + SPEC, "has version 2"),
        ("n = = 3", "is not TOML"),
    ],
    ids=range(10),
)
def test_a_bad_spec_is_named_and_overwrites_nothing(dmmviz, command, out, unbroken, spec, message):
    out.write_bytes(unbroken.read_bytes())
    status, _, error = dmmviz(*command(spec))
    assert status != 0 and message in error and error.count("\n") == 1
    assert out.read_bytes() == unbroken.read_bytes()


@pytest.mark.parametrize(
    ("change", "message"),
    [("user_version = 5", "from a newer dmmviz"), ("application_id = 0", "not a dmmviz study")],
)
def test_a_newer_or_foreign_database_is_left_alone(dmmviz, command, out, unbroken, change, message):
    out.write_bytes(unbroken.read_bytes())
    with contextlib.closing(sqlite3.connect(out)) as database:
        database.execute(f"PRAGMA {change}")
    before = out.read_bytes()
    for arguments in (command(), ("export", out), ("serve", "--results", out)):
        status, _, error = dmmviz(*arguments)
        assert status != 0 and message in error
    assert out.read_bytes() == before


@pytest.mark.parametrize("content", ["x", "my notes\n" * 100])
def test_another_file_is_left_alone(dmmviz, command, out, content):
    out.write_text(content)
    assert "not a dmmviz study file" in dmmviz(*command())[2]
    assert out.read_text() == content


def test_exports_hold_every_trial(dmmviz, unbroken, tmp_path):
    frame = load_study(unbroken)
    assert set(frame.outcome) == {"solved", "absorbed"} and set(frame.kind) == {"sweep", "steps"}
    assert (frame.groupby(["kind", "n", "integrator", "dt"]).size() == 120).all()
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(dmmviz("export", unbroken)[1])), frame)
    (tmp_path / "r.jsonl").write_text(dmmviz("export", unbroken, "--compact")[1])
    assert load_study(tmp_path / "r.jsonl").equals(frame)


def test_a_file_of_format_1_opens_and_resumes(dmmviz, command, out, root):
    with contextlib.closing(sqlite3.connect(out)) as database:
        database.executescript((root / "tests" / "data" / "study_format_1.sql").read_text())
    kept = load_study(out)
    assert kept.steps.tolist() == [91, 34, 87]
    assert (
        dmmviz(
            *command(
                'n = 50\nalpha_r = 8\nintegrator = "euler"\ndt = 0.6\ninstances = 2\nstarts = 3'
            )
        )[0]
        == 0
    )
    assert len(load_study(out)) == 6 and load_study(out)[:3].equals(kept)


def test_a_study_waits_for_a_reader_and_says_why(gate, start_study, out, unbroken):
    with gate.holding(STEPS_SEED):
        process = start_study(stderr=subprocess.PIPE, text=True)
        wait_for_trials(out, process)
        reader = sqlite3.connect(out, timeout=60)
        cursor = reader.execute("SELECT * FROM trials")
        cursor.fetchone()
    with contextlib.closing(reader):
        assert any("another program holds" in line for line in process.stderr)
        cursor.close()
    process.communicate(timeout=120)
    assert process.returncode == 0 and load_study(out).equals(load_study(unbroken))
    assert {path.name for path in out.parent.iterdir()} == {"spec.toml", "out.sqlite"}


def test_of_two_studies_on_one_file_one_runs(spawn, gate, start_study, command, out, unbroken):
    with gate.holding(STEPS_SEED):
        process = start_study()
        wait_for_trials(out, process)
        second = spawn("dmmviz", *command(), stderr=subprocess.PIPE, text=True)
        error = second.communicate(timeout=60)[1]
    assert second.returncode == 1 and "is in use" in error and error.count("\n") == 1
    assert process.wait(120) == 0 and load_study(out).equals(load_study(unbroken))


@pytest.mark.parametrize("flags", [(), ("--compact",)])
def test_an_export_to_a_full_disk_says_so(spawn, unbroken, flags):
    with open("/dev/full", "w") as full:
        process = spawn("dmmviz", "export", unbroken, *flags, stdout=full, stderr=subprocess.PIPE)
        error = process.communicate(timeout=60)[1].decode()
    assert process.returncode == 1 and "No space left" in error and error.count("\n") == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_specs_and_exports_are_read_in_any_usual_encoding(dmmviz, unbroken, tmp_path, encoding):
    def saved(text):
        (tmp_path / "saved").write_text(text, encoding=encoding, newline="\r\n")
        return tmp_path / "saved"

    clean = read_spec(unbroken.with_name("spec.toml"))
    assert read_spec(saved('# für\nversion = "1"' + SPEC)) == clean
    assert load_study(saved(dmmviz("export", unbroken, "--compact")[1])).equals(
        load_study(unbroken)
    )


def test_only_a_study_that_uses_our_settings_is_of_format_2(dmmviz, command, out, unbroken):
    def versions():
        with contextlib.closing(sqlite3.connect(out)) as database:
            stored = database.execute("PRAGMA user_version").fetchone()[0]
        text = dmmviz("export", out, "--compact")[1]
        out.with_suffix(".jsonl").write_text(text)
        return stored, json.loads(text.partition("\n")[0])["version"]

    out.write_bytes(unbroken.read_bytes())
    assert versions() == (1, 1)
    assert dmmviz(*command(SPEC + OURS))[0] == 0 and versions() == (2, 2)
    old, frame = load_study(unbroken), load_study(out)
    assert frame[old.columns][: len(old)].equals(old)
    assert load_study(out.with_suffix(".jsonl")).equals(frame)
    ours = {"reach": 2, "long_cap": 50, "voltage_noise": 0.2, "memory_noise": 0.1}
    direct = sweep(40, dt=0.7, instances=30, starts=4, **ours).points[0]
    assert frame.query("reach == 2 and integrator == 'euler'").steps.tolist() == [
        *direct.steps.flat
    ]


class Cluster:
    def __init__(self, spawn, folder):
        self._spawn, self._folder = spawn, folder
        file = folder / "scheduler.json"
        self._flags = "--host", "127.0.0.1", "--scheduler-file", file, "--no-dashboard"
        self.scheduler = self._start("scheduler", "--port", 0)
        while not (file.exists() and file.read_text().endswith("}")):
            assert self.scheduler.poll() is None
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]

    def _start(self, *arguments, **options):
        local = *self._flags, "--dashboard-address", "127.0.0.1:0"
        quiet = {"stderr": subprocess.DEVNULL, "cwd": self._folder}
        return self._spawn("dask", *arguments, *local, **quiet, **options)

    def add_worker(self, *flags, **environment):
        flags = "--nthreads", 1, "--no-nanny", *flags
        return self._start("worker", *flags, env=os.environ | environment)

    def add_gated_worker(self, gate):
        return self.add_worker("--preload", inspect.getfile(type(gate)), **gate.environment)

    def study(self, arguments):
        flags = "--scheduler", self.address
        return self._spawn("dmmviz", *arguments, *flags, stderr=subprocess.PIPE, text=True)


@pytest.fixture
def cluster(spawn, tmp_path):
    return Cluster(spawn, tmp_path)


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_threaded_results(
    dmmviz, cluster, gate, command, out, unbroken, tmp_path
):
    study = cluster.study(command(SPEC + OURS))
    assert "has no workers" in study.stderr.readline()
    with gate.holding(STEPS_SEED):
        first = cluster.add_gated_worker(gate)
        wait_for_trials(out, study)
        cluster.add_gated_worker(gate)
        first.kill()
        assert stored_trials(out) < stored_trials(unbroken)
    study.communicate(timeout=240)
    threaded = shutil.copy(unbroken, tmp_path / "threaded.sqlite")
    assert study.returncode == 0 == dmmviz(*command(SPEC + OURS)[:-1], threaded)[0]
    assert load_study(out).equals(load_study(threaded))


@pytest.mark.slow
def test_a_killed_scheduler_loses_nothing(dmmviz, cluster, gate, command, out, unbroken):
    with gate.holding(STEPS_SEED):
        cluster.add_gated_worker(gate)
        study = cluster.study(command())
        wait_for_trials(out, study)
        cluster.scheduler.kill()
        error = study.communicate(timeout=120)[1]
    assert study.returncode == 1 and "lost the Dask scheduler" in error and "Traceback" not in error
    assert dmmviz(*command())[0] == 0 and load_study(out).equals(load_study(unbroken))


@pytest.mark.parametrize(
    ("line", "message"),
    [("raise ImportError('none here')", "cannot import dmmviz"), ("x = 1", "other dmmviz code")],
)
def test_a_worker_without_our_code_is_refused(cluster, command, out, root, tmp_path, line, message):
    copy = shutil.copytree(root / "dmmviz", tmp_path / "other" / "dmmviz")
    with open(copy / "__init__.py", "a") as source:
        source.write(f"\n{line}\n")
    cluster.add_worker(PYTHONPATH=str(copy.parent))
    study = cluster.study(command())
    error = study.communicate(timeout=120)[1]
    assert study.returncode == 1 and message in error and "Traceback" not in error
    assert not out.exists()


def test_a_worker_with_too_little_memory_is_refused_at_once(cluster, command, out):
    cluster.add_worker("--memory-limit", "1GB")
    study = cluster.study(command(SPEC + "[[part]]\nn = 1_000_000"))
    error = study.communicate(timeout=120)[1]
    assert study.returncode == 1 and not out.exists()
    assert "memory of the Dask worker tcp://127.0.0.1" in error and "GB under RK4" in error
    assert "--memory-limit" in error
