"""Can it be cured? The adaptive step beside the fixed one; in a fold, other changes and noise."""

from functools import partial
from typing import Any

import numpy as np
from bokeh.models import DataRange1d, LayoutDOM

from dmmviz.experiments.sweeps.axis import Axis
from dmmviz.experiments.sweeps.job import SweepJob, SweepRequest
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.runtime.jobs import Job
from dmmviz.settings import round_to_digits
from dmmviz.trials import heuristics
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.widgets.card_spec import (
    OUR_CHANGES,
    SWEEP,
    CardSpec,
    Requests,
    counts_of,
    without,
)
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.framework.widgets.tables import Rows
from dmmviz.ui.screens.screen import Screen
from dmmviz.ui.screens.why.cure_card import CureCard, LabelledSweep, median_evaluations

_STORY = (
    "A step fails when it throws the voltages too far. So we shorten any step that would move a "
    "voltage further than a set distance, the <b>reach</b>. This change is ours, not the paper's."
)
_MOST_VARIABLES = 3000
_ADDS_A_CURVE = "Above 0, it adds a curve."
_PLAIN, _NOISE = "plain", "noise"
# By sweep: its legend entry, and the strength that is drawn as an example while its setting is off.
_CHANGES = {
    "reach": ("step with a reach of {:g}", 2.0),
    "long_cap": ("memory capped at {:g}", 10.0),
    "memory_noise": ("memory noise of {:g}", 0.3),
    "voltage_noise": ("voltage noise of {:g}", None),
}
# By card: the sweeps that it shows.
_SWEEPS = {"cure": (_PLAIN, "reach"), "cures": (_PLAIN, *_CHANGES), "noise": (_NOISE,)}
_MULTIPLES = (0.25, 0.45, 0.65, 0.82, 1, 1.2, 1.45, 1.75, 2.1)  # of the typical Δt_c
_SIGMAS = (0.0, 0.5, 1.0, 1.3, 1.6, 1.8, 2.0, 2.4, 3.0)


def describe_noise(sweep: Sweep) -> str:
    """Say what voltage noise does, claiming no more than these trials show."""
    point = next((point for point in sweep.points if point.fraction < 0.5), None)
    if point is None:
        return f"Most trials solve up to σᵥ = {sweep.points[-1].value:g}."
    if point is sweep.points[0]:
        return "Under half solve even without noise."
    quiet, before = sweep.points[0], sweep.points[sweep.points.index(point) - 1]
    slowing = median_evaluations(sweep, before) / median_evaluations(sweep, quiet)
    text = f"Noise slows the search up to {slowing:.0f} times. " if slowing >= 2 else ""
    if point.out_of_steps > point.absorbed:
        cause = f"mainly by running out of their {point.budget:,} steps"
    else:
        cause = "mainly by being absorbed"
    return f"{text}At σᵥ = {point.value:g} most trials fail, {cause}."


def describe_reach(plain: Sweep, adaptive: Sweep) -> str:
    """Say how well the adaptive step does at its worst Δt, and at what price."""
    reach = f"With a reach of {adaptive.setup.machine.constants.reach:g}"
    worst = min(reversed(adaptive.points), key=lambda point: point.fraction)
    if worst.fraction < 1:
        tally = f"{worst.solved} of {worst.trials} trials"
        return f"{reach} and Δt = {worst.dt:g}, the machine solves {tally}."
    text = f"{reach}, every trial solves"
    costs = [[median_evaluations(s, p) for p in s.points] for s in (plain, adaptive)]
    if np.isfinite(costs[0]).any() and np.isfinite(costs[1][-1]):
        price = costs[1][-1] / np.nanmin(costs[0])
        return f"{text}. At the largest Δt it costs {price:.1f} times the best fixed step."
    return f"{text}."


