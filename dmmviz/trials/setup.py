"""The frozen description of a set of trials: a problem, a machine and a sampling."""

from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

from dmmviz.dynamics.equations import Constants
from dmmviz.dynamics.integrators import INTEGRATORS, Integrator
from dmmviz.sat.formula import Formula
from dmmviz.settings import Range, Setting, SettingError, check_all, declared, values_of
from dmmviz.trials.problem import Given, Planted, Problem

MAX_TRIALS_PER_POINT = 1_000_000
DT = Setting("Time step Δt", "Larger is faster, until it fails.", Range(0.001, 10), name="dt")
_COUNT = Range(1, 100_000, whole=True)
INDEX = Range(0, _COUNT.high - 1, whole=True)  # of an instance, or of a start
_SEED = Range(0, 2**53 - 1, whole=True)  # what a browser's numbers hold exactly
_LABELS = {name: integrator.label for name, integrator in INTEGRATORS.items()}


@dataclass(frozen=True)
class Machine:
    integrator: Annotated[
        str, Setting("Integrator", "1, 2 or 4 evaluations for each step.", options=_LABELS)
    ] = "euler"
    constants: Constants = Constants()

    def __post_init__(self) -> None:
        check_all(self)

    @property
    def method(self) -> Integrator:
        return INTEGRATORS[self.integrator]


@dataclass(frozen=True)
class Sampling:
    instances: Annotated[int, Setting("Instances", "Random formulas.", _COUNT)] = 100
    starts: Annotated[int, Setting("Starts", "Random first voltages on each one.", _COUNT)] = 10
    max_steps: Annotated[
        int | None,
        Setting("Step budget", "Unset, it grows with N and 1/Δt.", Range(1, 10**9, whole=True)),
    ] = None
    seed: Annotated[int, Setting("Seed", "The same seed gives the same trials.", _SEED)] = 0
    early_stop: Annotated[
        bool, Setting("Stop absorbed trials early", "Off: they run to the budget, slowly.")
    ] = True

    def __post_init__(self) -> None:
        check_all(self)
        if self.trials > MAX_TRIALS_PER_POINT:
            problem = f"times instances must be at most {MAX_TRIALS_PER_POINT:,}"
            raise SettingError("starts", f"{problem}, not {self.trials:,}")

    @property
    def trials(self) -> int:
        return self.instances * self.starts


CONSTANTS = declared(Constants)
SETTINGS = declared(Planted) | declared(Machine) | declared(Sampling) | CONSTANTS


@dataclass(frozen=True)
class Setup:
    """Everything but Δt that decides a set of trials."""

    problem: Problem
    machine: Machine
    sampling: Sampling

    @classmethod
    def of(cls, formula: Formula | None = None, **values: Any) -> "Setup":
        """Make a setup from settings by name. With a `formula`, those of planting play no part."""
        for name in values.keys() - SETTINGS:
            raise SettingError(name, "is not a setting")

        def own(holder: type) -> dict[str, Any]:
            return {name: values[name] for name in declared(holder) if name in values}

        problem = Given(formula) if formula else Planted(**own(Planted))
        machine = Machine(**own(Machine), constants=Constants(**own(Constants)))
        return cls(problem, machine, Sampling(**own(Sampling)))

    @property
    def formula(self) -> Formula | None:
        """The formula that the user gave, or None for planted instances."""
        return self.problem.formula if isinstance(self.problem, Given) else None

    @property
    def values(self) -> dict[str, Any]:
        values = {"n": self.problem.n, "alpha_r": self.problem.alpha_r}
        for part in (self.problem, self.machine, self.sampling, self.machine.constants):
            values |= values_of(part)
        return values

    @property
    def curve_settings(self) -> dict[str, Any]:
        """The numbers that must be equal for results to belong on one curve."""
        return {k: value for k, value in self.values.items() if k == "p0" or k in CONSTANTS}

    def changed(self, **values: Any) -> "Setup":
        return Setup.of(self.formula, **self.values | values)

    def without_changes(self) -> "Setup":
        """Return this setup with our changes to the machine off, and its other constants kept."""
        return self.changed(**{name: s.default for name, s in CONSTANTS.items() if s.ours})

    def instance(self, index: int) -> Formula:
        return self.problem.instance(self.sampling.seed, index)

    def columns(self, file_name: str | None = None) -> dict[str, Any]:
        """The columns that all rows of a download share. The budget is not one: it follows Δt."""
        columns = {name: value for name, value in self.values.items() if name != "max_steps"}
        return columns | ({"file": file_name} if self.formula else {})


class Condition(NamedTuple):
    """The settings of one point."""

    setup: Setup
    dt: float
    swept: float | None = None  # the value of the swept setting, if that is not Δt
