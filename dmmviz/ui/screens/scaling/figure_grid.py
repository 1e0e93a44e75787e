"""The cards of the Scaling screen: composed in the background, and then put on the page."""

from collections.abc import Callable, Generator, Hashable, Sequence
from functools import partial
from typing import NamedTuple

from bokeh.models import LayoutDOM, Plot

from dmmviz.figures.chart import Chart
from dmmviz.figures.phase import PhaseChart
from dmmviz.ui.screens.scaling.sections import FOLDS, Figure
from dmmviz.ui.widgets.cards import Card
from dmmviz.ui.widgets.factory import WidgetFactory

CardMaker = Callable[[], LayoutDOM]
_DRAWING = "Fitting and drawing. The first time takes a few seconds."


class Content(NamedTuple):
    shown: Sequence[CardMaker]
    folded: Sequence[CardMaker] = ()  # empty until the fold has been opened
    has_fold: bool = False


Composing = Generator[None, None, Content]


class FigureGrid:
    """A row of cards, and under it the fold of the section in view."""

    def __init__(self, widgets: WidgetFactory) -> None:
        self._widgets = widgets
        self._wanted: object = None
        self._shown = widgets.box("charts", widgets.html("empty", _DRAWING))
        self._folded: dict[str, LayoutDOM] = {}  # by section, from its fold's first opening on
        self._folds = {
            section: widgets.fold(fold.label, partial(self._open, section), plots=fold.plots)
            for section, fold in FOLDS.items()
        }
        for fold in self._folds.values():
            fold.visible = False
        self.view = widgets.box("stack fill", self._shown, *self._folds.values())

    def _open(self, section: str) -> list[LayoutDOM]:
        waiting = self._widgets.html("empty", _DRAWING)
        self._folded[section] = self._widgets.box("charts", waiting)
        return [self._folded[section]]

    def show(self, section: str, key: Hashable, compose: Callable[[bool], Composing]) -> None:
        """Replace the cards, unless `key` is unchanged. `compose` is told if the fold is needed."""
        wanted = section, key, section in self._folded
        if wanted != self._wanted:
            self._wanted, tab = wanted, self._widgets.tab
            for box in (self._shown, *self._folded.values()):
                box.css_classes = ["box", "charts", "stale"]
            build = partial(self._build, section, wanted)
            composing = compose(section in self._folded)
            tab.in_background("scaling", composing, build, pool=tab.host.figures.pool)

    def _build(self, section: str, wanted: object, content: Content) -> None:
        def make() -> list[list[LayoutDOM]]:
            groups = (content.shown, content.folded) if wanted == self._wanted else ()
            return [[make_card() for make_card in group] for group in groups]

        def mount(groups: list[list[LayoutDOM]]) -> None:
            if not groups:
                return
            shown, folded = groups
            self._shown.update(children=shown, css_classes=["box", "charts"])
            for name, fold in self._folds.items():
                fold.visible = content.has_fold and name == section
            for name, box in self._folded.items():
                box.update(
                    children=folded if name == section else [], css_classes=["box", "charts"]
                )

        self._widgets.tab.build_aside(make, mount)

    def compose(
        self, figures: Sequence[Figure], key: Hashable
    ) -> Generator[None, None, list[CardMaker]]:
        """Fit and render each figure, or find it among those that another tab has rendered."""
        makers: list[CardMaker] = []
        for figure in figures:
            yield
            chart = figure.make()
            copy = self._widgets.tab.host.figures.copier((figure.name, key), chart.render)
            makers.append(partial(self._card, figure, chart, copy, min(len(figures), 3)))
        return makers

    def _card(
        self,
        figure: Figure,
        chart: Chart | PhaseChart,
        copy: Callable[[], Plot | None],
        across: int,
    ) -> LayoutDOM:
        classes = f"one-of-{across}" + ("" if figure.driven_by else " fixed")
        card = Card(
            self._widgets,
            figure.name,
            chart.title,
            chart.rows,
            classes=classes,
            driven_by=figure.driven_by,
        )
        if plot := copy():
            chart.connect(plot)
            card.show(plot)
        card.set_title(chart.title, chart.finding)
        card.set_note(chart.note, click_hint=chart.click_hint if plot else "")
        return card.view
