"""The sections of the Scaling screen, each a small screen of its own."""

from collections.abc import Sequence
from typing import Any, ClassVar

from bokeh.models import LayoutDOM

from dmmviz.experiments.studies.scaling import PAPER_EXPONENTS
from dmmviz.fits.size_curve import FEWEST_SIZES
from dmmviz.settings import SettingError
from dmmviz.trials.heuristics import is_papers_model
from dmmviz.ui.framework.cards.card import Card
from dmmviz.ui.framework.cards.integrators import name_of
from dmmviz.ui.framework.cards.screen import Row, Screen
from dmmviz.ui.framework.widgets.factory import more_settings
from dmmviz.ui.screens.scaling import sidebar
from dmmviz.ui.screens.scaling.by_size import PercolationFits, Sigmoids
from dmmviz.ui.screens.scaling.collapse import SLIDERS, CollapseByHand
from dmmviz.ui.screens.scaling.cost import Evaluations, Evaluations90, Steps, Steps90
from dmmviz.ui.screens.scaling.critical_dt import CriticalDt
from dmmviz.ui.screens.scaling.exponents import ExponentTable, OtherExponents
from dmmviz.ui.screens.scaling.model_numbers import FittedDimension, FittedThreshold
from dmmviz.ui.screens.scaling.phase import Phase
from dmmviz.ui.screens.scaling.race import WhoWins
from dmmviz.ui.screens.scaling.results_card import ResultsCard
from dmmviz.ui.screens.scaling.selection import Selection, is_typed

_SIGMOIDS = Sigmoids.for_each_integrator()
_FITS = PercolationFits.for_each_integrator()
_PHASES = Phase.for_each_integrator()
_CARDS: list[type[Card]] = [
    *(CriticalDt, CollapseByHand, Steps, Evaluations, Steps90, Evaluations90, WhoWins),
    *(FittedThreshold, FittedDimension, ExponentTable, OtherExponents),
    *(*_SIGMOIDS.values(), *_FITS.values(), *_PHASES.values()),
]
_MORE = more_settings("instances", "starts")


class _Section(Screen):
    layout = (Row(_CARDS),)  # a link to any section can show any of them; `rows` picks its own
    controls: ClassVar[Sequence[Any]] = (
        *(sidebar.what_is_stored, *SLIDERS, "integrator", "alpha_r", "integrators"),
        *(sidebar.live_sizes, _MORE),
    )
    fewest_sizes: ClassVar[int | None] = 2  # for a result; None if it takes no live sizes
    selects_like: ClassVar[type[ResultsCard]] = CriticalDt

    @property
    def selection(self) -> Selection | None:
        card = self.cards[self.selects_like.key]
        assert isinstance(card, ResultsCard)
        try:
            return card.choose()
        except SettingError:  # the cards report it
            return None

    @property
    def integrator_names(self) -> list[str]:
        """Those that get a card each. With none chosen, Euler's card says so."""
        selection = self.selection
        return [*map(name_of, selection.integrators if selection else ())] or ["euler"]

    def header(self) -> list[LayoutDOM]:
        selection, fewest = self.selection, self.fewest_sizes
        if not (fewest and selection and selection.integrators and selection.is_empty):
            return []
        if len(self.settings.sizes) >= fewest:
            return []
        # Going to stored results would throw a typed machine away.
        stored = None if is_typed(self.settings) else self.host.stored(in_tour=False)
        key = "ways on", stored
        return [self.part(key, lambda: sidebar.ways_on(self.widgets, fewest, stored))]


class Transition(_Section):
    def rows(self) -> list[Row]:
        first, *others = (_SIGMOIDS[name] for name in self.integrator_names)
        return _with_others(Row([first, CriticalDt]), others)


class OneCurve(_Section):
    fewest_sizes, selects_like = FEWEST_SIZES, CollapseByHand

    def rows(self) -> list[Row]:
        return [Row([CollapseByHand])]


class Cost(_Section):
    def rows(self) -> list[Row]:
        folded = Row([Steps90, Evaluations90], "The cost until 90% are solved")
        return [Row([Steps, Evaluations]), folded]


class Race(_Section):
    introduction = (
        "The machine races two classic methods on the same formulas: <b>WalkSAT</b>, and <b>belief "
        "propagation</b> after Krzakala, Mézard and Zdeborová (arXiv:1203.5521)."
    )
    controls = WhoWins.controls
    fewest_sizes = None

    def rows(self) -> list[Row]:
        return [Row([WhoWins])]


class PercolationFit(_Section):
    def rows(self) -> list[Row]:
        first, *others = (_FITS[name] for name in self.integrator_names)
        return _with_others(Row([first, FittedThreshold, FittedDimension]), others)


class PhaseDiagram(_Section):
    controls = (sidebar.what_is_stored, sidebar.integrator_choice, _MORE)
    fewest_sizes = None

    def rows(self) -> list[Row]:
        return [Row([_PHASES[name] for name in self.integrator_names])]


class Exponents(_Section):
    def rows(self) -> list[Row]:
        rows, selection = [Row([ExponentTable])], self.selection
        if selection and selection.alpha_r in PAPER_EXPONENTS and is_papers_model(selection.setup):
            rows.append(Row([OtherExponents], "Our other exponents"))
        return rows


def _with_others(shown: Row, others: Sequence[type[Card]]) -> list[Row]:
    return [shown, Row(others, "Other integrators")] if others else [shown]
