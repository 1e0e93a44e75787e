"""The choice of integrator, whose fourth button opens a box for a tableau."""

from bokeh.models import LayoutDOM, RadioButtonGroup

from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.machine.kernel.warming import warm_general_kernel
from dmmviz.machine.order import classical_order
from dmmviz.machine.presets import presets
from dmmviz.plots.words import counted
from dmmviz.ui.framework.editor.text_box import TextBox
from dmmviz.ui.framework.state.controls import CONTROLS
from dmmviz.ui.framework.state.typed_machine import tableau_of
from dmmviz.ui.framework.widgets.factory import WidgetFactory

_OWN = len(INTEGRATORS)  # the place of the fourth button
_HOW = (
    "Write a line for each stage after the first, with the weights of the slopes before it. "
    "The last line weighs all slopes for the step."
)


class IntegratorChoice:
    def __init__(self, widgets: WidgetFactory) -> None:
        self._widgets, self._settings = widgets, widgets.settings
        self._last_tableau = presets("tableaux")["midpoint"].text.strip()
        self._box: TextBox | None = None
        labels = [*(method.label for method in INTEGRATORS.values()), "Own"]
        self._group = widgets.styled(RadioButtonGroup, "choice integrators", labels=labels)
        self._hint = widgets.html("hint", CONTROLS["integrator"].hint)
        self._own = widgets.box("control not-in-tour")
        label = widgets.html("label", CONTROLS["integrator"].label)
        self.view = widgets.control_of("integrator", label, self._group, self._hint, self._own)
        widgets.tab.watch(["integrator", "tableau"], self._show)
        widgets.tab.listen(self._group, "active", self._choose)

    @property
    def _chosen(self) -> int:
        settings = self._settings
        return _OWN if settings.tableau else list(INTEGRATORS).index(settings.integrator)

    def _choose(self, index: int) -> None:
        if index == self._chosen:
            return
        self._widgets.tab.notify()
        if index == _OWN:
            self._settings.tableau = self._last_tableau
        else:
            self._settings.param.update(integrator=list(INTEGRATORS)[index], tableau="")

    def _show(self) -> None:
        text = self._settings.tableau
        self._group.active, self._own.visible = self._chosen, bool(text)
        self._hint.visible = not text
        if not text:
            return
        box, tableau, self._last_tableau = self._box or self._build(), tableau_of(text), text
        box.show(
            text, next((p for p in presets("tableaux").values() if p.name == tableau.name), None)
        )
        evaluations = counted(tableau.stages, "evaluation")
        self._order.text = f"Classical order {classical_order(tableau)}, with {evaluations} a step."

    def _build(self) -> TextBox:
        widgets = self._widgets
        warm_general_kernel()
        box = self._box = TextBox(
            widgets,
            "tableau",
            presets("tableaux"),
            lambda text: self._settings.param.update(tableau=text),
        )
        self._order = widgets.html("label", name="order_of_tableau")
        self._own.children = [box.menu, box.view, self._order, widgets.html("hint", _HOW)]
        return box


def integrator_choice(widgets: WidgetFactory) -> LayoutDOM:
    """A handout has no server to read a tableau, and so offers our three alone."""
    return IntegratorChoice(widgets).view if widgets.has_server else widgets.control("integrator")
