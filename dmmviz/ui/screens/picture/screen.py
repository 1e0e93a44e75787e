"""The machine as a picture, with its overlap beside it."""

from bokeh.models import LayoutDOM

from dmmviz.ui.framework.cards.screen import Row, Screen
from dmmviz.ui.framework.widgets.factory import more_settings
from dmmviz.ui.screens.picture.overlap import PictureOverlap
from dmmviz.ui.screens.picture.star import Star
from dmmviz.ui.screens.picture.trial import Playback, TrialCard
from dmmviz.ui.screens.why.load import Load


class PictureScreen(Screen):
    introduction = (
        "We hid a solution in a large formula, and the machine searches for it. Here you see all "
        "of its voltages at once."
    )
    controls = (*TrialCard.controls, more_settings("instance", "start"))
    layout = (
        Row([Star, PictureOverlap], css_classes="trajectory with-picture"),
        Row([Load], when=lambda settings: False),  # the tour shows it beside the picture
    )

    def header(self) -> list[LayoutDOM]:
        has_trial = any(isinstance(card, TrialCard) for card in self.in_sight)
        return [self.built(Playback).player.view] if has_trial and not self.settings.upload else []
