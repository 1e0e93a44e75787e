"""The distance of three integrators from a reference: against time, and against Δt."""

from bokeh.core.properties import field
from bokeh.models import BoxAnnotation, ColumnDataSource, DataRange1d, LegendItem, Range1d

from dmmviz.experiments.recordings.accuracy import COMPARED, ORDER_DTS, ORDER_TIME, Orders, Paths
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.machine.outcome import Outcome
from dmmviz.plots import theme
from dmmviz.ui.framework.widgets.ranges import set_span
from dmmviz.ui.framework.widgets.tables import rows_to_columns

_LOOKS = dict(zip(COMPARED, zip(theme.CATEGORIES, theme.MARKERS, strict=False), strict=False))
_TOP = 1.3  # two unrelated sets of voltages are about 1.2 apart
_ENDINGS = {
    Outcome.SOLVED: ("solves", "star"),
    Outcome.ABSORBED: ("is absorbed", "x"),
    Outcome.OUT_OF_STEPS: ("is out of steps", "circle"),
}


class PathPlot:
    """The distances end where the reference does. The moments of solving lie far beyond."""

    def __init__(self) -> None:
        self._time = Range1d(0.1, 100)
        plot = theme.new_figure(
            "Time t (logarithmic)",
            "Distance from the true path",
            name="path",
            x_axis_type="log",
            x_range=self._time,
            y_range=Range1d(0, _TOP),
        )
        self._lines = ColumnDataSource(name="path_lines")
        self._dots, self._ends = ColumnDataSource(), ColumnDataSource(name="path_ends")
        self._words = ColumnDataSource()
        self._unknown = BoxAnnotation(fill_color=theme.GREY, fill_alpha=0.12, line_alpha=0)
        self.show(None, 0.1)
        plot.add_layout(self._unknown)
        lines = plot.multi_line("xs", "ys", source=self._lines, color="colour", line_width=3)
        plot.scatter("t", "distance", source=self._dots, color="colour", size=5)
        plot.segment(
            "x", 0, "x", "y", source=self._ends, color="colour", line_dash="dotted", line_width=2
        )
        ends = plot.scatter("x", "y", source=self._ends, color="colour", marker="marker", size=16)
        theme.add_text(plot, self._ends, x_offset=-12, text_align="right", text_baseline="middle")
        theme.add_text(plot, self._words, x_offset=6, text_baseline="bottom")
        theme.add_hover(plot, [ends], {"run": "@text", "time": "@x{0.0}"})
        theme.add_legend_below(plot, items=[LegendItem(label=field("label"), renderers=[lines])])
        plot.xaxis.ticker = [10.0**power for power in range(-1, 5)]
        self.figure = theme.style(plot)

    def show(self, paths: Paths | None, dt: float) -> None:
        runs, times = (paths.runs, paths.times) if paths else ({}, ())
        curves = [
            (times[: len(run.distances)], run.distances, _LOOKS[name][0], INTEGRATORS[name].label)
            for name, run in runs.items()
        ]
        if paths:
            curves.append((times, paths.reference_errors, theme.GREY, "the reference's own error"))
        self._lines.data = rows_to_columns(curves, "xs", "ys", "colour", "label")
        dots = [
            (t, y, colour)
            for xs, ys, colour, _ in curves[:-1]
            for t, y in zip(xs[:1], ys[:1], strict=True)
        ]
        self._dots.data = rows_to_columns(dots, "t", "distance", "colour")
        ended = sorted(
            (run.end_time, name, run.outcome) for name, run in runs.items() if run.outcome
        )
        ends = []
        for rank, (time, name, outcome) in enumerate(reversed(ended)):
            (ending, marker), height = _ENDINGS[outcome], _TOP * (0.93 - 0.09 * rank)
            text = f"{INTEGRATORS[name].label} {ending}"
            ends.append((max(time, dt), height, _LOOKS[name][0], marker, text))
        self._ends.data = rows_to_columns(ends, "x", "y", "colour", "marker", "text")
        set_span(self._time, 0.8 * dt, 1.4 * max([40, *(end[0] for end in ends)]))
        is_over = bool(paths and len(ended) == len(runs) and paths.times)
        edge = paths.holds_until if paths and is_over else 1
        self._unknown.update(left=edge, visible=is_over)
        words = [(edge, 0.1, "no reference\nfrom here on", theme.GREY)] if is_over else []
        self._words.data = rows_to_columns(words, "x", "y", "text", "colour")


class OrderPlot:
    def __init__(self) -> None:
        plot = theme.new_figure(
            "Time step Δt (logarithmic)",
            f"Distance at t = {ORDER_TIME:g} (logarithmic)",
            name="order",
            x_axis_type="log",
            y_axis_type="log",
            x_range=Range1d(0.75 * min(ORDER_DTS), 1.3 * max(ORDER_DTS)),
            y_range=DataRange1d(range_padding=0.08),
        )
        theme.anchor(plot, [0.01, 0.01], [1e-3, 0.3])
        self._lines, self._dots = ColumnDataSource(), ColumnDataSource(name="order_dots")
        self.show(None)
        plot.multi_line("xs", "ys", source=self._lines, color="colour", line_width=2)
        dots = plot.scatter(
            "dt", "error", source=self._dots, color="colour", marker="marker", size=9
        )
        theme.add_hover(plot, [dots], {"Δt": "@dt{0.[0000]}", "distance": "@error{0.[00000]}"})
        theme.add_legend_below(plot, items=[LegendItem(label=field("label"), renderers=[dots])])
        plot.xaxis.ticker, plot.yaxis.ticker = [0.01, 0.03, 0.1], [10.0**k for k in range(-5, 1)]
        self.figure = theme.style(plot)

    def show(self, orders: Orders | None) -> None:
        found = orders.integrators if orders else {}
        lines = [(own.dts, own.errors, _LOOKS[name][0]) for name, own in found.items()]
        self._lines.data = rows_to_columns(lines, "xs", "ys", "colour")
        dots = [
            (
                dt,
                error,
                *_LOOKS[name],
                INTEGRATORS[name].label + (f": slope {own.order}" if own.order else ""),
            )
            for name, own in found.items()
            for dt, error in zip(own.dts, own.errors, strict=True)
        ]
        self._dots.data = rows_to_columns(dots, "dt", "error", "colour", "marker", "label")
