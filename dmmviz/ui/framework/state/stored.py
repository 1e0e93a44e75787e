"""Results that were computed beforehand: the shipped ones, or a study that the server was given."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from dmmviz.experiments.studies.results import SHIPPED, CellResult, read_results
from dmmviz.experiments.studies.spec import StudyError
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.plots.labels import word_settings
from dmmviz.trials.machine import Machine
from dmmviz.trials.setup import SETTINGS, Setup

SHIPPED_ORIGIN = "From the results shipped with dmmviz."
Choice = dict[str, Any]  # the settings that select a clause ratio and a machine


def _workings(machine: Machine) -> Hashable:
    """Return what a user's rule and tableau compute, whatever they are called."""
    rule, tableau = machine.rule, machine.tableau
    own_constants = tuple(machine.own_constants.items())
    return rule and rule.program, own_constants, tableau and (tableau.a, tableau.b)


def _users_parts(machine: Machine) -> Hashable:
    rule = machine.rule
    return _workings(machine), rule and rule.name, machine.tableau


def _name_in(machines: dict[str, Machine], machine: Machine) -> str:
    names = (name for name, m in machines.items() if _users_parts(m) == _users_parts(machine))
    return next(names, "")


def _curve_key(setup: Setup) -> Hashable:
    return frozenset(setup.curve_settings.items())


@dataclass(frozen=True, eq=False)
class Stored:
    results: list[CellResult]
    study_name: str | None = None
    left_out: int = 0  # cells of a user's files, which have no N to draw them against

    @classmethod
    def read(cls, study: Path | None = None) -> "Stored":
        every = read_results(study or SHIPPED)
        planted = [result for result in every if result.cell.setup.is_planted]
        if every and not planted:
            raise StudyError(
                f"{study} holds only results on your own files, which the page does not draw; "
                "read them with dmmviz.load_fits"
            )
        return cls(planted, study.name if study else None, len(every) - len(planted))

    @cached_property
    def machines(self) -> dict[str, Machine]:
        """Its users' rules and tableaux, by the names that the setting `study_machine` takes.

        A rule that was traced from a function has no text, so only such a name can select it.
        """
        machines: dict[str, Machine] = {}
        for setup in (result.cell.setup for result in self.results):
            if not setup.machine.is_users or _name_in(machines, setup.machine):
                continue
            name = word_settings({"integrator": setup.machine.tableau, "rule": setup.machine.rule})
            machines[f"{name} ({len(machines) + 1})" if name in machines else name] = setup.machine
        return machines

    def machine_like(self, machine: Machine) -> Machine | None:
        """Return a stored machine whose rule and tableau compute what those of this one do."""
        return next((m for m in self.machines.values() if _workings(m) == _workings(machine)), None)

    @cached_property
    def _by_curve(self) -> dict[Hashable, list[CellResult]]:
        groups: dict[Hashable, list[CellResult]] = {}
        for result in self.results:
            groups.setdefault(_curve_key(result.cell.setup), []).append(result)
        return groups

    def results_like(self, setup: Setup) -> list[CellResult]:
        """Return the results of this machine and planting, at any N, α_r and integrator of ours."""
        return self._by_curve.get(_curve_key(setup), [])

    def _choice_of(self, setup: Setup) -> Choice:
        ours = {name: x for name, x in setup.curve_settings.items() if name in SETTINGS}
        name = _name_in(self.machines, setup.machine)
        machine = {"study_machine": name, "rule": "", "tableau": ""}
        return {"alpha_r": setup.problem.alpha_r} | machine | ours

    @cached_property
    def choices(self) -> list[Choice]:
        """Each clause ratio and machine that has results."""
        cells = [result.cell for result in self.results]
        choices: list[Choice] = []
        for cell in [cell for cell in cells if cell.kind != "phase"] or cells:
            if (choice := self._choice_of(cell.setup)) not in choices:
                choices.append(choice)
        return choices

    def with_integrators(self, choice: Choice) -> dict[str, Any]:
        """Add those of our integrators that a choice has results for. A tableau has none."""
        setups = (result.cell.setup for result in self.results)
        in_use = {setup.machine.integrator for setup in setups if self._choice_of(setup) == choice}
        names = [name for name in INTEGRATORS if name in in_use]
        return choice | {"integrator": names[0], "integrators": names} if names else choice

    @cached_property
    def opening_settings(self) -> dict[str, Any]:
        """The settings that draw the first of the results."""
        return self.with_integrators(self.choices[0]) if self.choices else {}
