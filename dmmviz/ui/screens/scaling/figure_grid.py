"""The cards of the Scaling screen: composed in the background, and then put on the page."""

from collections.abc import Callable, Generator, Hashable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from bokeh.models import Div, LayoutDOM, Plot

from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.plots.phase import PhaseChart
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.cards.tables import Rows
from dmmviz.ui.screens.scaling.exponents import Table
from dmmviz.ui.screens.scaling.sections import FOLD_LABELS, Content, Layout, layout_of
from dmmviz.ui.screens.screen import Screen

_DRAWING = "Fitting and drawing. The first time takes a few seconds."
_BOX = ["box", "charts"]


class Order(NamedTuple):
    """How to make a card's content, and a key that is equal for equal content, in any tab."""

    key: Hashable
    make: Callable[[], Content]


_Composed = dict[str, tuple[Content, Callable[[], Plot | None]]]


class FigureGrid:
    """A row of cards, and under it the fold of the section in view. A card outlasts its figures."""

    def __init__(self, screen: Screen) -> None:
        widgets = self._widgets = screen.widgets
        self._screen = screen
        self._contents: dict[str, Content] = {}
        self._tables: dict[str, Div] = {}
        self._drawn: dict[str, Hashable] = {}  # the key of each card's content
        self._ordered: dict[str, Hashable] = {}  # the keys of what is being composed
        self._section, self._layout = "", Layout([])
        self._shown = widgets.box("charts", widgets.html("empty", _DRAWING))
        self._folded = {section: widgets.box("charts") for section in FOLD_LABELS}
        self._folds = {
            section: widgets.fold(
                label,
                partial(list, [self._folded[section]]),
                plots=layout_of(section, [*INTEGRATORS]).folded,
            )
            for section, label in FOLD_LABELS.items()
        }
        for fold in self._folds.values():
            fold.visible = False
        self.view = widgets.box("stack fill", self._shown, *self._folds.values())

    def rows(self, name: str) -> Rows:
        return self._contents[name].rows() if name in self._contents else ()

    def show(self, section: str, layout: Layout, orders: Mapping[str, Order]) -> None:
        """Lay out the cards, once those in `orders` have the content that they are to have."""
        self._section, self._layout, tab = section, layout, self._widgets.tab
        stale = {
            name: order for name, order in orders.items() if self._drawn.get(name) != order.key
        }
        keys = {name: order.key for name, order in stale.items()}
        if not stale:
            self._ordered = {}
            tab.tracker.cancel("scaling")
            self._arrange()
        elif keys != self._ordered:
            self._ordered = keys
            for box in (self._shown, *self._folded.values()):
                box.css_classes = [*_BOX, "stale"]
            build = partial(self._build, keys)
            tab.in_background("scaling", self._compose(stale), build, pool=tab.host.figures.pool)

    def _compose(self, orders: Mapping[str, Order]) -> Generator[None, None, _Composed]:
        """Fit and render each figure, or find it among those that another tab has rendered."""
        composed: _Composed = {}
        for name, (key, make) in orders.items():
            yield
            content = make()
            composed[name] = (
                content,
                self._widgets.tab.host.figures.copier((name, key), content.render),
            )
        return composed

    def _build(self, keys: dict[str, Hashable], composed: _Composed) -> None:
        def make() -> dict[str, Plot | None]:
            if keys != self._ordered:
                return {}
            for name in composed.keys() - self._screen.frames.keys():
                self._tables[name] = self._widgets.html("exponents", visible=False)
                self._screen.build_card(name, "", above=[self._tables[name]])
            return {name: copy() for name, (_, copy) in composed.items()}

        def mount(plots: dict[str, Plot | None]) -> None:
            if plots:
                for name, plot in plots.items():
                    self._fill(name, composed[name][0], plot)
                self._drawn, self._ordered = self._drawn | keys, {}
                self._arrange()

        self._widgets.tab.build_aside(make, mount)

    def _fill(self, name: str, content: Content, plot: Plot | None) -> None:
        card, self._contents[name] = self._screen.frames[name], content
        if plot and isinstance(content, PhaseChart):
            content.connect(plot, self._widgets.tab.handler(self._open_cell))
        card.show(*filter(None, [plot]))
        html = content.html if isinstance(content, Table) else ""
        self._tables[name].update(text=html, visible=bool(html))
        card.set_title(content.title, content.finding)
        card.set_note(content.note, click_hint=content.click_hint if plot else "")

    def _open_cell(self, setup: Setup, dt: float) -> None:
        """Open a cell of the phase diagram in Explore, with its own trials and so its own share."""
        self._widgets.settings.param.update(screen="explore", dt=dt, upload=None, **setup.values)

    def _views(self, names: Sequence[str]) -> list[LayoutDOM]:
        cards = {name: self._screen.frames[name] for name in names if name in self._drawn}
        for card in cards.values():
            classes = ["box", "card", f"one-of-{min(len(cards), 3)}"]
            card.view.css_classes = classes + ([] if card.has_plot else ["table"])
        return [card.view for card in cards.values()]

    def _arrange(self) -> None:
        self._shown.update(children=self._views(self._layout.shown), css_classes=_BOX)
        for section, fold in self._folds.items():
            folded = self._layout.folded if section == self._section else ()
            fold.visible = bool(folded)
            self._folded[section].update(children=self._views(folded), css_classes=_BOX)
