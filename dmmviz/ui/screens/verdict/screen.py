"""Is the machine's failure percolation? The lattice beside the machine, one question at a time."""

from collections.abc import Hashable
from html import escape

from bokeh.models import LayoutDOM

from dmmviz.runtime.jobs import Job
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.screens.screen import Screen
from dmmviz.ui.screens.verdict.fits import Fits
from dmmviz.ui.screens.verdict.question import SIZES, Question
from dmmviz.ui.screens.verdict.ramps import Ramps
from dmmviz.ui.screens.verdict.timing import Timing

_INTRODUCTION = (
    "The paper offers percolation as an <b>analogy</b>, and says that it has no proof. If the "
    "machine failed as the lattice does, the two would behave alike in these tests."
)
_LIMITS = (
    "<b>These tests and their findings are ours.</b> They cover one family of formulas, at "
    "α_r = 8. Like the paper, we have not measured sites and bonds in the machine."
)


class VerdictScreen(Screen):
    def __init__(self, widgets: WidgetFactory) -> None:
        super().__init__(widgets)
        kinds = {"when": Timing, "jump": Ramps, "fit": Fits}
        self._questions: list[Question] = [kind(self, check) for check, kind in kinds.items()]
        self._pairs: dict[Question, LayoutDOM] = {}  # each is built when first in sight
        self._verdict = widgets.html("verdict-line", name="verdict")
        self._head = [widgets.choice("check", "choice questions"), self._verdict]
        self.view = widgets.box("stack fill", *self._head)
        self._size = self.control("n")
        self.sidebar = widgets.box(
            "stack",
            widgets.html("lead", _INTRODUCTION),
            self._size,
            self.control("integrator"),
            widgets.html("aside", _LIMITS),
        )
        self.refresh()

    def control(self, name: str) -> LayoutDOM:
        if name == "n":
            hint = f"These tests run from {SIZES.low:,} to {SIZES.high:,}."
            return self.widgets.slider(name, span=SIZES[:2], hint=hint)
        return super().control(name)

    def refresh(self) -> None:
        in_sight = [q for q in self._questions if any(map(self.shows, q.names))]
        for question in in_sight:
            if question not in self._pairs:
                self._pairs[question] = self.widgets.box(
                    "stack fill", self.widgets.box("charts", *question.build())
                )
                self.view.children = [*self._head, *self._pairs.values()]
            question.refresh()
        for question, pair in self._pairs.items():
            pair.visible = question in in_sight
        self._size.visible = self.settings.check != "fit"
        self._show_verdict()

    def _show_verdict(self) -> None:
        verdict = next(question.verdict for question in self._questions if question.is_asked())
        self._verdict.text = f'<span class="result">{escape(verdict) or "&nbsp;"}</span>'

    def _hand_on(self, key: Hashable, job: Job | None) -> None:
        next(question for question in self._questions if key in question.names).show(key, job)
        self._show_verdict()

    def receive(self, key: Hashable, job: Job) -> None:
        self._hand_on(key, job)

    def forget(self, key: Hashable) -> None:
        self._hand_on(key, None)
