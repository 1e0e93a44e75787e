"""Does the star appear? Each voltage is a pixel, and the hidden solution draws a star."""

import numpy as np
import param
from bokeh.core.properties import value
from bokeh.models import ColumnDataSource, DataRange1d, Plot

from dmmviz.experiments.recordings.overlap import NEAR_SOLUTION
from dmmviz.experiments.recordings.picture import SHADES, THROWN, Picture, grid_shape, star
from dmmviz.machine.outcome import Outcome
from dmmviz.plots import theme
from dmmviz.ui.framework.cards.card import Actions, Words
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows
from dmmviz.ui.framework.text.wording import word_settings
from dmmviz.ui.screens.picture.trial import DRAWING_IS_OURS, NO_SOLUTION, TrialCard

_NOTE = (
    "Each pixel is one voltage, with its sign chosen so that the hidden solution draws a star. "
    "Orange voltages are pushed so hard that the step overshoots."
)
_COARSE = 1000  # pixels
_FINER = {"n": 48 * 48, "dt": 0.2}
_LABEL_ROOM = 0.07  # below the picture, as a share of its height


def answer(picture: Picture) -> str:
    if picture.outcome == Outcome.SOLVED:
        return "Yes" if picture.course.overlaps[-1] >= NEAR_SOLUTION else "No"
    return {Outcome.ABSORBED: "No", Outcome.OUT_OF_STEPS: "Not yet"}.get(picture.outcome, "")


class Star(TrialCard):
    key, title = "picture", "Does the star appear?"
    css_classes = "picture played"

    def build(self) -> Plot:
        ranges = {f"{axis}_range": DataRange1d(range_padding=0.01) for axis in "xy"}
        plot = theme.new_figure(None, "", name="picture", match_aspect=True, **ranges)
        canvas = self.playback.canvas
        plot.image_rgba(source=canvas, x=0, y=0, dw="columns", dh="rows", origin="top_left")
        look = {"text_color": theme.GREY, "text_font": value("system-ui, sans-serif")}
        place = {"y_offset": 4, "text_align": "center", "text_baseline": "top"}
        plot.text("label_x", 0, "label", source=canvas, text_font_size="13px", **look, **place)
        self._corners: ColumnDataSource = theme.anchor(plot, [], [])
        plot.axis.visible = plot.grid.visible = False
        theme.style(plot).update(toolbar_location=None, min_border=0, min_border_left=0)
        plot.toolbar.active_drag = None
        return plot

    @param.depends("picture", watch=True)
    def make_room(self) -> None:
        self.show_plots_if(self.picture)
        if self.picture:
            rows, columns = grid_shape(self.picture.pixels.shape[1])
            self._corners.data = {"x": [0, columns], "y": [-_LABEL_ROOM * rows, rows]}

    def words(self) -> Words:
        if not self.picture:
            return NO_SOLUTION
        note = _NOTE if self.has_partner else f"{_NOTE} {DRAWING_IS_OURS}"
        return Words(answer(self.picture), note)

    def actions(self) -> Actions:
        if self.request and self.settings.n < _COARSE:
            return {f"Try a finer picture: {word_settings(_FINER)}": _FINER}
        return {}

    def rows(self) -> Rows:
        """Return a row for each pixel. Each frame is a column of its shade, from -1 to 1."""
        if not self.picture:
            return ()
        n = self.picture.pixels.shape[1]
        row, column = np.divmod(np.arange(n), grid_shape(n)[1])
        cells = dict(enumerate(np.linspace(-1, 1, SHADES).round(2).tolist())) | {THROWN: "thrown"}
        frames = {
            f"t={time:.6g}": map(cells.get, pixels.tolist())
            for time, pixels in zip(self.picture.times, self.picture.pixels, strict=True)
        }
        place = {"variable": range(1, n + 1), "row": row + 1, "column": column + 1}
        return columns_to_rows(self.trial_columns(), **place, in_star=star(n), **frames)
