"""Tells the browser which plots to show alone. assets/page/solo.js then lays them out."""

from collections.abc import Callable

from bokeh.models import CustomJS, LayoutDOM

from dmmviz.settings import declared
from dmmviz.trials.problem import Planted
from dmmviz.ui.shell.presets import read_presets
from dmmviz.ui.state.links import Link
from dmmviz.ui.state.messages import SoloMessage
from dmmviz.ui.state.parameters import watch
from dmmviz.ui.state.settings import CONTROLS
from dmmviz.ui.widgets.factory import WidgetFactory


class SoloPanel:
    """Keeps the browser told which plots to show alone.

    `view` holds the controls that such a plot needs and that its screen does not show.
    """

    def __init__(self, widgets: WidgetFactory, open_link: Callable[[Link, str], None]) -> None:
        tab = widgets.tab
        self._widgets, self._open_link = widgets, open_link
        self._built: dict[str, LayoutDOM] = {}
        self.view = widgets.box("stack spare")
        message = self.message = SoloMessage(name="solo")
        arrange = CustomJS(code="dmmviz.arrangeSolo()")
        for field in ("mode", "plots", "controls"):
            message.js_on_change(field, arrange)
        message.js_on_change("figure", CustomJS(code="dmmviz.nameSlide()"))
        solo = tab.solo
        watch(solo, ["mode", "plots"], self._forget_figure_once_left)
        watch(
            solo,
            ["mode", "plots", "controls"],
            lambda: message.update(mode=solo.mode, controls=solo.controls, plots=solo.plots),
        )
        tab.listen(message, "plots", lambda plots: solo.param.update(plots=list(plots)))
        tab.listen(message, "figure", self._open_figure)
        tab.listen(message, "missing_controls", self._add_controls)
        tab.watch(["upload"], self._hide_what_an_upload_replaces)

    def _open_figure(self, index: int | None) -> None:
        if index is not None:
            self._open_link(read_presets()[index].link, "enlarged")

    def _forget_figure_once_left(self) -> None:
        solo, index = self._widgets.tab.solo, self.message.figure
        if index is None:
            return
        if solo.mode != "enlarged" or solo.plots != read_presets()[index].link.plots:
            self.message.figure = None

    def _add_controls(self, names: list[str]) -> None:
        for name in names:
            if name in CONTROLS and name not in self._built:
                self._built[name] = self._widgets.control(name)
        self._hide_what_an_upload_replaces()
        self.view.children = list(self._built.values())

    def _hide_what_an_upload_replaces(self) -> None:
        for name in self._built.keys() & declared(Planted):
            self._built[name].visible = self._widgets.settings.upload is None
