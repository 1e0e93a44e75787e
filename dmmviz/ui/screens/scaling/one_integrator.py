"""Cards of which there is one for each integrator."""

from typing import ClassVar, Self

from dmmviz.experiments.studies.results import CellResult
from dmmviz.experiments.studies.scaling import Integrator
from dmmviz.ui.framework.cards.card import Words
from dmmviz.ui.framework.cards.integrators import INTEGRATOR_NAMES, TABLEAU, label_of, name_of
from dmmviz.ui.screens.scaling.results_card import ResultsCard
from dmmviz.ui.screens.scaling.selection import Selection


class OneIntegratorCard(ResultsCard):
    integrator_name: ClassVar[str]

    @classmethod
    def for_each_integrator(cls) -> dict[str, type[Self]]:
        """Derive the cards, with keys such as "sigmoids-euler"."""
        return {
            name: type(
                cls.__name__,
                (cls,),
                {
                    "key": f"{cls.key}-{name}",
                    "title": "Your tableau" if name == TABLEAU else label_of(name),
                    "integrator_name": name,
                },
            )
            for name in INTEGRATOR_NAMES
        }

    def results(self, selection: Selection, integrator: Integrator) -> list[CellResult]:
        """Return what such a card draws for an integrator."""
        raise NotImplementedError

    def drawn(self, selection: Selection | None) -> list[CellResult]:
        if selection and (integrator := selection.named(self.integrator_name)):
            return self.results(selection, integrator)
        return []

    def live_sizes(self, integrator: Integrator) -> list[int]:
        return self.settings.sizes if name_of(integrator) == self.integrator_name else []

    def words(self) -> Words:
        words, selection = super().words(), self.selection
        if not selection:
            return words
        if integrator := selection.named(self.integrator_name):
            return words._replace(title=words.title or label_of(integrator))
        if selection.integrators:
            return words._replace(note=f"{self.title} is not among the chosen integrators.")
        return words._replace(note=selection.why_empty)
