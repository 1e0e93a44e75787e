"""Directed percolation by itself: one cluster that grows with p, and how far many of them get."""

from collections.abc import Hashable
from functools import lru_cache
from typing import Any

import numpy as np
from bokeh.models import LayoutDOM
from numpy.typing import NDArray

from dmmviz.percolation import known
from dmmviz.percolation.bonds import LeastP
from dmmviz.percolation.cluster import SHOWCASE, ClusterRequest
from dmmviz.percolation.survival import Survival, SurvivalRequest
from dmmviz.percolation.threshold import Trend, measure_critical, trend_at
from dmmviz.runtime.jobs import Job
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows
from dmmviz.ui.framework.state.settings import CONTROLS
from dmmviz.ui.framework.widgets.card_spec import CardSpec
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.screens.percolation.cluster_plot import ClusterPlot
from dmmviz.ui.screens.percolation.survival_plot import OTHER_PS, SurvivalPlot, survival_columns
from dmmviz.ui.screens.screen import Screen

_INTRODUCTION = (
    "Each site has two bonds to the level above, and each bond is open with chance p. A "
    "<b>cluster</b> grows from the tip along open bonds, and only upward. That is <b>directed "
    "percolation</b>. Can you find the p from which clusters can grow for ever?"
)
_CLUSTER_TITLE, _SURVIVAL_TITLE = (
    "How far does it grow?",
    f"And {SurvivalRequest.clusters:,} others?",
)
_CLUSTER_NOTE = "Blue: the sites that connect to the tip. Grey: the cone, with its sides cut off."
_P_SPAN, _P_STEP = (0.55, 0.75), 0.001
_TRENDS = {
    Trend.FALLS_OFF: ("They die out", "The curve bends down, so p is below the threshold."),
    Trend.STRAIGHT: (
        "Some die at every depth",
        "The curve runs straight, so p is at the threshold, or very near it.",
    ),
    Trend.LEVELS_OUT: ("Some grow for ever", "The curve levels out, so p is above the threshold."),
}


@lru_cache(maxsize=1)  # all tabs share one result
def _describe_threshold(survival: Survival) -> str:
    threshold, exponent = measure_critical(survival)
    return (
        f"We measure a threshold of p_c = {threshold}, and a slope of −{exponent} there. "
        f"{known.SOURCE} gives {known.THRESHOLD:g} and −{known.SURVIVAL_EXPONENT:g}."
    )


class ClusterScreen(Screen):
    activity = "Growing clusters"

    def __init__(self, widgets: WidgetFactory) -> None:
        super().__init__(widgets)
        self._least_p: LeastP | None = None
        self._survival: Survival | None = None
        self._picture, self._curve = ClusterPlot(), SurvivalPlot()
        of_picture = ("p", "depth", "cluster")
        self.declare(
            CardSpec(
                "cluster",
                self._cluster_rows,
                of_picture,
                controls=of_picture,
                requests=lambda: {"cluster": ClusterRequest(SHOWCASE + self.settings.cluster)},
            ),
            CardSpec(
                "survival",
                self._survival_rows,
                ("p", "known"),
                controls=("p", "known"),
                requests=lambda: {"survival": SurvivalRequest()},
            ),
        )
        half = "one-of-2"
        self.build_card("cluster", _CLUSTER_TITLE, self._picture.figure, classes=half)
        self.build_card("survival", _SURVIVAL_TITLE, self._curve.figure, classes=half)
        self.view = widgets.box("charts", *(card.view for card in self.frames.values()))
        self.sidebar = widgets.box(
            "stack",
            widgets.html("lead", _INTRODUCTION),
            *map(self.control, ("p", "known", "depth", "cluster")),
        )
        widgets.tab.watch(["p", "depth"], self._draw_cluster)
        widgets.tab.watch(["p", "known"], self._draw_survival)

    def control(self, name: str) -> LayoutDOM:
        if name == "p":
            hint = "The same bonds stay open as it rises."
            return self.widgets.slider(name, span=_P_SPAN, step=_P_STEP, hint=hint)
        if name == "cluster":
            button = self.widgets.button("Grow another cluster", self._next, "strong")
            return self.widgets.button_control(name, button)
        return super().control(name)

    def _next(self) -> None:
        self.settings.cluster = (self.settings.cluster + 1) % CONTROLS["cluster"].bounds[1]

    def receive(self, key: Hashable, job: Job) -> None:
        self._keep(key, job.latest)

    def forget(self, key: Hashable) -> None:
        self._keep(key, None)

    def _keep(self, key: Hashable, result: Any) -> None:
        if key == "cluster":
            self._least_p = result
            self._draw_cluster()
        else:
            self._survival = result
            self._curve.show_others(result)
            self._draw_survival()

    def _connected(self) -> NDArray[np.bool_] | None:
        size = self.settings.depth + 1
        least = self._least_p
        return None if least is None else least[:size, :size] <= np.float32(self.settings.p)

    def _draw_cluster(self) -> None:
        connected, depth, finding = self._connected(), self.settings.depth, ""
        self._picture.show(connected, depth)
        if connected is not None:
            last = np.flatnonzero(connected.any(axis=1))[-1]
            finding = f"It {'reaches' if last == depth else 'ends at'} level {last:,}"
        self.frames["cluster"].set_title(_CLUSTER_TITLE, finding)
        self.frames["cluster"].set_note(_CLUSTER_NOTE)

    def _draw_survival(self) -> None:
        survival, settings, finding, note = self._survival, self.settings, "", ""
        self._curve.show(
            survival_columns(survival, settings.p, with_known=settings.known) if survival else None
        )
        if survival and survival.clusters < SurvivalRequest.clusters:
            note = f"The first {survival.clusters:,} clusters."
        elif survival:
            finding, note = _TRENDS[trend_at(survival, settings.p)]
            note += f" {_describe_threshold(survival)}" if settings.known else ""
        self.frames["survival"].set_title(_SURVIVAL_TITLE, finding)
        self.frames["survival"].set_note(f"{note} Both axes are logarithmic.".strip())

    def _cluster_rows(self) -> Rows:
        """Yield a row for each level, with its sites as text: # is connected, and . is not."""
        connected = self._connected()
        for level, row in enumerate(() if connected is None else connected):
            marks = np.where(row[: level + 1], b"#", b".").tobytes().decode()
            yield {"level": level, "connected": int(row.sum()), "sites": marks}

    def _survival_rows(self) -> Rows:
        if not (survival := self._survival):
            return ()
        columns = survival_columns(survival, self.settings.p, with_known=self.settings.known)
        columns |= {f"share_alive_at_{p}": survival.share_alive(p) for p in OTHER_PS}
        return columns_to_rows({"clusters": survival.clusters}, **columns)
