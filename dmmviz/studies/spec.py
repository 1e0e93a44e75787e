"""A study's TOML file, read into a list of cells."""

import difflib
import itertools
import json
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from dmmviz.sat.text_input import InputError
from dmmviz.settings import Range, Setting, SettingError
from dmmviz.studies.spec_text import read_toml
from dmmviz.sweeps.plans import DEFAULT_POINTS
from dmmviz.trials.setup import CONSTANTS, DT, SETTINGS, Setup

SPEC_VERSION = 1
FORMAT_VERSION = 2  # of stored results
KINDS = ("sweep", "steps", "phase")
_GRID_KEYS = ("alpha_r", "integrator", "n")
_FORMAT_1_KEYS = (  # in the order in which they are written
    *(*_GRID_KEYS, "instances", "starts", "max_steps", "seed", "p0", "early_stop"),
    *("alpha", "beta", "gamma", "delta", "epsilon", "zeta"),
)
_PART_KEYS = ("kind", "dt", "points", *SETTINGS)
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
        values = self.setup.values
        return own | {key: values[key] for key in _FORMAT_1_KEYS} | self.newer_settings

    @property
    def newer_settings(self) -> dict[str, Any]:
        """The settings in use that format 1 cannot hold."""
        return {
            key: value
            for key, value in self.setup.values.items()
            if key not in _FORMAT_1_KEYS and value != SETTINGS[key].default
        }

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
            if value != SETTINGS[key].default
        ]
        alpha_r, integrator = self.setup.problem.alpha_r, self.setup.machine.integrator
        return f"alpha_r = {alpha_r:g}{''.join(changed)} with {integrator}"

    def to_json(self) -> str:
        return json.dumps(self.settings, separators=(",", ":"))

    @classmethod
    def from_settings(cls, settings: dict[str, Any]) -> "Cell":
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
        setup = Setup.of(**{key: settings[key] for key in SETTINGS if key in settings})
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
    return 2 if any(cell.newer_settings for cell in cells) else 1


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
            advice = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(known)}"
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


def _expand(settings: dict[str, Any], earlier: list[Cell]) -> list[Cell]:
    keys = (*(key for key in CONSTANTS if key in settings), *_GRID_KEYS)
    for key in keys:
        if not _as_list(settings.get(key, [])):
            raise SettingError(key, "is missing or empty")
    cells = []
    for values in itertools.product(*(_as_list(settings[key]) for key in keys)):
        cell = Cell.from_settings(settings | dict(zip(keys, values, strict=True)))
        if cell.follows_protocol:
            _check_protocol(cell, earlier)
        cells.append(cell)
        if len(earlier) + len(cells) > MAX_CELLS:
            raise SettingError("the grid", f"has more than {MAX_CELLS:,} cells")
    return cells


def read_spec(path: Path) -> list[Cell]:
    """Read a spec into cells. Keys at the top of the file are defaults for every [[part]]."""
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
    _reject_unknown(spec, (*_PART_KEYS, "part", "version"), str(path))
    parts = spec.pop("part", [{}])
    if not (isinstance(parts, list) and parts and all(isinstance(part, dict) for part in parts)):
        raise StudyError(f"{path}: begin each part with [[part]]")

    cells: list[Cell] = []
    for number, part in enumerate(parts, start=1):
        _reject_unknown(part, _PART_KEYS, f"{path}, part {number}")
        try:
            cells += _expand(spec | part, cells)
        except SettingError as error:
            raise StudyError(f"{path}, part {number}: {error}") from error
    return cells
