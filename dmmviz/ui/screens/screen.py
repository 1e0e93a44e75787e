"""What every screen offers to the dashboard."""

from collections.abc import Hashable
from typing import Any

from bokeh.models import LayoutDOM, Plot

from dmmviz.runtime.jobs import Job
from dmmviz.ui.framework.widgets.card_spec import CardSpec, Requests
from dmmviz.ui.framework.widgets.cards import Card
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.screens.keyed import Keyed


class Screen:
    """A screen declares its cards, and draws the results of the work that they ask for.

    Work has a key, such as "plateau". When the request under a key changes, the screen is told to
    forget that key, and never hears of the old job again.
    """

    sidebar: LayoutDOM
    view: LayoutDOM
    activity = "Solving"  # begins the run bar's sentence

    def __init__(self, widgets: WidgetFactory) -> None:
        self.widgets = widgets
        self.settings, self.solo = widgets.settings, widgets.tab.solo
        self.cards: dict[str, CardSpec] = {}  # of every card that it can show
        self.frames: dict[str, Card] = {}  # those that have been built

        self.followers = [Keyed(self, self._catch_up, self._name_settings)]

    def _catch_up(self) -> None:
        self.refresh()

    def _name_settings(self) -> None:
        for spec in self.in_sight:
            if card := self.frames.get(spec.key):
                card.name_settings()

    def arrange(self) -> None:
        pass

    def control_key(self, name: str) -> Any:
        return self.settings.section_name, name

    def declare(self, *specs: CardSpec) -> None:
        for spec in specs:
            spec.chosen = self.settings
        self.cards |= {spec.key: spec for spec in specs}

    def build_card(self, name: str, title: str, *plots: Plot, **layout: Any) -> Card:
        """Build a declared card. `layout` holds the options of `Card`."""
        self.frames[name] = Card(self.widgets, self.cards[name], title, *plots, **layout)
        return self.frames[name]

    @property
    def on_page(self) -> list[CardSpec]:
        """The cards that the whole screen shows."""
        return [spec for spec in self.cards.values() if spec.is_on_page()]

    @property
    def alone(self) -> list[CardSpec]:
        """The cards that are shown alone, if any."""
        return [self.cards[name] for name in self.solo.plots if name in self.cards]

    @property
    def in_sight(self) -> list[CardSpec]:
        return self.alone or self.on_page

    def shows(self, name: str) -> bool:
        return self.cards[name] in self.in_sight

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
