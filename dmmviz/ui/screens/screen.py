"""What every screen offers to the dashboard."""

from collections.abc import Hashable

from bokeh.models import LayoutDOM

from dmmviz.runtime.job_cache import Request
from dmmviz.runtime.jobs import Job
from dmmviz.ui.widgets.factory import WidgetFactory


class Screen:
    """A screen says what work its settings need, and draws the results that it receives.

    Work has a key, such as "plateau". When the request under a key changes, the screen is told to
    forget that key, and never hears of the old job again.
    """

    controls: LayoutDOM
    view: LayoutDOM
    activity = "Solving"  # begins the run bar's sentence

    def __init__(self, widgets: WidgetFactory) -> None:
        self.widgets = widgets
        self.settings = widgets.settings

    def requests(self) -> dict[Hashable, Request]:
        """The work that the present settings need, by key. It may raise SettingError."""
        return {}

    def receive(self, key: Hashable, job: Job) -> None:
        """Draw a job that has new results."""

    def forget(self, key: Hashable) -> None:
        """Remove what was drawn for this key, which is now out of date."""

    def refresh(self) -> None:
        """Catch up after a setting changed or the screen came into view. It must be quick."""

    def caption(self) -> str:
        """The settings that a saved picture should name."""
        return ""

    def clear(self) -> None:
        """Drop the results that were kept for comparison."""
