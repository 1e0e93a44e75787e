"""Does it change smoothly? A ramp into failure and back, on the lattice and in the machine."""

from collections.abc import Sequence

import param
from bokeh.models import NumeralTickFormatter, Plot, Range1d

from dmmviz.experiments.recordings.ramp import RampRequest, dts_around
from dmmviz.fits.hysteresis import Ramp, Shape, Verdict, classify
from dmmviz.percolation.ring import LatticeRampRequest
from dmmviz.plots import theme
from dmmviz.trials import heuristics
from dmmviz.ui.framework.cards.card import Card, Words
from dmmviz.ui.framework.cards.drawing import set_span
from dmmviz.ui.framework.cards.series import Dot, Series, SeriesLayer
from dmmviz.ui.framework.cards.tables import Rows
from dmmviz.ui.framework.state.needs import Needs
from dmmviz.ui.screens.verdict.machine_test import OURS, MachineTest, machine_setup

_LATTICE_NOTE = (
    "One lattice that never restarts. Now and then a random site is switched on, so that an "
    "empty lattice can refill."
)
_MACHINE_NOTE = (
    "Median of eight runs on a formula with no solution. A cap on their memory lets them recover."
)
_NO_LOOP = "Percolation has no hysteresis: its state does not depend on where it came from."
_VERDICTS = {
    Shape.LOOP: "Unlike percolation, the machine has hysteresis: the way back is not the way out.",
    Shape.JUMP: "This machine is abrupt but has no hysteresis, so the question stays open.",
    Shape.GRADUAL: "This machine shows no jump, so this test does not tell it from percolation.",
    Shape.FLAT: "This ramp shows no transition in the machine, so this test does not apply.",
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


def _figure(x_label: str, y_label: str, x_range: Range1d, name: str) -> Plot:
    up = Range1d(-0.03, 1.05)
    plot = theme.new_figure(x_label, y_label, x_range=x_range, y_range=up, name=name)
    plot.yaxis.formatter = NumeralTickFormatter(format="0%")
    plot.xaxis.ticker.desired_num_ticks = 4
    return plot


def _ways(ramp: Ramp) -> dict[str, list[Dot]]:
    return {
        "out": [*map(Dot, ramp.outward_settings, ramp.outward)],
        "back": [*map(Dot, ramp.back_settings, ramp.back)],
    }


def _series(ramp: Ramp, labels: Sequence[str], colour: str) -> list[Series]:
    out, back = _ways(ramp).values()
    return [
        Series(labels[0], colour, "circle", out, width=2.5).joined(),
        Series(labels[1], theme.PINK, "triangle", back, width=2.5).joined(),
    ]


def _rows(ramp: Ramp, setting: str, share: str) -> Rows:
    for way, dots in _ways(ramp).items():
        for dot in dots:
            yield {"way": way, setting: dot.x, share: dot.y}


class LatticeRamp(Card):
    key, title = "ramp-lattice", "Does the lattice fail smoothly?"
    activity = "Running the lattice"

    @Needs
    def ramp(self) -> LatticeRampRequest:
        return LatticeRampRequest()

    @property
    def _connected(self) -> Ramp:
        return self.ramp.result if self.ramp else Ramp(())

    def build(self) -> Plot:
        ps = LatticeRampRequest.ps
        across = Range1d(ps[0] + 0.005, ps[-1] - 0.005)
        plot = _figure("Chance p (falling)", "Sites connected", across, self.key)
        self._series = SeriesLayer(plot, self.key, tips=("p", "share"), size=9)
        return theme.style(plot)

    @param.depends("ramp", watch=True)
    def draw(self) -> None:
        labels = "first lowering p →", "← then raising it"
        self._series.show(_series(self._connected, labels, theme.GREEN))

    def words(self) -> Words:
        if not (self.ramp and self.is_finished):
            return Words(note=_LATTICE_NOTE)
        verdict = classify(self.ramp.result)
        result = _NO_LOOP if verdict.gap <= _SAME_WAY else ""
        return Words(describe(verdict, "p"), _LATTICE_NOTE, result=result)

    def rows(self) -> Rows:
        return _rows(self._connected, "p", "share_connected")


class MachineRamp(MachineTest):
    key, title = "ramp-machine", "Does the machine fail smoothly?"

    @Needs
    def ramp(self) -> RampRequest | None:
        setup = machine_setup(self.settings)
        if self.own_critical_dt:
            return RampRequest(setup, dts=dts_around(self.own_critical_dt))
        return RampRequest(setup) if heuristics.is_papers_model(setup) else None

    @property
    def _not_thrown(self) -> Ramp:
        """The share that still works, so that it falls to the right as the lattice's does."""
        settings, *ways = self.ramp.result if self.ramp else Ramp(())
        return Ramp(settings, *(tuple(1 - share for share in way) for way in ways))

    def build(self) -> Plot:
        self._dts = Range1d(0, 1)
        plot = _figure("Time step Δt", "Voltages not thrown", self._dts, self.key)
        self._series = SeriesLayer(plot, self.key, tips=("Δt", "share"), size=9)
        return theme.style(plot)

    @param.depends("ramp", watch=True)
    def draw(self) -> None:
        ramp, labels = self._not_thrown, ("first raising Δt →", "← then lowering it")
        if ramp.settings:
            set_span(self._dts, 0.8 * ramp.settings[0], 1.03 * ramp.settings[-1])
        self._series.show(_series(ramp, labels, theme.BLUE))

    def words(self) -> Words:
        if not self.ramp:
            return self.words_before_the_test()
        if not self.is_finished:
            return Words(note=_MACHINE_NOTE, origin=OURS)
        verdict = classify(self.ramp.result)
        result = _VERDICTS[verdict.shape]
        return Words(describe(verdict, "Δt"), _MACHINE_NOTE, result=result, origin=OURS)

    def rows(self) -> Rows:
        return _rows(self._not_thrown, "dt", "share_not_thrown")
