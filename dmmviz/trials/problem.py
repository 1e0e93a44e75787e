"""What is to be solved: planted instances, one given formula, or an ensemble of them."""

from dataclasses import dataclass
from typing import Annotated

from dmmviz.formulas.ensemble import Ensemble
from dmmviz.formulas.formula import Formula
from dmmviz.formulas.planted import DEFAULT_P0, PlantedFormula, clause_count, planted_instance
from dmmviz.settings import Range, Setting, check_all

_N = Setting(
    "Variables N",
    "The size of the logic problem.",
    Range(20, 1_000_000, whole=True),
    symbol="N",
    is_always_named=True,
    slider=Range(20, 100_000),
    stops=(100, 300, 1000, 3000),
)
_RATIO = Setting(
    "Clause ratio αᵣ",
    "Clauses per variable; 4.3 is hardest.",
    Range(3, 10),
    symbol="αᵣ",
    is_always_named=True,
    stops=(6, 8),
)
_P0 = Setting("Planting p₀", "Share of clauses with 3 true literals.", Range(0, 0.25), symbol="p₀")


@dataclass(frozen=True)
class Planted:
    n: Annotated[int, _N] = 1000
    alpha_r: Annotated[float, _RATIO] = 8.0
    p0: Annotated[float, _P0] = DEFAULT_P0

    def __post_init__(self) -> None:
        check_all(self)

    @property
    def n_clauses(self) -> int:
        return clause_count(self.n, self.alpha_r)

    def instance(self, seed: int, index: int) -> PlantedFormula:
        return planted_instance(self.n, self.alpha_r, seed=seed, index=index, p0=self.p0)


@dataclass(frozen=True)
class Given:
    """A formula that the user gave. Every instance is this formula, with starts of its own."""

    formula: Formula

    @property
    def n(self) -> int:
        return self.formula.n_variables

    @property
    def n_clauses(self) -> int:
        return self.formula.n_clauses

    @property
    def alpha_r(self) -> float:
        return self.n_clauses / self.n

    def instance(self, seed: int, index: int) -> Formula:
        return self.formula


Problem = Planted | Given | Ensemble
