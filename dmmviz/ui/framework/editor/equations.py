"""The editor of the machine's equations, which stands above every screen while it is open."""

from html import escape

from bokeh.models import Toggle

from dmmviz.machine.kernel.batch import NotFiniteError
from dmmviz.machine.kernel.warming import warm_general_kernel
from dmmviz.machine.presets import presets
from dmmviz.machine.rules.syntax import FUNCTIONS, parse_definitions
from dmmviz.machine.rules.text import constants_in, with_constants
from dmmviz.machine.rules.typeset import typeset
from dmmviz.ui.framework.editor.constants import ConstantSliders
from dmmviz.ui.framework.editor.text_box import TextBox
from dmmviz.ui.framework.state.parameters import watch
from dmmviz.ui.framework.state.typed_machine import PAPERS_CONSTANTS, rule_of
from dmmviz.ui.framework.widgets.factory import WidgetFactory

_KEY = (
    "These are the equations of one clause, which has three literals. <b>own</b> says how false "
    "one of them is, from 0 to 1, and <b>a</b> and <b>b</b> say so of the other two. Give the "
    "<b>push</b> on that literal, and the rates at which the memories <b>short</b> (s) and "
    "<b>long</b> (ℓ) change. A name that is set to a number gets a slider. You may also use the "
    "step <b>dt</b>, comparisons, which give 0 or 1, and the functions {}."
)
_NOT_FINITE = (
    "These equations gave NaN or infinity, as a division by 0 or the root or log of a negative "
    "number does. The plots show the last equations that worked."
)


class _Panel:
    def __init__(self, widgets: WidgetFactory) -> None:
        self._tab, self._settings = widgets.tab, widgets.settings
        self._box = TextBox(widgets, "rule", presets("rules"), self._use)
        self._sliders = ConstantSliders(widgets, self._set_constant)
        self._typeset = widgets.html("typeset", name="typeset")
        self._last_good = ""  # the last equations whose trials ran to their end
        key = widgets.html("hint", _KEY.format(escape(", ".join(FUNCTIONS))))
        help_fold = widgets.fold("What can I type?", lambda: [key])
        self.parts = [
            widgets.box("stack typing", self._box.menu, self._box.view),
            widgets.box("stack reading", self._typeset, self._box.about, help_fold),
            self._sliders.view,
        ]
        # A slider would write the last good text over one that is being mended.
        self._box.message.on_change("mistake", lambda attr, old, new: self._sliders.allow(not new))
        self._tab.watch(["rule", *PAPERS_CONSTANTS], self._show)
        watch(self._tab.tracker, ["state"], self._follow_trials)

    @property
    def _papers_text(self) -> str:
        changed = {
            k: getattr(self._settings, k) for k in PAPERS_CONSTANTS if self._settings.is_changed(k)
        }
        return with_constants(presets("rules")["paper"].text, changed).strip()

    @property
    def _text(self) -> str:
        return self._settings.rule or self._papers_text

    def _use(self, text: str) -> None:
        self._settings.rule = "" if text == self._papers_text else text

    def _set_constant(self, name: str, value: float) -> None:
        self._use(with_constants(self._text, {name: value}))

    def _show(self) -> None:
        text = self._text
        rule = rule_of(text)
        self._box.show(
            text, next((p for p in presets("rules").values() if p.name == rule.name), None)
        )
        self._typeset.text = typeset(text)
        self._sliders.show({k: rule.constants[k] for k in constants_in(parse_definitions(text))})

    def _follow_trials(self) -> None:
        tracker, rule = self._tab.tracker, self._settings.rule
        if tracker.state == "done" and tracker.has_work:
            self._last_good = rule
        elif isinstance(tracker.error, NotFiniteError) and rule != self._last_good:
            go_back = self._tab.handler(lambda: self._go_back(rule))
            self._tab.document.add_next_tick_callback(go_back)  # not while the tracker reports

    def _go_back(self, failed: str) -> None:
        if self._settings.rule == failed:
            with self._box.left_unused(_NOT_FINITE):
                self._settings.rule = self._last_good


class EquationEditor:
    """`button` opens `view`, which is built at the first opening. So does a link with equations."""

    def __init__(self, widgets: WidgetFactory) -> None:
        self._widgets = widgets
        self.button = widgets.styled(Toggle, "edit", name="edit")
        self.view = widgets.box("editor", visible=False)
        self._had_rule = False
        widgets.tab.listen(self.button, "active", self._open)
        widgets.tab.watch(["rule"], self._follow_rule)

    def _follow_rule(self) -> None:
        has_rule = bool(self._widgets.settings.rule)
        self.button.label = "Your equations" if has_rule else "Edit the equations"
        self.button.css_classes = ["edit", "strong"] if has_rule else ["edit"]
        if has_rule and not self._had_rule:
            self.button.active = True
            self._open(True)
        self._had_rule = has_rule

    def _open(self, is_open: bool) -> None:
        if is_open and not self.view.children:
            warm_general_kernel()
            self.view.children = _Panel(self._widgets).parts
        self.view.visible = is_open
