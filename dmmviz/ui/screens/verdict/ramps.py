"""Does it change smoothly? A ramp into failure and back, on the lattice and in the machine."""

from collections.abc import Hashable
from functools import partial
from typing import Any

from bokeh.models import ColumnDataSource, LayoutDOM, NumeralTickFormatter, Plot, Range1d

from dmmviz.experiments.recordings.ramp import LONG_CAP, RampRequest
from dmmviz.fits.hysteresis import Ramp, Shape, Verdict, classify
from dmmviz.percolation.ring import LatticeRampRequest
from dmmviz.plots import theme
from dmmviz.runtime.jobs import Job
from dmmviz.ui.framework.cards.ranges import set_span
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows
from dmmviz.ui.screens.screen import Screen
from dmmviz.ui.screens.verdict.question import Question, machine_setup

_LATTICE, _MACHINE = "ramp-lattice", "ramp-machine"
_TITLES = {_LATTICE: "Does the lattice fail smoothly?", _MACHINE: "Does the machine?"}
_NOTES = {
    _LATTICE: (
        "The share of sites that are connected, in one lattice that never restarts. Now and then "
        "a random site is switched on, so that an empty lattice can refill."
    ),
    _MACHINE: (
        "A voltage is thrown when a step carries it past its far end. This is the median of eight "
        "runs. Their formula has no solution, and their memory is capped so that they can recover."
    ),
}
_VERDICTS = {
    Shape.LOOP: "They differ: the machine jumps and has a loop, and a smooth transition has none.",
    Shape.JUMP: "This integrator is abrupt but has no loop, so this test leaves the question open.",
    Shape.GRADUAL: "This integrator shows no jump, so this test does not tell the two apart.",
    Shape.FLAT: "This ramp shows no transition in the machine.",
}
_SAME_WAY = 0.15  # the gap between the branches up to which they count as one


def describe(verdict: Verdict, symbol: str) -> str:
    """Head a ramp with what its two branches show."""
    if verdict.shape == Shape.FLAT:
        return "Nothing changes"
    if verdict.shape == Shape.GRADUAL:
        way_back = ", and returns the same way" if verdict.gap <= _SAME_WAY else ""
        return f"Yes: it falls gradually{way_back}"
    where = f" at {symbol} = {verdict.outward:.2f}" if verdict.outward else ""
    if verdict.shape == Shape.JUMP:
        return f"It drops abruptly{where}, but has no loop"
    way_back = f"returns only at {verdict.back:.2f}" if verdict.back else "does not return"
    return f"No: it jumps{where}, and {way_back}"


def _branches(ramp: Ramp | None, *, counts_failures: bool) -> dict[str, dict[str, Any]]:
    """Both branches as the share that is still working, so that both plots fall to the right."""
    ramp = ramp or Ramp(())
    parts = {"out": (ramp.outward_settings, ramp.outward), "back": (ramp.back_settings, ramp.back)}
    return {
        way: {"x": list(x), "share": [1 - s if counts_failures else s for s in shares]}
        for way, (x, shares) in parts.items()
    }


class Ramps(Question):
    def __init__(self, screen: Screen, check: str) -> None:
        super().__init__(screen, check)
        self._ramps: dict[Hashable, Ramp | None] = dict.fromkeys(_TITLES)
        self._sources = {
            (name, way): ColumnDataSource({"x": [], "share": []}, name=f"{name}_{way}")
            for name in _TITLES
            for way in ("out", "back")
        }
        self._dts = Range1d(0, 1)
        self.declare(
            _LATTICE,
            partial(self._rows, _LATTICE),
            requests=lambda: {_LATTICE: LatticeRampRequest()},
        )
        self.declare_machine(
            _MACHINE,
            partial(self._rows, _MACHINE),
            requests=lambda: {_MACHINE: self._request()},
            also=lambda: {"long_cap": LONG_CAP},
        )

    def _request(self) -> RampRequest:
        return RampRequest(machine_setup(self.settings))

    def _plot(self, name: str, labels: tuple[str, ...], x_range: Range1d, colour: str) -> Plot:
        x_label, y_label, *ways = labels
        plot = theme.new_figure(x_label, y_label, x_range=x_range, y_range=Range1d(-0.03, 1.05))
        theme.add_legend(plot, orientation="horizontal")
        looks = ("out", colour, "circle", 10), ("back", theme.ORANGE, "square", 6)
        for label, (way, own_colour, marker, size) in zip(ways, looks, strict=True):
            look = {"source": self._sources[name, way], "color": own_colour, "legend_label": label}
            plot.line("x", "share", line_width=2.5, **look)
            dots = plot.scatter("x", "share", marker=marker, size=size, **look)
            theme.add_hover(plot, [dots], {"at": "@x{0.000}", "share": "@share{0.00}"})
        plot.yaxis.formatter = NumeralTickFormatter(format="0%")
        plot.xaxis.ticker.desired_num_ticks = 4
        return theme.style(plot)

    def build(self) -> list[LayoutDOM]:
        ps = LatticeRampRequest.ps
        lattice = (
            "Chance p (falling)",
            "Sites connected",
            "first lowering p →",
            "← then raising it",
        )
        machine = (
            "Time step Δt",
            "Voltages not thrown",
            "first raising Δt →",
            "← then lowering it",
        )
        plots = {
            _LATTICE: self._plot(
                _LATTICE, lattice, Range1d(ps[0] + 0.005, ps[-1] - 0.005), theme.GREEN
            ),
            _MACHINE: self._plot(_MACHINE, machine, self._dts, theme.BLUE),
        }
        for name, plot in plots.items():
            self.screen.build_card(name, _TITLES[name], plot, classes="one-of-2").set_note(
                _NOTES[name]
            )
        return [self.screen.frames[name].view for name in self.names]

    def refresh(self) -> None:
        dts = self._request().dts
        set_span(self._dts, 0.8 * dts[0], 1.03 * dts[-1])

    def show(self, key: Hashable, job: Job | None) -> None:
        name = str(key)
        ramp = self._ramps[name] = job.latest if job else None
        for way, data in _branches(ramp, counts_failures=name == _MACHINE).items():
            self._sources[name, way].data = data
        verdicts = {k: classify(r) for k, r in self._ramps.items() if r and r.is_complete}
        symbol = "Δt" if name == _MACHINE else "p"
        finding = describe(verdicts[name], symbol) if name in verdicts else ""
        self.screen.frames[name].set_title(_TITLES[name], finding)
        self.verdict = _VERDICTS[verdicts[_MACHINE].shape] if len(verdicts) == 2 else ""

    def _rows(self, name: str) -> Rows:
        x, y = ("dt", "share_not_thrown") if name == _MACHINE else ("p", "share_connected")
        for way in ("out", "back"):
            data = self._sources[name, way].data
            yield from columns_to_rows({"way": way}, **{x: data["x"], y: data["share"]})
