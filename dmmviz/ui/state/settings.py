"""Every control of the page. The names are the URL's keys."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import param

from dmmviz.recordings.plane import REACH
from dmmviz.sat.cnf import Cnf
from dmmviz.settings import Range, Setting, as_text, declared
from dmmviz.trials.setup import DT, SETTINGS, Setup

_SCREENS = {
    name: name.title() for name in ("explore", "trajectory", "why", "scaling", "percolation")
}
_SECTIONS = {
    "transition": "Transition",
    "cost": "Cost",
    "race": "Race",
    "fit": "Percolation fit",
    "phase": "Phase diagram",
    "exponents": "Exponents",
}
_QUESTIONS = {
    "breaks": "What breaks?",
    "sizes": "Why small steps?",
    "ghosts": "Why not higher orders?",
    "cures": "Can it be cured?",
}
_DETAILS = {"runs": "Two runs", "inside": "Inside the machine", "plane": "Which starts solve?"}
_INTEGRATORS = SETTINGS["integrator"].options or {}
_INDEX, _POSITION = Range(0, 99_999, whole=True), Range(-REACH, REACH)
_PAGE_DEFAULTS = {"n": 300, "dt": 0.42, "instances": None, "starts": None}
# Instances and starts, up to each N. Links rely on these: the first also stands in for a count that
# is left unset beside a given one.
_COUNTS = {
    500: (50, 8),
    1500: (24, 8),
    5000: (16, 4),
    15_000: (8, 4),
    50_000: (6, 2),
    math.inf: (4, 2),
}


class Upload(NamedTuple):
    name: str
    cnf: Cnf


@dataclass
class _Work:
    """Beside a setup's own settings, these decide what a screen computes."""

    screen: Annotated[str, Setting("Screen", options=_SCREENS)] = "explore"
    instance: Annotated[int, Setting("Instance", "Which random formula.", _INDEX)] = 0
    start: Annotated[int, Setting("Start", "Which random first voltages.", _INDEX)] = 0
    dt_left: Annotated[
        float | None, Setting("Δt, first run", "Empty: one that solves.", DT.span)
    ] = None
    dt_right: Annotated[
        float | None, Setting("Δt, second run", "Empty: one that is absorbed.", DT.span)
    ] = None
    x: Annotated[float, Setting("Position x", "In the plane of starts, across.", _POSITION)] = 0
    y: Annotated[float, Setting("Position y", "In the plane of starts, up.", _POSITION)] = 0
    detail: Annotated[str, Setting("Detail", options=_DETAILS)] = "runs"
    question: Annotated[str, Setting("Question", options=_QUESTIONS)] = "breaks"
    race: Annotated[int | None, Setting("Live race at N", "", SETTINGS["n"].span)] = None
    section: Annotated[str, Setting("Section", options=_SECTIONS)] = "transition"
    integrators: Annotated[
        Any, Setting("Integrators", "Which ones to compare.", options=_INTEGRATORS, most=99)
    ] = tuple(_INTEGRATORS)
    sizes: Annotated[Any, Setting("Live sizes", "", SETTINGS["n"].span, most=8)] = ()


@dataclass
class _Looks:
    """These start no work. What shows one watches it."""

    dimension: Annotated[
        float, Setting("Dimension D", "More dimensions, a sharper step.", Range(10, 100_000))
    ] = 30
    axis: Annotated[str, Setting("Axis", options={"p": "Against p", "delta": "Against δ"})] = "p"
    fit: Annotated[bool, Setting("Fit")] = False
    p: Annotated[
        float, Setting("Bond probability p", "The chance that a bond is open.", Range(0, 1))
    ] = 0.7
    levels: Annotated[
        int, Setting("Levels T", "Steps from the base to the apex.", Range(2, 12, whole=True))
    ] = 8
    cone: Annotated[int, Setting("Cone", "", SETTINGS["seed"].span)] = 0
    chain_dimension: Annotated[
        int, Setting("Dimension D", "For the approximations.", Range(10, 1000, whole=True))
    ] = 20
    poisson_mean: Annotated[
        float, Setting("Poisson mean x", "The paper shows 50.", Range(2, 200))
    ] = 50
    toy_dt: Annotated[
        float, Setting("Toy step Δt", "Ghosts appear as it grows.", Range(0.1, 3.2))
    ] = 2.4
    tour: Annotated[int, Setting("Tour step", "", Range(0, 99, whole=True))] = 0


WORK = {"screen": declared(_Work)["screen"]} | SETTINGS | {"dt": DT} | declared(_Work)
CONTROLS = {
    name: replace(s, default=list(s.default) if s.most else _PAGE_DEFAULTS.get(name, s.default))
    for name, s in (WORK | declared(_Looks)).items()
}


class Settings(param.Parameterized):
    """A tab's value for each of CONTROLS, and its upload."""

    upload = param.ClassSelector(class_=Upload, default=None)

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...
        def __setattr__(self, name: str, value: Any) -> None: ...

    def text_of(self, name: str) -> str:
        return as_text(getattr(self, name))

    def is_changed(self, name: str) -> bool:
        return getattr(self, name) != CONTROLS[name].default

    @property
    def has_counts(self) -> bool:
        """Until then, the numbers of instances and starts follow N."""
        return self.instances is not None or self.starts is not None

    @property
    def file_name(self) -> str | None:
        return self.upload.name if self.upload else None

    def describe_machine(self) -> str:
        problem = self.file_name or f"N = {self.n:,}, αᵣ = {self.alpha_r:g}"
        return f"{problem}, {_INTEGRATORS[self.integrator]}, seed {self.seed}."

    def reset(self, **keeping: Any) -> None:
        defaults = {name: setting.default for name, setting in CONTROLS.items()}
        self.param.update(defaults | {"upload": None} | keeping)

    def setup(self, **changes: Any) -> Setup:
        """With the uploaded formula, if any. May raise SettingError, for too many trials."""
        formula = self.upload.cnf.formula if self.upload else None
        values: dict[str, Any] = {name: getattr(self, name) for name in SETTINGS}
        values |= {"formula": formula} | changes
        n = values["formula"].n_variables if values["formula"] else values["n"]
        counts = next(c for most, c in _COUNTS.items() if n <= most or self.has_counts)
        for name, count in zip(("instances", "starts"), counts, strict=True):
            values[name] = values[name] or count
        return Setup.of(**values)

    def single_trial_setup(self) -> Setup:
        return self.setup(instances=1, starts=1)


for _name, _setting in CONTROLS.items():
    Settings.param.add_parameter(_name, param.Parameter(_setting.default))
