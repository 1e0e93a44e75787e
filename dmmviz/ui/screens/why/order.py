"""Do better integrators help? Their distance from a reference, against Δt."""

from typing import ClassVar

import param
from bokeh.models import DataRange1d, Plot, Range1d

from dmmviz.experiments.recordings.accuracy import ORDER_DTS, ORDER_TIME, OrderRequest, Orders
from dmmviz.machine.order import classical_order
from dmmviz.plots import theme
from dmmviz.trials.machine import Machine
from dmmviz.ui.framework.cards.card import OUR_CHANGES, TRIAL, Card, Words, without
from dmmviz.ui.framework.cards.series import Dot, SeriesLayer
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows
from dmmviz.ui.framework.state.needs import Needs
from dmmviz.ui.screens.why.integrators import looks_of, plain_setup

_MOST_VARIABLES = 1000
_FIRST_ORDER = (0.7, 1.3)


def describe(orders: Orders, machine: Machine) -> Words:
    slopes = [own.order for own in orders.integrators.values()]
    smooth = "1, 2 and 4"
    if machine.tableau:
        smooth = f"1, 2, 4 and {classical_order(machine.tableau)}"
    finding, why = "", ""
    if all(slope and _FIRST_ORDER[0] <= slope.value <= _FIRST_ORDER[1] for slope in slopes):
        finding = "Little: all are first order"
        if not machine.is_users:
            why = " This flow has kinks, so extra work gains only a fixed factor."
            why += " That helps to make Euler the cheapest."
    note = f"On a smooth flow, the slopes would be {smooth}.{why}"
    return Words(finding, f"{note} Each point is the median of eight starts.")


class Order(Card):
    key, title = "order", "Do better integrators help?"
    depends_on = without(TRIAL, "integrator", *OUR_CHANGES)
    controls = ("n", "alpha_r")
    hints: ClassVar = {"n": f"These plots stop at {_MOST_VARIABLES:,}."}

    @Needs
    def orders(self) -> OrderRequest:
        return OrderRequest(plain_setup(self.settings, _MOST_VARIABLES))

    def build(self) -> Plot:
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
        self._series = SeriesLayer(plot, "order", tips=("Δt", "distance"), size=9)
        plot.xaxis.ticker, plot.yaxis.ticker = [0.01, 0.03, 0.1], [10.0**k for k in range(-5, 1)]
        return theme.style(plot)

    @param.depends("orders", watch=True)
    def draw(self) -> None:
        looks = looks_of(self.orders.request.methods) if self.orders else {}
        found = self.orders.result.integrators if self.orders else {}
        series = []
        for name, own in found.items():
            look = looks[name]
            label = f"{look.label}: slope {own.order}" if own.order else look.label
            series.append(
                look._replace(label=label, dots=[*map(Dot, own.dts, own.errors)]).joined()
            )
        self._series.show(series)

    def words(self) -> Words:
        orders = self.orders
        return describe(orders.result, orders.request.setup.machine) if orders else Words()

    def rows(self) -> Rows:
        if not self.orders:
            return
        orders = self.orders.result
        for name, own in orders.integrators.items():
            order, error = own.order or (None, None)
            shared = {"integrator": name, "order": order, "order_error": error}
            shared |= {"reference_error": orders.reference_error}
            yield from columns_to_rows(shared, dt=own.dts, distance=own.errors)
