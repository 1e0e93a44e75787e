"""What the picture and its overlap share: their trial, and its playback."""

from typing import Any, ClassVar

import numpy as np
import param
from bokeh.palettes import interp_palette

from dmmviz.experiments.recordings.picture import (
    SHADES,
    Picture,
    PictureRequest,
    grid_shape,
    opening_frame,
)
from dmmviz.experiments.recordings.plane import Plane
from dmmviz.plots import theme
from dmmviz.ui.framework.cards.card import Card, Words
from dmmviz.ui.framework.cards.drawing import empty_source, fill
from dmmviz.ui.framework.cards.screen import Screen
from dmmviz.ui.framework.state.needs import Follows, Needs
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.screens.trajectory.player import Player
from dmmviz.ui.screens.trajectory.runs import ONE_START, PROBLEM_CONTROLS, start_columns

MOST_VARIABLES = 22_500
NO_SOLUTION = Words(
    warning="This does not apply to your formula.",
    note="It needs a solution that is known beforehand, as in the formulas that we make.",
)
DRAWING_IS_OURS = (
    "The machine knows nothing of the drawing, and neighbouring pixels are not neighbours in the "
    "formula."
)
# By the value of a pixel: from the night sky to the star, and then the colour of a thrown voltage.
_PALETTE = [*interp_palette(["#0e2f5e", "#3f8fd2", "#f2f9ff"], SHADES), theme.ABSORBED]


class Playback:
    """Holds the frames. The browser blends them into `canvas`, and plays new ones at once."""

    def __init__(self, widgets: WidgetFactory) -> None:
        frames = "pixels", "times", "rows", "columns", "has_ended"
        canvas = "image", "columns", "rows", "label_x", "label"
        self._frames = empty_source(*frames, name="picture_frames")
        self.canvas = empty_source(*canvas, name="picture_canvas", syncable=False)
        self._shown: Picture | None = None
        parts = {"frames": self._frames, "canvas": self.canvas, "palette": _PALETTE}
        self.player = Player(widgets, "PicturePlayer", **parts)
        self.player.veil.fill_alpha = 1  # the ending is not to be given away
        self._frames.js_on_change("data", self.player.call("begin()"))

    def show(self, picture: Picture | None) -> None:
        if picture is self._shown:
            return
        self._shown, rows = picture, []
        if picture:
            shape = grid_shape(picture.pixels.shape[1])
            times = picture.times.astype(np.float32)
            rows.append((picture.pixels.ravel(), times, *shape, bool(picture.outcome)))
        fill(self._frames, rows)
        if picture and picture.outcome:
            self.player.span(picture.times[-1])


class TrialCard(Card):
    """A card on the one trial that the picture shows."""

    depends_on = ("dt", *ONE_START)
    controls = ("dt", "start_overlap", *PROBLEM_CONTROLS)
    hints: ClassVar = {
        "dt": "Raise it until the star no longer appears.",
        "start_overlap": "Raise it to start from a noisy star.",
        "n": f"One for each pixel, up to {MOST_VARIABLES:,}.",
    }
    spans: ClassVar = {"dt": (0.05, 2), "n": (100, 10_000)}
    place: Screen

    @Follows
    def request(self) -> PictureRequest | None:
        settings = self.settings
        if settings.upload:
            return None
        setup = settings.single_trial_setup(n=min(settings.n, MOST_VARIABLES))
        return PictureRequest(Plane(setup, settings.instance, settings.start), settings.dt)

    @Needs
    def trial(self) -> PictureRequest | None:
        return self.request

    @Follows
    def picture(self) -> Picture | None:
        """The trial's frames. Until they are ready, its start stands in."""
        if self.trial:
            return self.trial.result
        return opening_frame(self.request.plane) if self.request else None

    @property
    def playback(self) -> Playback:
        return self.place.built(Playback)

    # Not on `picture` alone: the other card may have shown another while this one was out of sight.
    @param.depends("revision", watch=True)
    def share(self) -> None:
        self.playback.show(self.picture)

    @property
    def has_partner(self) -> bool:
        """Whether both cards are in sight. The overlap then takes words from the picture."""
        return any(isinstance(card, TrialCard) and card is not self for card in self.place.in_sight)

    def trial_columns(self) -> dict[str, Any]:
        assert self.request and self.picture
        own = {"dt": self.request.dt, "outcome": self.picture.outcome.label}
        return start_columns(self.request.plane, None) | own
