"""Every setting of the page, as typed parameters. The names are the keys of a link."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import param

from dmmviz.experiments.recordings.plane import HALF_WIDTH
from dmmviz.formulas.cnf import Cnf
from dmmviz.percolation.cluster import DEPTH
from dmmviz.settings import Range, Setting, SettingError, as_text, declared
from dmmviz.trials.problem import Planted
from dmmviz.trials.setup import DT, INDEX, SETTINGS, Setup
from dmmviz.ui.framework.state.parameters import TextSetting, add_parameters
from dmmviz.ui.framework.state.views import SCREENS, labels_of

PLANTING = tuple(declared(Planted))  # the settings that an uploaded formula replaces
UPLOAD_NUMBER = Setting("Upload", span=Range(1, 10**6, whole=True), name="upload")
_PLATEAU_STARTS = 8
_KEPT_UPLOADS = 6  # enough for the present curve and every compared one
_INTEGRATORS = SETTINGS["integrator"].options or {}
_CHECKS = {
    "when": "1. When do failures happen?",
    "jump": "2. Does it change smoothly?",
    "fit": "3. Does the fit prove anything?",
}
_POSITION = Range(-HALF_WIDTH, HALF_WIDTH)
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


def _sections_of(screen: str) -> Setting:
    return Setting("Section", options=labels_of(SCREENS[screen].sections))


def curve_values(curve: str) -> dict[str, Any]:
    """The settings of an entry of `compare`, such as "n:1000 integrator:rk4".

    The curve of an uploaded formula has the number of that upload, as in "upload:1".
    """
    values = {}
    for name, _, text in (pair.partition(":") for pair in curve.split()):
        if name not in (*SETTINGS, "upload"):
            raise SettingError("compare", f"names {name!r:.40}, which is no setting of a sweep")
        try:
            values[name] = CONTROLS.get(name, UPLOAD_NUMBER).parse(text)
        except SettingError as error:
            raise SettingError("compare", f"has a curve whose {error}") from error
    return values


def _curve_text(values: dict[str, Any]) -> str:
    """Write settings as an entry of `compare`: N, the integrator, and any that are not default."""
    upload = values.get("upload")
    pairs = [
        f"{name}:{as_text(value)}"
        for name in SETTINGS
        if not (upload and name in PLANTING)
        and (
            (value := values.get(name, CONTROLS[name].default)) != CONTROLS[name].default
            or name in ("n", "integrator")
        )
    ]
    return " ".join([f"upload:{upload}", *pairs] if upload else pairs)


_COMPARE = TextSetting(
    "Compared curves",
    'Sweeps to draw beside the present one, each like "n:1000 integrator:rk4".',
    most=4,
    tidy=lambda text: _curve_text(curve_values(text)),
)


@dataclass
class _Work:
    """The settings that decide what a screen computes, beside those of a setup."""

    screen: Annotated[str, Setting("Screen", options=labels_of(SCREENS))] = "explore"
    instance: Annotated[int, Setting("Instance", "Which random formula.", INDEX)] = 0
    start: Annotated[int, Setting("Start", "Which random first voltages.", INDEX)] = 0
    dt_left: Annotated[
        float | None, Setting("Δt, first run", "On auto, one that solves.", DT.span)
    ] = None
    dt_right: Annotated[
        float | None, Setting("Δt, second run", "On auto, one that is absorbed.", DT.span)
    ] = None
    x: Annotated[float, Setting("Position x", "In the plane of starts, across.", _POSITION)] = 0
    y: Annotated[float, Setting("Position y", "In the plane of starts, up.", _POSITION)] = 0
    detail: Annotated[str, _sections_of("trajectory")] = "runs"
    question: Annotated[str, _sections_of("why")] = "breaks"
    race: Annotated[int | None, Setting("Live race at N", "", SETTINGS["n"].span)] = None
    section: Annotated[str, _sections_of("scaling")] = "transition"
    integrators: Annotated[
        Any, Setting("Integrators", "Which ones to compare.", options=_INTEGRATORS, most=99)
    ] = tuple(_INTEGRATORS)
    sizes: Annotated[Any, Setting("Live sizes", "", SETTINGS["n"].span, most=8)] = ()
    compare: Annotated[Any, _COMPARE] = ()
    topic: Annotated[str, _sections_of("percolation")] = "cone"
    check: Annotated[str, Setting("Question", options=_CHECKS)] = "when"
    cluster: Annotated[int, Setting("Cluster", "Which random lattice.", INDEX)] = 0
    path_dt: Annotated[
        float, Setting("Time step Δt", "For all three runs of the path.", Range(0.02, 0.5))
    ] = 0.1


@dataclass
class _Looks:
    """The settings that change only what is drawn. Whatever shows one of them watches it."""

    dimension: Annotated[
        float | None, Setting("Bonds per site D", "Unset, it follows the fit.", Range(10, 100_000))
    ] = None
    axis: Annotated[
        str, Setting("Axis", options={"p": "Against p", "delta": "Against δ", "dt": "Against Δt"})
    ] = "p"
    fit: Annotated[bool, Setting("Fit", "Fit the percolation model to each sweep.")] = False
    p: Annotated[
        float,
        Setting("Chance p of an open bond", "In the model, it falls as Δt grows.", Range(0, 1)),
    ] = 0.7
    levels: Annotated[
        int, Setting("Levels T", "Steps from the top to the tip.", Range(2, 12, whole=True))
    ] = 8
    cone: Annotated[int, Setting("Cone", "", SETTINGS["seed"].span)] = 0
    depth: Annotated[
        int, Setting("Levels drawn", "Lower it to see single sites.", Range(10, DEPTH, whole=True))
    ] = DEPTH
    known: Annotated[bool, Setting("Show the threshold")] = False
    collapse_threshold: Annotated[
        float, Setting("Threshold", "It is taken away from each Δt.", Range(-10, 10))
    ] = 0
    collapse_exponent: Annotated[
        float, Setting("Exponent", "The rest is stretched by N to this power.", Range(-4, 4))
    ] = 0
    chain_dimension: Annotated[
        int, Setting("Dimension D", "For the approximations.", Range(10, 1000, whole=True))
    ] = 20
    poisson_mean: Annotated[
        float, Setting("Poisson mean x", "The paper shows 50.", Range(2, 200))
    ] = 50
    puzzle_dt: Annotated[
        float, Setting("Time step Δt", "For the machine on the small puzzle.", Range(0.02, 2))
    ] = 0.1
    toy_dt: Annotated[
        float, Setting("Toy step Δt", "Ghosts appear as it grows.", Range(0.1, 3.2))
    ] = 2.4
    tour: Annotated[str, TextSetting("Tour step")] = ""


WORK = {"screen": declared(_Work)["screen"]} | SETTINGS | {"dt": DT} | declared(_Work)
CONTROLS = {
    name: replace(s, default=list(s.default) if s.most else _PAGE_DEFAULTS.get(name, s.default))
    for name, s in (WORK | declared(_Looks)).items()
}

# What a visit with no link starts from. A link that lacks these keys takes their defaults.
FIRST_VISIT = {"fit": True, "topic": "cluster"}


class Settings(param.Parameterized):
    """A tab's value for each of CONTROLS, and its uploads. What it draws follows from these."""

    upload = param.ClassSelector(class_=Upload, default=None, doc="The formula in use, if any.")
    uploads = param.Dict({}, doc="The latest uploads, by the numbers that links know them by.")

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...
        def __setattr__(self, name: str, value: Any) -> None: ...

    @param.depends("upload", watch=True, on_init=True)
    def _keep_upload(self) -> None:
        """Number a new formula. One that is known keeps its number, and takes the new name."""
        if self.upload:
            number = self.upload_number or max(self.uploads, default=0) + 1
            in_use = {number, *(curve_values(text).get("upload") for text in self.compare)}
            uploads = self.uploads | {number: self.upload}
            kept = sorted(uploads, key=lambda key: (key in in_use, key))[-_KEPT_UPLOADS:]
            self.uploads = {key: uploads[key] for key in kept}

    @property
    def upload_number(self) -> int | None:
        formula = self.upload and self.upload.cnf.formula
        return next((key for key, old in self.uploads.items() if old.cnf.formula == formula), None)

    @property
    def values(self) -> dict[str, Any]:
        """All that it takes to make these settings again."""
        return {name: getattr(self, name) for name in (*CONTROLS, "upload", "uploads")}

    def is_changed(self, name: str) -> bool:
        return getattr(self, name) != CONTROLS[name].default

    @property
    def has_counts(self) -> bool:
        """Whether the user chose the number of instances or starts. If not, both follow N."""
        return self.instances is not None or self.starts is not None

    @property
    def file_name(self) -> str | None:
        return self.upload.name if self.upload else None

    @property
    def section_name(self) -> str:
        """The name of the section that is chosen on the present screen."""
        setting = SCREENS[self.screen].section_setting
        return getattr(self, setting) if setting else ""

    @property
    def curve(self) -> str:
        """The present sweep, as an entry of `compare`."""
        return _curve_text(self.values | {"upload": self.upload_number})

    def curve_of(self, text: str, **changes: Any) -> tuple[Setup, str | None]:
        """Return the setup of an entry of `compare`, and the name of its formula's file."""
        values = {name: CONTROLS[name].default for name in SETTINGS} | curve_values(text)
        values |= changes
        number = values.pop("upload", None)
        if number and number not in self.uploads:
            raise SettingError("compare", f"names upload {number}, which is not here")
        upload = self.uploads.get(number)
        return self.setup(formula=upload and upload.cnf.formula, **values), upload and upload.name

    def reset(self, **keeping: Any) -> None:
        """Give every setting its default, or the value in `keeping`, as one change."""
        defaults = {name: setting.default for name, setting in CONTROLS.items()}
        self.param.update(defaults | {"upload": None} | keeping)

    def setup(self, **changes: Any) -> Setup:
        """The setup that the settings describe. Raises SettingError for too many trials."""
        formula = self.upload.cnf.formula if self.upload else None
        values: dict[str, Any] = {name: getattr(self, name) for name in SETTINGS}
        values |= {"formula": formula} | changes
        n = values["formula"].n_variables if values["formula"] else values["n"]
        has_counts = values["instances"] or values["starts"]
        counts = next(c for most, c in _COUNTS.items() if n <= most or has_counts)
        for name, count in zip(("instances", "starts"), counts, strict=True):
            values[name] = values[name] or count
        return Setup.of(**values)

    def plateau_setup(self) -> Setup:
        """The trials at the chosen Δt. Counts left unset are chosen to fill the kernel's lanes."""
        setup = self.setup()
        if self.has_counts:
            return setup
        instances = max(2, setup.sampling.trials // _PLATEAU_STARTS)
        return setup.changed(instances=instances, starts=_PLATEAU_STARTS)

    def single_trial_setup(self, **changes: Any) -> Setup:
        return self.setup(instances=1, starts=1, **changes)


add_parameters(Settings, CONTROLS.values())
