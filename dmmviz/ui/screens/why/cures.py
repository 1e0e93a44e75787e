"""Can it be cured? Each of our changes beside the plain machine, and noise beside Δt."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from bokeh.models import DataRange1d

from dmmviz.runtime.job_cache import Request
from dmmviz.runtime.jobs import Job
from dmmviz.settings import round_to_digits
from dmmviz.sweeps.axis import Axis
from dmmviz.sweeps.job import SweepJob, SweepRequest
from dmmviz.sweeps.sweep import Sweep
from dmmviz.trials import rules
from dmmviz.trials.setup import Setup
from dmmviz.ui.screens.screen import Screen
from dmmviz.ui.screens.why.cure_plots import CurePlots, Curve, median_evaluations
from dmmviz.ui.widgets.cards import Card, Rows
from dmmviz.ui.widgets.factory import WidgetFactory

_STORY = "Three changes of ours, one at a time, beside the paper's machine."
_CURE_TITLE, _NOISE_TITLE = "Can it be cured?", "And a real circuit's noise?"
_MOST_VARIABLES = 3000
# By setting: its legend entry, and the strength that stands in while the user leaves it off.
_CURES = {
    "reach": ("adaptive step, R = {:g}", 2.0),
    "long_cap": ("memory cap, L = {:g}", 10.0),
    "memory_noise": ("memory noise, σₘ = {:g}", 0.3),
    "voltage_noise": ("voltage noise, σᵥ = {:g}", None),
}
_PLAIN, _NOISE = "plain", "noise"
_MULTIPLES = (0.25, 0.45, 0.65, 0.82, 1, 1.2, 1.45, 1.75, 2.1)  # of the typical Δt_c
_SIGMAS = (0.0, 0.5, 1.0, 1.3, 1.6, 1.8, 2.0, 2.4, 3.0)


def describe_noise(sweep: Sweep) -> str:
    """No more than these trials show."""
    point = next((point for point in sweep.points if point.fraction < 0.5), None)
    if point is None:
        return f"Most trials solve up to σᵥ = {sweep.points[-1].value:g}."
    if point is sweep.points[0]:
        return "Under half solve even without noise."
    if point.out_of_steps > point.absorbed:
        budget = f"run out of their {point.budget:,} steps"
        return f"At σᵥ = {point.value:g} most are not absorbed, but {budget}."
    quiet, before = sweep.points[0], sweep.points[sweep.points.index(point) - 1]
    slowing = median_evaluations(sweep, before) / median_evaluations(sweep, quiet)
    text = f"Noise slows the search up to {slowing:.0f} times. " if slowing >= 2 else ""
    return f"{text}At σᵥ = {point.value:g} most trials are absorbed."


def describe_price(plain: Sweep, adaptive: Sweep) -> str:
    worst = min(point.fraction for point in adaptive.points)
    text = f"The adaptive step solves {'every trial' if worst == 1 else f'{worst:.0%} or more'}"
    costs = [[median_evaluations(s, p) for p in s.points] for s in (plain, adaptive)]
    if np.isfinite(costs[0]).any() and np.isfinite(costs[1][-1]):
        price = costs[1][-1] / np.nanmin(costs[0])
        return f"{text}; at the largest Δt, for {price:.1f} times the best plain cost."
    return f"{text}."


class Cures(Screen):
    def __init__(self, widgets: WidgetFactory) -> None:
        super().__init__(widgets)
        self._sweeps: dict[str, Sweep] = {}
        self._done: set[str] = set()
        evaluations = DataRange1d()
        self._by_dt = CurePlots("cures", "Time step Δt", evaluations)
        self._by_noise = CurePlots("noise", "Voltage noise σᵥ", evaluations)
        self._cure_card, self._noise_card = (
            Card(widgets, name, title, rows, *plots.figures, classes="one-of-2 stacked")
            for name, title, rows, plots in (
                ("cures", _CURE_TITLE, lambda: self._rows(_PLAIN, *_CURES), self._by_dt),
                ("noise", _NOISE_TITLE, lambda: self._rows(_NOISE), self._by_noise),
            )
        )
        self.view = widgets.box("charts", self._cure_card.view, self._noise_card.view)
        self.controls = widgets.box(
            "stack",
            widgets.html("lead", _STORY),
            *(
                widgets.slider(
                    name,
                    step=0.05 if name.endswith("noise") else None,
                    hint=f"Left off, the plot tries {usual:g}." if usual else None,
                )
                for name, (_, usual) in _CURES.items()
            ),
            widgets.slider("n", hint=f"Up to {_MOST_VARIABLES:,} here."),
            widgets.slider("alpha_r", step=0.1),
            widgets.labelled_choice("integrator"),
        )
        self._draw(_PLAIN)
        self._draw(_NOISE)

    def _plain(self) -> Setup:
        setup = self.settings.setup(formula=None, n=min(self.settings.n, _MOST_VARIABLES))
        fewer = setup.sampling.instances // (1 if self.settings.has_counts else 4)
        return setup.changed(instances=fewer).without_changes()

    def requests(self) -> dict[Hashable, Request]:
        plain = self._plain()
        critical = rules.typical_dt_c(plain)
        dts = tuple(round_to_digits(multiple * critical, 2) for multiple in _MULTIPLES)
        wanted: dict[Hashable, Request] = {_PLAIN: SweepRequest(plain, dts)}
        for name, (_, usual) in _CURES.items():
            if strength := getattr(self.settings, name) or usual:
                wanted[name] = SweepRequest(plain.changed(**{name: strength}), dts)
        small_step = rules.small_step(plain)
        return wanted | {_NOISE: SweepRequest(plain, _SIGMAS, Axis("voltage_noise", small_step))}

    def caption(self) -> str:
        problem, method = self._plain().problem, self._plain().machine.method
        return f"N = {problem.n:,}, αᵣ = {problem.alpha_r:g}, {method.label}."

    def receive(self, key: Any, job: Job) -> None:
        assert isinstance(job, SweepJob)
        with job.lock:
            sweep, done = job.snapshot().sweep, job.done
        if sweep is not self._sweeps.get(key):
            self._sweeps[key] = sweep
            self._done |= {key} if done else set()
            self._draw(key)

    def forget(self, key: Any) -> None:
        self._sweeps.pop(key, None)
        self._done.discard(key)
        self._draw(key)

    def _draw(self, key: str) -> None:
        sweeps = self._sweeps
        if key == _NOISE:
            noisy = sweeps.get(_NOISE, Sweep(Setup.of(), ()))
            curves = [Curve(noisy, f"a small step, Δt = {p.dt:g}", 4) for p in noisy.points[:1]]
            self._by_noise.show(curves)
            note = "The paper argues that such noise does less harm than numerical error."
            self._noise_card.set_note(
                note, finding=describe_noise(noisy) if key in self._done else ""
            )
            return
        curves = [Curve(sweeps[_PLAIN], "the paper's machine", 0)] if _PLAIN in sweeps else []
        for slot, (name, (label, _)) in enumerate(_CURES.items(), 1):
            if sweep := sweeps.get(name):
                curves.append(Curve(sweep, label.format(sweep.setup.curve_settings[name]), slot))
        self._by_dt.show(curves)
        is_known = {_PLAIN, "reach"} <= self._done
        self._cure_card.set_note(
            "Below: evaluations until half solve. Hollow: a tenth or more ran out of steps.",
            finding=describe_price(sweeps[_PLAIN], sweeps["reach"]) if is_known else "",
        )

    def _rows(self, *keys: str) -> Rows:
        for sweep in filter(None, map(self._sweeps.get, keys)):
            for point, row in zip(sweep.points, sweep.rows(), strict=True):
                yield (
                    sweep.setup.columns()
                    | row
                    | {"median_evaluations": median_evaluations(sweep, point)}
                )
