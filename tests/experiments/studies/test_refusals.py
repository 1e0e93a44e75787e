"""A study that cannot start names the cause in one line."""

import sqlite3
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from dmmviz.experiments.studies.lock import sole_writer


@pytest.fixture
def command(root, tmp_path):
    return "study", root / "assets/studies/example.toml", "--out", tmp_path / "study.sqlite"


# As SQLite reports a lock call that fails with ENOLCK, and with ENOSYS or EOPNOTSUPP.
@pytest.mark.parametrize("name", ["SQLITE_BUSY", "SQLITE_IOERR_LOCK", "SQLITE_IOERR_RDLOCK"])
def test_a_file_system_without_locks_is_named(dmmviz, command, tmp_path, monkeypatch, name):
    class WithoutLocks(sqlite3.Connection):
        def execute(self, *_):
            error = sqlite3.OperationalError("no lock")
            error.sqlite_errorname, error.sqlite_errorcode = name, getattr(sqlite3, name)
            raise error

    monkeypatch.setattr(sqlite3, "connect", WithoutLocks)
    status, _, errors = dmmviz(*command)
    assert status == 1 and errors.count("\n") == 1 and "file system without file locks" in errors
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("address", "ca_file", "message"),
    [
        ("tls://127.0.0.1:1", None, "needs TLS settings"),
        ("wss://127.0.0.1:1", None, "needs TLS settings"),
        ("tls://127.0.0.1:1", "missing.pem", "cannot load Dask's distributed.comm.tls.ca-file"),
    ],
)
def test_missing_tls_settings_are_named(dmmviz, command, address, ca_file, message):
    import dask
    import distributed  # noqa: F401  (it adds its defaults to the settings)

    files = dict.fromkeys(
        ("distributed.comm.tls.ca-file", "distributed.comm.tls.client.cert"), ca_file
    )
    with dask.config.set(files):
        status, _, errors = dmmviz(*command, "--scheduler", address)
    assert status == 1 and errors.count("\n") == 1 and message in errors


def test_an_address_that_dask_cannot_use_leaves_no_traceback_at_exit(command):
    arguments = sys.executable, "-m", "dmmviz", *command, "--scheduler", "typo://127.0.0.1:1"
    ended = subprocess.run(arguments, capture_output=True, text=True)
    assert ended.returncode == 1 and ended.stderr.count("\n") == 1
    assert "Dask cannot use typo://127.0.0.1:1" in ended.stderr


AS_ANOTHER_USER = """
import os, sys
import dmmviz.cli, dmmviz.machine.rules.rule_file, dmmviz.experiments.studies.dask_runner
parser = dmmviz.cli.build_parser()
dmmviz.cli.build_parser = lambda: parser  # that user may not be able to read our code
if os.getuid() == 0:  # whom no mode stops
    os.setuid(65534)
sys.exit(dmmviz.cli.main())
"""


@pytest.mark.parametrize("mode", [0o444, 0o000])
def test_a_lock_that_cannot_be_written_is_a_refusal_and_stays(mode):
    with tempfile.TemporaryDirectory() as name:
        (shared := Path(name)).chmod(0o777)
        (shared / "s.toml").write_text('n = 20\nalpha_r = 8\nintegrator = "euler"')
        (shared / "s.toml").chmod(0o444)
        with sole_writer(shared / "out"):
            (shared / "out-lock").chmod(mode)
            command = sys.executable, "-c", AS_ANOTHER_USER, "study", "s.toml", "--out", "out"
            ended = subprocess.run(command, capture_output=True, text=True, cwd=shared)
            assert sorted(path.name for path in shared.iterdir()) == ["out-lock", "s.toml"]
    assert ended.returncode == 1 and ended.stderr.count("\n") == 1
    assert "cannot take the lock" in ended.stderr
