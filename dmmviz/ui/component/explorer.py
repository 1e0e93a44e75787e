"""`dmmviz.Explorer`: its parameters, its layout, and the timer that collects its results."""

import asyncio
import threading
from contextlib import nullcontext
from dataclasses import replace
from html import escape
from typing import Any

import panel as pn
import param
from bokeh.events import Tap
from bokeh.models import Plot
from panel.io.state import set_curdoc

from dmmviz.api import jupyter
from dmmviz.api.sweep import SweepResult
from dmmviz.settings import python_value, round_to_digits
from dmmviz.trials.setup import SETTINGS
from dmmviz.ui.component.live_plot import LivePlot
from dmmviz.ui.screens.explore import summary
from dmmviz.ui.screens.explore.basin import BasinPlot
from dmmviz.ui.screens.explore.model import DIMENSION_WITHOUT_FIT, ExploreModel
from dmmviz.ui.screens.explore.plateau import PlateauPlot
from dmmviz.ui.screens.explore.ratio import RatioPlot
from dmmviz.ui.state.host import default_host
from dmmviz.ui.state.job_tracker import JobTracker
from dmmviz.ui.state.parameters import Watch, add_parameters
from dmmviz.ui.state.settings import CONTROLS, Settings
from dmmviz.ui.widgets.glossary import subscripts

_NAMES = [*SETTINGS, "dt", "dimension", "fit", "compare"]
_TICK_MS = 100
_PANE_SIZE: dict[str, Any] = {"sizing_mode": "stretch_width", "height": 320, "min_width": 340}


