"""Play, pause, step, scrub and speed. The logic runs in the browser: assets/page/player.js."""

from typing import Any

from bokeh.models import Button, CustomJS, RadioButtonGroup, Slider

from dmmviz.ui.framework.state.messages import PlayerMessage
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.screens.trajectory.runs import RunPlots

_SPEEDS = {"¼×": 0.25, "1×": 1, "4×": 4}


class Player:
    """The controls of playback. Whenever the runs change, it shows their end."""

    def __init__(self, widgets: WidgetFactory, plots: RunPlots) -> None:
        local: dict[str, Any] = {"syncable": False}
        self.readouts = [
            widgets.html("readout", name=f"readout_{side}", **local) for side in range(2)
        ]
        play = widgets.styled(Button, "primary play", label="Play", **local)
        scrubber = widgets.styled(
            Slider, "slider scrubber", name="scrubber", start=0, end=1, value=1, step=0.001, **local
        )
        scrubber.update(title="Time", show_value=False, tooltips=False)
        speed = widgets.styled(
            RadioButtonGroup, "choice not-in-tour", labels=list(_SPEEDS), active=1, **local
        )
        clock = widgets.html("clock", **local)
        self._message = PlayerMessage(name="player")
        parts = {
            "play": play,
            "scrubber": scrubber,
            "speed": speed,
            "speeds": list(_SPEEDS.values()),
            "clock": clock,
            "message": self._message,
            "veil": plots.veil,
            "series": plots.series,
            "readouts": self.readouts,
        }

        def call(method: str) -> CustomJS:
            return CustomJS(args={"parts": parts}, code=f"dmmviz.player(parts).{method}")

        play.js_on_click(call("toggle()"))
        scrubber.js_on_change("value", call("draw()"))
        show_end = call("showEnd()")
        for source in plots.series:
            source.js_on_change("data", show_end)
        self._message.js_on_change("replays", call("replay()"))
        steps = (
            widgets.button("Step back", call("step(-1)"), "not-in-tour"),
            widgets.button("Step", call("step(1)"), "not-in-tour"),
        )
        self.view = widgets.box("transport", play, *steps, scrubber, clock, speed)

    def replay(self) -> None:
        """Play the runs from their start."""
        self._message.replays += 1
