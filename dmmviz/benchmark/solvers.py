"""`dmmviz solve` beside CaDiCaL, each as a command, on families of satisfiable formulas."""

import math
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from dmmviz.benchmark.formulas import Clauses, factoring, sudoku
from dmmviz.formulas.planted import planted_instance

SECONDS = 20
_SATISFIABLE = 10


def _planted(n: int, alpha_r: float, count: int) -> Iterator[Clauses]:
    return (planted_instance(n, alpha_r, seed=0, index=i).clauses.tolist() for i in range(count))


def _families(quick: bool) -> dict[str, Iterator[Clauses]]:
    """List the families of formulas to time. None of them took part in tuning."""
    few = 1 if quick else 3
    families = {
        "planted, α_r = 8, N = 1,000": _planted(1000, 8, few),
        "Sudoku, 30 clues": (sudoku(30, seed) for seed in range(100, 100 + few)),
        "factoring, 11 bits": map(factoring, (1189, 1591, 1927)[:few]),
    }
    if quick:
        return families
    return families | {
        "factoring, 20 bits": map(factoring, (571 * 1021, 733 * 887, 809 * 997)),
        "planted, α_r = 4.3, N = 600": _planted(600, 4.3, 10),
        "planted, α_r = 6, N = 3,000": _planted(3000, 6, 3),
        "planted, α_r = 8, N = 30,000": _planted(30_000, 8, 3),
    }


def _write(path: Path, clauses: Clauses) -> None:
    n = max(abs(literal) for clause in clauses for literal in clause)
    body = "".join(f"{' '.join(map(str, clause))} 0\n" for clause in clauses)
    path.write_text(f"p cnf {n} {len(clauses)}\n{body}")


def _seconds(command: list[str], path: Path) -> float:
    """Time a solver, start-up included. The time is infinite if it finds no solution."""
    began = time.perf_counter()
    status = subprocess.run([*command, str(path)], capture_output=True).returncode
    return time.perf_counter() - began if status == _SATISFIABLE else math.inf


def _summary(seconds: list[float]) -> str:
    median = statistics.median_low(seconds)
    pace = f", median {median:.2g} s" if math.isfinite(median) else ""
    return f"{sum(map(math.isfinite, seconds))} of {len(seconds)}{pace}"


def solver_table(*, quick: bool) -> Iterator[str]:
    commands = {"dmmviz": [sys.executable, "-m", "dmmviz", "solve", f"--timeout={SECONDS}"]}
    if cadical := shutil.which("cadical"):
        commands["CaDiCaL"] = [cadical, "-q", "-t", str(SECONDS)]
    yield f"| Solved within {SECONDS} s | {' | '.join(commands)} |"
    yield "|---" * (1 + len(commands)) + "|"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "formula.cnf")
        for family, formulas in _families(quick).items():
            times: dict[str, list[float]] = {name: [] for name in commands}
            for clauses in formulas:
                _write(path, clauses)
                for name, command in commands.items():
                    times[name].append(_seconds(command, path))
            yield f"| {family} | {' | '.join(map(_summary, times.values()))} |"
    if not cadical:
        yield "\nInstall `cadical` to see it beside these."
