"""Curves by size, from what a caller has: sweeps, a frame of trials, or a frame of counts."""

import reprlib
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from dmmviz.api.pooling import pooling_warnings, ratio_note
from dmmviz.experiments.sweeps.axis import SWEEPABLE, choice_of_over, sweepable
from dmmviz.experiments.sweeps.comparisons import family_of_sweeps, point_settings, size_curve
from dmmviz.experiments.sweeps.point import CENSORED_SHARE
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.fits.collapse import CurveFamily
from dmmviz.fits.sigmoid import NoFitError
from dmmviz.machine.outcome import Outcome
from dmmviz.settings import SettingError, declared, python_value
from dmmviz.trials.machine import TAKEN_NAMES
from dmmviz.trials.setup import SETTINGS, Sampling

Table: TypeAlias = pd.DataFrame | Iterable[Sweep] | Mapping[str, Any]

_COUNTS = ["solved", "trials", "out_of_steps"]
_OUTCOMES = [outcome.name.lower() for outcome in Outcome if outcome != Outcome.PENDING]
_MACHINE_COLUMNS = {*SETTINGS, "dt", "rule", "tableau"}
_SAMPLING = declared(Sampling).keys() - {"start_overlap"}  # these leave the curve as it is
_STUDY_COLUMNS = {"kind", "part", "version"}  # in a table of counts, these are the user's own


class Curves(NamedTuple):
    """A table, read."""

    over: str
    family: CurveFamily
    settings: dict[str, Any]  # those that all of its points share
    notes: list[str]  # on what was left out, or taken as equal
    warnings: list[str]


def read_table(table: Table, over: str | None) -> Curves:
    """Check a table and gather its points by size. Each error says what to change."""
    if not isinstance(over, str | None) or over in ("n", *_COUNTS):
        raise SettingError("over", f"must name what varies at each size, not {over!r:.60}")
    if isinstance(table, Mapping) and any(isinstance(item, Sweep) for item in table.values()):
        table = list(table.values())
    if isinstance(table, Mapping):
        try:
            table = pd.DataFrame(table)
        except ValueError as error:
            raise SettingError("table", f"must have columns of one length: {error}") from None
    if isinstance(table, pd.DataFrame):
        return _read_frame(table, "dt" if over is None else over)
    items = list(table) if isinstance(table, Iterable) and not isinstance(table, str) else [table]
    sweeps = [item for item in items if isinstance(item, Sweep)]
    if others := [item for item in items if not isinstance(item, Sweep)]:
        if isinstance(others[0], pd.DataFrame):
            raise SettingError("table", "holds several frames; join them with pandas.concat")
        wanted = "a list of sweeps or a DataFrame"
        raise SettingError("table", f"must be {wanted}, but has {reprlib.repr(others[0])}")
    if over is None:
        swept = {sweep.over for sweep in sweeps if len(sweep.points) > 1} - {"n"}
        over = swept.pop() if len(swept) == 1 else "dt"
    return _read_sweeps(sweeps, over)


def _shared_settings(
    settings: pd.DataFrame, over: str, *, is_frame: bool
) -> tuple[dict[str, Any], list[str]]:
    """Return the value of each setting but N, `over` and the sampling, with any note on them.

    Raise if one varies.
    """
    may_differ, notes = {"n", over, *_SAMPLING}, []
    if over != "alpha_r" and (note := ratio_note(settings)):
        may_differ.add("alpha_r")
        notes.append(note)
    settings = settings[[name for name in settings if name not in may_differ]]
    found = {name: list(map(python_value, settings[name].unique())) for name in settings}
    if not (mixed := [name for name, values in found.items() if len(values) > 1]):
        return {name: values[0] for name, values in found.items() if not pd.isna(values[0])}, notes
    if "tableau" in mixed and len(found.get("integrator", ())) == 1:
        problem = f"has different tableaux with one name, {found['integrator'][0]}"
        raise SettingError("table", f"{problem}. Keep one value of the column tableau.")
    varied = " and ".join(f"{name} takes {reprlib.repr(found[name])}" for name in mixed)
    advice = "Pass the sweeps of one machine."
    if mixed == ["integrator"] and len(set(map(str, found["integrator"]))) == 1:
        varied = f"different tableaux have the name {found['integrator'][0]}"
    if is_frame:
        firsts = [(name, found[name][0]) for name in mixed]
        tests = [f"{name}.isna()" if pd.isna(v) else f"{name} == {v!r}" for name, v in firsts]
        advice = f'Keep the rows of one, as with table.query("{" and ".join(tests)}").'
    own = [name for name in mixed if name not in _MACHINE_COLUMNS]
    if len(mixed) == 1 and (own or mixed[0] in SWEEPABLE):
        advice += f" If {mixed[0]} is what you swept, pass over={mixed[0]!r}."
    if is_frame and own:
        advice += f" If {own[0]} is no constant of the rule, drop that column."
    raise SettingError("table", f"mixes machines or problems: {varied}. {advice}")


def _censored_notes(count: int) -> list[str]:
    points = "1 point" if count == 1 else f"{count} points"
    return [f"The fit leaves out {points} where too many trials ran out of steps."] if count else []


def _explained(error: NoFitError, censored: int) -> NoFitError:
    note = f" Too many trials ran out of steps at {censored} of the points, which were left out."
    return NoFitError(f"{error}{note if censored else ''}")


