"""From a HoloViews figure to a Bokeh plot in the page's look."""

from collections.abc import Callable
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import pandas  # noqa: F401 (HoloViews would import it later, in a thread, which can deadlock)
from bokeh.document import Document
from bokeh.models import Plot

from dmmviz.plots import theme

HEIGHT = 380  # outside the page, where no card gives a figure its size


def in_our_look(figure: hv.Overlay, finish: Callable[[Plot], None], **options: Any) -> hv.Overlay:
    """Style a figure as the page does. `finish` adds what HoloViews has no option for."""

    def hook(drawn: Any, _: hv.Overlay) -> None:
        finish(drawn.state)
        theme.style(drawn.state).update(sizing_mode="stretch_width", height=HEIGHT)

    shared = {"show_grid": True, "show_legend": False, "responsive": True, "default_tools": []}
    return figure.opts(**shared | options, hooks=[hook], backend="bokeh")


def to_bokeh(figure: hv.Overlay | None) -> Plot | None:
    """Render a figure as a Bokeh plot that fills its card."""
    if figure is None:
        return None
    plot = hv.renderer("bokeh").get_plot(figure, doc=Document()).state
    plot.update(sizing_mode="stretch_both", height=None)
    return plot
