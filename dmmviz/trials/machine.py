"""The machine that a trial runs: its integrator, its constants, and perhaps a user's rule."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from dmmviz.formulas.formula import Formula
from dmmviz.machine.equations import Constants, Equations
from dmmviz.machine.integrators import INTEGRATORS, Tableau
from dmmviz.machine.rules.rule import Rule
from dmmviz.machine.rules.text import current_text
from dmmviz.settings import Also, Range, Setting, SettingError, check_all, declared
from dmmviz.trials.step_function import ACT_ON_THE_STEP, StepFunction

CONSTANTS = declared(Constants)
_INTEGRATOR = Setting(
    "Integrator",
    "1, 2 or 4 evaluations for each step.",
    options={name: integrator.label for name, integrator in INTEGRATORS.items()},
    phrase="{}",
    is_always_named=True,
    also=Also("a Tableau", lambda value: isinstance(value, Tableau | StepFunction)),
)
_ANY_SIZE = Range(-(10**9), 10**9)
# Settings, arguments, keys of specs and columns, with which a rule's constant would be confused.
TAKEN_NAMES = frozenset(
    """n alpha_r p0 integrator dt instances starts max_steps seed early_stop start_overlap rule
    tableau cnf over values workers progress instance start every voltages formula kind points part
    version file outcome steps trials solved absorbed out_of_steps median_solved_steps
    evaluations_per_solution solved_fraction solved_fraction_low solved_fraction_high dt_c
    dt_c_error steepness steepness_error dt_95 dt_95_error dt_95_measured dt_95_measured_error
    why_no_fit warning cls self""".split()  # noqa: SIM905
)


def own_settings(rule: Rule | None) -> dict[str, Setting]:
    """Return a setting for each of a rule's constants that is not one of ours."""
    if not rule:
        return {}
    names = [name for name in rule.constants if name not in CONSTANTS]
    if taken := TAKEN_NAMES.intersection(names):
        problem = f"cannot have a constant {min(taken)}, since that name has another meaning here"
        raise SettingError("rule", f"{rule.name} {problem}; rename it")
    return {name: Setting(name, span=_ANY_SIZE, name=name) for name in names}


@dataclass(frozen=True)
class Machine:
    integrator: Annotated[str | Tableau | StepFunction, _INTEGRATOR] = "euler"
    constants: Constants = Constants()
    rule: Rule | None = None  # in place of the paper's equations

    def __post_init__(self) -> None:
        check_all(self)
        for name in ACT_ON_THE_STEP:
            if self.step_function and getattr(self.constants, name):
                raise SettingError(name, "changes the step, so put it in your step function")

    @classmethod
    def of(cls, values: Mapping[str, Any], rule: Rule | None) -> "Machine":
        """Make a machine from settings by name. A rule's defaults come before ours."""
        defaults = {k: x for k, x in rule.constants.items() if x is not None} if rule else {}
        values = {"integrator": cls.integrator, **defaults, **values}
        ours = {name: s.accept(values.get(name, s.default)) for name, s in CONSTANTS.items()}
        machine = cls(values["integrator"], Constants(**ours), rule)
        if not rule:
            return machine
        for name, setting in CONSTANTS.items():
            if ours[name] != setting.default:
                machine.require_effect(name)
        own = {}
        for name, setting in own_settings(rule).items():
            if name not in values:
                raise SettingError(
                    name, f"needs a value, since the rule {rule.name} has no default"
                )
            own[name] = setting.accept(values[name])
        return cls(machine.integrator, machine.constants, rule.with_values(ours | own))

    def ignores(self, name: str) -> bool:
        """Whether this is a constant of the paper's that the machine's rule never sees."""
        is_papers = name in CONSTANTS and not CONSTANTS[name].ours
        return bool(self.rule and is_papers and name not in self.rule.constants)

    def require_effect(self, name: str) -> None:
        if self.rule and self.ignores(name):
            advice = f"give the rule a keyword-only argument {name}"
            if self.rule.text is not None:
                line = f"{name} = {CONSTANTS[name].default:g}"
                advice = f"use {name} in its equations, and add a line such as {line}"
            raise SettingError(name, f"would not reach the rule {self.rule.name}; {advice}")

    def equations(self, formula: Formula) -> Equations:
        """Return this machine on a formula, in NumPy."""
        return Equations(formula, self.constants, self.rule)

    @property
    def method(self) -> Tableau:
        if self.step_function:
            return self.step_function.stand_in
        return self.tableau or INTEGRATORS[str(self.integrator)]

    @property
    def step_function(self) -> StepFunction | None:
        return self.integrator if isinstance(self.integrator, StepFunction) else None

    @property
    def tableau(self) -> Tableau | None:
        """The user's tableau, or None for one of our integrators."""
        return self.integrator if isinstance(self.integrator, Tableau) else None

    @property
    def is_users(self) -> bool:
        """Whether it has a user's rule or integrator, of whose ways of failing we know nothing."""
        return bool(self.rule or self.tableau or self.step_function)

    @property
    def own_constants(self) -> dict[str, float]:
        """The values of the rule's constants that are not ours."""
        constants = self.rule.constants if self.rule else {}
        return {name: value for name, value in constants.items() if name not in CONSTANTS}

    def to_data(self) -> dict[str, Any]:
        """Return the integrator and any rule as JSON holds them. Typed equations stay text."""
        data = {"integrator": self.tableau.to_data() if self.tableau else str(self.integrator)}
        if self.rule:
            data["rule"] = current_text(self.rule) or self.rule.to_data()
        return data

    @property
    def columns(self) -> dict[str, Any]:
        """What a table says of the integrator and the rule."""
        columns: dict[str, Any] = {"integrator": str(self.integrator)}
        if tableau := self.tableau:
            if tableau.name in INTEGRATORS:
                columns["integrator"] += " (tableau)"
            # A mark, which tells two tableaux of one name apart.
            entries = repr((tableau.a, tableau.b)).encode()
            columns["tableau"] = f"#{hashlib.sha256(entries).hexdigest()[:6]}"
        if self.rule:
            columns |= {"rule": str(self.rule), **self.own_constants}
        return columns
