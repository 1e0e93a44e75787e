"""Do the trials solve at this Δt? Unsolved trials against step, at the chosen Δt and at others."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import param
from bokeh.models import ColumnDataSource, CustomJS, DataRange1d, LayoutDOM, Plot, Range1d, Slider

from dmmviz.experiments.sweeps.plateau import Plateau, PlateauRequest, family_of
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.plots import theme
from dmmviz.plots.words import counted
from dmmviz.ui.framework.cards.card import SWEEP, Actions, Place, Words
from dmmviz.ui.framework.cards.drawing import Label, add_labels, empty_source, fill
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows
from dmmviz.ui.framework.state.needs import Follows, Needs
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.screens.explore.remedies import more_steps
from dmmviz.ui.screens.explore.sweep_card import SweepCard

_LABEL_GAP = 13  # on the vertical axis, between two labels
# While the slider is ahead of the server, the family's nearest curve stands in for the chosen one.
_LIGHT_UP = """
const gaps = [...family.data.dt].map((dt) => Math.abs(Math.log10(dt) - slider.value))
const index = gaps.indexOf(Math.min(...gaps))
const isWanted = index >= 0 && (cb_obj == slider || chosen.data.xs.length == 0)
const columns = Object.entries(family.data).map(([key, all]) => [key, isWanted ? [all[index]] : []])
lit.data = Object.fromEntries(columns)
"""


def _padded(values: np.ndarray) -> np.ndarray:
    return np.append(values, values[-1]).astype(np.float32)


def _percent(plateau: Plateau) -> np.ndarray:
    return np.float32(100 / plateau.trials) * _padded(plateau.unsolved)


def _steps(curve: Plateau, last: float) -> np.ndarray:
    """The curve's steps and one more, which carries it on to `last` if every trial has ended."""
    end = curve.steps[-1] if curve.point.out_of_steps else last
    return np.append(curve.steps, end).astype(np.float32)


def _columns(curves: Sequence[Plateau], last: float = 0) -> dict[str, Any]:
    return {
        "xs": [_steps(curve, last) for curve in curves],
        "ys": [_percent(curve) for curve in curves],
        "dt": [curve.point.dt for curve in curves],
        "trials": [curve.trials for curve in curves],
    }


def _has_many_formulas(curve: Plateau) -> bool:
    return curve.setup.formula is None and len(curve.point.outcomes) > 1


def _evaluations_per_solution(curve: Plateau) -> float | None:
    if not curve.is_whole:
        return None
    return Sweep(curve.setup, (curve.point,)).evaluations_per_solution(curve.point)


def plateau_request(card: SweepCard) -> PlateauRequest | None:
    if card.awaits_preview:
        return None
    return PlateauRequest(card.settings.plateau_setup(), card.settings.dt)