def _read_sweeps(sweeps: list[Sweep], over: str) -> Curves:
    known = SWEEPABLE | {k: x for sweep in sweeps for k, x in sweepable(sweep.setup).items()}
    choice_of_over(known).check(over)
    points = [(sweep, point) for sweep in sweeps for point in sweep.points]
    settings = pd.DataFrame([point_settings(*pair) for pair in points])
    if points and (over not in settings or settings[over].isna().any()):
        raise SettingError("over", f"is {over}, which some of these sweeps do not set")
    if "rule" in settings:  # its constants have columns of their own
        settings["rule"] = [rule and str(rule) for rule in settings["rule"]]
    shared, notes = _shared_settings(settings, over, is_frame=False)
    censored = sum(point.is_censored for _, point in points)
    try:
        family = family_of_sweeps(sweeps, over)
        return Curves(over, family, shared, notes + _censored_notes(censored), [])
    except NoFitError as error:
        raise _explained(error, censored) from None


def _numbers(frame: pd.DataFrame, name: str, *, counts: bool = False) -> Any:
    """Return a column as floats, or raise for its first row that has no fitting number."""
    column = frame[name]
    numbers = pd.to_numeric(column.astype(object), errors="coerce").to_numpy(float, na_value=np.nan)
    is_good, wanted = np.isfinite(numbers), "a finite number"
    if counts:
        whole = np.where(is_good, numbers, -1).round()
        is_good = (whole >= 0) & np.isclose(numbers, whole, rtol=1e-7, atol=1e-6)
        numbers, wanted = whole, "a count: a whole number from 0 on"
    elif name == "n":
        is_good, wanted = is_good & (numbers > 0), "a size above 0"
    if not is_good.all():
        row = int(is_good.argmin())
        value, label = python_value(column.iloc[row]), python_value(frame.index[row])
        raise SettingError("table", f"has {name} = {value!r:.40} in row {label}, not {wanted}")
    return numbers


def _counts_of_trials(frame: pd.DataFrame) -> dict[str, Any]:
    outcomes = frame["outcome"]
    if not (is_known := outcomes.isin(_OUTCOMES)).all():
        unknown, wanted = outcomes[~is_known].iloc[0], ", ".join(_OUTCOMES)
        raise SettingError("table", f"has the outcome {unknown!r:.40}, not one of {wanted}")
    counts = {name: (outcomes == name).to_numpy(float) for name in ("solved", "out_of_steps")}
    return counts | {"trials": 1.0}


def _given_counts(frame: pd.DataFrame) -> dict[str, Any]:
    counts = {name: _numbers(frame, name, counts=True) for name in _COUNTS if name in frame}
    if (is_too_many := counts["solved"] > counts["trials"]).any():
        row = int(is_too_many.argmax())
        found = f"{counts['solved'][row]:g} solved of {counts['trials'][row]:g} trials"
        raise SettingError("table", f"has {found} in row {python_value(frame.index[row])}")
    return {"out_of_steps": 0.0} | counts


def _setting_columns(frame: pd.DataFrame) -> list[str]:
    """Name the columns that say which machine ran. Beside a rule, any unknown number may do so."""
    numbers = frame.select_dtypes("number") if "rule" in frame else ()
    constants = [name for name in numbers if name not in TAKEN_NAMES]
    return [name for name in frame if name in _MACHINE_COLUMNS or name in constants]


def _read_frame(frame: pd.DataFrame, over: str) -> Curves:
    if levels := [name for name in frame.index.names if name is not None and name not in frame]:
        frame = frame.reset_index(levels)  # as a groupby leaves them
    frame = frame.rename_axis(index=[None] * frame.index.nlevels)  # or a name could mean two things
    if len(twice := frame.columns[frame.columns.duplicated()]):
        raise SettingError("table", f"has two columns named {twice[0]}")
    has_trials = "outcome" in frame and "trials" not in frame
    needed = ["n", over, *(["outcome"] if has_trials else ["trials", "solved"])]
    if missing := [name for name in needed if name not in frame]:
        raise SettingError(
            "table",
            f"has no column {' or '.join(missing)}. It needs n, the one that over names ({over}), "
            "and either trials and solved, or an outcome for each trial.",
        )
    if frame.empty:
        raise SettingError("table", "has no rows")
    shared, notes = _shared_settings(frame[_setting_columns(frame)], over, is_frame=True)

    rows = pd.DataFrame(
        {"n": _numbers(frame, "n"), "x": _numbers(frame, over), "instance": 0}
        | (_counts_of_trials(frame) if has_trials else _given_counts(frame))
    )
    known = {over, *_setting_columns(frame), *TAKEN_NAMES}
    if not has_trials:
        known -= _STUDY_COLUMNS - {over}
    unknown = frame[[name for name in frame if name not in known]]
    warnings = pooling_warnings(unknown, rows["n"].to_numpy(), rows["x"].to_numpy())
    if "instance" in frame:
        names = [name for name in ("seed", "file", "instance") if name in frame]
        rows["instance"] = frame.groupby(names, dropna=False).ngroup().to_numpy()
    if has_trials and {"seed", "instance", "start"} <= set(frame):
        # A study's parts can hold the same trial. It counts once, at the budget that ended it.
        rows = rows.assign(start=frame["start"].to_numpy()).sort_values(
            "out_of_steps", kind="stable"
        )
        rows = rows.drop_duplicates(["n", "x", "instance", "start"])
    rows = rows[rows["trials"] > 0].groupby(["n", "x", "instance"], as_index=False)[_COUNTS].sum()

    totals = rows.groupby(["n", "x"])[_COUNTS].transform("sum")
    is_censored = totals["out_of_steps"] >= CENSORED_SHARE * totals["trials"]
    censored = len(rows[is_censored].drop_duplicates(["n", "x"]))
    curves = [
        size_curve(n, own[["x", "instance", "solved", "trials"]].to_numpy().tolist())
        for n, own in rows[~is_censored].groupby("n")
    ]
    try:
        family = CurveFamily(curves)
        return Curves(over, family, shared, notes + _censored_notes(censored), warnings)
    except NoFitError as error:
        raise _explained(error, censored) from None