class Explorer(pn.viewable.Viewer):
    """The Explore screen as a Panel component. Setting a parameter solves anew, in the background.

    Its parameters are the settings of `dmmviz.sweep`, with `dt`, `dimension`, `fit` and `compare`.
    `plateau`, `basin` and `ratio` are panes that you can lay out yourself.

    >>> explorer = dmmviz.Explorer(n=100, integrator="rk4")
    >>> explorer.dt = 1.2
    """

    result = param.ClassSelector(
        class_=SweepResult, constant=True, doc="The finished sweep, or None while it runs."
    )
    status = param.String(constant=True, doc="What it is doing, or why it cannot.")

    def __init__(self, **params: Any) -> None:
        super().__init__(**{"fit": True} | params)
        jupyter.prepare_for_plots()
        # In a plain script, results are collected in a thread beside the caller's.
        self._lock = threading.RLock()
        self._is_ticking = self._was_connected = self._is_ready = False
        self._settings = Settings(**{name: getattr(self, name) for name in _NAMES})
        if self._settings.dimension == DIMENSION_WITHOUT_FIT:
            self._settings.dimension = None  # so that it follows the fit
        self._model = ExploreModel(self._settings, default_host())
        self._tracker = JobTracker(default_host().jobs, self._wake)
        self.plateau = LivePlot(lambda watch: PlateauPlot(self._model, watch).figure, **_PANE_SIZE)
        self.basin = LivePlot(self._build_basin, **_PANE_SIZE)
        self.ratio = LivePlot(lambda watch: RatioPlot(self._model, watch).figure, **_PANE_SIZE)
        self._session = getattr(pn.state.curdoc, "session_context", None)
        self._document = pn.state.curdoc if self._session else None
        if self._document:
            pn.state.on_session_destroyed(lambda _: self._stop())
            # For a plain Bokeh server, under which `pn.state.loaded` stays false.
            self._document.on_event("document_ready", lambda _: setattr(self, "_is_ready", True))
        self.param.watch(self._take_parameters, _NAMES)
        self._settings.param.watch(self._report_settings, ["dt", "compare"])
        self._model.param.watch(self._report_settings, ["dimension"])
        self._model.param.watch(self._report_result, ["finished"])
        self._tracker.param.watch(lambda event: self._report(status=event.new), ["status"])
        self._take_parameters()

    def __setattr__(self, name: str, value: Any) -> None:
        """Take NumPy's values and whole floats, as `dmmviz.sweep` does and param does not."""
        if name in _NAMES:
            value = python_value(value, whole=isinstance(self.param[name], param.Integer))
        super().__setattr__(name, value)

    def _build_basin(self, watch: Watch) -> Plot:
        def choose_dt(tap: Tap) -> None:
            with self._lock:
                self._model.choose_dt(tap.x)

        figure = BasinPlot(self._model, watch).figure
        figure.on_event(Tap, choose_dt)
        return figure

    def _take_parameters(self, *events: param.parameterized.Event) -> None:
        with self._lock:
            values = {event.name: getattr(self, event.name) for event in events}
            if values.get("dimension") == self._model.dimension:  # the model's own report
                del values["dimension"]
            self._settings.param.update(values)
            self._model.keep_finished_curve()
            self._tracker.follow(self._model)
            self._model.refresh()

    def _report_settings(self, *events: param.parameterized.Event) -> None:
        """Pass on what the model itself has set, such as a fitted D."""
        for event in events:
            if getattr(self, event.name) != event.new:
                setattr(self, event.name, event.new)

    def _report_result(self, event: param.parameterized.Event) -> None:
        self._report(result=event.new and SweepResult(event.new.setup, event.new.points))

    def _report(self, **values: Any) -> None:
        # Watchers run after the batch, when the parameters are read-only again.
        with param.parameterized.batch_call_watchers(self), param.edit_constant(self):
            self.param.update(values)

    def _wake(self) -> None:
        """Tick soon, on the event loop of the session or the notebook if there is one.

        Panel garbles its messages to a notebook when two threads send them.
        """
        if self._is_ticking:
            return
        self._is_ticking = True
        if self._document and self._document.session_context:
            self._document.add_timeout_callback(self._tick, _TICK_MS)
            return
        try:
            asyncio.get_running_loop().call_later(_TICK_MS / 1000, self._tick)
        except RuntimeError:  # in a plain script
            timer = threading.Timer(_TICK_MS / 1000, self._tick)
            timer.daemon = True
            timer.start()

    def _tick(self) -> None:
        with self._lock, set_curdoc(self._document) if self._document else nullcontext():
            self._is_ticking = False
            if self._has_tab_closed():
                self._stop()
            elif self._document and not (pn.state.loaded or self._is_ready):
                # Panel drops the changes to its panes that are made while the browser is loading.
                self._wake()
                return
            try:
                if self._tracker.tick():
                    self._wake()
            except Exception:  # in a watcher of the user's: no job may run on unwatched
                self._stop()
                raise

    def _has_tab_closed(self) -> bool:
        """Whether the browser has just left. Panel's hook for that fires many seconds later."""
        is_connected = bool(getattr(getattr(self._session, "session", None), "connection_count", 0))
        has_closed, self._was_connected = self._was_connected and not is_connected, is_connected
        return has_closed

    def _stop(self) -> None:
        with self._lock:
            self._tracker.stop()

    def __panel__(self) -> pn.viewable.Viewable:
        model = self._model.param
        plateau = pn.bind(
            lambda curve: _heading(summary.PLATEAU_TITLE, summary.describe_plateau(curve)),
            model.plateau,
        )
        basin = pn.bind(
            lambda curve: _heading(summary.BASIN_TITLE, curve and curve.summary), model.present
        )
        cards = (
            (plateau, self.plateau),
            (basin, self.basin),
            (_heading(summary.RATIO_TITLE), self.ratio),
        )
        controls = [_control(self.param[name]) for name in ("n", "alpha_r", "dt", "dimension")]
        return pn.Column(
            pn.FlexBox(pn.widgets.Select.from_param(self.param.integrator, width=120), *controls),
            pn.pane.Str(self.param.status),
            pn.FlexBox(
                *(
                    pn.Column(
                        pn.pane.HTML(heading, min_height=40), pane, styles={"flex": "1 1 480px"}
                    )
                    for heading, pane in cards
                )
            ),
            sizing_mode="stretch_width",
        )


add_parameters(Explorer, (CONTROLS[name] for name in _NAMES))
# Unlike a link's, it is never unset: it reports the D that is drawn.
add_parameters(Explorer, [replace(CONTROLS["dimension"], default=DIMENSION_WITHOUT_FIT)])


def _heading(title: str, found: summary.Summary | None = None) -> str:
    finding, warning = (found.finding, found.warning or "") if found else ("", "")
    return subscripts(f"<b>{escape(title)}</b> {escape(finding)}<br>{escape(warning)}")


def _control(parameter: param.Parameter) -> pn.widgets.Widget:
    """A box to type in. These settings span decades, which Panel's linear sliders cannot serve."""
    step = round_to_digits(parameter.default / 10, 1)
    if isinstance(parameter, param.Integer):
        return pn.widgets.IntInput.from_param(parameter, step=round(step), width=120)
    return pn.widgets.FloatInput.from_param(parameter, step=step, width=120)
