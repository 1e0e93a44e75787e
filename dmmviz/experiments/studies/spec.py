"""A study's TOML file, read into a list of cells."""

import contextlib
import difflib
import itertools
import json
import os
import re
import warnings
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

from dmmviz.experiments.studies.spec_text import read_toml
from dmmviz.experiments.sweeps.plans import DEFAULT_POINTS
from dmmviz.formulas.ensemble import Ensemble, Warn, read_ensemble
from dmmviz.formulas.text_input import InputError
from dmmviz.machine.integrators import Tableau
from dmmviz.machine.rules.rule import Rule
from dmmviz.machine.rules.text import rule_from_text
from dmmviz.machine.rules.tracing import is_file_name
from dmmviz.settings import Range, Setting, SettingError, is_number
from dmmviz.trials.machine import own_settings
from dmmviz.trials.setup import ALWAYS, CONSTANTS, DT, SETTINGS, Setup

SPEC_VERSION = 1
FORMAT_VERSION = 4  # of stored results
KINDS = ("sweep", "steps", "phase")
_GRID_KEYS = ("alpha_r", "integrator", "n")
_FORMAT_1_KEYS = (  # in the order in which they are written
    *(*_GRID_KEYS, "instances", "starts", "max_steps", "seed", "p0", "early_stop"),
    *("alpha", "beta", "gamma", "delta", "epsilon", "zeta"),
)
_PART_KEYS = ("kind", "dt", "points", "cnf", "rule", *SETTINGS)
_SET_BY_FILES = ("n", "alpha_r", "p0", "instances")
_POINTS = Setting("Points", span=Range(4, 100, whole=True), name="points")
MAX_CELLS = 10_000


class StudyError(Exception):
    """A spec or a results file that cannot be used. The message says why."""


@dataclass(frozen=True)
class Cell:
    """One N, α_r and integrator of a study. Without `dts`, the kind decides them."""

    kind: str
    setup: Setup
    dts: tuple[float, ...] = ()
    points: int = DEFAULT_POINTS
    # A sweep that tests the power laws, and so enters none of their fits. Files do not store this.
    is_held_out: bool = field(default=False, compare=False)

    @property
    def settings(self) -> dict[str, Any]:
        """The cell's settings by a spec's keys. One that format 1 lacks is left out until used."""
        own = {"kind": self.kind, "dt": list(self.dts), "points": self.points}
        values, machine = self.setup.values, self.setup.machine
        kept = {key: values[key] for key in _FORMAT_1_KEYS if key in values}
        parts = {"integrator": machine.tableau, "rule": machine.rule, "cnf": self.setup.ensemble}
        users = {key: part.to_data() for key, part in parts.items() if part}
        return own | kept | self.newer_settings | users

    @property
    def newer_settings(self) -> dict[str, Any]:
        """The settings in use that format 1 cannot hold, such as our changes to the machine."""
        return {
            key: value
            for key, value in self.setup.values.items()
            if key in SETTINGS and key not in _FORMAT_1_KEYS and value != SETTINGS[key].default
        }

    @property
    def format_version(self) -> int:
        """The lowest format that holds the cell."""
        setup = self.setup
        program = setup.machine.rule.program if setup.machine.rule else None
        if setup.sampling.start_overlap or (
            program and (program.uses_dt or program.uses_functions)
        ):
            return 4
        if setup.machine.is_users or setup.ensemble or setup.sampling.early_stop == ALWAYS:
            return 3
        return 2 if self.newer_settings else 1

    @property
    def follows_protocol(self) -> bool:
        """Whether the cell takes its Δt from earlier sweeps."""
        return self.kind == "steps" and not self.dts

    @property
    def curve(self) -> str:
        """A description of what the cell shares with those at other N."""
        changed = [
            f", {key} = {value:g}"
            for key, value in self.setup.curve_settings.items()
            if is_number(value) and (key not in SETTINGS or value != SETTINGS[key].default)
        ]
        alpha_r, integrator = self.setup.problem.alpha_r, self.setup.machine.integrator
        return f"alpha_r = {alpha_r:g}{''.join(changed)} with {integrator}"

    def to_json(self) -> str:
        return json.dumps(self.settings, separators=(",", ":"))

    @classmethod
    def from_settings(cls, settings: Any) -> "Cell":
        """Make the cell whose `settings` were stored. It runs no code, and reads no formula."""
        if not isinstance(settings, dict):
            raise SettingError("its settings", f"must be a table, not {settings!r:.60}")
        rule = Rule.from_data(settings["rule"]) if "rule" in settings else None
        try:
            ensemble = Ensemble.from_data(settings["cnf"]) if "cnf" in settings else None
        except InputError as error:
            raise SettingError("cnf", str(error)) from None
        return cls.of(settings, rule, ensemble)

    @classmethod
    def of(cls, settings: dict[str, Any], rule: Rule | None, ensemble: Ensemble | None) -> "Cell":
        kind, dts = settings.get("kind", "sweep"), _as_list(settings.get("dt", []))
        if kind not in KINDS:
            raise SettingError("kind", f"must be one of {', '.join(KINDS)}, not {kind!r}")
        if kind == "phase" and not dts:
            raise SettingError("dt", 'is needed for kind = "phase"')
        if kind == "steps" and len(dts) > 1:
            raise SettingError("dt", 'takes one value at most for kind = "steps"')
        for dt in dts:
            DT.check(dt)
        _POINTS.check(points := settings.get("points", DEFAULT_POINTS))
        values = {key: settings[key] for key in SETTINGS | own_settings(rule) if key in settings}
        if isinstance(values.get("integrator"), dict):
            values["integrator"] = Tableau.from_data(values["integrator"])
        setup = Setup.of(ensemble, rule=rule, **values)
        return cls(kind, setup, tuple(sorted({float(dt) for dt in dts})), points)

    def informs(self, other: "Cell") -> bool:
        """Whether this is one of the sweeps from which `other` takes its Δt."""
        mine, theirs = self.setup, other.setup
        same_ratio = mine.problem.alpha_r == theirs.problem.alpha_r
        same_machine = (mine.machine, mine.curve_settings) == (
            theirs.machine,
            theirs.curve_settings,
        )
        return self.kind == "sweep" and not self.is_held_out and same_ratio and same_machine


