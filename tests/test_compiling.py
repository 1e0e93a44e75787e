import os
import resource
import subprocess
import sys

import pytest

MODULE = """
from dmmviz.compiling import cached
double = cached(lambda x: 2 * x)
print(double(21), sum(double.stats.cache_hits.values()))
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "module.py").write_text(MODULE)
    return lambda **options: subprocess.check_output(
        [sys.executable, tmp_path / "module.py"], text=True, **options
    ).split()


@pytest.mark.parametrize(("pattern", "kept"), [("*.nbi", 0), ("*.nbc", 100)])
@pytest.mark.slow
def test_a_torn_cache_is_compiled_again_and_mended(run, tmp_path, pattern, kept):
    assert run() == ["42", "0"]
    (torn,) = tmp_path.rglob(pattern)
    torn.write_bytes(torn.read_bytes()[:kept])
    assert [run(), run()] == [["42", "0"], ["42", "1"]]


def test_a_cache_that_cannot_be_written_stops_nothing(run):
    assert run(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10)))[0] == "42"


@pytest.mark.slow
def test_a_write_that_fails_after_the_index_never_revives_old_code(run, tmp_path):
    assert run() == ["42", "0"]
    (index,), (code,) = (list(tmp_path.rglob(pattern)) for pattern in ("*.nbi", "*.nbc"))
    old_index, old_code = index.read_bytes(), code.read_bytes()
    (tmp_path / "module.py").write_text(MODULE.replace("2 * x", "3 * x"))
    room = (len(old_index) + len(old_code)) // 2
    run(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)))
    assert index.read_bytes() != old_index and code.read_bytes() == old_code
    assert [run(), run()] == [["63", "0"], ["63", "1"]]


WATCHING = """
import helper
from dmmviz.compiling import cached
scaled = cached(lambda x: helper.FACTOR * x, watching=[helper])
print(scaled(21), sum(scaled.stats.cache_hits.values()))
"""


@pytest.mark.slow
def test_an_edit_of_a_watched_module_is_compiled_anew(run, tmp_path):
    (tmp_path / "module.py").write_text(WATCHING)
    (tmp_path / "helper.py").write_text("FACTOR = 2")
    assert [run(), run()] == [["42", "0"], ["42", "1"]]
    (tmp_path / "helper.py").write_text("FACTOR = 10")
    assert run() == ["210", "0"]


FORK_DURING_A_COMPILE = """
import os, threading, time
from dmmviz.compiling import global_compiler_lock, is_compiling
began = threading.Event()
def compile():
    with global_compiler_lock:
        began.set()
        time.sleep(0.3)
threading.Thread(target=compile).start()
began.wait()
if not os.fork():
    os._exit(is_compiling())
print(os.wait()[1], is_compiling())
"""


def test_a_forked_child_inherits_no_compile(run, tmp_path):
    (tmp_path / "module.py").write_text(FORK_DURING_A_COMPILE)
    assert run() == ["0", "False"]


def test_a_disabled_jit_is_named_in_one_line(dmmviz, monkeypatch):
    from dmmviz.compiling import JitDisabledError, cached, config

    monkeypatch.setattr(config, "DISABLE_JIT", 1)
    monkeypatch.setitem(os.environ, "NUMBA_DISABLE_JIT", "1")
    status, _, errors = dmmviz("sweep", "--n", 20)
    assert status == 2 and errors.count("\n") == 1 and "unset NUMBA_DISABLE_JIT" in errors
    with pytest.raises(JitDisabledError):
        cached(lambda x: x)(1)


IMPORTS_IN_THREADS = """
import sys, threading

class Watch:
    def find_spec(self, name, *_):
        if threading.current_thread() is not threading.main_thread():
            print(name)

sys.meta_path.insert(0, Watch())
import dmmviz
import numpy as np
from dmmviz.compiling import cached
from dmmviz.experiments.races.live import RaceRequest
from dmmviz.experiments.sweeps.blocking import run_job
from dmmviz.machine.kernel.warming import warm_general_kernel
from dmmviz.trials.limits import Limits

(compiling := threading.Thread(target=cached(lambda x: 2 * x), args=[1])).start()
compiling.join()
dmmviz.sweep(40, instances=2), dmmviz.solve([[1, 2, 3, 4], [-1, 2]])
dmmviz.solve(dmmviz.planted(50))
dmmviz.sweep(40, instances=2, rule=lambda a, b, c, s, long: (a, b, c, np.tanh(s), 0), max_steps=9)
warm_general_kernel().join()
run_job(RaceRequest(20, 8, 0).job(Limits()))
print("done")
"""


def test_no_thread_that_compiles_or_solves_imports_anything(run, tmp_path):
    """Two threads that import one package can deadlock, and do from Python 3.14 on."""
    (tmp_path / "module.py").write_text(IMPORTS_IN_THREADS)
    assert run() == ["done"]
