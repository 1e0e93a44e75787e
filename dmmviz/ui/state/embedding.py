"""The keys of a link that show chosen plots and controls alone, for an iframe or a slide."""

import re
from collections.abc import Hashable, Mapping
from typing import NamedTuple

from dmmviz.ui.state.settings import CONTROLS

KEYS = ("show", "controls")
_MOST = 12
_PLOT_NAME = re.compile(r"[\w-]{1,40}")
# By screen: work that feeds only the plot of the same name.
_WORK_OF_ONE_PLOT = {"explore": ("plateau",), "trajectory": ("slice",)}


class Embedding(NamedTuple):
    """With no plots, the whole page is shown."""

    plots: tuple[str, ...] = ()
    controls: tuple[str, ...] = ()

    def as_query(self) -> dict[str, str]:
        return {key: ",".join(names) for key, names in zip(KEYS, self, strict=True) if names}

    def needs(self, screen: str, work: Hashable) -> bool:
        return not self.plots or work in self.plots or work not in _WORK_OF_ONE_PLOT.get(screen, ())


def read_embedding(query: Mapping[str, str]) -> tuple[Embedding, list[str]]:
    """And a notice for what had to be left out. The page itself names plots that it lacks."""
    plots, controls = (
        list(dict.fromkeys(filter(None, map(str.strip, query.get(key, "").split(",")))))
        for key in KEYS
    )
    if max(len(plots), len(controls)) > _MOST:
        return Embedding(), [f"A link can show {_MOST} plots and {_MOST} controls at most."]
    if controls and not plots:
        return Embedding(), ["The link's controls were ignored: they need plots, named by 'show'."]
    good = Embedding(
        tuple(filter(_PLOT_NAME.fullmatch, plots)), tuple(c for c in controls if c in CONTROLS)
    )
    notices = [f"There is no plot {name[:40]!r}." for name in plots if name not in good.plots]
    notices += [f"There is no control {name[:40]!r}." for name in controls if name not in CONTROLS]
    return good if good.plots else Embedding(), notices
