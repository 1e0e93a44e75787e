"""What every screen offers to the dashboard."""

from collections.abc import Hashable

from bokeh.models import LayoutDOM

from dmmviz.runtime.job_cache import Request
from dmmviz.runtime.jobs import Job
from dmmviz.ui.widgets.factory import WidgetFactory


class Screen:
    """A screen says what work its settings need, and draws what it is handed.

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
        """May raise SettingError."""
        return {}

    def draw(self, key: Hashable, job: Job) -> None:
        """The job has news."""

    def forget(self, key: Hashable) -> None:
        """What was drawn for this key is stale."""

    def refresh(self) -> None:
        """A setting has changed, or the screen has come into view. Must be quick."""

    def caption(self) -> str:
        """The settings that a saved picture should name."""
        return ""

    def clear(self) -> None:
        """Drop the results that were kept for comparison."""
