"""A card as data. The page, the enlarged view, its downloads and the handout all read this."""

import contextlib
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from dmmviz.settings import SettingError
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.cards.card import OUR_CHANGES, SWEEP, TRIAL, without  # noqa: F401
from dmmviz.ui.framework.cards.tables import Rows
from dmmviz.ui.framework.state.settings import PLANTING, Settings

Requests = dict[Hashable, Any]


def counts_of(setup: Setup) -> dict[str, Any]:
    return {"instances": setup.sampling.instances, "starts": setup.sampling.starts}


@dataclass(eq=False)
class CardSpec:
    """What a card shows, and what that depends on. It exists before the card is built."""

    key: str  # in links, and in the names of its downloads
    rows: Callable[[], Rows]  # what is drawn, for its CSV
    settings: Sequence[str] = ()  # all that act on it; "upload" is one
    idle: Callable[[], Sequence[str]] = tuple  # those of them that have no effect just now
    controls: Sequence[str] = ()  # those that stand beside it when it is enlarged
    own_controls: Sequence[str] = ()  # those inside it
    requests: Callable[[], Requests] = dict  # its work; this may raise SettingError
    # The values that it uses where they are not the settings' own, such as an N that is capped.
    # None stands for a setting whose value differs between its curves.
    in_use: Callable[[], Mapping[str, Any]] = dict
    origin: Callable[[], str] = str  # a sentence on whose stored results it draws
    is_on_page: Callable[[], bool] = lambda: True  # false in a closed fold, or in another section

    chosen: Any = None

    @property
    def depends_on(self) -> Sequence[str]:
        return self.settings

    @property
    def acting(self) -> Sequence[str]:
        """The settings that act on it now. An uploaded formula replaces those of planting."""
        has_upload = self.chosen.upload and "upload" in self.settings
        return without(self.settings, *self.idle(), *(PLANTING if has_upload else ()))

    def values(self, settings: Settings) -> dict[str, Any]:
        """The values behind the plot, with the name of the file for "upload"."""
        values = {name: getattr(settings, name) for name in self.acting}
        if "upload" in values:
            values["upload"] = settings.file_name
        values |= dict.fromkeys(values.keys() & {"rule", "tableau"})
        with contextlib.suppress(SettingError):  # the run bar says why nothing is drawn
            idle = set(self.settings) - values.keys()
            values |= {name: value for name, value in self.in_use().items() if name not in idle}
        return values
