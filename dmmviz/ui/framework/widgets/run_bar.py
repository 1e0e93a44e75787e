"""The bar above the plots: Stop or Run, Reset, and the progress of the screen's work."""

from collections.abc import Callable
from html import escape

from bokeh.models import CustomJS

from dmmviz.ui.framework.state.parameters import watch
from dmmviz.ui.framework.widgets.factory import WidgetFactory


class RunBar:
    """The buttons and progress of a screen's work. Run shows only after a stop or a failure."""

    def __init__(self, widgets: WidgetFactory, reset: Callable[[], None]) -> None:
        tracker = self._tracker = widgets.tab.tracker
        self._run = widgets.button("Run", tracker.run, "primary")
        self._stop = widgets.button("Stop", tracker.stop)
        self._status = widgets.html("status", name="status")
        self._status.js_on_change("text", CustomJS(code="dmmviz.announce(cb_obj)"))
        buttons = widgets.box(
            "row run-buttons", widgets.button("Reset", reset, "reset"), self._run, self._stop
        )
        self.view = widgets.box("run-bar", buttons, self._status)
        watch(tracker, ["state", "status", "percent_done", "can_stop", "has_work"], self._draw)

    def _draw(self) -> None:
        tracker = self._tracker
        parts = f"<span>{escape(tracker.status)}</span>"
        if (done := tracker.percent_done) is not None:
            parts = f'<progress aria-label="Progress" max="100" value="{done}"></progress>{parts}'
        self._status.text = f'<div data-state="{tracker.state}">{parts}</div>'
        is_halted = tracker.state in ("stopped", "problem") and not tracker.can_stop
        self._run.visible = tracker.has_work and is_halted
        self._stop.update(visible=tracker.has_work and not is_halted, disabled=not tracker.can_stop)
