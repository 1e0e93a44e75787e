"""Inside the machine: four small cards, each with one quantity of both runs against time."""

from bokeh.models import DataRange1d, Plot

from dmmviz.plots import theme
from dmmviz.ui.framework.cards.card import Words
from dmmviz.ui.screens.trajectory.runs import RunsCard


class _Quantity(RunsCard):
    css_classes = "small"
    axis_label = "Mean"
    is_logarithmic = is_signed = False
    note = ""
    papers_note = ""  # in its place, for words that we know only of the paper's machine

    def build(self) -> Plot:
        is_log = self.is_logarithmic
        plot = self.playback.player.figure(
            "Time t",
            self.axis_label,
            y_axis_type="log" if is_log else "linear",
            y_range=DataRange1d() if is_log or self.is_signed else DataRange1d(start=0),
        )
        theme.anchor(plot, [0], [1 if is_log else 0.01])
        self.add_lines(plot, self.key, self.axis_label)
        if is_log:
            plot.yaxis.ticker = [m * 10**power for power in range(10) for m in (1, 3)]
        else:
            plot.yaxis.ticker.desired_num_ticks = 4
        plot.xaxis.ticker.desired_num_ticks = 4
        # All figures share their time axis, so the toolbar above resets this one too.
        theme.style(plot, "width").toolbar_location = None
        return plot

    def words(self) -> Words:
        is_users = self.pair and self.pair.request.setup.machine.is_users
        return Words(note=self.note if is_users else self.note or self.papers_note)


class OneVoltage(_Quantity):
    key, title = "v1", "One voltage"
    axis_label, is_signed = "Voltage 1", True
    note = "+1 is true, and −1 is false."


class Distance(_Quantity):
    key, title = "distance", "Path error"
    axis_label = "Distance"
    note = "How far a typical voltage is from a run with a tiny Δt."


class LongMemory(_Quantity):
    key, title = "long_memory", "Long memory"
    is_logarithmic = True
    papers_note = "It grows on clauses that stay false, and multiplies their push."


class ShortMemory(_Quantity):
    key, title = "short_memory", "Short memory"
    papers_note = (
        "A clause's short memory builds up only while it stays false, and drops once it is true. "
        "In a stuck run many clauses are false, but not for long, so their mean stays near 0."
    )
