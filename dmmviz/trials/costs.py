"""Rough forecasts of time and memory. They order and gate work, and never enter a result."""

import numpy as np

from dmmviz.machine.kernel.width import LANES, WIDE, is_fused, memory_buffers
from dmmviz.trials import heuristics
from dmmviz.trials.setup import Setup

_TASK_OVERHEAD_SECONDS = 1e-3
# What each use in a rule adds for a clause and a lane. The built-in machine takes about 2 in all.
_FUNCTION_NANOSECONDS = {"exp": 6, "log": 6, "tanh": 6, "power": 10}


def typical_steps(setup: Setup, dt: float) -> float:
    """Guess the steps until a trial solves or is absorbed, whichever tends to come first."""
    ratio = setup.problem.alpha_r
    ratios = [3, 3.6, 4.3, 5, 6, 8, 10]
    at_100 = np.interp(ratio, ratios, [15, 40, 200, 110, 55, 27, 20])
    exponent = np.interp(ratio, ratios, [0.25, 0.5, 1.2, 0.8, 0.5, 0.3, 0.25])
    to_solve = at_100 * (setup.problem.n / 100) ** exponent / heuristics.budgeted_step(setup, dt)
    onset = (
        np.interp(ratio, ratios, [200, 150, 120, 70, 45, 32, 25]) * setup.machine.method.stages**0.7
    )
    stops_early = heuristics.absorption_rule(setup).stops_early
    if dt > heuristics.typical_dt_c(setup) and not (stops_early or setup.machine.constants.reach):
        return heuristics.budget(setup, dt)
    return float(
        min(to_solve, onset / dt**2 + 20 if stops_early else np.inf, heuristics.budget(setup, dt))
    )


def step_seconds(setup: Setup) -> float:
    """The time of one step of all lanes, on a modest core."""
    nanoseconds = np.interp(np.log10(setup.problem.n), [3, 4, 5, 6], [1.9, 2.4, 3.8, 5])
    if rule := setup.machine.rule:
        nanoseconds += sum(_FUNCTION_NANOSECONDS.get(op[0], 0) for op in rule.program.operations)
    return float(nanoseconds) * 1e-9 * LANES * setup.problem.n_clauses * setup.machine.method.stages


def batch_seconds(setup: Setup, dts: tuple[float, ...], starts: int) -> float:
    by_dt = {dt: typical_steps(setup, dt) for dt in set(dts)}
    steps = [by_dt[dt] for dt in dts]
    # Lanes idle while the slowest trial ends.
    lane_steps = sum(steps) * starts / LANES + 0.6 * max(steps)
    return lane_steps * step_seconds(setup) + _TASK_OVERHEAD_SECONDS


def task_bytes(setup: Setup, starts: int) -> int:
    """The peak memory of a task: its formula, the kernel's arrays, and its starts."""
    method, rule = setup.machine.method, setup.machine.rule
    buffers = memory_buffers(method, rule)
    # A reach or noise needs more: C in the fused passes, and the last slopes in the general ones.
    if is_fused(method, rule):
        clause_vectors, variable_vectors = 2 * buffers + (not heuristics.is_papers_model(setup)), 4
    else:
        clause_vectors, variable_vectors = 2 * buffers + 2, 2 + buffers
    lanes = LANES if setup.problem.n > 10_000 else WIDE
    per_clause = 4 * lanes * clause_vectors + 32
    per_variable = 4 * lanes * variable_vectors + 90 + 8 * starts
    return per_clause * setup.problem.n_clauses + per_variable * setup.problem.n


def batch_bytes(setup: Setup, starts: int) -> int:
    """The peak memory of a batch whose state is also read out, as recordings and `solve` do."""
    return task_bytes(setup, starts) + 78 * setup.problem.n_clauses + 16 * starts * setup.problem.n


def setup_bytes(setup: Setup) -> int:
    """The memory that a kept job of this setup takes, apart from its results."""
    return 50_000 + (setup.formula.clauses.nbytes if setup.formula else 0)
