import csv
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis.internal.conjecture import providers

from .gate import Gate

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# Hypothesis would also draw the numbers and strings in whichever of our modules are imported, so a
# test's cases would depend on the tests before it. It has no option for this.
providers._get_local_constants = providers.Constants


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]


@pytest.fixture(scope="session")
def reference(root):
    def read(name):
        with open(root / "tests" / "data" / name) as stream:
            return list(csv.DictReader(stream))

    return read


@pytest.fixture
def dmmviz(capsys):
    """Runs the command line in this process: (status, stdout, stderr)."""
    from dmmviz.cli import main

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as exit:
            status = exit.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def gate(tmp_path_factory, monkeypatch):
    gate = Gate(tmp_path_factory.mktemp("gate"))
    gate.install(monkeypatch.setattr)
    return gate


@pytest.fixture
def spawn():
    """Starts `python -m ...`, and kills it when the test ends."""
    started = []

    def start(*arguments, **options):
        started.append(subprocess.Popen([sys.executable, "-m", *map(str, arguments)], **options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()
