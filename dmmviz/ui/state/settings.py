"""Every control of the page, with its bounds, label and hint. The names are the URL's keys."""

from typing import Any, NamedTuple

import param

from dmmviz.dynamics.equations import Constants
from dmmviz.dynamics.integrators import INTEGRATORS
from dmmviz.recordings.plane import REACH
from dmmviz.sat.cnf import Cnf
from dmmviz.trials.setup import RANGES, Range, SettingError, Setup, parse_number

MAX_LIVE_SIZES = 8
_INTEGRATORS = {integrator.label: name for name, integrator in INTEGRATORS.items()}
_TRUTH = {"1": True, "true": True, "0": False, "false": False}


class Upload(NamedTuple):
    name: str
    cnf: Cnf


def _number(default: float | None, span: Range | str, label: str, hint: str = "") -> Any:
    low, high, whole = RANGES[span] if isinstance(span, str) else span
    kind: Any = param.Integer if whole else param.Number
    return kind(default, bounds=(low, high), label=label, doc=hint, allow_None=default is None)


def _choice(options: dict[str, str], label: str, hint: str = "") -> Any:
    return param.Selector(objects=options, label=label, doc=hint)


def _constant(name: str, label: str, hint: str) -> Any:
    return _number(getattr(Constants(), name), name, label, hint)


