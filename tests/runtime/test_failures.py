"""No exception anywhere in a worker may leave a caller waiting, or cost the pool a thread."""

import threading
from dataclasses import dataclass

import pytest

from dmmviz.runtime.jobs import Job
from dmmviz.runtime.pool import LimitedPool, Pool

PLACES = ["memory", "begin", "slice", "report", "accept", "done", "next round"]


@dataclass
class Faulty:
    place: str = ""
    error: BaseException | None = None

    def reach(self, place):
        if place == self.place:
            raise self.error

    @property
    def memory(self):
        self.reach("memory")
        return 6

    def slices(self):
        self.reach("begin")
        return self._slices()

    def _slices(self):
        yield "report"
        self.reach("slice")
        return "result"


class FaultyJob(Job):
    def _on_report(self, *arguments):
        self.works[0].reach("report")

    def _accept(self, index, result):
        self.works[0].reach("accept")
        super()._accept(index, result)
        if self.works[0].place == "next round":
            self.works, self.results = [Faulty("memory", self.works[0].error)], {}
            self._submit_missing()

    @property
    def done(self):
        if self.results:
            self.works[0].reach("done")
        return super().done


@pytest.fixture
def owner():
    return Pool(2)


@pytest.fixture
def pool(owner):
    pool = LimitedPool(owner, 10)  # so that memory which is not given back blocks the next job
    yield pool
    job = Job([Faulty(), Faulty()])
    job.start(pool)
    assert job.ended.wait(30) and job.results == {0: "result", 1: "result"}
    assert all(thread.is_alive() for thread in owner._threads)
    owner.close()


@pytest.mark.parametrize("kind", [OverflowError, SystemExit])
@pytest.mark.parametrize("place", PLACES)
def test_an_error_reaches_the_job(pool, place, kind):
    job = FaultyJob([Faulty(place, error := kind())])
    try:
        job.start(pool)
    except SystemExit:
        assert place == "memory"  # which is asked in the caller's own thread
    else:
        assert job.ended.wait(30) and job.error is error


def test_an_error_in_choosing_the_next_slice_reaches_those_who_wait(pool, owner):
    began, gate = threading.Event(), threading.Event()

    class Holder:
        memory = 0

        def slices(self):
            began.set()
            gate.wait(30)
            yield

    Job([Holder()]).start(pool)
    assert began.wait(30)
    owner.spares_a_core = lambda: 1 / 0
    (job := Job([Faulty()])).start(pool)
    assert job.ended.wait(30) and isinstance(job.error, ZeroDivisionError)
    owner.spares_a_core = lambda: False
    gate.set()


def test_a_thread_that_cannot_start_is_an_error(pool, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(threading.Thread, "start", lambda _: Faulty("", RuntimeError()).reach(""))
        (job := Job([Faulty()])).start(pool)
    assert job.ended.wait(30) and isinstance(job.error, RuntimeError)
