"""The compact text of a study's results, in which we also ship ours.

It is JSON Lines. After a header, each cell's settings are followed by its points, whose `trials`
give the steps of each trial, instance by instance: "a" marks absorbed, "o" out of steps and
"p" pending.
"""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from dmmviz.experiments.studies.spec import Cell, StudyError, check_format_version, format_version
from dmmviz.experiments.sweeps.point import Point
from dmmviz.machine.outcome import Outcome
from dmmviz.settings import Range, Setting, SettingError
from dmmviz.trials.setup import DT, SETTINGS

CellPoints = tuple[Cell, Sequence[Point]]

_FORMAT = "dmmviz-results"
_MARKS = ("p", "", "a", "o")  # by Outcome
_POINT_KEYS = ("dt", "max_steps", "instances", "trials")
_INK = re.compile(r"\S")
_TRIALS = re.compile(r"(?: *+[pao]?[0-9]{1,18}\b)+ *")
_BUDGET = Setting("Step budget", span=Range(1, 2**53, whole=True), name="max_steps")


def _encode(point: Point) -> str:
    pairs = zip(point.outcomes.ravel().tolist(), point.steps.ravel().tolist(), strict=True)
    trials = " ".join(f"{_MARKS[outcome]}{steps}" for outcome, steps in pairs)
    record = {"dt": point.dt, "max_steps": point.budget, "instances": len(point.outcomes)}
    return json.dumps(record | {"trials": trials}, separators=(",", ":"))


def _decode(record: dict[str, Any], cell: Cell) -> Point:
    for key in _POINT_KEYS:
        if key not in record:
            raise SettingError(key, "is missing")
    DT.check(record["dt"])
    _BUDGET.check(record["max_steps"])
    SETTINGS["instances"].check(record["instances"])
    if not (isinstance(record["trials"], str) and _TRIALS.fullmatch(record["trials"])):
        raise SettingError("trials", 'must be step counts, as in "34 a91 o500"')
    text = f" {' '.join(record['trials'].split())}".encode()
    characters = np.frombuffer(text, dtype=np.uint8)
    firsts = characters[np.flatnonzero(characters == ord(" ")) + 1]
    outcomes = np.full(len(firsts), Outcome.SOLVED, dtype=np.int8)
    for outcome, mark in enumerate(_MARKS):
        if mark:
            outcomes[firsts == ord(mark)] = outcome
    steps = np.fromstring(text.translate(None, "".join(_MARKS).encode()), dtype=np.int64, sep=" ")
    shape = (record["instances"], -1)
    if len(steps) % shape[0] or len(steps) > shape[0] * cell.setup.sampling.starts:
        raise SettingError("trials", f"has {len(steps):,} entries for {shape[0]:,} instances")
    return Point(record["dt"], record["max_steps"], outcomes.reshape(shape), steps.reshape(shape))


def write_lines(cells: Sequence[CellPoints]) -> Iterator[str]:
    version = format_version(cell for cell, _ in cells)
    yield json.dumps({"format": _FORMAT, "version": version}) + "\n"
    for cell, points in cells:
        yield cell.to_json() + "\n"
        yield from (_encode(point) + "\n" for point in points)


def _records(text: str, path: Path) -> Iterator[tuple[int, dict[str, Any]]]:
    """Yield each JSON record with its first line's number. An editor may have wrapped it."""
    decoder, position, line = json.JSONDecoder(), 0, 1
    while found := _INK.search(text, position):
        line += text.count("\n", position, found.start())
        try:
            record, position = decoder.raw_decode(text, found.start())
        except json.JSONDecodeError as error:
            is_last = "\n" not in text[error.pos :].rstrip()
            cause = "the file is cut short, or this is not JSON" if is_last else "this is not JSON"
            raise StudyError(f"{path}, line {error.lineno}: {cause} ({error.msg})") from error
        except RecursionError:
            raise StudyError(f"{path}, line {line}: this is nested too deeply") from None
        except ValueError as error:  # a number with thousands of digits
            raise StudyError(f"{path}, line {line}: {error}") from error
        if not isinstance(record, dict):
            raise StudyError(f"{path}, line {line}: this is neither a cell nor a point")
        yield line, record
        line += text.count("\n", found.start(), position)


def read_lines(text: str, path: Path) -> Sequence[CellPoints]:
    records = _records(text, path)
    if not text.lstrip().startswith("{") or (header := next(records)[1]).get("format") != _FORMAT:
        first = text.lstrip()[:40].partition("\n")[0]
        cause = f"it begins with {first!r}, not with the header that `export --compact` prints"
        raise StudyError(f"{path} is not a dmmviz study file: {cause if first else 'it is empty'}")
    check_format_version(path, header.get("version"))
    cells: list[tuple[Cell, list[Point]]] = []
    for line, record in records:
        try:
            if "kind" in record:
                cells.append((Cell.from_settings(record), []))
            elif cells:
                cells[-1][1].append(_decode(record, cells[-1][0]))
            else:
                raise SettingError("kind", "is missing")
        except SettingError as error:
            raise StudyError(f"{path}, line {line}: {error}") from error
    return cells
