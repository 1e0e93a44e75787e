"""Where does it stop solving? The share solved against Δt, with sigmoids and the model."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import lru_cache
from typing import Any

import numpy as np
import param
from bokeh.core.properties import value
from bokeh.events import Tap
from bokeh.models import DataRange1d, LegendItem, Plot, Range1d

from dmmviz.experiments.studies.prediction import fitted_sweeps
from dmmviz.experiments.sweeps.point import Point
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.fits.errors import Estimate
from dmmviz.fits.rough_fit import RoughFit
from dmmviz.plots import theme
from dmmviz.settings import round_to_digits
from dmmviz.trials.setup import DT, Setup
from dmmviz.ui.framework.cards.card import SWEEP, Actions, Place, Words
from dmmviz.ui.framework.cards.drawing import empty_source, fill
from dmmviz.ui.framework.cards.series import Series, SeriesLayer, share_dot
from dmmviz.ui.framework.cards.tables import Rows
from dmmviz.ui.framework.state.needs import Follows
from dmmviz.ui.screens.explore.curves import Curve, labels, point_row, shared_values
from dmmviz.ui.screens.explore.kept import (
    MOST_KEPT,
    ComparingCard,
    Kept,
    kept_curves,
    papers_curve,
    with_curve,
    without_curve,
)
from dmmviz.ui.screens.explore.remedies import less_rigidity, more_steps
from dmmviz.ui.screens.explore.summary import Summary, summarize

_MORE = 4
_SHAPES = {"square": "■", "triangle": "▲", "diamond": "◆", "inverted_triangle": "▼"}


def _span(points: Sequence[Point]) -> np.ndarray:
    return np.linspace(0.8 * points[0].dt, 1.1 * points[-1].dt, 120)


def _series(curve: Curve, label: str, *, is_compared: bool) -> Series:
    """The label of one of several curves gives its critical step too."""
    summary, sweep = curve.summary, curve.sweep
    if is_compared and summary.curve and not (summary.is_rough or sweep.misses_points):
        assert sweep.fit
        label += f": critical Δt {sweep.fit.critical}"
    series = Series(
        label,
        theme.CATEGORIES[curve.style],
        theme.MARKERS[curve.style],
        [share_dot(point) for point in summary.points],
        dash="dashed" if summary.is_rough else "solid",
        width=2 if curve.style else 3,
        alpha=0.7 if curve.style or summary.is_rough else 1,
    )
    if not summary.curve:
        return series
    dts = _span(summary.points)
    return series._replace(curves=[(dts, summary.curve(dts))])


def _fit_columns(curve: Curve) -> dict[str, Any]:
    line = curve.summary.curve
    if isinstance(line, RoughFit):
        return {"rough_dt_c": line.critical.value, "rough_steepness": line.steepness}
    return asdict(curve.sweep.fit) if line and curve.sweep.fit else {}


class Basin(ComparingCard):
    key, title = "basin", "Where does it stop solving?"
    depends_on = ("upload", *SWEEP, "dimension")
    controls = (*ComparingCard.controls, "dt")

    dt: Follows[float] = Follows()
    tour: Follows[str] = Follows()

    @Follows
    def kept(self) -> list[Kept]:
        return kept_curves(self.settings)

    @Follows
    def others(self) -> list[Kept]:
        """The paper's curve and the kept ones, each once, and without the present one."""
        papers = papers_curve(self.settings)
        others = {kept.setup: kept for kept in ([papers] if papers else []) + self.kept}
        if others and self.present:
            others.pop(self._present_setup, None)
        return list(others.values())

    @Follows
    def curves(self) -> list[Curve]:
        """The other curves that have begun, and then the present one."""
        curves = []
        for kept in self.others:
            if snapshot := self.other_sweeps.get(kept.setup):
                sweep, scouted = snapshot.result
                summary = summarize(sweep, scouted, done=snapshot.is_finished)
                curves.append(Curve(sweep, summary, kept.file_name, kept.entry, kept.colour))
        return [*curves, self.present] if self.present else curves

    @Follows
    def other_sizes(self) -> list[Sweep]:
        """The precomputed sweeps that differ only in N, in its order."""
        return self._other_sizes_of(self.setup) if self.setup else []

    def __init__(self, place: Place) -> None:
        super().__init__(place)
        self._stored = place.host.stored(in_tour=False)
        self._other_sizes_of = lru_cache(1)(self._find_other_sizes)

    def _find_other_sizes(self, setup: Setup) -> list[Sweep]:
        sweeps = fitted_sweeps(self._stored.results, setup).get(setup.problem.alpha_r, [])
        return [sweep for sweep in sweeps if sweep.setup.problem.n != setup.problem.n]

    @property
    def _backdrop(self) -> list[Sweep]:
        """The other sizes, except in the tour, where they would give answers away."""
        return [] if self.tour else self.other_sizes

    @property
    def _present_setup(self) -> Setup:
        """The setup that was asked for. The one that is drawn may be a preview's."""
        return self.settings.setup()

    def _labels(self) -> dict[str, str]:
        curves = {kept.entry: (kept.setup, kept.file_name) for kept in self.others}
        if self.present:
            curves[self.present.entry] = self._present_setup, self.present.file_name
        return labels(curves)

    def build(self) -> Plot:
        plot = theme.new_figure(
            "Time step Δt",
            "Share solved",
            x_range=DataRange1d(range_padding=0.04),
            y_range=Range1d(-0.04, 1.17),
            name="basin",
        )
        plot.yaxis.ticker = [0, 0.5, 1]
        self._anchor = theme.anchor(plot, [0.2, 0.7], [0, 0])
        plot.x_range.renderers = list(plot.renderers)
        self._marker = theme.add_marker(plot)
        self._shipped = empty_source("xs", "ys", "n", name="basin_shipped")
        self._undecided = empty_source("dt", "solved", "could_be", name="basin_undecided")
        self._model = empty_source("dt", "a", name="basin_model")
        grey = {"color": theme.GREY, "alpha": 0.45}
        shipped = plot.multi_line("xs", "ys", source=self._shipped, line_width=1.2, **grey)
        undecided = plot.varea("dt", "solved", "could_be", source=self._undecided, **grey)
        self._series = SeriesLayer(plot, "basin", tips=("Δt", "A"))
        model = plot.line(
            "dt", "a", source=self._model, color=theme.GREEN, line_width=3, line_dash="dashed"
        )
        plot.renderers.insert(plot.renderers.index(self._series.curves) + 1, plot.renderers.pop())
        plot.x_range.renderers.append(self._series.dots)
        theme.add_hover(plot, [shipped], {"precomputed": "N = @n{0,0}"})
        self._model_entry = LegendItem(label="percolation model", renderers=[model])
        self._undecided_entry = LegendItem(label="might yet solve", renderers=[undecided])
        self._shipped_entry = LegendItem(label="", renderers=[shipped], index=0, visible=False)
        plot.legend[0].items += [self._model_entry, self._undecided_entry, self._shipped_entry]
        plot.on_event(Tap, self.place.handler(lambda tap: self._choose_dt(tap.x)))
        return theme.style(plot)

    def _choose_dt(self, dt: float | None) -> None:
        if dt is not None and dt > 0:
            self.settings.dt = DT.clamp(round_to_digits(dt, 3 if dt >= 1 else 2))

    @param.depends("other_sizes", "tour", watch=True)
    def draw_backdrop(self) -> None:
        fits = [sweep.fit for sweep in self._backdrop if sweep.fit]
        sizes = [sweep.setup.problem.n for sweep in self._backdrop]
        spread = np.linspace(-5, 5, 40, dtype=np.float32)
        xs = [fit.critical.value + spread / fit.steepness for fit in fits]
        ys = [fit(x).astype(np.float32) for fit, x in zip(fits, xs, strict=True)]
        self._shipped.data = {"xs": xs, "ys": ys, "n": sizes}
        origin = self._stored.study_name or "precomputed"
        label = f"{origin}, N = {sizes[-1]:,} (left) to {sizes[0]:,}" if sizes else ""
        self._shipped_entry.update(label=value(label), visible=bool(sizes))

    @param.depends("dt", "guess", "other_sizes", "tour", watch=True)
    def mark_dt(self) -> None:
        dt = self.dt
        criticals = [self.guess.dt_c, *(s.fit.critical.value for s in self.other_sizes if s.fit)]
        ends = [0.95 * min(0.6 * min(criticals), dt), 1.03 * max(1.5 * max(criticals), dt)]
        self._anchor.data = {"x": ends, "y": [0, 0]}
        theme.move_marker(self._marker, dt, 1.03, f"Δt = {dt:g}", on_left=dt > sum(ends) / 2)
        for part in self._marker:
            part.visible = not self.tour

    @param.depends("curves", "others", watch=True)
    def draw_curves(self) -> None:
        names, is_compared = self._labels(), len(self.curves) > 1
        self._series.show(
            [_series(c, names[c.entry], is_compared=is_compared) for c in self.curves]
        )
        points = self.present.summary.points if self.present else ()
        points = points if any(point.is_doubtful for point in points) else ()
        self._undecided_entry.visible = bool(points)
        fill(self._undecided, [(p.dt, p.fraction, 1 - p.absorbed / p.trials) for p in points])

    @param.depends("fitted", "dimension", watch=True)
    def draw_model(self) -> None:
        fitted, D = self.fitted, self.dimension
        self._model_entry.visible = bool(fitted)
        if fitted:
            fit = fitted.fit if fitted.dimension == D else replace(fitted.fit, D=Estimate(D, 0))
            dts = _span(fitted.sweep.points)
            self._model.data = {"dt": dts.astype(np.float32), "a": fit(dts).astype(np.float32)}
        elif len(self._model.data["dt"]):
            self._model.data = {"dt": [], "a": []}

    def words(self) -> Words:
        summary = self.present.summary if self.present else Summary((), "")
        note = summary.note
        if len(self.kept) >= MOST_KEPT and not self._is_kept:
            note += f" At most {MOST_KEPT} curves are kept: remove one to keep this one."
        return Words(summary.finding, note.strip(), summary.warning)

    def actions(self) -> Actions:
        return self._remedies() | self._more_trials() | self._keeping()

    def _remedies(self) -> dict[str, Any]:
        if not self.present:
            return {}
        longer = more_steps(self.present.sweep.points or self.present.summary.points)
        return longer | less_rigidity(self.present.sweep.setup) if longer else {}

    def _more_trials(self) -> dict[str, Any]:
        if not (self.finished and self.present) or self.present.summary.warning:
            return {}
        sampling = self.finished.setup.sampling
        if _MORE * sampling.trials > self.place.host.limits.max_trials:
            return {}
        counts = {"instances": _MORE * sampling.instances, "starts": sampling.starts}
        return {f"Run {_MORE}× more trials": counts}

    @property
    def _is_kept(self) -> bool:
        return bool(self.present) and self._present_setup in [kept.setup for kept in self.kept]

    def _keeping(self) -> dict[str, Any]:
        compare = self.settings.compare
        changes = {}
        if self.present and not self._is_kept and len(compare) < MOST_KEPT:
            changes["Keep this curve"] = with_curve(compare, self.present.entry)
        for kept in self.kept:
            label = f"Remove curve {_SHAPES[theme.MARKERS[kept.colour]]}"
            if self.present and kept.setup == self._present_setup:
                label = "Stop keeping this curve"
            changes[label] = without_curve(compare, kept.entry)
        return {label: {"compare": entries} for label, entries in changes.items()}

    def idle(self) -> Sequence[str]:
        return () if self.settings.fit else ("dimension",)

    def ran(self) -> dict[str, Any]:
        values = [curve.values for curve in self.curves]
        if not self.present:
            values.append(self.before_any_trial())
        dimension = self.dimension if self.fitted else None
        return {"upload": None} | shared_values(values) | {"dimension": dimension}

    def rows(self) -> Rows:
        """Yield a row for each point, and one with the fit of each precomputed curve."""
        preview, names = self.preview.result.sweep if self.preview else None, self._labels()
        for curve in self.curves:
            fit = _fit_columns(curve)
            if self.fitted and curve is self.curves[-1]:
                fit |= self.fit_columns()
            origin = {"source": "live", "series": names[curve.entry]}
            for point in curve.summary.points:
                owner = preview if preview and point in preview.points else curve.sweep
                yield point_row(owner.setup, point, curve.file_name) | fit | origin
        if self.curves:
            origin = {"source": self._stored.study_name or "precomputed"}
            for sweep in self._backdrop:
                yield sweep.setup.columns() | (asdict(sweep.fit) if sweep.fit else {}) | origin
