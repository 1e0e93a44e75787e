"""`dmmviz.collapse` and its result."""

from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

from dmmviz.api import jupyter
from dmmviz.api.arguments import check_plot
from dmmviz.api.tables import Curves, Table, read_table
from dmmviz.fits.collapse import GOOD_MISFIT, Collapse, list_sizes
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.plots.labels import equation, symbol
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

    `misfit` is a reduced χ². It is about 1 if the points miss the curve by chance alone, and up to
    2 is good. Far above that the curves do not collapse, and the two numbers mean little.
    """

    over: str
    _fit: Collapse
    _curves: Curves

    @property
    def threshold(self) -> float:
        return self._fit.threshold.value

    @property
    def threshold_error(self) -> float:
        return self._fit.threshold.error

    @property
    def exponent(self) -> float:
        return self._fit.exponent.value

    @property
    def exponent_error(self) -> float:
        return self._fit.exponent.error

    @property
    def misfit(self) -> float:
        return self._fit.master.misfit

    def plot(self, *, label: str | None = None) -> "hv.Overlay":
        """Plot the share solved against (x − threshold)·N^exponent, with the fitted curve.

        The title names the settings, or gives the `label`.
        """
        from dmmviz.plots.collapse import collapsed

        check_plot("collapse", ["collapse"], label)
        jupyter.prepare_for_plots()
        return collapsed(self._fit, self.over, label or self._settings or "Finite-size collapse")

    @property
    def _settings(self) -> str:
        return ", ".join(filter(None, (_in_words(*pair) for pair in self._curves.settings.items())))

    def __repr__(self) -> str:
        fit, is_good = self._fit, self.misfit <= GOOD_MISFIT
        sizes = f"Collapse over {symbol(self.over)} of N = {list_sizes(fit.family.curves)}"
        verdict = "fall on one curve" if is_good else "miss one curve by more than their errors"
        lines = [
            ": ".join(filter(None, (sizes, self._settings))),
            f"Threshold {fit.threshold}; exponent {fit.exponent}.",
            f"The sizes {verdict}: the misfit is {self.misfit:.1f}, where chance gives about 1.",
        ]
        if self.exponent < 2 * self.exponent_error:
            lines.append("The curves do not clearly sharpen with N, so the threshold means little.")
        if count := self._curves.censored:
            points = f"{count} point{'s' * (count > 1)}"
            lines.append(f"The fit leaves out {points} where too many trials ran out of steps.")
        return "\n".join(lines)


def collapse(table: Table, over: str = "dt") -> CollapseResult:
    """Fit the share solved at several sizes N by one curve, A = F((x − threshold)·N^exponent).

    F is smooth, rises or falls, and is otherwise free. A good fit describes the sizes at hand, and
    does not prove that the threshold holds at larger ones.

    - `table` holds three sizes or more of one machine. It is a list of sweeps; a DataFrame with a
      row for each trial, as `load_study` gives; or any DataFrame with the columns `n`, `trials`,
      `solved` and the one that `over` names.
    - `over` is the name of x, the setting or column that varies at each size.

    Errors come from resampling the instances. Without a column `instance`, all trials count as
    independent. A point is left out if a tenth or more of its trials ran out of steps.
    A table that cannot be used raises a ValueError that says why.

    >>> trials = dmmviz.load_study().query("integrator == 'euler' and alpha_r == 8")
    >>> result = dmmviz.collapse(trials.query("kind == 'sweep' and n <= 10_000"))
    >>> round(result.threshold, 2), round(result.exponent, 1), result.misfit < 2
    (0.21, 0.3, True)
    """
    curves = read_table(table, over)
    return CollapseResult(over, curves.family.fit(), curves)