def format_version(cells: Iterable[Cell]) -> int:
    """The lowest format that holds these cells, so that an older dmmviz opens all that it can."""
    return max((cell.format_version for cell in cells), default=1)


def check_format_version(path: Path, version: Any) -> None:
    if not re.fullmatch(r"[0-9]{1,9}(\.0)?", str(version)):
        raise StudyError(f"{path}: the format version must be a whole number, not {version!r:.60}")
    if float(version) > FORMAT_VERSION:
        raise StudyError(
            f"{path} has format version {version}, from a newer dmmviz; "
            f"this one reads up to version {FORMAT_VERSION}"
        )


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _reject_unknown(table: dict[str, Any], known: Collection[str], where: str) -> None:
    for key in table:
        if key not in known:
            close = difflib.get_close_matches(key.lower(), known, n=1)
            listed = f"the keys are {', '.join(known)}, and the constants of a rule"
            advice = f"did you mean {close[0]!r}?" if close else listed
            raise StudyError(f"{where}: unknown key {key!r}; {advice}")


def _check_protocol(cell: Cell, earlier: list[Cell]) -> None:
    if "reach" in cell.newer_settings:
        raise SettingError(
            "dt",
            'is needed for kind = "steps" with reach: it is then only the largest step, '
            "and the paper's rule for choosing it is for a constant one",
        )
    if len({sweep.setup.problem.n for sweep in earlier if sweep.informs(cell)}) < 2:
        raise SettingError(
            "dt", f"is needed, unless earlier parts sweep two or more sizes at {cell.curve}"
        )


def _part_settings(defaults: dict[str, Any], part: dict[str, Any]) -> dict[str, Any]:
    """Join a part to the defaults. Its files take the place of the defaults for planting."""
    if "cnf" not in (settings := defaults | part):
        return settings
    beside = part if "cnf" in part else settings
    for key in _SET_BY_FILES:
        if key in beside:
            raise SettingError(key, "follows from the files; leave it out where cnf is given")
    return {key: value for key, value in settings.items() if key not in _SET_BY_FILES}


