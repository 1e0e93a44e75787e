"""Which results the settings select: those of one machine, at one clause ratio."""

from dataclasses import dataclass
from typing import Any

from dmmviz.experiments.studies import scaling
from dmmviz.experiments.studies.results import CellResult
from dmmviz.experiments.studies.scaling import Integrator
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.settings import SettingError
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.cards.integrators import name_of
from dmmviz.ui.framework.state.settings import Settings
from dmmviz.ui.framework.state.stored import Stored


def is_typed(settings: Settings) -> bool:
    return bool(settings.rule or settings.tableau)


def chosen_setup(settings: Settings, stored: Stored, **changes: Any) -> Setup:
    """Return the settings' setup on planted formulas, with the study's machine if they name one.

    A typed machine comes first. If the study has it under another name, it takes that name.
    """
    setup = settings.setup(formula=None, **changes)
    if is_typed(settings):
        machine = stored.machine_like(setup.machine)
    elif name := settings.study_machine:
        if not (machine := stored.machines.get(name)):
            raise SettingError("this server", f"has no study of the machine {name!r:.80}")
    else:
        machine = None
    if not machine:
        return setup
    return setup.changed(rule=machine.rule, integrator=machine.tableau or setup.machine.integrator)


@dataclass(frozen=True)
class Selection:
    """The stored and live results of one machine, and which of them to draw."""

    setup: Setup  # its machine and its clause ratio count, and its N and trials do not
    integrators: tuple[Integrator, ...]
    results: tuple[CellResult, ...]  # at every clause ratio

    @classmethod
    def of(cls, settings: Settings, stored: Stored, integrators: list[str]) -> "Selection":
        """Select stored results. A user's tableau takes the place of our `integrators`."""
        setup = chosen_setup(settings, stored, n=100, instances=1, starts=1)
        tableau = setup.machine.tableau
        ours = tuple(name for name in INTEGRATORS if name in integrators)
        return cls(setup, (tableau,) if tableau else ours, tuple(stored.results_like(setup)))

    @property
    def alpha_r(self) -> float:
        return self.setup.problem.alpha_r

    def named(self, name: str) -> Integrator | None:
        """Return the integrator with one of INTEGRATOR_NAMES, if it is chosen."""
        return next((each for each in self.integrators if name_of(each) == name), None)

    def sweeps(self, integrator: Integrator, *, with_held_out: bool = False) -> list[CellResult]:
        curve = self.results, "sweep", self.alpha_r, integrator
        extra = scaling.select(*curve, held_out=True) if with_held_out else []
        return sorted(scaling.select(*curve) + extra, key=lambda r: r.cell.setup.problem.n)

    @property
    def has_stored_results(self) -> bool:
        """Whether any are at its clause ratio, or in a phase diagram, which has many ratios."""
        cells = (result.cell for result in self.results if not result.is_live)
        return any(c.kind == "phase" or c.setup.problem.alpha_r == self.alpha_r for c in cells)

    @property
    def is_empty(self) -> bool:
        return not any(
            scaling.select(self.results, kind, self.alpha_r, integrator)
            for kind in ("sweep", "steps")
            for integrator in self.integrators
        )

    @property
    def why_empty(self) -> str:
        if not self.integrators:
            return "No integrator is chosen. Choose at least one."
        if self.setup.machine.is_users and not self.results:
            return "Nothing is precomputed for your own machine. Live sizes can measure it."
        text = f"Nothing is measured yet at α_r = {self.alpha_r:g} with these settings."
        ratios = {r.cell.setup.problem.alpha_r for r in self.results if r.cell.kind != "phase"}
        others = " and ".join(f"{ratio:g}" for ratio in sorted(ratios - {self.alpha_r}))
        return f"{text} There are results at α_r = {others}." if others and self.is_empty else text