class Settings(param.Parameterized):
    screen = _choice(
        {name.title(): name for name in ("explore", "trajectory", "scaling", "percolation")},
        "Screen",
    )
    n = _number(300, "n", "Variables N", "The size of the logic problem.")
    alpha_r = _number(8, "alpha_r", "Clause ratio αᵣ", "Clauses per variable; 4.3 is hardest.")
    integrator = _choice(_INTEGRATORS, "Integrator", "1, 2 or 4 evaluations for each step.")
    dt = _number(0.42, "dt", "Time step Δt", "Larger is faster, until it fails.")

    instances = _number(50, "instances", "Instances", "Random formulas; fewer is quicker.")
    starts = _number(8, "starts", "Starts", "Random first voltages for each formula.")
    max_steps = _number(None, "max_steps", "Step budget", "Empty: grows with N and with 1/Δt.")
    seed = _number(Setup.seed, "seed", "Seed", "The same seed gives the same trials.")
    early_stop = param.Boolean(
        True, label="Stop absorbed trials early", doc="Off: they run to the budget, slowly."
    )
    p0 = _number(Setup.p0, "p0", "Planting p₀", "Share of clauses with 3 true literals.")
    alpha = _constant("alpha", "α", "Rate of the long memory.")
    beta = _constant("beta", "β", "Rate of the short memory.")
    gamma = _constant("gamma", "γ", "Threshold of the short memory.")
    delta = _constant("delta", "δ", "Threshold of the long memory.")
    epsilon = _constant("epsilon", "ε", "Lets the short memory leave 0.")
    zeta = _constant("zeta", "ζ", "Weight of the long memory in rigidity.")

    dimension = _number(30, Range(10, 100_000), "Dimension D", "More dimensions, a sharper step.")
    axis = _choice({"Against p": "p", "Against δ": "delta"}, "Axis")
    fit = param.Boolean(False, label="Fit")

    instance = _number(0, Range(0, 99_999, True), "Instance", "Which random formula.")
    start = _number(0, Range(0, 99_999, True), "Start", "Which random first voltages.")
    dt_left = _number(None, "dt", "Δt, first run", "Empty: one that solves.")
    dt_right = _number(None, "dt", "Δt, second run", "Empty: one that is absorbed.")
    x = _number(0, Range(-REACH, REACH), "Position x", "In the plane of starts, across.")
    y = _number(0, Range(-REACH, REACH), "Position y", "In the plane of starts, up.")

    section = _choice(
        {
            "Transition": "transition",
            "Cost": "cost",
            "Percolation fit": "fit",
            "Phase diagram": "phase",
            "Exponents": "exponents",
        },
        "Section",
    )
    integrators = param.ListSelector(
        list(INTEGRATORS), objects=_INTEGRATORS, label="Integrators", doc="Which ones to compare."
    )
    sizes = param.List([], item_type=int, label="Live sizes")

    p = _number(0.7, Range(0, 1), "Bond probability p", "The chance that a bond is open.")
    levels = _number(8, Range(2, 12, True), "Levels T", "Steps from the base to the apex.")
    cone = _number(0, "seed", "Cone")
    chain_dimension = _number(20, Range(10, 1000, True), "Dimension D", "For the approximations.")
    poisson_mean = _number(50, Range(2, 200), "Poisson mean x", "The paper shows 50.")

    tour = _number(0, Range(0, 99, True), "Tour step")
    upload = param.ClassSelector(class_=Upload, default=None)

    @classmethod
    def names(cls) -> list[str]:
        """Those that can be written as text."""
        return [name for name in cls.param if name not in ("name", "upload")]

    @classmethod
    def parse(cls, name: str, text: str) -> Any:
        """The value that `text` stands for, or a SettingError."""
        parameter, text = cls.param[name], text.strip()
        if name == "sizes":
            sizes = sorted({cls.parse("n", part) for part in text.split(",") if part})
            if len(sizes) > MAX_LIVE_SIZES:
                raise SettingError(name, f"can hold {MAX_LIVE_SIZES} sizes at most")
            return sizes
        if isinstance(parameter, param.Boolean):
            return _TRUTH[_one_of(name, text.lower(), list(_TRUTH))]
        if isinstance(parameter, param.ListSelector):
            chosen = {
                _one_of(name, part, list(parameter.objects)) for part in text.split(",") if part
            }
            return [option for option in parameter.objects if option in chosen]
        if isinstance(parameter, param.Selector):
            return _one_of(name, text, list(parameter.objects))
        if not text and parameter.allow_None:
            return None
        value = parse_number(text)
        low, high = parameter.bounds
        Range(low, high, isinstance(parameter, param.Integer)).check(name, value)
        return value

    def text_of(self, name: str) -> str:
        """The inverse of `parse`."""
        value = getattr(self, name)
        if isinstance(value, list):
            return ",".join(map(str, value))
        if isinstance(value, bool):
            return str(int(value))
        return "" if value is None else str(value).removesuffix(".0")

    def is_changed(self, name: str) -> bool:
        return getattr(self, name) != self.param[name].default

    @property
    def file_name(self) -> str | None:
        return self.upload.name if self.upload else None

    def describe_machine(self) -> str:
        problem = self.file_name or f"N = {self.n:,}, αᵣ = {self.alpha_r:g}"
        return f"{problem}, {INTEGRATORS[self.integrator].label}, seed {self.seed}."

    def reset(self, **keeping: Any) -> None:
        defaults = {name: self.param[name].default for name in [*self.names(), "upload"]}
        self.param.update(defaults | keeping)

    def planted_setup(self, **changes: Any) -> Setup:
        """May raise SettingError, for too many trials."""
        plain = ("n", "alpha_r", "integrator", "instances", "starts", "max_steps", "seed", "p0")
        return Setup(
            **({name: getattr(self, name) for name in plain} | changes),
            constants=Constants(*(getattr(self, name) for name in Constants._fields)),
            early_stop=self.early_stop,
        )

    def setup(self, **changes: Any) -> Setup:
        """With the uploaded formula, if there is one."""
        if self.upload:
            changes |= {name: getattr(Setup, name) for name in ("n", "alpha_r", "p0")}
            changes["formula"] = self.upload.cnf.formula
        return self.planted_setup(**changes)

    def single_trial_setup(self) -> Setup:
        return self.setup(instances=1, starts=1)


def _one_of(name: str, text: str, options: list[str]) -> str:
    if text not in options:
        raise SettingError(name, f"must be one of {', '.join(options)}, not {text!r:.60}")
    return text
