"""Why do higher orders not help? Their false rest points, in a toy and in real trials."""

from typing import Any

import numpy as np
from bokeh.core.properties import field
from bokeh.models import ColumnDataSource, LayoutDOM, LegendItem, Range1d, Span

from dmmviz.experiments.recordings.stuck import Stuck, StuckRequest
from dmmviz.machine.ghosts import WINDOW, drift, ghosts
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.plots import theme
from dmmviz.runtime.jobs import Job
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.widgets.card_spec import OUR_CHANGES, TRIAL, CardSpec, Requests, without
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.framework.widgets.tables import Rows, columns_to_rows, rows_to_columns
from dmmviz.ui.screens.screen import Screen

_STORY = (
    "A higher order averages slopes from several points, and these can cancel. The step then rests "
    "where the flow does not: at a <b>ghost</b>. The paper predicts ghosts; the plots are ours."
)
_TOY_TITLE, _REAL_TITLE = "Why do higher orders not help?", "And in the real machine?"
_MOST_VARIABLES = 3000
_LABELS = [method.label for method in INTEGRATORS.values()]
_COLOURS = [theme.CATEGORIES[slot % len(theme.CATEGORIES)] for slot in range(len(INTEGRATORS))]
_Y = np.linspace(*WINDOW, 200)


class Ghosts(Screen):
    def __init__(self, widgets: WidgetFactory) -> None:
        super().__init__(widgets)
        self._stuck: dict[str, Stuck] = {}
        self._drifts, self._ghosts = ColumnDataSource(), ColumnDataSource(name="ghost_points")
        self._bars = ColumnDataSource(name="stuck_bars")
        self.declare(
            CardSpec("ghosts", self._toy_rows, ["toy_dt"], controls=["toy_dt"]),
            CardSpec(
                "stuck",
                self._real_rows,
                without(TRIAL, "integrator", *OUR_CHANGES),
                controls=("n", "alpha_r"),
                requests=self._requests,
                in_use=lambda: {"n": min(self.settings.n, _MOST_VARIABLES)},
            ),
        )
        self._toy = self.build_card("ghosts", _TOY_TITLE, classes="one-of-2")
        self._real = self.build_card("stuck", _REAL_TITLE, classes="one-of-2")
        self._draw_toy()
        self._draw_bars()
        self._toy.show(self._toy_plot())
        self._real.show(self._bar_plot())
        self._toy.set_note(
            "The toy flow y′ = y·(1 − y) rests at 0 and 1 alone, and Euler's curve is that flow. "
            "Rings: ghosts, where another curve crosses zero."
        )
        self.view = widgets.box("charts", self._toy.view, self._real.view)
        self.controls = widgets.box(
            "stack",
            widgets.html("lead", _STORY),
            *map(self.control, ("toy_dt", "n", "alpha_r")),
        )
        widgets.tab.watch(["toy_dt"], self._draw_toy)

    def control(self, name: str) -> LayoutDOM:
        if name == "n":
            hint = f"For the real trials, which stop at {_MOST_VARIABLES:,}."
            return self.widgets.slider(name, hint=hint)
        return self.widgets.slider(name, step=0.05) if name == "toy_dt" else super().control(name)

    def _toy_plot(self) -> Any:
        ranges = {"x_range": Range1d(*WINDOW), "y_range": Range1d(-0.42, 0.32)}
        plot = theme.new_figure("State y", "Move in one step, over Δt", name="ghosts", **ranges)
        plot.add_layout(Span(location=0, dimension="width", styles=theme.INK))
        curves = plot.multi_line("xs", "ys", source=self._drifts, color="colour", line_width=3)
        plot.scatter([0, 1], [0, 0], size=11, color=theme.GREY)
        plot.scatter(
            "y", 0, source=self._ghosts, size=16, line_color="colour", line_width=3, fill_alpha=0
        )
        item = LegendItem(label=field("label"), renderers=[curves])
        theme.add_legend_below(plot, items=[item], orientation="horizontal")
        return theme.style(plot)

    def _bar_plot(self) -> Any:
        ranges = {"x_range": Range1d(-0.6, len(_LABELS) - 0.4), "y_range": Range1d(0, 1)}
        plot = theme.new_figure(None, "Share of voltages stuck", name="stuck", **ranges)
        plot.vbar("x", 0.6, "mean", source=self._bars, color="colour", fill_alpha=0.75)
        plot.segment("x", "low", "x", "y", source=self._bars, color="colour", line_width=3)
        theme.add_text(plot, self._bars, text_align="center", y_offset=-6)
        plot.xaxis.update(
            ticker=[*range(len(_LABELS))], major_label_overrides=dict(enumerate(_LABELS))
        )
        plot.xgrid.visible = False
        return theme.style(plot)

    def _setup(self, integrator: str) -> Setup:
        n = min(self.settings.n, _MOST_VARIABLES)
        setup = self.settings.single_trial_setup(formula=None, n=n, integrator=integrator)
        return setup.without_changes()

    def _requests(self) -> Requests:
        return {name: StuckRequest(self._setup(name)) for name in INTEGRATORS}

    def receive(self, key: Any, job: Job) -> None:
        if job.done:
            self._stuck[key] = job.latest
            self._draw_bars()

    def forget(self, key: Any) -> None:
        self._stuck.pop(key, None)
        self._draw_bars()

    def _draw_toy(self) -> None:
        dt, methods = self.settings.toy_dt, INTEGRATORS.values()
        curves = [drift(method, _Y, dt).clip(-5, 5) for method in methods]
        self._drifts.data = {
            "xs": [_Y] * len(curves),
            "ys": curves,
            "colour": _COLOURS,
            "label": _LABELS,
        }
        found = [
            (y, c) for method, c in zip(methods, _COLOURS, strict=True) for y in ghosts(method, dt)
        ]
        self._ghosts.data = {"y": [y for y, _ in found], "colour": [colour for _, colour in found]}
        self._toy.set_title(_TOY_TITLE, f"{len(found) or 'No'} ghost{'s' * (len(found) != 1)}")

    def _draw_bars(self) -> None:
        rows = []
        for x, name in enumerate(INTEGRATORS):
            if stuck := self._stuck.get(name):
                shares = stuck.shares or [0]
                text = f"{np.mean(shares):.0%}" if stuck.shares else "none absorbed"
                rows.append((x, np.mean(shares), min(shares), max(shares), text, _COLOURS[x]))
        self._bars.data = rows_to_columns(rows, "x", "mean", "low", "y", "text", "colour")
        self._real.set_note(
            f"In absorbed trials at N = {min(self.settings.n, _MOST_VARIABLES):,}: voltages that a "
            "step leaves in place against the flow. These are single voltages, not rest points of "
            "the whole state. Lines: range over trials."
        )

    def _toy_rows(self) -> Rows:
        dt = self.settings.toy_dt
        moves = {name: drift(method, _Y, dt) for name, method in INTEGRATORS.items()}
        return columns_to_rows({"dt": dt}, y=_Y, **moves)

    def _real_rows(self) -> Rows:
        for name, stuck in sorted(self._stuck.items()):
            shared = self._setup(name).columns() | {"dt": stuck.dt}
            yield from columns_to_rows(shared, stuck_share=stuck.shares)
