"""Results that were computed beforehand: the shipped ones, or a study that the server was given."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from dmmviz.experiments.studies.results import SHIPPED, CellResult, read_results
from dmmviz.experiments.studies.spec import StudyError
from dmmviz.machine.integrators import INTEGRATORS

SHIPPED_ORIGIN = "From the results shipped with dmmviz."


@dataclass(frozen=True, eq=False)
class Stored:
    results: list[CellResult]
    study_name: str | None = None
    left_out: int = 0  # cells of a user's rule, tableau or files, which no setting can select

    @classmethod
    def read(cls, study: Path | None = None) -> "Stored":
        every = read_results(study or SHIPPED)
        ours = [r for r in every if r.cell.setup.is_planted and not r.cell.setup.machine.is_users]
        if every and not ours:
            raise StudyError(
                f"{study} holds only results of your own rule, tableau or files, which the page "
                "does not draw; read them with dmmviz.load_fits"
            )
        return cls(ours, study.name if study else None, len(every) - len(ours))

    @cached_property
    def choices(self) -> list[dict[str, Any]]:
        """Each clause ratio and machine that has results, as the settings that select it."""
        cells = [result.cell for result in self.results]
        setups = [cell.setup for cell in cells if cell.kind != "phase"]
        choices: list[dict[str, Any]] = []
        for setup in setups or [cell.setup for cell in cells]:
            if (choice := {"alpha_r": setup.problem.alpha_r} | setup.curve_settings) not in choices:
                choices.append(choice)
        return choices

    @cached_property
    def opening_settings(self) -> dict[str, Any]:
        """The settings that draw the first of the results."""
        if not self.results:
            return {}
        in_use = {result.cell.setup.machine.integrator for result in self.results}
        names = [name for name in INTEGRATORS if name in in_use]
        return self.choices[0] | {"integrator": names[0], "integrators": names}
