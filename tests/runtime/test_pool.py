import threading
import time
from dataclasses import dataclass, field

import pytest

from dmmviz.experiments.sweeps.job import SweepRequest
from dmmviz.runtime import job_cache
from dmmviz.runtime.job_cache import JobCache
from dmmviz.runtime.jobs import Job
from dmmviz.runtime.pool import LimitedPool, Pool
from dmmviz.trials.limits import LimitError, Limits
from dmmviz.trials.setup import Setup


@dataclass
class Spinner:
    """Yields until it is released, then returns or raises."""

    memory: int = 0
    error: Exception | None = None
    started: threading.Event = field(default_factory=threading.Event)
    released: threading.Event = field(default_factory=threading.Event)
    dropped: threading.Event = field(default_factory=threading.Event)

    def slices(self):
        self.started.set()
        try:
            while not self.released.wait(0.002):
                yield
        finally:
            self.dropped.set()
        if self.error:
            raise self.error
        return "result"


def quick(**options):
    work = Spinner(**options)
    work.released.set()
    return work


@pytest.fixture
def pool():
    pool = Pool(1)
    yield pool
    pool.close()


def started(pool, *works):
    job = Job(works)
    job.start(pool)
    return job


def test_endless_work_starves_nobody_and_stops_when_told(pool):
    endless = Spinner()
    long_job = started(pool, endless)
    assert endless.started.wait(30)
    short_job = started(pool, quick(), quick())
    assert short_job.ended.wait(30) and short_job.results == {0: "result", 1: "result"}
    long_job.stop()
    assert endless.dropped.wait(30) and not long_job.results


def test_a_rush_of_new_jobs_is_served_in_order(pool):
    served, gate = [], threading.Event()

    @dataclass
    class Numbered:
        number: int
        memory: int = 0

        def slices(self):
            gate.wait(30)  # the first one holds the only thread until all have come
            served.append(self.number)
            yield

    jobs = [started(pool, Numbered(number)) for number in range(10)]
    gate.set()
    assert all(job.ended.wait(30) for job in jobs)
    assert served == list(range(10))


def test_an_error_ends_its_job_and_no_other(pool):
    failing = started(pool, quick(error=MemoryError("no room")), Spinner())
    assert failing.ended.wait(30) and str(failing.error) == "no room"
    assert started(pool, quick()).ended.wait(30)


def test_work_waits_for_memory(pool):
    pool = LimitedPool(pool, 100)
    first, second = Spinner(memory=70), quick(memory=70)
    holder = started(pool, first)
    assert first.started.wait(30)
    waiting = started(pool, second)
    assert started(pool, quick(memory=20)).ended.wait(30)
    assert not second.started.wait(0.5) and waiting.is_waiting
    holder.stop()
    assert waiting.ended.wait(30)


def test_a_stopped_job_goes_on_without_its_finished_pieces(pool):
    first, second = quick(), Spinner()
    job = started(pool, first, second)
    assert second.started.wait(30)
    job.stop()
    first.started.clear()
    second.released.set()
    job.start(pool)
    assert job.ended.wait(30) and job.done and not first.started.is_set()


def cache_on(pool, **changes):
    limits = Limits(**changes)
    return JobCache(pool, limits.memory, lambda request: request.job(limits))


def test_a_caches_memory_limit_holds_back_no_other_work_on_its_pool(pool):
    cache, too_much = cache_on(pool, max_memory_mb=1), 2_000_000
    limited, free = (
        [Spinner(memory=too_much) for _ in "ab"],
        [Spinner(memory=too_much) for _ in "ab"],
    )
    jobs = [started(cache.pool, work) for work in limited] + [started(pool, work) for work in free]
    assert all(work.started.wait(30) for work in (limited[0], *free))
    assert not limited[1].started.is_set()
    jobs[0].stop()
    assert limited[1].started.wait(30)


def request(seed=0, dts=(0.5,), **settings):
    return SweepRequest(
        Setup.of(**{"n": 40, "instances": 2, "starts": 2} | settings, seed=seed), dts
    )


def test_equal_requests_share_one_job_which_outlives_one_follower(pool):
    cache = cache_on(pool)
    jobs = [cache.follow(request(instances=200)) for _ in range(30)]
    assert all(job is jobs[0] for job in jobs)
    for _ in range(29):
        cache.leave(request(instances=200))
    assert jobs[0].ended.wait(120)
    cache.leave(request(instances=200))
    assert cache.follow(request(instances=200)) is jobs[0] and jobs[0].done


def test_the_cache_is_bounded(pool, monkeypatch):
    monkeypatch.setattr(job_cache, "MAX_KEPT_JOBS", 3)
    cache, jobs = cache_on(pool), []
    for seed in range(5):
        jobs.append(cache.follow(request(seed)))
        cache.leave(request(seed))
    assert [cache.follow(request(seed)) is jobs[seed] for seed in (4, 2, 1, 0)] == [
        True,
        True,
        False,
        False,
    ]


@pytest.mark.parametrize(
    ("limit", "settings", "message"),
    [
        ({"max_n": 50}, {"n": 51}, "50 variables in a formula; this needs 51"),
        ({"max_trials": 3}, {}, "3 trials for one Δt; this needs 4"),
        ({"max_steps": 100}, {}, "100 steps for one trial; this needs 600"),
        ({"max_memory_mb": 100}, {"n": 100_000}, "100 MB of memory"),
    ],
)
def test_limits_are_named(pool, limit, settings, message):
    with pytest.raises(LimitError, match=message):
        cache_on(pool, **limit).follow(request(**settings))


def test_limits_come_from_the_environment(monkeypatch):
    monkeypatch.setenv("DMMVIZ_MAX_N", "500")
    assert Limits.from_environment() == Limits(max_n=500)
    monkeypatch.setenv("DMMVIZ_MAX_N", "many")
    with pytest.raises(LimitError, match="DMMVIZ_MAX_N"):
        Limits.from_environment()


def test_a_forked_child_sweeps_after_its_parent(spawn, tmp_path):
    (tmp_path / "forking.py").write_text("""
import multiprocessing, dmmviz
def solved(_):
    return dmmviz.sweep(50, dt=0.5, instances=4, starts=8).points[0].solved
first = solved(0)
with multiprocessing.get_context("fork").Pool(2) as children:
    assert children.map_async(solved, range(2)).get(60) == [first, first]
""")
    assert spawn("forking", cwd=tmp_path).wait(120) == 0


def test_a_core_is_spared_only_while_that_is_asked():
    pool, inside, most = Pool(3), set(), []
    deadline = time.monotonic() + 30

    class Nap:
        memory = 0

        def slices(self):
            naps = 0
            while naps < 30 and time.monotonic() < deadline:
                inside.add(self)
                time.sleep(0.01)
                most.append(len(inside))
                inside.remove(self)
                naps += max(most) >= expected  # a thread may start late
                yield

    for is_asked, expected in ((True, 2), (False, 3)):
        most.clear()
        pool.spares_a_core = lambda is_asked=is_asked: is_asked
        queue = pool.queue()
        for future in [queue.submit(Nap()) for _ in range(3)]:
            future.result(30)
        assert max(most) == expected
    pool.close()
