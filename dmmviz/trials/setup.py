"""The frozen description of an experiment, and the trials that it stands for."""

import contextlib
import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.dynamics.equations import Constants, Machine
from dmmviz.dynamics.integrators import INTEGRATORS
from dmmviz.dynamics.outcome import AbsorptionRule
from dmmviz.sat.formula import Formula
from dmmviz.sat.planted import DEFAULT_P0, clause_count, planted_instance
from dmmviz.sat.streams import Purpose, Stream


class SettingError(ValueError):
    """A setting with a bad value. Each front end names the setting in its own way."""

    def __init__(self, setting: str, problem: str) -> None:
        super().__init__(f"{setting} {problem}")
        self.setting = setting
        self.problem = problem


class Range(NamedTuple):
    low: float
    high: float
    whole: bool = False

    def check(self, setting: str, value: Any) -> None:
        kind, words = (Integral, "a whole number") if self.whole else (Real, "a number")
        is_number = isinstance(value, kind) and not isinstance(value, bool)
        if not (is_number and self.low <= value <= self.high):
            span = f"from {self.low:,} to {self.high:,}"
            raise SettingError(setting, f"must be {words} {span}, not {value!r:.60}")


RANGES = {
    "n": Range(20, 100_000, whole=True),
    "alpha_r": Range(3, 10),
    "dt": Range(0.001, 10),
    "instances": Range(1, 100_000, whole=True),
    "starts": Range(1, 100_000, whole=True),
    "max_steps": Range(1, 1_000_000_000, whole=True),
    "seed": Range(0, 2**53 - 1, whole=True),  # what a browser's numbers hold exactly
    "points": Range(4, 100, whole=True),
    "workers": Range(1, 1024, whole=True),
    "timeout": Range(0.01, 1_000_000),
    "port": Range(1, 65535, whole=True),
    "limit": Range(1, 1_000_000_000, whole=True),
    "p0": Range(0, 0.25),
    "alpha": Range(0, 100),
    "beta": Range(0, 100),
    "gamma": Range(0, 1),
    "delta": Range(0, 1),
    "epsilon": Range(0, 1),
    "zeta": Range(0, 1),
}
MAX_TRIALS_PER_POINT = 1_000_000


def check(setting: str, value: object) -> None:
    """Raise a SettingError unless `value` is one that `setting` can take."""
    if setting == "integrator":
        if not isinstance(value, str) or value not in INTEGRATORS:
            raise SettingError(setting, f"must be one of {', '.join(INTEGRATORS)}, not {value!r}")
    elif setting == "early_stop":
        if not isinstance(value, bool):
            raise SettingError(setting, f"must be true or false, not {value!r}")
    else:
        RANGES[setting].check(setting, value)


def parse_number(text: str) -> int | float | str:
    """Whole if it can be, as for 1e4. Text that is no number comes back, for `check` to name."""
    for kind in (int, float):
        with contextlib.suppress(ValueError, OverflowError):
            number = kind(text)
            return int(number) if float(number).is_integer() and abs(number) < 2**53 else number
    return text


def parse_setting(setting: str, text: str) -> Any:
    """A checked value from a flag's text."""
    value = parse_number(text) if setting in RANGES else text
    check(setting, value)
    return float(value) if setting in RANGES and not RANGES[setting].whole else value


def round_to_digits(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


@dataclass(frozen=True, kw_only=True)
class Setup:
    """Everything but Δt that decides a set of trials.

    With a `formula`, every instance is that formula with starts of its own, and `n`, `alpha_r`
    and `p0` play no part.
    """

    n: int = 1000
    alpha_r: float = 8.0
    integrator: str = "euler"
    instances: int = 100
    starts: int = 10
    max_steps: int | None = None
    seed: int = 0
    p0: float = DEFAULT_P0
    constants: Constants = Constants()
    early_stop: bool = True
    formula: Formula | None = None

    def __post_init__(self) -> None:
        for name in (
            "n",
            "alpha_r",
            "integrator",
            "instances",
            "starts",
            "seed",
            "p0",
            "early_stop",
        ):
            check(name, getattr(self, name))
        for name, value in self.constants._asdict().items():
            check(name, value)
        if self.max_steps is not None:
            check("max_steps", self.max_steps)
        if self.trials > MAX_TRIALS_PER_POINT:
            problem = f"times instances must be at most {MAX_TRIALS_PER_POINT:,}"
            raise SettingError("starts", f"{problem}, not {self.trials:,}")

    @property
    def trials(self) -> int:
        return self.instances * self.starts

    @property
    def n_variables(self) -> int:
        return self.formula.n_variables if self.formula else self.n

    @property
    def n_clauses(self) -> int:
        return self.formula.n_clauses if self.formula else clause_count(self.n, self.alpha_r)

    @property
    def ratio(self) -> float:
        """Clauses per variable."""
        return self.n_clauses / self.n_variables if self.formula else self.alpha_r

    @property
    def stages(self) -> int:
        return INTEGRATORS[self.integrator].stages

    @property
    def model(self) -> dict[str, float]:
        """The numbers that must be equal for results to belong on one curve."""
        return {"p0": self.p0} | self.constants._asdict()

    @property
    def is_papers_model(self) -> bool:
        return not self.formula and (self.p0, self.constants) == (DEFAULT_P0, Constants())

    @property
    def absorption_rule(self) -> AbsorptionRule:
        """Stop early only where that was shown to be safe; see docs/model.md."""
        # Below 40 variables, slamming between the rails now and then hits a solution by luck.
        stops_early = self.early_stop and self.is_papers_model and self.n >= 40
        return AbsorptionRule(16 if self.n_variables <= 10_000 else 64, stops_early)

    @property
    def typical_dt_c(self) -> float:
        """A rough guess, at which the search for the transition begins."""
        ratio = self.n_clauses / self.n_variables
        easiness = float(np.interp(ratio, [3, 4.3, 6, 8, 10], [2.0, 0.8, 0.85, 1, 1.1]))
        return 0.5 * (max(self.n_variables, 20) / 100) ** -0.15 * self.stages**0.65 * easiness

    def budget(self, dt: float) -> int:
        """Steps allowed: by default a span of time that grows with N, and peaks at α_r = 4.3."""
        if self.max_steps is not None:
            return self.max_steps
        ratio = 4.3 if self.formula else self.alpha_r  # nothing says that a file is easy
        hardness = np.interp(ratio, [3, 3.6, 4.3, 5, 6, 8], [1, 1.5, 4, 3, 2, 1])
        duration = 300 * hardness * (max(self.n_variables, 100) / 100) ** 0.3
        return math.ceil(round_to_digits(max(duration / dt, 200), 2))

    def machine(self, instance: int) -> Machine:
        formula = self.formula
        if formula is None:
            formula = planted_instance(
                self.n, self.alpha_r, seed=self.seed, index=instance, p0=self.p0
            )
        return Machine(formula, self.constants)

    def start_voltages(self, instance: int, starts: range) -> NDArray[np.float32]:
        """Uniform in [-1, 1]. A start is the same for every Δt and integrator."""
        n = self.n_variables
        stream = Stream(Purpose.STARTS, self.seed, n, instance)
        stream.skip(starts.start * n)
        return (2 * stream.uniform(len(starts) * n) - 1).astype(np.float32).reshape(-1, n)
