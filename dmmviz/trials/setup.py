"""The frozen description of a set of trials: a problem, a machine and a sampling."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.formulas.ensemble import Ensemble
from dmmviz.formulas.formula import Formula
from dmmviz.formulas.planted import PlantedFormula, hidden_assignment
from dmmviz.machine.rules.rule import Rule
from dmmviz.machine.rules.tracing import as_rule
from dmmviz.settings import (
    Also,
    Range,
    Setting,
    SettingError,
    check_all,
    declared,
    require_known,
    values_of,
)
from dmmviz.trials.machine import CONSTANTS, Machine, own_settings
from dmmviz.trials.problem import Given, Planted, Problem

MAX_TRIALS_PER_POINT = 1_000_000
ENDLESS = 10**9  # the largest step budget
DT = Setting(
    "Time step Δt",
    "Larger is faster, until it fails.",
    Range(0.001, 10),
    name="dt",
    symbol="Δt",
    is_always_named=True,
    slider=Range(0.02, 3),
)
_COUNT = Range(1, 100_000, whole=True)
INDEX = Range(0, _COUNT.high - 1, whole=True)  # of an instance, or of a start
_SEEDS = Range(0, 2**53 - 1, whole=True)  # what a browser's numbers hold exactly
ALWAYS = "always"  # a value of `early_stop`: also where nobody has shown that it is safe
_EARLY_STOP = Setting(
    "Stop absorbed trials early",
    "Off: they run to the budget, slowly.",
    phrase="early stop {}",
    also=Also(f'"{ALWAYS}"', lambda value: isinstance(value, str) and value == ALWAYS),
)
_INSTANCES = Setting(
    "Instances", "Random formulas.", _COUNT, phrase="{} formula(s)", is_always_named=True
)
_STARTS = Setting(
    "Starts",
    "Random first voltages on each one.",
    _COUNT,
    phrase="{} start(s) each",
    is_always_named=True,
)
_BUDGET = Setting(
    "Step budget",
    "Unset, it grows with N and 1/Δt.",
    Range(1, ENDLESS, whole=True),
    phrase="a budget of {} step(s)",
)
_SEED = Setting(
    "Seed", "The same seed gives the same trials.", _SEEDS, phrase="seed {}", is_always_named=True
)
_START_OVERLAP = Setting(
    "Start overlap m₀",
    "0 starts at random, and 1 at the hidden solution.",
    Range(-1, 1),
    symbol="m₀",
    phrase="start overlap m₀ = {}",
    step=0.05,
)


@dataclass(frozen=True)
class Sampling:
    instances: Annotated[int, _INSTANCES] = 100
    starts: Annotated[int, _STARTS] = 10
    max_steps: Annotated[int | None, _BUDGET] = None
    seed: Annotated[int, _SEED] = 0
    early_stop: Annotated[bool | str, _EARLY_STOP] = True
    start_overlap: Annotated[float, _START_OVERLAP] = 0.0

    def __post_init__(self) -> None:
        check_all(self)
        if self.trials > MAX_TRIALS_PER_POINT:
            problem = f"times instances must be at most {MAX_TRIALS_PER_POINT:,}"
            raise SettingError("starts", f"{problem}, not {self.trials:,}")

    @property
    def trials(self) -> int:
        return self.instances * self.starts


SETTINGS = declared(Planted) | declared(Machine) | declared(Sampling) | CONSTANTS
_ALWAYS_NAMED = ("n", "alpha_r", "integrator", "instances", "starts", "seed")
_VARY_ALONG_A_CURVE = SETTINGS.keys() - {"p0", "start_overlap", *CONSTANTS}


@dataclass(frozen=True)
class Setup:
    """Everything but Δt that decides a set of trials."""

    problem: Problem
    machine: Machine
    sampling: Sampling

    @classmethod
    def of(
        cls,
        formula: Formula | Ensemble | None = None,
        *,
        rule: Rule | Callable[..., Any] | str | None = None,
        **values: Any,
    ) -> "Setup":
        """Make a setup from settings by name. With a `formula`, those of planting play no part.

        A `rule` adds its constants to the settings. An ensemble's instances are its first members:
        by default all.
        """
        rule = None if rule is None else as_rule(rule)
        known = SETTINGS | own_settings(rule)
        require_known(values, known)

        def own(holder: type) -> dict[str, Any]:
            return {name: values[name] for name in declared(holder) if name in values}

        if isinstance(formula, Ensemble):
            problem: Problem = formula
            count = len(formula.members)
            values["instances"] = min(
                SETTINGS["instances"].accept(values.get("instances", count)), count
            )
        else:
            problem = Given(formula) if formula else Planted(**own(Planted))
        setup = cls(problem, Machine.of(values, rule), Sampling(**own(Sampling)))
        if setup.sampling.start_overlap and not setup.has_hidden_solutions:
            raise SettingError(
                "start_overlap",
                "must be 0 for a formula with no known solution, since it moves the start toward "
                "that solution. Only planted formulas have one",
            )
        return setup

    @property
    def formula(self) -> Formula | None:
        """The one formula that the user gave, or None for planted instances and for an ensemble."""
        return self.problem.formula if isinstance(self.problem, Given) else None

    @property
    def ensemble(self) -> Ensemble | None:
        return self.problem if isinstance(self.problem, Ensemble) else None

    @property
    def is_planted(self) -> bool:
        """Whether its instances are drawn from the seed, and not given by the user."""
        return isinstance(self.problem, Planted)

    @property
    def has_hidden_solutions(self) -> bool:
        """Whether each instance was planted: from the seed, or earlier by `dmmviz.planted`."""
        given = [m.formula for m in self.ensemble.members] if self.ensemble else [self.formula]
        return self.is_planted or all(isinstance(formula, PlantedFormula) for formula in given)

    @property
    def values(self) -> dict[str, Any]:
        """Each setting by name, as `of` takes it. A rule adds `rule` and its own constants."""
        return dict(self._values)

    @cached_property
    def _values(self) -> dict[str, Any]:
        values = {"n": self.problem.n, "alpha_r": self.problem.alpha_r}
        for part in (self.problem, self.machine, self.sampling, self.machine.constants):
            values |= values_of(part)
        rule = self.machine.rule
        return values | ({"rule": rule, **self.machine.own_constants} if rule else {})

    @property
    def unusual_values(self) -> dict[str, Any]:
        """The settings that are not at their defaults, but for the sizes, counts and integrator."""
        return {
            name: value
            for name, value in self.values.items()
            if name in SETTINGS and name not in _ALWAYS_NAMED and value != SETTINGS[name].default
        }

    def to_data(self) -> dict[str, Any]:
        """Return the settings as JSON holds them, and as `dmmviz.sweep` takes them again."""
        machine = self.machine
        data = {name: value for name, value in self.values.items() if not machine.ignores(name)}
        if not self.is_planted:
            del data["n"], data["alpha_r"]
        return data | machine.to_data()

    @cached_property
    def curve_settings(self) -> dict[str, Any]:
        """What must be equal for results to belong on one curve.

        Users' formulas have no `p0`, and a user's machine adds `rule` or `tableau`.
        """
        own = self.machine.tableau or self.machine.step_function
        tableau = {"tableau": own} if own else {}
        return {k: x for k, x in self.values.items() if k not in _VARY_ALONG_A_CURVE} | tableau

    def changed(self, **values: Any) -> "Setup":
        """Return this setup with other values. A new `rule` brings its own constants."""
        dropped = self.machine.own_constants if "rule" in values else {}
        kept = {name: value for name, value in self.values.items() if name not in dropped}
        return Setup.of(self.formula or self.ensemble, **kept | values)

    def on(self, given: Formula | Ensemble) -> "Setup":
        """Return this setup for a user's formulas. Each of an ensemble is one instance."""
        values = self.values
        if isinstance(given, Ensemble):
            instances, count = values.pop("instances"), len(given.members)
            if instances not in (Sampling.instances, count):
                problem = f"is the number of formulas, here {count:,}; leave it out"
                raise SettingError("instances", f"{problem}, and set starts for more trials")
        return Setup.of(given, **values)

    def without_changes(self) -> "Setup":
        """Return this setup with our changes to the machine off, and its other constants kept."""
        return self.changed(**{name: s.default for name, s in CONSTANTS.items() if s.ours})

    def instance(self, index: int) -> Formula:
        return self.problem.instance(self.sampling.seed, index)

    def hidden_solution(self, index: int) -> NDArray[np.bool_] | None:
        """Return the solution planted in an instance, or None if we know of none."""
        if self.is_planted:  # without making the clauses
            problem, seed = self.problem, self.sampling.seed
            return hidden_assignment(problem.n, problem.alpha_r, seed=seed, index=index)
        formula = self.instance(index)
        return formula.solution if isinstance(formula, PlantedFormula) else None

    def size_of(self, index: int) -> int:
        """Count the variables of an instance, without making it."""
        return self.ensemble.members[index].n if self.ensemble else self.problem.n

    def columns(self, file_name: str | None = None) -> dict[str, Any]:
        """The columns that all rows of a download share. The budget is not one: it follows Δt."""
        columns = {name: value for name, value in self.values.items() if name != "max_steps"}
        return columns | self.machine.columns | ({} if self.is_planted else {"file": file_name})


class Condition(NamedTuple):
    """The settings of one point."""

    setup: Setup
    dt: float
    swept: float | None = None  # the value of the swept setting, if that is not Δt