class Cures(Screen):
    def __init__(self, widgets: WidgetFactory) -> None:
        super().__init__(widgets)
        self._sweeps: dict[str, Sweep] = {}
        self._done: set[str] = set()
        for name, keys in _SWEEPS.items():
            changes = [key for key in keys if key in _CHANGES]
            self.declare(
                CardSpec(
                    name,
                    partial(self._rows, name),
                    (*without(SWEEP, *OUR_CHANGES), *changes),
                    controls=(*changes, "n", "alpha_r", "integrator"),
                    requests=partial(self._requests, name),
                    in_use=partial(self._values_in_use, changes),
                    is_on_page=partial(self._is_on_page, name),
                )
            )
        lead = CureCard(self, "cure", "Can it be cured?", "Time step Δt", DataRange1d(), "large")
        self._cards = {"cure": lead}
        self._other_controls = widgets.box("stack")
        label = "Compare other cures, and a real circuit's noise"
        self.view = widgets.box(
            "stack fill",
            widgets.box("charts one", lead.view),
            widgets.fold(label, self._build_others, plots=("cures", "noise")),
        )
        self.controls = widgets.box(
            "stack",
            widgets.html("lead", _STORY),
            self.control("reach"),
            self._other_controls,
            *map(self.control, ("n", "alpha_r", "integrator")),
        )
        self._draw("cure")

    def _is_on_page(self, name: str) -> bool:
        return name == "cure" or name in self.solo.unfolded

    def _values_in_use(self, changes: list[str]) -> dict[str, Any]:
        """The legend names the changes, each of which acts on one curve alone."""
        plain = self._plain()
        return {"n": plain.problem.n} | counts_of(plain) | dict.fromkeys(changes)

    def _rows(self, name: str) -> Rows:
        return self._cards[name].rows()

    def control(self, name: str) -> LayoutDOM:
        if name == "n":
            return self.widgets.slider(name, hint=f"This plot stops at {_MOST_VARIABLES:,}.")
        if name not in _CHANGES:
            return super().control(name)
        example = _CHANGES[name][1]
        hint = f"While it is off, we draw {example:g} as an example." if example else _ADDS_A_CURVE
        return self.widgets.slider(name, step=0.05 if name.endswith("noise") else None, hint=hint)

    def _build_others(self) -> list[LayoutDOM]:
        widgets, evaluations = self.widgets, DataRange1d()
        others = {
            "cures": ("Which cure is best?", "Time step Δt"),
            "noise": ("And a real circuit's noise?", "Voltage noise σᵥ"),
        }
        for name, (title, x_label) in others.items():
            self._cards[name] = CureCard(self, name, title, x_label, evaluations, "one-of-2")
            self._draw(name)
        self._other_controls.children = [*map(self.control, without([*_CHANGES], "reach"))]
        return [widgets.box("charts", *(self._cards[name].view for name in others))]

    def refresh(self) -> None:
        self._other_controls.visible = self.shows("cures")
        for name in self._cards:  # an example can become the user's own, with the same trials
            self._draw(name)

    def _plain(self) -> Setup:
        setup = self.settings.setup(formula=None, n=min(self.settings.n, _MOST_VARIABLES))
        fewer = setup.sampling.instances // (1 if self.settings.has_counts else 4)
        return setup.changed(instances=fewer).without_changes()

    def _requests(self, card: str) -> Requests:
        plain = self._plain()
        critical = heuristics.typical_dt_c(plain)
        dts = tuple(round_to_digits(multiple * critical, 2) for multiple in _MULTIPLES)
        sweeps = {_PLAIN: SweepRequest(plain, dts)}
        for name, (_, usual) in _CHANGES.items():
            if strength := getattr(self.settings, name) or usual:
                sweeps[name] = SweepRequest(plain.changed(**{name: strength}), dts)
        noise_axis = Axis("voltage_noise", heuristics.small_step(plain))
        sweeps[_NOISE] = SweepRequest(plain, _SIGMAS, noise_axis)
        return {key: sweeps[key] for key in _SWEEPS[card] if key in sweeps}

    def receive(self, key: Any, job: Job) -> None:
        assert isinstance(job, SweepJob)
        with job.lock:
            sweep, done = job.snapshot().sweep, job.done
        if done or sweep is not self._sweeps.get(key):
            self._sweeps[key] = sweep
            self._done |= {key} if done else set()
            self._draw_cards_of(key)

    def forget(self, key: Any) -> None:
        self._sweeps.pop(key, None)
        self._done.discard(key)
        self._draw_cards_of(key)

    def _draw_cards_of(self, key: str) -> None:
        for name in self._cards:
            if key in _SWEEPS[name]:
                self._draw(name)

    def _curve(self, key: str) -> LabelledSweep:
        sweep = self._sweeps[key]
        if key == _PLAIN:
            return LabelledSweep(sweep, "fixed step", 1)
        if key == _NOISE:
            return LabelledSweep(
                sweep, f"a small step, Δt = {heuristics.small_step(sweep.setup):g}", 4
            )
        label = _CHANGES[key][0].format(sweep.setup.curve_settings[key])
        label += "" if getattr(self.settings, key) else " (an example)"
        return LabelledSweep(sweep, label, (0, 2, 3, 4)[list(_CHANGES).index(key)])

    def _draw(self, name: str) -> None:
        sweeps, finding, note = self._sweeps, "", ""
        if name == "noise":
            note = "The paper argues that such noise does less harm than numerical error."
            finding = describe_noise(sweeps[_NOISE]) if _NOISE in self._done else ""
        elif name == "cure" and {_PLAIN, "reach"} <= self._done:
            finding = describe_reach(sweeps[_PLAIN], sweeps["reach"])
        curves = [self._curve(key) for key in _SWEEPS[name] if key in sweeps]
        self._cards[name].show(curves, finding, note)
