"""Plots shown alone, enlarged or embedded. The browser does most of it: assets/page/stage.js."""

from collections.abc import Callable

from bokeh.models import CustomJS, LayoutDOM

from dmmviz.settings import declared
from dmmviz.trials.problem import Planted
from dmmviz.ui.shell.presets import read_presets
from dmmviz.ui.state.settings import CONTROLS
from dmmviz.ui.widgets.factory import WidgetFactory


class Stage:
    """Each of its three models passes a list through its tags."""

    def __init__(self, widgets: WidgetFactory, clear_plots: Callable[[], None]) -> None:
        self._widgets, self._clear_plots = widgets, clear_plots
        self._built: dict[str, LayoutDOM] = {}
        # The names of the enlarged plots, set from either side.
        self._enlarged = widgets.html(visible=False, name="enlarged")
        self._enlarged.js_on_change("tags", CustomJS(code="dmmviz.arrangeStage()"))
        # The number of the preset that the user chose.
        preset = widgets.html(visible=False, name="preset")
        # The settings that need a control, since the screen has none in sight.
        spare = widgets.box("stack spare", name="spare")
        widgets.tab.listen(preset, "tags", self._open_preset)
        widgets.tab.listen(
            spare, "tags", lambda names: spare.update(children=self._controls(names))
        )
        widgets.tab.watch(["screen"], lambda: self._enlarged.update(tags=[]))
        widgets.tab.watch(["upload"], self._hide_what_an_upload_replaces)
        self.models = self._enlarged, preset, spare

    def _open_preset(self, tags: list[int]) -> None:
        preset = read_presets()[tags[0]]
        self._widgets.settings.reset(**preset.settings)
        self._widgets.tab.notify()
        self._clear_plots()
        self._enlarged.tags = list(preset.plots)

    def _controls(self, names: list[str]) -> list[LayoutDOM]:
        for name in names:
            if name in CONTROLS and name not in self._built:
                self._built[name] = self._widgets.control(name)
        self._hide_what_an_upload_replaces()
        return list(self._built.values())

    def _hide_what_an_upload_replaces(self) -> None:
        for name in self._built.keys() & declared(Planted):
            self._built[name].visible = self._widgets.settings.upload is None