def _paths(cnf: Any, folder: Path) -> tuple[Path, ...]:
    if not (names := _as_list(cnf)) or not all(isinstance(name, str) and name for name in names):
        raise SettingError(
            "cnf", f"must be the path of a folder, or a list of files, not {cnf!r:.60}"
        )
    return tuple(folder / os.path.expanduser(name) for name in names)


def _rule_of(settings: dict[str, Any], given: Rule | None) -> Rule | None:
    """Return the rule of a part: its own equations, which are text, or else the one given."""
    if "rule" not in settings:
        return given
    if not (isinstance(text := settings["rule"], str) and "=" in text):
        advice = "A spec never runs code, so pass --rule FILE.py:NAME to the command for a function"
        if is_file_name(text) and not text.endswith(".py"):
            advice = f"For a file of equations, pass --rule {text} to the command"
        raise SettingError(
            "rule", f'must be equations between """ marks, not {text!r:.60}. {advice}'
        )
    if given:
        raise SettingError("rule", "is given here and as --rule; leave one out")
    return rule_from_text(text)


def _expand(
    settings: dict[str, Any], rule: Rule | None, ensemble: Ensemble | None, earlier: list[Cell]
) -> list[Cell]:
    optional = [
        key for key in (*CONSTANTS, *own_settings(rule), "start_overlap") if key in settings
    ]
    keys = (*optional, *(("integrator",) if ensemble else _GRID_KEYS))
    for key in keys:
        if not _as_list(settings.get(key, [])):
            raise SettingError(key, "is missing or empty")
    cells = []
    for values in itertools.product(*(_as_list(settings[key]) for key in keys)):
        cell = Cell.of(settings | dict(zip(keys, values, strict=True)), rule, ensemble)
        if cell.follows_protocol:
            _check_protocol(cell, earlier)
        cells.append(cell)
        if len(earlier) + len(cells) > MAX_CELLS:
            raise SettingError("the grid", f"has more than {MAX_CELLS:,} cells")
    return cells


@contextlib.contextmanager
def _naming_part(path: Path, number: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise StudyError(f"{path}, part {number}: cnf {error}") from error
    except SettingError as error:
        raise StudyError(f"{path}, part {number}: {error}") from error


def read_spec(path: Path, rule: Rule | None = None, warn: Warn = warnings.warn) -> list[Cell]:
    """Read a spec into cells. `warn` hears of doubts about its formulas.

    Keys at the top of the file are defaults for every [[part]]. Paths begin at the spec's folder.
    A `rule` is for every cell of a spec that holds no equations itself.
    """
    try:
        with path.open("rb") as stream:
            spec = read_toml(stream)
    except OSError as error:
        raise StudyError(f"{path}: {error.strerror}") from error
    except InputError as error:
        raise StudyError(f"{path} is not TOML: {error}") from error
    if not spec:
        raise StudyError(f"{path} is empty; a spec needs at least {', '.join(_GRID_KEYS)}")
    if (version := spec.pop("version", SPEC_VERSION)) != SPEC_VERSION:
        raise StudyError(
            f"{path} has version {version!r}; this dmmviz reads specs of version {SPEC_VERSION}"
        )
    parts = spec.pop("part", [{}])
    if not (isinstance(parts, list) and parts and all(isinstance(part, dict) for part in parts)):
        raise StudyError(f"{path}: begin each part with [[part]]")

    rules = []
    for number, part in enumerate(parts, start=1):
        with _naming_part(path, number):
            rules.append(_rule_of(spec | part, rule))
            _reject_unknown(part, (*_PART_KEYS, *own_settings(rules[-1])), f"{path}, part {number}")
    constants = dict.fromkeys(name for own in rules for name in own_settings(own))
    _reject_unknown(spec, (*_PART_KEYS, *constants, "part", "version"), str(path))

    cells: list[Cell] = []
    read_once = cache(partial(read_ensemble, warn=warn))
    for number, (part, own) in enumerate(zip(parts, rules, strict=True), start=1):
        with _naming_part(path, number):
            settings = _part_settings(spec, part)
            ensemble = (
                read_once(_paths(settings["cnf"], path.parent)) if "cnf" in settings else None
            )
            cells += _expand(settings, own, ensemble, cells)
    return cells
