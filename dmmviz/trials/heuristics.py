"""Rules of thumb that a seed's trials depend on. docs/model.md gives their reasons."""

import math

import numpy as np

from dmmviz.machine.equations import SMALLEST_STEP
from dmmviz.machine.outcome import AbsorptionRule
from dmmviz.settings import round_to_digits
from dmmviz.trials.setup import ALWAYS, Setup

_PAPERS_MODEL = Setup.of().curve_settings
# Up to this N, and for any file, the search begins where it always has, though that is too low.
_LARGEST_ON_POWER_LAW = 100_000


def is_papers_model(setup: Setup) -> bool:
    """Whether the paper's figures apply: its equations and constants, formulas and starts."""
    return setup.curve_settings == _PAPERS_MODEL


def differs_only_in(setup: Setup, *names: str) -> bool:
    """Whether a setup is the paper's model, but for the settings with these names."""
    return setup.curve_settings | {name: _PAPERS_MODEL[name] for name in names} == _PAPERS_MODEL


def absorption_rule(setup: Setup) -> AbsorptionRule:
    """Choose the rule for absorption, which by default stops early only where that is safe."""
    n = setup.problem.n
    # Below 40 variables, slamming between the rails now and then hits a solution by luck.
    # So it does with memory noise or a long reach, and under a cap a trial can calm down again.
    is_safe = n >= 40 and differs_only_in(setup, "voltage_noise", "start_overlap")
    stops_early = setup.sampling.early_stop == ALWAYS or (setup.sampling.early_stop and is_safe)
    return AbsorptionRule(16 if n <= 10_000 else 64, bool(stops_early))


def typical_dt_c(setup: Setup) -> float:
    """Guess Δt_c roughly. The search for the transition begins there."""
    n, method = setup.problem.n, setup.machine.method
    ratio = setup.problem.alpha_r if setup.ensemble else setup.problem.n_clauses / n
    easiness = float(np.interp(ratio, [3, 4.3, 6, 8, 10], [2.0, 0.8, 0.85, 1, 1.1]))
    if n > _LARGEST_ON_POWER_LAW and setup.is_planted:  # as the shipped sweeps found it
        return 0.25 * (n / _LARGEST_ON_POWER_LAW) ** -0.04 * method.step_scale * easiness
    return 0.5 * (max(n, 20) / 100) ** -0.15 * method.step_scale * easiness


def small_step(setup: Setup) -> float:
    """A Δt well below the transition."""
    return round_to_digits(0.1 * setup.machine.method.step_scale, 2)


def budgeted_step(setup: Setup, dt: float) -> float:
    """The step by which a span of time becomes a budget."""
    constants = setup.machine.constants
    if constants.reach:  # about the mean step; a reach past 2 makes the search no faster
        dt = min(dt, max(SMALLEST_STEP, 0.08 * min(constants.reach, 2)))
    return min(dt, 0.1) if constants.long_cap else dt  # a capped search crawls at any Δt


def budget(setup: Setup, dt: float) -> int:
    """Count the steps allowed: by default a span of time that grows with N and with hardness."""
    if setup.sampling.max_steps is not None:
        return setup.sampling.max_steps
    ratio = setup.problem.alpha_r if setup.is_planted else 4.3  # nothing says that a file is easy
    hardness = np.interp(ratio, [3, 3.6, 4.3, 5, 6, 8], [1, 1.5, 4, 3, 2, 1])
    duration = 300 * hardness * (max(setup.problem.n, 100) / 100) ** 0.3
    duration *= 1 + setup.machine.constants.voltage_noise  # which slows the search
    return math.ceil(round_to_digits(max(duration / budgeted_step(setup, dt), 200), 2))
