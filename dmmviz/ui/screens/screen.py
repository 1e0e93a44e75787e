"""What every screen offers to the dashboard."""

from collections.abc import Hashable
from typing import Any

from bokeh.models import LayoutDOM, Plot

from dmmviz.runtime.jobs import Job
from dmmviz.ui.framework.widgets.card_spec import CardSpec, Requests
from dmmviz.ui.framework.widgets.cards import Card
from dmmviz.ui.framework.widgets.factory import WidgetFactory


class Screen:
    """A screen declares its cards, and draws the results of the work that they ask for.

    Work has a key, such as "plateau". When the request under a key changes, the screen is told to
    forget that key, and never hears of the old job again.
    """

    controls: LayoutDOM
    view: LayoutDOM
    activity = "Solving"  # begins the run bar's sentence

    def __init__(self, widgets: WidgetFactory) -> None:
        self.widgets = widgets
        self.settings, self.solo = widgets.settings, widgets.tab.solo
        self.specs: dict[str, CardSpec] = {}  # of every card that it can show
        self.cards: dict[str, Card] = {}  # those that have been built

    def declare(self, *specs: CardSpec) -> None:
        self.specs |= {spec.name: spec for spec in specs}

    def build_card(self, name: str, title: str, *plots: Plot, **layout: Any) -> Card:
        """Build a declared card. `layout` holds the options of `Card`."""
        self.cards[name] = Card(self.widgets, self.specs[name], title, *plots, **layout)
        return self.cards[name]

    @property
    def on_page(self) -> list[CardSpec]:
        """The cards that the whole screen shows."""
        return [spec for spec in self.specs.values() if spec.is_on_page()]

    @property
    def alone(self) -> list[CardSpec]:
        """The cards that are shown alone, if any."""
        return [self.specs[name] for name in self.solo.plots if name in self.specs]

    @property
    def in_sight(self) -> list[CardSpec]:
        return self.alone or self.on_page

    def shows(self, name: str) -> bool:
        return self.specs[name] in self.in_sight

    def control(self, name: str) -> LayoutDOM:
        """Make a setting's control, for the sidebar or to stand beside a card that is alone."""
        return self.widgets.control(name)

    def requests(self) -> Requests:
        """The work that the cards in sight need, by key. It may raise SettingError."""
        return {key: work for spec in self.in_sight for key, work in spec.requests().items()}

    def receive(self, key: Hashable, job: Job) -> None:
        """Draw a job that has new results."""

    def forget(self, key: Hashable) -> None:
        """Remove what was drawn for this key, which is now out of date."""

    def refresh(self) -> None:
        """Catch up after a setting changed or the screen came into view. It must be quick."""

    def answer_edit(self) -> None:
        """Change further settings because the user changed one. Opening a link never calls this."""

    def start_over(self) -> None:
        """Undo what the user did here that no setting holds. Reset calls this."""
