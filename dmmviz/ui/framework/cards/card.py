"""The class that every card derives from."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Protocol, TypeVar

import param
from bokeh.models import LayoutDOM, Plot

from dmmviz.trials.setup import CONSTANTS
from dmmviz.ui.framework.cards.tables import Rows
from dmmviz.ui.framework.editor.integrator import integrator_choice
from dmmviz.ui.framework.state.controls import PLANTING
from dmmviz.ui.framework.state.host import Host
from dmmviz.ui.framework.state.needs import Follower
from dmmviz.ui.framework.state.settings import Settings
from dmmviz.ui.framework.widgets.factory import WidgetFactory

METHOD = ("integrator", "tableau")
# For `depends_on`: the settings of a trial on a planted formula, in the order of a caption.
_MACHINE = (*METHOD, "rule", *CONSTANTS)
TRIAL = ("n", "alpha_r", "p0", *_MACHINE, "start_overlap", "max_steps", "early_stop", "seed")
SWEEP = (*TRIAL[:-1], "instances", "starts", "seed")
OUR_CHANGES = tuple(name for name, setting in CONSTANTS.items() if setting.ours)
# Text on the page. Work that has an integrator has a `Rule` or none, and a `Tableau` as that.
_TYPED = {"rule": "integrator", "tableau": "integrator"}
Shared = TypeVar("Shared")
Actions = Mapping[str, Mapping[str, Any]]  # by a button's label, the settings that it sets


def without(names: Sequence[str], *left_out: str) -> tuple[str, ...]:
    return tuple(name for name in names if name not in left_out)


class Words(NamedTuple):
    """What a card says of its plot. All of it is plain text."""

    finding: str = ""  # beside the title
    note: str = ""  # below the plot
    warning: str | None = None  # before the note
    result: str = ""  # a finding that is too long for the title, as a line above the note
    click_hint: str = ""  # after the note, on the live page alone
    origin: str = ""  # a sentence of the caption, on whose results these are
    title: str = ""  # in place of the card's own


class Place(Protocol):
    """Where a card lives: a screen of the page, or a component."""

    settings: Settings
    host: Host

    def handler(self, action: Callable[..., Any]) -> Callable[..., None]:
        """Wrap a callback for an event of a Bokeh model, such as a click on a plot."""

    def shared(self, make: Callable[[], Shared]) -> Shared:
        """Return the one object that `make` gives for all cards here, such as a common axis."""


class Card(Follower):
    """One plot with its question. The framework adds its caption, link, downloads and controls.

    A subclass declares `Needs` and `Follows`, makes its plot in `build`, and fills it in methods
    that `param.depends` on them. It keeps nothing else between calls.
    """

    key: ClassVar[str]  # its name in links and downloads
    title: ClassVar[str]
    depends_on: ClassVar[Sequence[str]] = ()  # all settings that act on it; "upload" is one
    controls: ClassVar[Sequence[str]] = ()  # those of them that get a control beside it
    own_controls: ClassVar[Sequence[str]] = ()  # those that get one inside it
    hints: ClassVar[Mapping[str, str]] = {}  # for controls whose usual hint does not suit it
    spans: ClassVar[Mapping[str, tuple[float, float]]] = {}  # for sliders with ends of their own
    css_classes: ClassVar[str] = ""  # of assets/page/screens/

    plots = param.List(item_type=Plot, doc="At first those of `build`. A card may change them.")
    settings: Settings

    def __init__(self, place: Place) -> None:
        super().__init__(place.settings)
        self.place = place

    def build(self) -> Plot | Sequence[Plot]:
        """Make the empty plot, or several. A card with none shows what `above` makes."""
        return []

    def set_up(self) -> None:
        """Build its plots. The framework calls this once, perhaps in a thread."""
        built = self.build()
        self.plots = self._built = list(built) if isinstance(built, Sequence) else [built]

    def show_plots_if(self, has_data: object) -> None:
        """Show the plots of `build`, or leave them out while there is nothing to draw."""
        self.plots = self._built if has_data else []

    def words(self) -> Words:
        return Words()

    def rows(self) -> Rows:
        """Return what is drawn, for the CSV. The settings in `values` are added to each row."""
        raise NotImplementedError

    def actions(self) -> Actions:
        """Return the buttons that stand below the note just now."""
        return {}

    def control(self, widgets: WidgetFactory, name: str) -> LayoutDOM:
        if name == "integrator":
            return integrator_choice(widgets)
        if name in self.spans:
            return widgets.slider(name, span=self.spans[name], hint=self.hints.get(name))
        return widgets.control(name, hint=self.hints.get(name))

    def above(self, widgets: WidgetFactory) -> list[LayoutDOM]:
        """Make what stands between the title and the plot."""
        return [self.control(widgets, name) for name in self.own_controls]

    def below(self, widgets: WidgetFactory) -> list[LayoutDOM]:
        """Make what follows the note and the buttons."""
        return []

    def idle(self) -> Sequence[str]:
        """Return those of `depends_on` that have no effect just now."""
        return ()

    @property
    def acting(self) -> tuple[str, ...]:
        """The settings that act on it now. An uploaded formula replaces those of planting."""
        has_upload = self.settings.upload and "upload" in self.depends_on
        return without(self.depends_on, *self.idle(), *(PLANTING if has_upload else ()))

    def values(self) -> dict[str, Any]:
        """Return the values behind the plot: those that ran, wherever its work has the setting.

        None stands for one that differs between its curves, and "upload" holds the file's name.
        """
        snapshots = [ticket.snapshot for ticket in self.tickets if ticket.snapshot]
        runs = [s.values for s in snapshots] or [ticket.request.values for ticket in self.tickets]
        values: dict[str, Any] = {}
        for name in self.acting:
            ran = [run.get(name) for run in runs if _TYPED.get(name, name) in run]
            first, *others = ran or [self._value_of_setting(name)]
            values[name] = first if all(other == first for other in others) else None
        return values

    def _value_of_setting(self, name: str) -> Any:
        if name in _TYPED:
            return None
        return self.settings.file_name if name == "upload" else getattr(self.settings, name)
