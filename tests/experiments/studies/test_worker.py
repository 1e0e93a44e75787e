import pickle
import pkgutil
from types import SimpleNamespace

import pytest

from dmmviz.experiments.studies import worker
from dmmviz.experiments.studies.dask_runner import DaskRunner
from dmmviz.experiments.studies.spec import StudyError


def test_a_worker_of_an_earlier_layout_is_refused_for_its_code():
    reply = ModuleNotFoundError("No module named 'dmmviz.experiments'", name="dmmviz.experiments")
    client = SimpleNamespace(
        id=1,
        status="running",
        subscribe_topic=lambda *arguments: None,
        run=lambda *arguments, **options: {"tcp://127.0.0.1:1": reply},
    )
    with pytest.raises(StudyError, match=r"worker tcp://127\.0\.0\.1:1 runs other dmmviz code"):
        DaskRunner(client, print).check_workers()


def test_a_command_of_version_0_4_learns_that_this_is_other_code():
    """It says so only if the missing module has exactly this name."""
    with pytest.raises(ModuleNotFoundError) as caught:
        pkgutil.resolve_name("dmmviz.studies.worker:CODE")
    assert caught.value.name == "dmmviz.studies.worker"


class ShortTask:
    setup, memory = None, 1

    def slices(self):
        yield
        return [1, 2]


def test_a_task_runs_without_the_private_names_of_dask(monkeypatch):
    monkeypatch.setattr(worker, "get_worker", SimpleNamespace)
    monkeypatch.setattr("dmmviz.trials.memory.require_memory", lambda *arguments: None)
    assert worker.run(worker.CODE, pickle.dumps(ShortTask()), "topic", 0) == (1, 2)
