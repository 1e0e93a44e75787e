"""`dmmviz.Explorer`: its parameters and its layout."""

import contextlib
import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn
import param
from bokeh.models import LayoutDOM

from dmmviz.api import jupyter
from dmmviz.api.sweep import SweepResult
from dmmviz.machine.integrators import Tableau
from dmmviz.machine.rules.rule import Rule
from dmmviz.machine.rules.tracing import as_rule
from dmmviz.plots.labels import tableau_name
from dmmviz.settings import SettingError, python_value, require_known
from dmmviz.trials.machine import own_settings
from dmmviz.trials.setup import ALWAYS, SETTINGS
from dmmviz.ui.component.cards import CardView
from dmmviz.ui.component.controls import Controls, status_line
from dmmviz.ui.component.live_pane import LivePane
from dmmviz.ui.component.own_machine import MachineSettings, implied_by, machine_of, settings_for
from dmmviz.ui.component.runner import Runner, is_trial_run
from dmmviz.ui.framework.cards.card import Card, without
from dmmviz.ui.framework.state.controls import CONTROLS
from dmmviz.ui.framework.state.host import load_kernel
from dmmviz.ui.framework.state.parameters import Watch, add_parameters
from dmmviz.ui.screens.explore.basin import Basin
from dmmviz.ui.screens.explore.kept import keep_after_switch
from dmmviz.ui.screens.explore.plateau import Plateaus
from dmmviz.ui.screens.explore.ratio import Ratio
from dmmviz.ui.screens.explore.sweep_card import DIMENSION_WITHOUT_FIT

_NAMES = [*SETTINGS, "dt", "dimension", "fit", "compare"]
# Those that the settings hold as they are, so that a card's button or click can set them.
_MIRRORED = without(_NAMES, "integrator", "early_stop", "dimension")
_PANES: dict[str, type[Card]] = {"plateau": Plateaus, "basin": Basin, "ratio": Ratio}
_STOPPED = "Stopped. It starts again when a change of the settings calls for new trials."


def _traced(rule: Any) -> Rule | None:
    """Return the rule of a function or a text, and warn of constants that no attribute can give."""
    if rule is None:
        return None
    rule = as_rule(rule)
    for name in own_settings(rule):
        if _is_taken(name):
            warnings.warn(
                f"Explorer.{name} is not the rule's constant {name}, since an Explorer has that "
                f"name itself. Set the constant with constants={{{name!r}: ...}}, or rename it.",
                stacklevel=3,
            )
    return rule


def _is_taken(name: str) -> bool:
    return name in _PANES or hasattr(Explorer, name)


