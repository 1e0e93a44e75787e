"""The page's settings in words."""

from functools import partial

from dmmviz.plots import labels
from dmmviz.ui.framework.state.controls import CONTROLS

word_settings = partial(labels.word_settings, declared=CONTROLS)
