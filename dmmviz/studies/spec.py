"""A study's TOML file, read into a list of cells."""

import difflib
import itertools
import json
import tomllib
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dmmviz.settings import Range, Setting, SettingError
from dmmviz.sweeps.plans import DEFAULT_POINTS
from dmmviz.trials.setup import DT, SETTINGS, Setup

SPEC_VERSION = 1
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

    @property
    def settings(self) -> dict[str, Any]:
        """With the keys of a spec. One that format 1 lacks is left out while at its default."""
        own = {"kind": self.kind, "dt": list(self.dts), "points": self.points}
        values = self.setup.values
        return own | {key: values[key] for key in _FORMAT_1_KEYS} | self.newer_settings

    @property
    def newer_settings(self) -> dict[str, Any]:
        """Those in use that format 1 cannot hold."""
        return {
            key: value
            for key, value in self.setup.values.items()
            if key not in _FORMAT_1_KEYS and value != SETTINGS[key].default
        }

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
        same_machine = (mine.machine, mine.model) == (theirs.machine, theirs.model)
        return self.kind == "sweep" and same_ratio and same_machine


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _reject_unknown(table: dict[str, Any], known: Collection[str], where: str) -> None:
    for key in table:
        if key not in known:
            close = difflib.get_close_matches(key.lower(), known, n=1)
            advice = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(known)}"
            raise StudyError(f"{where}: unknown key {key!r}; {advice}")


def _expand(settings: dict[str, Any], earlier: list[Cell]) -> list[Cell]:
    for key in _GRID_KEYS:
        if not _as_list(settings.get(key, [])):
            raise SettingError(key, "is missing or empty")
    cells = []
    for values in itertools.product(*(_as_list(settings[key]) for key in _GRID_KEYS)):
        cell = Cell.from_settings(settings | dict(zip(_GRID_KEYS, values, strict=True)))
        needs_sweeps = cell.kind == "steps" and not cell.dts
        if (
            needs_sweeps
            and len({sweep.setup.problem.n for sweep in earlier if sweep.informs(cell)}) < 2
        ):
            raise SettingError(
                "dt",
                "is needed, unless earlier parts sweep two or more sizes at "
                f"alpha_r = {cell.setup.problem.alpha_r:g} with {cell.setup.machine.integrator}",
            )
        cells.append(cell)
        if len(earlier) + len(cells) > MAX_CELLS:
            raise SettingError("the grid", f"has more than {MAX_CELLS:,} cells")
    return cells


def read_spec(path: Path) -> list[Cell]:
    """Keys at the top of the file are defaults for every [[part]]."""
    try:
        spec = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise StudyError(f"{path}: {error.strerror}") from error
    except ValueError as error:
        raise StudyError(f"{path} is not TOML in UTF-8: {error}") from error
    if (version := spec.pop("version", SPEC_VERSION)) != SPEC_VERSION:
        raise StudyError(
            f"{path} has version {version!r}; this dmmviz reads version {SPEC_VERSION}"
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
