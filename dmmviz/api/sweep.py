"""`dmmviz.sweep` and its result."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING, Any, Literal

from dmmviz.api import jupyter
from dmmviz.api.arguments import (
    AnyIntegrator,
    CnfSources,
    RuleFunction,
    check_plot,
    file_name,
    listed,
    rounded_into_range,
    setup_from,
)
from dmmviz.experiments.sweeps.axis import choose_axis
from dmmviz.experiments.sweeps.blocking import run_sweep
from dmmviz.experiments.sweeps.job import SweepRequest
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.fits.errors import Estimate
from dmmviz.plots.labels import describe, equation, symbol
from dmmviz.runtime.shortage import refusing_without_memory
from dmmviz.settings import SettingError
from dmmviz.trials.limits import WORKERS
from dmmviz.trials.problem import Planted
from dmmviz.trials.setup import Machine, Sampling

if TYPE_CHECKING:
    import holoviews as hv
    import pandas as pd

_HEADS = (
    "share solved",
    "solved",
    "absorbed",
    "out of steps",
    "median steps",
    "evaluations per solution",
)


@dataclass(frozen=True, eq=False, repr=False)
class SweepResult(Sweep):
    """A finished sweep: its `points`, and their `fit`, or None for the reason in `why_no_fit`.

    >>> result = dmmviz.sweep(50, instances=10)
    >>> 0.4 < result.fit.dt_c < 0.8
    True
    """

    file_name: str | None = field(default=None, kw_only=True)

    @classmethod
    def of(cls, sweep: Sweep, file_name: str | None) -> "SweepResult":
        return cls(sweep.setup, sweep.points, sweep.over, file_name=file_name)

    def to_dict(self) -> dict[str, Any]:
        data = super().to_dict()
        if self.setup.formula:
            data["file"] = self.file_name
        return data

    def to_frame(self, *, trials: bool = False) -> "pd.DataFrame":
        """Return a row for each point, as in `to_dict()["points"]`; or one for each trial.

        It also has `instances`, `starts` and `seed`, and each other setting that is not at its
        default.

        >>> result = dmmviz.sweep(50, dt=[0.2, 0.9], instances=4, starts=5)
        >>> len(result.to_frame()), len(result.to_frame(trials=True))
        (2, 40)
        """
        import pandas as pd

        sampling = self.setup.sampling
        shared = {"instances": sampling.instances, "starts": sampling.starts, "seed": sampling.seed}
        shared |= self.setup.unusual_values
        for name in (self.over, "max_steps"):  # which each point has for itself
            shared.pop(name, None)
        if not trials:
            rows = [row | shared for row in self.rows()]
            return pd.DataFrame(rows).astype(
                {"median_solved_steps": float, "evaluations_per_solution": float}
            )
        tables, keys = [], ("n", "alpha_r", *self.setup.machine.columns, "dt", self.over)
        for point, row in zip(self.points, self.rows(), strict=True):
            columns = {key: row[key] for key in keys}
            tables.append(pd.DataFrame(columns | self.trial_columns(point)))
        return pd.concat(tables, ignore_index=True).assign(**shared)

    def plot(
        self, kind: Literal["basin", "plateau"] = "basin", *, label: str | None = None
    ) -> "hv.Overlay":
        """Plot the share solved, with errors and fit; or, as "plateau", unsolved trials by step.

        A hollow point had a tenth or more of its trials run out of steps. `*` overlays figures,
        with a legend that names their settings or gives their `label`.

        >>> plain = dmmviz.sweep(50, dt=[0.3, 0.6, 0.9], instances=4)
        >>> cured = dmmviz.sweep(50, dt=[0.3, 0.6, 0.9], instances=4, long_cap=10)
        >>> figure = plain.plot() * cured.plot()
        """
        from dmmviz.plots.sweep import plateaus, share_solved

        kinds = {"basin": share_solved, "plateau": plateaus}
        check_plot(kind, kinds, label)
        jupyter.prepare_for_plots()
        return kinds[kind](self, label or self._settings)

    @property
    def _settings(self) -> str:
        held = [] if self.over == "dt" else [equation("dt", self.points[0].dt)]
        machine = describe(self.setup, file_name=self.file_name, without=(self.over,))
        sampling = self.setup.sampling
        return ", ".join([machine, *held, f"{sampling.instances}×{sampling.starts} trials"])

    @property
    def _finding(self) -> str:
        if not (fit := self.fit):
            return str(self.why_no_fit)
        steepness = Estimate(fit.steepness, fit.steepness_error)
        return f"Half solve at {symbol(self.over)} = {fit.critical}; steepness {steepness}."

    def __repr__(self) -> str:
        values = "1 value" if len(self.points) == 1 else f"{len(self.points)} values"
        count = f"{values} of {symbol(self.over)}"
        lines = [f"Sweep over {count}: {self._settings}", self._finding, self.warning]
        return "\n".join(filter(None, lines))

    def _repr_html_(self) -> str:
        rows = ["".join(f"<th>{head}</th>" for head in (symbol(self.over), *_HEADS))]
        for point in self.points:
            (low, high), median = point.interval, point.median_solved_steps
            cost = self.evaluations_per_solution(point)
            cells = (
                f"{point.value:g}",
                f"{point.fraction:.3f} ± {(high - low) / 2:.3f}",
                *(f"{count:,}" for count in (point.solved, point.absorbed, point.out_of_steps)),
                "–" if median is None else f"{median:,.0f}",
                "–" if cost is None else f"{cost:,.0f}",
            )
            rows.append("".join(f"<td>{cell}</td>" for cell in cells))
        lines = [escape(self._settings), f"<b>{escape(self._finding)}</b>"]
        lines += [escape(self.warning)] if self.warning else []
        table = "".join(f"<tr>{row}</tr>" for row in rows)
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{"<br>".join(lines)}</p>'
            f'<table style="margin-left: 0">{table}</table></div>'
        )


@refusing_without_memory
def sweep(
    n: int = Planted.n,
    alpha_r: float = Planted.alpha_r,
    integrator: AnyIntegrator = Machine.integrator,
    *,
    dt: float | Iterable[float] | None = None,
    over: str = "dt",
    values: Iterable[float] | None = None,
    cnf: CnfSources | None = None,
    rule: RuleFunction | None = None,
    instances: int = Sampling.instances,
    starts: int = Sampling.starts,
    max_steps: int | None = None,
    seed: int = Sampling.seed,
    workers: int | None = None,
    early_stop: bool | Literal["always"] = True,
    p0: float = Planted.p0,
    start_overlap: float = Sampling.start_overlap,
    progress: Callable[[float], None] | None = None,
    **constants: float | None,
) -> SweepResult:
    """Measure the share of trials solved at each `dt`, or around the transition if none is given.

    Args:
        n: The variables of each planted formula, from 20 to 1,000,000.
        alpha_r: Its clauses for each variable, from 3 to 10.
        integrator: "euler", "trapezoid", "rk4", a `Tableau`, or a function of
            `(equations, state, dt)` that returns the next state. `equations` has the `flow`,
            `clip`, `split` and `is_solved` of `Equations`. It runs in NumPy, which is far slower.
        dt: One time step or several. With `over`, it must be one.
        over: The setting that varies in place of Δt: `n`, `alpha_r`, `p0`, `start_overlap`, or any
            constant.
        values: The values of that setting.
        cnf: Your own formula, as `solve` takes it, which is then every instance. A folder, or a
            list of files or of formulas, is an ensemble: each is one instance.
        rule: Your own equations: as text, which is parsed and never run as Python, or as a NumPy
            function of one clause. `rule(ci, cj, ck, short, long, *, constants)` returns the push
            toward making each of the three literals true, and the rates of the short and the long
            memory. It must treat the literals alike. docs/own-machine.md has both forms.
        instances: The number of formulas. An ensemble has its own.
        starts: The trials on each formula, from random first voltages.
        max_steps: The step budget of a trial. By default it grows with N and with 1/Δt.
        seed: The same seed gives the same formulas, starts and noise.
        workers: The most threads to use, by default one for each core, or 1 for a step function.
        early_stop: True stops absorbed trials where that is known to be safe, and False never
            does. "always" stops them on your files, rules and tableaux too. That is faster, but a
            trial which would have recovered and solved is then counted as absorbed.
        p0: The share of planted clauses that have three true literals.
        start_overlap: How far the starts lean toward the hidden solution, from -1 to 1. Each first
            voltage has that solution's sign with the chance (1 + start_overlap) / 2.
        progress: A function that gets the fraction done. Without it, a notebook shows a bar.
        **constants: The paper's `alpha`, `beta`, `gamma`, `delta`, `epsilon` and `zeta`; those of
            your rule; and our four changes to the machine: `reach` (an adaptive step, with `dt` as
            its largest), `long_cap` (a limit on the long memory), `voltage_noise` and
            `memory_noise`.

    A bad value raises a ValueError that names the argument, and so does a rule that gives NaN.

    >>> result = dmmviz.sweep(100, dt=0.9, over="reach", values=[1, 50], instances=4)
    >>> [point.fraction > 0.5 for point in result.points]
    [True, False]
    """
    sampling: dict[str, Any] = {
        "instances": instances,
        "starts": starts,
        "max_steps": max_steps,
        "seed": seed,
    }
    sampling |= {"early_stop": early_stop, "start_overlap": start_overlap}
    problem = {"n": n, "alpha_r": alpha_r, "p0": p0}
    workers = WORKERS.accept(workers)
    if progress and not callable(progress):
        raise SettingError("progress", f"must be a function, not {progress!r:.60}")
    if {"points", "settings"} <= constants.keys():
        raise SettingError("points", 'is a result; to repeat a sweep, pass **saved["settings"]')
    setup = setup_from(cnf, rule, constants, integrator=integrator, **problem | sampling)
    dts = [rounded_into_range("dt", value) for value in listed("dt", dt)]
    values = [rounded_into_range(over, value) for value in listed("values", values)]
    axis, swept = choose_axis(setup, over, dts, values)
    if setup.machine.step_function:  # Python runs one thread at a time
        workers = workers or 1
    with jupyter.progress_bar() as bar:
        report = bar if progress is None else progress
        ended = run_sweep(SweepRequest(setup, swept, axis), workers, report).snapshot().sweep
    return SweepResult.of(ended, file_name(cnf))
