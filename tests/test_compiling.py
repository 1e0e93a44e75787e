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
def test_a_torn_cache_is_compiled_again_and_mended(run, tmp_path, pattern, kept):
    assert run() == ["42", "0"]
    (torn,) = tmp_path.rglob(pattern)
    torn.write_bytes(torn.read_bytes()[:kept])
    assert [run(), run()] == [["42", "0"], ["42", "1"]]


def test_a_cache_that_cannot_be_written_stops_nothing(run):
    assert run(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10)))[0] == "42"
