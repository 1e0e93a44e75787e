"""Play, pause, step, scrub and speed. The logic runs in the browser: assets/page/player.js."""

from typing import Any

from bokeh.models import Button, CustomJS, RadioButtonGroup, Slider

from dmmviz.recordings.pair import Comparison
from dmmviz.ui.screens.trajectory.runs import RunPlots
from dmmviz.ui.widgets.factory import WidgetFactory

_SPEEDS = {"¼×": 0.25, "1×": 1, "4×": 4}


class Player:
    def __init__(self, widgets: WidgetFactory, plots: RunPlots) -> None:
        local: dict[str, Any] = {"syncable": False}
        self.readouts = [
            widgets.html("readout", name=f"readout_{side}", **local) for side in range(2)
        ]
        self.clauses = [
            widgets.html("clauses", name=f"clauses_{side}", **local) for side in range(2)
        ]
        play = widgets.styled(Button, "primary play", label="Play", **local)
        scrubber = widgets.styled(
            Slider, "slider scrubber", name="scrubber", start=0, end=1, value=1, step=0.001, **local
        )
        scrubber.update(title="Time", show_value=False, tooltips=False)
        speed = widgets.styled(RadioButtonGroup, "choice", labels=list(_SPEEDS), active=1, **local)
        clock = widgets.html("clock", **local)
        self._cue = widgets.html(visible=False)
        self._cues = 0
        parts = {
            "play": play,
            "scrubber": scrubber,
            "speed": speed,
            "speeds": list(_SPEEDS.values()),
            "clock": clock,
            "cue": self._cue,
            "veil": plots.veil,
            "series": plots.series,
            "readouts": self.readouts,
            "clauses": self.clauses,
        }

        def call(method: str) -> CustomJS:
            return CustomJS(args={"parts": parts}, code=f"dmmviz.player(parts).{method}")

        play.js_on_click(call("toggle()"))
        scrubber.js_on_change("value", call("draw()"))
        self._cue.js_on_change("tags", call("load()"))
        steps = (
            widgets.button("Step back", call("step(-1)")),
            widgets.button("Step", call("step(1)")),
        )
        self.view = widgets.box("transport", play, *steps, scrubber, clock, speed, self._cue)

    def load(self, comparison: Comparison | None, *, play: bool = False) -> None:
        """After the plots have their data. Shows the end of the runs, or plays from their start."""
        clauses = comparison.clauses if comparison else None
        self._cues += 1
        self._cue.tags = [self._cues, play, [] if clauses is None else clauses.tolist()]