class Plateaus(SweepCard):
    key, title = "plateau", "Do the trials solve at this Δt?"
    depends_on = ("upload", "dt", *SWEEP)
    controls = (*SweepCard.controls, "dt")

    at_dt = Needs(plateau_request)

    @Follows
    def chosen(self) -> list[Plateau]:
        """The curve at the chosen Δt, if it has begun."""
        return [self.at_dt.result] if self.at_dt else []

    @Follows
    def family(self) -> list[Plateau]:
        """A curve for each Δt of the sweep, or else of its preview."""
        if self.present and self.present.sweep.points:
            return family_of(self.present.sweep)
        if not self.preview:
            return []
        sweep, running = self.preview.result
        return family_of(sweep) if sweep.points else running

    @Follows
    def last_step(self) -> float:
        return max((curve.steps[-1] for curve in (*self.chosen, *self.family)), default=100)

    def __init__(self, place: Place) -> None:
        super().__init__(place)
        # The slider of Δt refers to these, and may be made before the plot.
        self._family = ColumnDataSource(_columns([]), name="plateau_family")
        self._chosen_curve = ColumnDataSource(_columns([]), name="plateau_curves")
        self._lit = ColumnDataSource(_columns([]), name="plateau_lit", syncable=False)

    def build(self) -> Plot:
        plot = theme.new_figure(
            "Steps taken",
            "Trials unsolved (%)",
            x_axis_type="log",
            x_range=DataRange1d(range_padding=0),
            y_range=Range1d(-6, 107),
            name="plateau",
        )
        plot.xaxis.ticker = [1, 10, 100]
        self._ends = theme.anchor(plot, [1, 100], [0, 0])
        plot.x_range.renderers = list(plot.renderers)
        self._band = empty_source("xs", "ys", name="plateau_band")
        plot.patches("xs", "ys", source=self._band, color=theme.BLUE, fill_alpha=0.12, line_alpha=0)
        lines = [
            plot.multi_line("xs", "ys", source=source, color=colour, line_width=width, alpha=alpha)
            for source, colour, width, alpha in (
                (self._family, theme.GREY, 1.5, 0.7),
                (self._lit, theme.GREY, 4, 1),
                (self._chosen_curve, theme.BLUE, 4, 1),
            )
        ]
        self._labels = add_labels(plot, text_baseline="middle")
        tips = {
            "Δt": "@dt{0.[0000]}",
            "step": "$snap_x{0,0}",
            "unsolved": "$snap_y{0.0}% of @trials",
        }
        theme.add_hover(plot, lines[::2], tips, line_policy="nearest")
        return theme.style(plot)

    def control(self, widgets: WidgetFactory, name: str) -> LayoutDOM:
        control = super().control(widgets, name)
        if name == "dt":
            self._light_up_with(control.select_one({"type": Slider}))
        return control

    def _light_up_with(self, dt_slider: Slider) -> None:
        """In the browser, thicken the curve nearest to a dragged slider until its own comes."""
        parts = {"family": self._family, "chosen": self._chosen_curve, "lit": self._lit}
        light_up = CustomJS(args=parts | {"slider": dt_slider}, code=_LIGHT_UP)
        dt_slider.js_on_change("value", light_up)
        for source in (self._family, self._chosen_curve):
            source.js_on_change("data", light_up)

    @param.depends("family", "last_step", watch=True)
    def draw_family(self) -> None:
        self._family.data = _columns(self.family, self.last_step)

    @param.depends("chosen", "last_step", watch=True)
    def draw_chosen(self) -> None:
        self._chosen_curve.data = _columns(self.chosen, self.last_step)
        bands = [
            (_steps(curve, self.last_step), _percent(curve), 100 * _padded(curve.spread))
            for curve in self.chosen
            if _has_many_formulas(curve)
        ]
        self._band.data = {
            "xs": [np.append(x, x[::-1]) for x, _, _ in bands],
            "ys": [np.append(y - sd, (y + sd)[::-1]).clip(0, 100) for _, y, sd in bands],
        }

    @param.depends("chosen", "family", watch=True)
    def frame_and_label(self) -> None:
        """Start the axis a little before the first solution, and leave room for labels."""
        curves, last = [*self.chosen, *self.family], self.last_step
        firsts = (c.steps[c.unsolved < 0.99 * c.trials].min(initial=np.inf) for c in curves)
        first = min(firsts, default=np.inf)
        first = max(1, min(first / 1.5, last / 8)) if np.isfinite(first) else 1
        ends = [first, max(last, 10) * max(last / first, 10) ** 0.4]
        if ends != self._ends.data["x"]:
            self._ends.data = {"x": ends, "y": [0, 0]}
            self.plots[0].xaxis.ticker.ticks = theme.log_ticks([first, max(last, 10)], most=4)
        labels: list[Label] = []
        for curve in curves:
            y = float(_percent(curve)[-1])
            if all(abs(y - label.y) >= _LABEL_GAP for label in labels):
                colour = theme.BLUE if curve in self.chosen else theme.GREY
                labels.append(Label(last, y, f"Δt = {curve.point.dt:g}", colour, shift=5))
        fill(self._labels, labels)

    def words(self) -> Words:
        note = "Blue: your Δt. Grey: other time steps."
        if not self.settings.upload and self.settings.instances != 1:
            note = (
                "Blue: your Δt, in a band that shows how formulas differ. Grey: other time steps."
            )
        if not (self.at_dt and self.at_dt.result.is_whole):
            return Words(note=note)
        point = self.at_dt.result.point
        finding = f"{point.solved:,} of {point.trials:,} {'does' if point.solved == 1 else 'do'}"
        cost = ""
        if (evaluations := _evaluations_per_solution(self.at_dt.result)) is not None:
            cost = (
                f"Each solution costs {counted(round(evaluations), 'evaluation')}, if unsolved "
                "trials are given up at the best moment."
            )
        if not point.is_doubtful:
            return Words(finding, f"{note} {cost}".strip())
        trials, steps = counted(point.out_of_steps, "trial"), counted(point.budget, "step")
        lost = f"{trials} used up the budget of {steps}"
        return Words(finding, cost, f"{lost}, so this may be no true plateau.")

    def actions(self) -> Actions:
        return more_steps([curve.point for curve in self.chosen if curve.is_whole])

    def ran(self) -> dict[str, Any]:
        return self.at_dt.values if self.at_dt else self.before_any_trial()

    def rows(self) -> Rows:
        """Yield a row for each step of each curve. The chosen Δt may have trials of its own."""
        drawn = {(c.point.dt, c.point.outcomes.shape): c for c in (*self.family, *self.chosen)}
        for (dt, (instances, starts)), curve in sorted(drawn.items()):
            own = {
                "instances": instances,
                "starts": starts,
                "dt": dt,
                "max_steps": curve.point.budget,
            }
            own |= {"trials": curve.trials, "all_trials_ended": curve.is_whole}
            own |= {"evaluations_per_solution": _evaluations_per_solution(curve)}
            spread = curve.spread if curve.setup.formula is None else np.nan * curve.spread
            yield from columns_to_rows(
                curve.setup.columns(self.settings.file_name) | own,
                step=curve.steps.astype(int),
                unsolved=curve.unsolved,
                unsolved_share_sd=spread,
            )