class Explorer(pn.viewable.Viewer):
    """The Explore screen as a Panel component. Setting a parameter solves anew, in the background.

    `plateau`, `basin` and `ratio` are panes that you can lay out yourself. The work ends when
    you call `stop`, or when nothing refers to the Explorer or its panes any more.

    Args:
        **params: The settings of `dmmviz.sweep`, with its `rule` (a function or text), the rule's
            constants, and a `Tableau` as the integrator. Also `dt`, the chosen time step;
            `dimension`, the model's D; `fit`, whether to fit the model; and `compare`, further
            curves such as "n:1000".

    >>> explorer = dmmviz.Explorer(n=100, integrator="rk4")
    >>> explorer.dt = 1.2
    """

    rule = param.Parameter(doc="The equations of one clause, or None for the paper's.")
    constants = param.Dict({}, doc="The rule's own constants. Assign a new dict to change them.")
    early_stop: param.Selector[Any] = param.Selector(
        objects=[True, False, ALWAYS], label=SETTINGS["early_stop"].label
    )
    result = param.ClassSelector(
        class_=SweepResult, constant=True, doc="The finished sweep, or None while it runs."
    )
    status = param.String(constant=True, doc="What it is doing, or why it cannot.")

    dimension: float
    plateau: LivePane
    basin: LivePane
    ratio: LivePane

    def __init__(self, **params: Any) -> None:
        rule = _traced(params.pop("rule", None))
        own_names = [name for name in own_settings(rule) if name not in self.param]
        constants = {name: params.pop(name) for name in own_names if name in params}
        integrator = params.pop("integrator", CONTROLS["integrator"].default)
        super().__init__(**{"fit": True, "rule": rule} | implied_by(rule, None) | params)
        self.param.update(constants=self.constants | constants, integrator=integrator)
        jupyter.prepare_for_plots()
        if is_trial_run():
            load_kernel()
        self._settings = MachineSettings(
            **{name: getattr(self, name) for name in _NAMES}
            | settings_for(machine_of(self.param.values()), self.early_stop)
        )
        if "dimension" not in params:
            self._settings.dimension = None  # so that it follows the fit
        self._runner = Runner(self._settings)
        self._work = self._runner.work
        for name, kind in _PANES.items():
            build = partial(self._build_card, kind)
            setattr(self, name, LivePane(build, self._runner, height=440, min_width=340))
        self.param.watch(self._take_parameters, [*_NAMES, "rule", "constants"])
        self._settings.param.watch(self._report_settings, list(_MIRRORED))
        self._work.param.watch(self._report_work, "revision")
        self._runner.tracker.param.watch(self._report_status, ["status"])
        self._take_parameters()

    def __setattr__(self, name: str, value: Any) -> None:
        """Take NumPy's values and whole floats, as `dmmviz.sweep` does and param does not."""
        if name in _NAMES:
            value = python_value(value, whole=isinstance(self.param[name], param.Integer))
        if name == "rule":
            value = _traced(value)
        elif name == "integrator" and isinstance(value, Tableau):
            self._offer(value)
        elif name == "integrator" and callable(value):
            advice = "Give a Tableau here, or pass the function to dmmviz.sweep"
            raise SettingError(name, f"cannot be a step function, which is too slow. {advice}")
        elif not (name.startswith("_") or _is_taken(name)):
            if name in self.constants:
                name, value = "constants", self.constants | {name: value}
            elif name not in vars(self) and name not in self.param:
                self._warn_of_unknown(name)
        # Under the lock, so that no result that arrives meets a value that is yet to be checked.
        with self._runner.lock if "_runner" in vars(self) else contextlib.nullcontext():
            super().__setattr__(name, value)

    def __getattr__(self, name: str) -> Any:
        """Give a rule's constant as an attribute, as our own constants are."""
        if not name.startswith("_") and name in self.constants:
            return self.constants[name]
        raise AttributeError(f"'{type(self).__name__}' object has no attribute {name!r}")

    def _warn_of_unknown(self, name: str) -> None:
        try:
            require_known([name], [*self.param, *self.constants])
        except SettingError as error:
            warnings.warn(f"This changes nothing in the Explorer: {error}", stacklevel=3)

    def _offer(self, tableau: Tableau) -> None:
        """Add a tableau to this Explorer's choice of integrators, in place of one of its name."""
        choice = self.param["integrator"]
        if tableau not in choice.objects:
            choice.objects = {**choice.names, tableau_name(tableau): tableau}

    def stop(self) -> None:
        """Stop solving, and keep what is drawn, until a change calls for new trials."""
        self._runner.stop()

    def _take_parameters(self, *events: param.parameterized.Event) -> None:
        with self._runner.lock:
            before = {event.name: event.old for event in events}
            implied = implied_by(self.rule, before["rule"]) if "rule" in before else {}
            values = implied | {name: getattr(self, name) for name in before}
            try:
                machine = machine_of(self.param.values() | values)
            except SettingError:
                with param.discard_events(self):
                    self.param.update(before)
                raise
            own = {name: values[name] for name in implied} | {"constants": machine.own_constants}
            values = {k: x for k, x in values.items() if k in _NAMES}
            values |= settings_for(machine, self.early_stop)
            if values.get("dimension") == self._work.dimension:  # our own report of the D drawn
                values.pop("dimension", None)
            # The work reports back meanwhile, and that must not meet the old rule's constants.
            with param.parameterized.batch_call_watchers(self):
                self.param.update({k: x for k, x in own.items() if getattr(self, k) != x})
                self._settings.param.update(values)
                keep_after_switch(self._settings, self._work.present)
                self._runner.follow()

    def _report_settings(self, *events: param.parameterized.Event) -> None:
        """Pass on what a card has set."""
        self.param.update({e.name: e.new for e in events if getattr(self, e.name) != e.new})

    def _report_work(self, _event: param.parameterized.Event) -> None:
        if self.dimension != self._work.dimension:
            self.dimension = self._work.dimension
        sweep = self._work.finished
        if (sweep and sweep.points) is not (self.result and self.result.points):
            self._report(result=sweep and SweepResult(sweep.setup, sweep.points))

    def _report_status(self, event: param.parameterized.Event) -> None:
        self._report(status=_STOPPED if self._runner.tracker.state == "stopped" else event.new)

    def _report(self, **values: Any) -> None:
        # Watchers run after the batch, when the parameters are read-only again.
        with param.parameterized.batch_call_watchers(self), param.edit_constant(self):
            self.param.update(values)

    def _choose(self, name: str, value: Any) -> None:
        """Take a value from one of the component's own controls."""
        with self._runner.lock:
            if value is None:  # as on the page, a D that is unset follows the fit
                setattr(self._settings, name, None)
                self._runner.follow()
            else:
                setattr(self, name, value)

    def _build_card(self, kind: type[Card], watch: Watch) -> list[LayoutDOM]:
        return CardView(kind, self._work, watch).parts

    def _build_controls(self, watch: Watch) -> list[LayoutDOM]:
        controls = Controls(self, self._choose, watch)
        return [controls.row, controls.alert, status_line(self, self._runner.tracker, watch)]

    def __panel__(self) -> pn.viewable.Viewable:
        controls = LivePane(self._build_controls, self._runner)
        cards = (pn.Column(getattr(self, name), styles={"flex": "1 1 480px"}) for name in _PANES)
        return pn.Column(controls, pn.FlexBox(*cards), sizing_mode="stretch_width")


add_parameters(Explorer, (CONTROLS[name] for name in _NAMES if name not in Explorer.param))
# Unlike a link's, it is never unset: it reports the D that is drawn.
add_parameters(Explorer, [replace(CONTROLS["dimension"], default=DIMENSION_WITHOUT_FIT)])
