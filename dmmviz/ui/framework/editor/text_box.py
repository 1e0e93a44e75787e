"""A box of several lines for a setting that is typed, with its presets. editor.js draws the box."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from html import escape

from bokeh.models import Select

from dmmviz.machine.presets import Preset
from dmmviz.machine.rules.tokens import MAX_CHARACTERS, TextError
from dmmviz.settings import SettingError
from dmmviz.ui.framework.state.controls import CONTROLS
from dmmviz.ui.framework.state.messages import TextMessage
from dmmviz.ui.framework.widgets.factory import WidgetFactory

_EDITED = "Your own"


class TextBox:
    """Good text becomes the setting. Other text stays in the box, marked, and changes nothing."""

    def __init__(
        self,
        widgets: WidgetFactory,
        name: str,
        presets: Mapping[str, Preset],
        use: Callable[[str], object],
    ) -> None:
        """`use` is given each new text that has no mistake."""
        self._tab, self._name, self._use = widgets.tab, name, use
        self._presets = {preset.label: preset for preset in presets.values()}
        self._in_box = self._shown = ""
        self._is_left = False
        self.message = TextMessage(name=f"{name}_text")
        label = escape(CONTROLS[name].label)
        self.view = widgets.html("text-box", tags=[self.message])
        self.view.text = (
            f'<dmmviz-text message="{self.message.id}" label="{label}" most="{MAX_CHARACTERS}">'
            "</dmmviz-text>"
        )
        self.menu = widgets.styled(Select, "menu presets", title="Start from", name=f"{name}_menu")
        self.about = widgets.html("hint")
        self._tab.listen(self.message, "typed", self._read)
        self._tab.listen(self.menu, "value", self._choose)

    def show(self, text: str, preset: Preset | None) -> None:
        """Show the text in use, unless the box holds it already, and the preset that it is."""
        if text.strip() != self._in_box.strip() and not self._is_left:
            self._fill(text)
        self._shown = preset.label if preset else _EDITED
        self.menu.update(
            options=[*self._presets, *([] if preset else [_EDITED])], value=self._shown
        )
        source = f" From {preset.source}." if preset and preset.source else ""
        self.about.text = escape(preset.about + source) if preset else ""

    @contextmanager
    def left_unused(self, why: str) -> Iterator[None]:
        """While the setting is changed, leave the box as it is, and say why its text is unused."""
        self._is_left = True
        try:
            yield
        finally:
            self._is_left = False
        self.message.mistake = why

    def _fill(self, text: str) -> None:
        message, self._in_box = self.message, text
        message.update(text=text, revision=message.revision + 1, mistake="", mark=[])

    def _choose(self, label: str) -> None:
        if label != self._shown and label in self._presets:
            self._fill(self._presets[label].text.strip())
            self._use(self._in_box)

    def _read(self, typed: str) -> None:
        number, _, self._in_box = typed.partition(" ")
        mistake, mark = "", []
        try:
            text = CONTROLS[self._name].parse(self._in_box)
            if not text:
                raise SettingError(self._name, "cannot be empty")
        except TextError as error:
            mistake = f"Line {error.line}: {error.message}"
            mark = [error.line, error.column, error.length]
        except SettingError as error:
            mistake = f"The {error}."
        self.message.update(mistake=mistake, mark=mark, answered=int(number))
        if not mistake:
            self._use(text)
            self._tab.tracker.run()  # the box has already waited for the typing to pause
