"""Plots shown alone, enlarged or embedded. The browser does most of it: assets/page/stage.js."""

from collections.abc import Callable

from bokeh.models import CustomJS, LayoutDOM

from dmmviz.settings import declared
from dmmviz.trials.problem import Planted
from dmmviz.ui.shell.presets import read_presets
from dmmviz.ui.state.settings import CONTROLS
from dmmviz.ui.widgets.kit import Kit


class Stage:
    """Each of its three models passes a list through its tags."""

    def __init__(self, kit: Kit, clear_plots: Callable[[], None]) -> None:
        self._kit, self._clear_plots = kit, clear_plots
        self._built: dict[str, LayoutDOM] = {}
        # The names of the enlarged plots, set from either side.
        self._enlarged = kit.html(visible=False, name="enlarged")
        self._enlarged.js_on_change("tags", CustomJS(code="dmmviz.arrangeStage()"))
        # The number of the preset that the user chose.
        preset = kit.html(visible=False, name="preset")
        # The settings that need a control, since the screen has none in sight.
        spare = kit.box("stack spare", name="spare")
        kit.tab.listen(preset, "tags", self._open_preset)
        kit.tab.listen(spare, "tags", lambda names: spare.update(children=self._controls(names)))
        kit.tab.watch(["screen"], lambda: self._enlarged.update(tags=[]))
        kit.tab.watch(["upload"], self._hide_what_an_upload_replaces)
        self.models = self._enlarged, preset, spare

    def _open_preset(self, tags: list[int]) -> None:
        preset = read_presets()[tags[0]]
        self._kit.settings.reset(**preset.settings)
        self._kit.tab.notify()
        self._clear_plots()
        self._enlarged.tags = list(preset.plots)

    def _controls(self, names: list[str]) -> list[LayoutDOM]:
        for name in names:
            if name in CONTROLS and name not in self._built:
                self._built[name] = self._kit.control(name)
        self._hide_what_an_upload_replaces()
        return list(self._built.values())

    def _hide_what_an_upload_replaces(self) -> None:
        for name in self._built.keys() & declared(Planted):
            self._built[name].visible = self._kit.settings.upload is None
