import pytest


@pytest.mark.slow
def test_the_benchmark_prints_ratios(dmmviz, monkeypatch):
    from dmmviz.benchmark import kernel as benchmark

    monkeypatch.setattr(benchmark, "_REPEATS", 1)
    monkeypatch.setattr("dmmviz.benchmark.own_machine._REPEATS", 1)
    monkeypatch.setattr(benchmark, "_SWEEP_BUDGET", 20)
    status, out, _ = dmmviz("bench", "--quick")
    assert status == 0 and out.startswith("CPU: ") and "lane use" in out
    assert out.count("| kernel, ") == 6
    assert out.count("| the paper's rule, ") == 3 and out.count("| a stage of ") == 2
    assert out.count("| a new rule to its first step, ") == 3 and "more memory after" in out


def test_the_solver_table_needs_no_cadical(dmmviz, monkeypatch):
    monkeypatch.setenv("PATH", "")
    status, out, _ = dmmviz("bench", "--solvers", "--quick")
    assert status == 0 and out.count("1 of 1, median") == 3 and "Install `cadical`" in out
