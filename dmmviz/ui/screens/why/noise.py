"""And a real circuit's noise? The share solved at a small step, as the voltages are kicked."""

from dmmviz.experiments.sweeps.axis import Axis
from dmmviz.experiments.sweeps.job import SweepRequest
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.plots import theme
from dmmviz.trials import heuristics
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.cards.card import Words
from dmmviz.ui.framework.cards.series import Series
from dmmviz.ui.screens.why.share_and_cost import ShareAndCost, median_evaluations

_SIGMAS = (0.0, 0.5, 1.0, 1.3, 1.6, 1.8, 2.0, 2.4, 3.0)


def describe(sweep: Sweep) -> str:
    """Say what voltage noise does, claiming no more than these trials show."""
    point = next((point for point in sweep.points if point.fraction < 0.5), None)
    if point is None:
        return f"Most trials solve up to σᵥ = {sweep.points[-1].value:g}."
    if point is sweep.points[0]:
        return "Under half solve even without noise."
    quiet, before = sweep.points[0], sweep.points[sweep.points.index(point) - 1]
    slowing = median_evaluations(sweep, before) / median_evaluations(sweep, quiet)
    text = f"Noise slows the search up to {slowing:.0f} times. " if slowing >= 2 else ""
    if point.out_of_steps > point.absorbed:
        cause = f"mainly by running out of their {point.budget:,} steps"
    else:
        cause = "mainly by being absorbed"
    return f"{text}At σᵥ = {point.value:g} most trials fail, {cause}."


class Noise(ShareAndCost):
    key, title = "noise", "And a real circuit's noise?"
    x_label = "Voltage noise σᵥ"

    def sweeps_of(self, plain: Setup) -> dict[str, SweepRequest]:
        axis = Axis("voltage_noise", heuristics.small_step(plain))
        return {"noise": SweepRequest(plain, _SIGMAS, axis)}

    def look(self, name: str, request: SweepRequest) -> Series:
        label = f"a small step, Δt = {heuristics.small_step(request.setup):g}"
        return Series(label, theme.CATEGORIES[4], theme.MARKERS[4])

    def words(self) -> Words:
        note = "The paper argues that such noise does less harm than numerical error."
        result = describe(self.results["noise"]) if self.sweeps and self.is_finished else ""
        return Words(note=f"{note} {super().words().note}", result=result)
