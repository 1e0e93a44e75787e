"""Play, pause and scrub. The logic runs in the browser: assets/page/player.js."""

from typing import Any

from bokeh.models import BoxAnnotation, Button, CustomJS, RadioButtonGroup, Range1d, Slider

from dmmviz.plots import theme
from dmmviz.ui.framework.cards.drawing import set_span
from dmmviz.ui.framework.widgets.factory import WidgetFactory

_SPEEDS = {"¼×": 0.25, "1×": 1, "4×": 4}


class Player:
    """The controls of playback, and the time axis of the plots that follow it."""

    def __init__(self, widgets: WidgetFactory, script_class: str, **parts: Any) -> None:
        """`script_class` names a class of the page's scripts, which gets the `parts` as fields."""
        self._time = Range1d(0, 1, name=f"{script_class}_time")
        # It hides the future. The browser moves it, so that playing sends no messages.
        self.veil = BoxAnnotation(
            left=0, visible=False, fill_alpha=0.88, line_width=1.5, line_alpha=0.45, syncable=False
        )
        self.veil.update(level="annotation", styles=theme.INK | theme.PAPER)
        play = widgets.styled(Button, "primary play", label="Play", syncable=False)
        scrubber = widgets.styled(Slider, "slider scrubber", start=0, end=1, value=1, step=0.001)
        scrubber.update(title="Time", show_value=False, tooltips=False, syncable=False)
        clock = widgets.html("clock", syncable=False)
        self._code = f"dmmviz.player(dmmviz.{script_class}, parts)"
        self._parts = parts | {
            "play": play,
            "scrubber": scrubber,
            "clock": clock,
            "veil": self.veil,
        }
        play.js_on_click(self.call("toggle()"))
        scrubber.js_on_change("value", self.call("followScrubber()"))
        self.view = widgets.box("transport", play, scrubber, clock)

    def call(self, method: str) -> CustomJS:
        return CustomJS(args={"parts": self._parts}, code=f"{self._code}.{method}")

    def figure(self, x_label: str | None, y_label: str, **options: Any) -> Any:
        """Return an empty plot on the time axis."""
        plot = theme.new_figure(x_label, y_label, x_range=self._time, **options)
        plot.add_layout(self.veil)
        return plot

    def span(self, duration: float) -> None:
        set_span(self._time, 0, 1.02 * (duration or 1))


class SteppingPlayer(Player):
    """A player that can also go step by step, and at three speeds."""

    def __init__(self, widgets: WidgetFactory, script_class: str, **parts: Any) -> None:
        speed = widgets.styled(
            RadioButtonGroup, "choice not-in-tour", labels=list(_SPEEDS), active=1, syncable=False
        )
        super().__init__(widgets, script_class, speed=speed, speeds=[*_SPEEDS.values()], **parts)
        steps = [
            widgets.button("Step back", self.call("step(-1)"), "not-in-tour"),
            widgets.button("Step", self.call("step(1)"), "not-in-tour"),
        ]
        play, *others = self.view.children
        self.view.children = [play, *steps, *others, speed]
