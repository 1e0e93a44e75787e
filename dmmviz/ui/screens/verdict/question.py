"""What the three questions of the verdict share."""

from collections.abc import Callable, Hashable
from typing import Any

from bokeh.models import LayoutDOM

from dmmviz.runtime.jobs import Job
from dmmviz.settings import Range
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.state.settings import Settings
from dmmviz.ui.framework.widgets.card_spec import CardSpec
from dmmviz.ui.screens.screen import Screen

ALPHA_R = 8.0
# Below these, scatter can pass for a jump; above them, a ramp would take minutes.
SIZES = Range(100, 3000, whole=True)
MACHINE_SETTINGS = ("n", "integrator", "seed")
MACHINE_CONTROLS = ("n", "integrator")


def machine_setup(settings: Settings) -> Setup:
    """The paper's machine at its main clause ratio, whatever else the page has set."""
    n = min(max(settings.n, SIZES.low), SIZES.high)
    own = {"integrator": settings.integrator, "seed": settings.seed}
    return Setup.of(n=n, alpha_r=ALPHA_R, instances=1, starts=1, **own)


class Question:
    """Two cards and a verdict. The key of a card's work is the card's name."""

    verdict = ""  # one sentence, once both cards have their results

    def __init__(self, screen: Screen, check: str) -> None:
        """Declare the cards that the screen shows while its setting `check` has this value."""
        self.screen, self.settings, self._check = screen, screen.settings, check
        self.names: list[str] = []

    def declare(self, name: str, rows: Callable[..., Any], **parts: Any) -> None:
        self.names.append(name)
        self.screen.declare(CardSpec(name, rows, is_on_page=self.is_asked, **parts))

    def is_asked(self) -> bool:
        return bool(self.settings.check == self._check)

    def declare_machine(
        self, name: str, rows: Callable[..., Any], also: Callable[[], dict[str, Any]], **parts: Any
    ) -> None:
        """Declare a card of the machine. `also` gives further values that its caption names."""

        def in_use() -> dict[str, Any]:
            return {"n": machine_setup(self.settings).problem.n, "alpha_r": ALPHA_R} | also()

        own = {"settings": MACHINE_SETTINGS, "controls": MACHINE_CONTROLS, "in_use": in_use}
        self.declare(
            name, rows, origin=lambda: "This test is ours, not the paper's.", **own | parts
        )

    def build(self) -> list[LayoutDOM]:
        """Build the two cards."""
        raise NotImplementedError

    def show(self, key: Hashable, job: Job | None) -> None:
        """Draw a card's work, or with None remove it."""

    def refresh(self) -> None:
        """Catch up with the settings."""
