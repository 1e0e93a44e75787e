"""A tab's value of every setting, as typed parameters, and the trials that they describe."""

import math
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import param

from dmmviz.formulas.cnf import Cnf
from dmmviz.settings import SettingError
from dmmviz.trials.setup import Setup
from dmmviz.trials.typed_rule import is_papers
from dmmviz.ui.framework.state.controls import CONTROLS, OF_A_SWEEP, curve_text, curve_values
from dmmviz.ui.framework.state.parameters import add_parameters
from dmmviz.ui.framework.state.typed_machine import machine_values, rule_of
from dmmviz.ui.framework.state.views import SCREENS

_PLATEAU_STARTS = 8
_KEPT_UPLOADS = 6  # enough for the present curve and every compared one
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


def _setup_of(**given: Any) -> Setup:
    values = machine_values(given)
    n = values["formula"].n_variables if values["formula"] else values["n"]
    has_counts = values["instances"] or values["starts"]
    counts = next(c for most, c in _COUNTS.items() if n <= most or has_counts)
    for name, count in zip(("instances", "starts"), counts, strict=True):
        values[name] = values[name] or count
    return Setup.of(**values)


class Upload(NamedTuple):
    name: str
    cnf: Cnf

    @property
    def number(self) -> int:
        """What links call it. It follows from the formula, so no old link can mean another file."""
        return 1 + int.from_bytes(self.cnf.formula.digest[:8]) % 999_999


class Settings(param.Parameterized):
    """A tab's value for each of CONTROLS, and its uploads. What it draws follows from these."""

    upload = param.ClassSelector(class_=Upload, default=None, doc="The formula in use, if any.")
    uploads = param.Dict({}, doc="The latest uploads, by the numbers that links know them by.")

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...
        def __setattr__(self, name: str, value: Any) -> None: ...

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        # Cards ask for the same few setups at every redraw, and checking one is slow.
        self._setup_of = lru_cache(maxsize=12, typed=True)(_setup_of)

    @param.depends("upload", watch=True, on_init=True)
    def _keep_upload(self) -> None:
        """Add the formula to `uploads`, under its latest name, and drop the oldest unused one."""
        if self.upload:
            number = self.upload.number
            in_use = {number, *(curve_values(text).get("upload") for text in self.compare)}
            uploads = self.uploads | {number: self.upload}
            kept = sorted(uploads, key=in_use.__contains__)[-_KEPT_UPLOADS:]
            self.uploads = {key: uploads[key] for key in kept}

    @property
    def upload_number(self) -> int | None:
        return self.upload.number if self.upload else None

    @property
    def values(self) -> dict[str, Any]:
        """All that it takes to make these settings again."""
        return {name: getattr(self, name) for name in (*CONTROLS, "upload", "uploads")}

    @property
    def of_the_sweep(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in OF_A_SWEEP}

    def is_changed(self, name: str) -> bool:
        return getattr(self, name) != CONTROLS[name].default

    @property
    def has_counts(self) -> bool:
        """Whether the user chose the number of instances or starts. If not, both follow N."""
        return self.instances is not None or self.starts is not None

    @property
    def has_own_machine(self) -> bool:
        """Whether a typed tableau or equations run, of whose ways of failing we know nothing."""
        return bool(self.tableau or (self.rule and not is_papers(rule_of(self.rule))))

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
        return curve_text(self.of_the_sweep | {"upload": self.upload_number})

    def curve_of(self, text: str, **changes: Any) -> tuple[Setup, str | None]:
        """Return the setup of an entry of `compare`, and the name of its formula's file."""
        values = {name: CONTROLS[name].default for name in OF_A_SWEEP} | curve_values(text)
        values |= changes
        values.pop("colour", None)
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
        """The setup that the settings describe. Raises SettingError if they describe none."""
        formula = self.upload.cnf.formula if self.upload else None
        values = self.of_the_sweep
        if "integrator" in changes:
            values["tableau"] = ""
        return self._setup_of(**values | {"formula": formula} | changes)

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
