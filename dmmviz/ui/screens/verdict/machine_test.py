"""What the cards that put the machine to a test share: which machine, and near which Δt."""

import itertools
from collections.abc import Sequence
from typing import Any, ClassVar

from dmmviz.experiments.recordings.watching import STARTS
from dmmviz.experiments.sweeps.job import SweepRequest
from dmmviz.experiments.sweeps.point import Point
from dmmviz.settings import Range
from dmmviz.trials import heuristics
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.cards.card import METHOD, OUR_CHANGES, Card, Words
from dmmviz.ui.framework.state.controls import CONTROLS, OF_A_SWEEP
from dmmviz.ui.framework.state.needs import Follows, Needs
from dmmviz.ui.framework.state.settings import Settings
from dmmviz.ui.framework.state.typed_machine import PAPERS_CONSTANTS

ALPHA_R = 8.0
INSTANCES = 8
# Below these, scatter can pass for a jump; above them, a ramp would take minutes.
SIZES = Range(100, 3000, whole=True)
MACHINE = (*METHOD, "rule", *PAPERS_CONSTANTS)
OURS = "This test is ours."


def machine_setup(settings: Settings, **changes: Any) -> Setup:
    """Return the page's machine on the paper's formulas, with other settings at their defaults."""
    others = {name: CONTROLS[name].default for name in OF_A_SWEEP if name not in MACHINE}
    own = {"n": min(max(settings.n, SIZES.low), SIZES.high), "seed": settings.seed}
    fixed = {"formula": None, "alpha_r": ALPHA_R, "instances": INSTANCES, "starts": STARTS}
    return settings.setup(**others | own | fixed | changes)


def half_absorbed(points: Sequence[Point]) -> float | None:
    """Return the Δt at which lines between the points first reach half of the trials absorbed.

    That is Δt_c, unless trials run out of steps. Those have no time of failure to test.
    """
    for left, right in itertools.pairwise(points):
        low, high = left.absorbed / left.trials, right.absorbed / right.trials
        if low < 0.5 <= high:
            return left.dt + (0.5 - low) / (high - low) * (right.dt - left.dt)
    return None


class MachineTest(Card):
    """The shipped results place the paper's machine. Any other is first swept."""

    depends_on: ClassVar[Sequence[str]] = ("n", *MACHINE, "seed")
    controls: ClassVar[Sequence[str]] = ("n", "integrator")
    hints: ClassVar = {"n": f"These tests run from {SIZES.low:,} to {SIZES.high:,}."}
    spans: ClassVar = {"n": SIZES[:2]}

    @Needs
    def own_sweep(self) -> SweepRequest | None:
        setup = machine_setup(self.settings)
        return None if heuristics.is_papers_model(setup) else SweepRequest(setup)

    @Follows
    def own_critical_dt(self) -> float | None:
        sweep = self.own_sweep
        return half_absorbed(sweep.result.sweep.points) if sweep and sweep.is_finished else None

    def words_before_the_test(self) -> Words:
        if not self.own_sweep or self.own_critical_dt:
            return Words()
        if not self.own_sweep.is_finished:
            return Words(note="First we sweep this machine, to find the step at which it fails.")
        note = "It needs a step at which half of the trials are absorbed, and our sweep found none."
        return Words("This test does not apply", note)

    def values(self) -> dict[str, Any]:
        """Name the test's own work, which comes last, and not the sweep that placed it."""
        ran = self.tickets[-1].request.values if self.tickets else {}
        names = ("dt", "n", "alpha_r", *MACHINE, *OUR_CHANGES, "seed")
        return {name: ran[name] for name in names if name in ran}
