"""Ghosts in the real machine: the share of voltages that a step leaves in place."""

from typing import ClassVar

import numpy as np
import param
from bokeh.models import Plot, Range1d

from dmmviz.experiments.recordings.accuracy import compared, with_method
from dmmviz.experiments.recordings.stuck import StuckRequest
from dmmviz.plots import theme
from dmmviz.ui.framework.cards.card import OUR_CHANGES, TRIAL, Card, Words, without
from dmmviz.ui.framework.cards.drawing import empty_source, fill, set_span
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows
from dmmviz.ui.framework.state.needs import Follows, NeedsEach
from dmmviz.ui.screens.why.integrators import looks_of, methods_of, plain_setup

_MOST_VARIABLES = 3000


class StuckVoltages(Card):
    key, title = "stuck", "And in the real machine?"
    depends_on = without(TRIAL, "integrator", *OUR_CHANGES)
    controls = ("n", "alpha_r")
    hints: ClassVar = {"n": f"For the real trials, which stop at {_MOST_VARIABLES:,}."}

    @NeedsEach
    def stuck(self) -> dict[str, StuckRequest]:
        setup = plain_setup(self.settings, _MOST_VARIABLES)
        return {
            name: StuckRequest(with_method(setup, name)) for name in compared(setup.machine.tableau)
        }

    looks = Follows(lambda card: looks_of(methods_of(card.settings)))

    def build(self) -> Plot:
        ranges = {"x_range": Range1d(), "y_range": Range1d(0, 1)}
        plot = theme.new_figure(None, "Share of voltages stuck", name="stuck", **ranges)
        self._bars = empty_source("x", "mean", "low", "y", "text", "colour", name="stuck_bars")
        plot.vbar("x", 0.6, "mean", source=self._bars, color="colour", fill_alpha=0.75)
        plot.segment("x", "low", "x", "y", source=self._bars, color="colour", line_width=3)
        theme.add_text(plot, self._bars, text_align="center", y_offset=-6)
        plot.xaxis.ticker = []
        plot.xgrid.visible = False
        return theme.style(plot)

    @param.depends("looks", watch=True)
    def name_bars(self) -> None:
        (plot,), labels = self.plots, dict(enumerate(look.label for look in self.looks.values()))
        plot.xaxis.ticker.ticks, plot.xaxis.major_label_overrides = list(labels), labels
        set_span(plot.x_range, -0.6, len(labels) - 0.4)

    @param.depends("stuck", watch=True)
    def draw(self) -> None:
        bars = []
        for name, stuck in self.stuck.items():
            shares = stuck.result.shares or [0]
            text = f"{np.mean(shares):.0%}" if stuck.result.shares else "none absorbed"
            x, colour = list(self.looks).index(name), self.looks[name].colour
            bars.append((x, np.mean(shares), min(shares), max(shares), text, colour))
        fill(self._bars, bars)

    def words(self) -> Words:
        return Words(
            note=f"In absorbed trials at N = {self.values()['n']:,}: voltages that a step leaves "
            "in place against the flow. These are single voltages, not rest points of the whole "
            "state. Lines: range over trials."
        )

    def rows(self) -> Rows:
        for _, stuck in sorted(self.stuck.items()):
            shared = stuck.request.setup.columns() | {"dt": stuck.result.dt}
            yield from columns_to_rows(shared, stuck_share=stuck.result.shares)
