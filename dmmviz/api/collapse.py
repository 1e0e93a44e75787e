"""`dmmviz.collapse` and its result."""

import math
import warnings
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

from dmmviz.api import jupyter
from dmmviz.api.arguments import check_plot
from dmmviz.api.tables import Curves, Table, read_table
from dmmviz.fits.collapse import LARGEST_EXPONENT, Collapse
from dmmviz.fits.size_curve import list_sizes
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.plots.labels import equation, symbol
from dmmviz.settings import SettingError, is_number, python_value
from dmmviz.trials.setup import SETTINGS

if TYPE_CHECKING:
    import holoviews as hv


def _in_words(name: str, value: Any) -> str | None:
    """Name a setting for a title, unless it is at its default and seldom changed."""
    if name == "integrator":
        return INTEGRATORS[value].label if value in INTEGRATORS else str(value)
    if name != "alpha_r" and name in SETTINGS and value == SETTINGS[name].default:
        return None
    return equation(name, value) if isinstance(value, Real) else f"{name} = {value!s:.40}"


@dataclass(frozen=True, eq=False, repr=False)
class CollapseResult:
    """The `threshold` and `exponent` that best bring all sizes onto one curve, with their errors.

    `verdict` says whether they fall on one curve: "yes", "no" or "cannot tell", for the `reason`.
    `misfit` is a reduced χ². It is about 1 if the points miss the curve by chance alone, and up to
    2 is good. If the exponent may be 0, the data give no threshold, and it is NaN.
    """

    over: str
    _fit: Collapse
    _curves: Curves

    @property
    def threshold(self) -> float:
        return self._fit.threshold.value if self._fit.has_threshold else math.nan

    @property
    def threshold_error(self) -> float:
        return self._fit.threshold.error if self._fit.has_threshold else math.nan

    @property
    def exponent(self) -> float:
        return self._fit.exponent.value

    @property
    def exponent_error(self) -> float:
        return self._fit.exponent.error

    @property
    def misfit(self) -> float:
        return self._fit.master.misfit

    @property
    def verdict(self) -> str:
        return self._fit.verdict.answer.value

    @property
    def reason(self) -> str:
        return self._fit.verdict.reason

    def plot(self, *, label: str | None = None) -> "hv.Overlay":
        """Plot the share solved against (x − threshold)·N^exponent, with the fitted curve.

        The title names the settings, or gives the `label`. It adds any verdict but yes.
        """
        from dmmviz.plots.collapse import collapsed

        check_plot("collapse", ["collapse"], label)
        jupyter.prepare_for_plots()
        return collapsed(self._fit, self.over, label or self._settings or "Finite-size collapse")

    @property
    def _settings(self) -> str:
        return ", ".join(filter(None, (_in_words(*pair) for pair in self._curves.settings.items())))

    def __repr__(self) -> str:
        fit, curves = self._fit, self._curves
        sizes = f"Collapse over {symbol(self.over)} of N = {list_sizes(fit.family.curves)}"
        lines = [
            ": ".join(filter(None, (sizes, self._settings))),
            fit.summary,
            f"One curve? {self.verdict.capitalize()}. {self.reason}",
        ]
        return "\n".join([*lines, *curves.notes, *curves.warnings])


def _held(name: str, value: Any) -> float | None:
    if value is None:
        return None
    if not (is_number(value := python_value(value)) and math.isfinite(value)):
        raise SettingError(name, f"must be a finite number, or None to fit it, not {value!r:.60}")
    return float(value)


def collapse(
    table: Table,
    over: str | None = None,
    *,
    threshold: float | None = None,
    exponent: float | None = None,
) -> CollapseResult:
    """Fit the share solved at several sizes N by one curve, A = F((x − threshold)·N^exponent).

    F is smooth, rises or falls, and is otherwise free. A good fit describes the sizes at hand, and
    does not prove that the threshold holds at larger ones.

    - `table` holds three sizes or more of one machine. It is a list of sweeps; a DataFrame with a
      row for each trial, as `load_study` gives; or any DataFrame with the columns `n`, `trials`,
      `solved` and the one that `over` names.
    - `over` is the name of x, the setting or column that varies at each size. By default it is
      what the sweeps swept, and for a DataFrame "dt".
    - `threshold` and `exponent` hold either number, or both, at a known value. The verdict is then
      "no" if other values fit clearly better.

    Errors come from resampling the instances. Without a column `instance`, all trials count as
    independent. A point is left out if a tenth or more of its trials ran out of steps.
    A table that cannot be used raises a ValueError that says why. Rows that differ in a column
    of your own are pooled, with a warning that names it.

    >>> trials = dmmviz.load_study().query("integrator == 'euler' and alpha_r == 8")
    >>> result = dmmviz.collapse(trials.query("kind == 'sweep' and n <= 10_000"))
    >>> round(result.threshold, 2), round(result.exponent, 1), result.verdict
    (0.21, 0.3, 'yes')
    """
    threshold, exponent = _held("threshold", threshold), _held("exponent", exponent)
    if exponent is not None and not 0.001 <= abs(exponent) <= LARGEST_EXPONENT:
        wanted = f"from 0.001 to {LARGEST_EXPONENT:g}, or as far below 0"
        raise SettingError("exponent", f"must be {wanted}, not {exponent:g}")
    curves = read_table(table, over)
    for warning in curves.warnings:
        warnings.warn(warning, stacklevel=2)
    return CollapseResult(curves.over, curves.family.fit(threshold, exponent), curves)
