"""The machine in plain NumPy: the definition that the kernel is tested against.

With sign q = ±1, each literal has c = (1 - q·v)/2, and its clause has C = min(c_i, c_j, c_k).

    dv_i/dt = Σ over its clauses of q_i·[l·s·min(c_j, c_k) + (1 + ζ·l)·(1 - s)·C·(c_i = C)]
    ds/dt   = β·(s + ε)·(C - γ)
    dl/dt   = α·(C - δ)

Our changes, all off by default, act on the step: see `Equations.step`.
"""

import math
from dataclasses import dataclass
from functools import cache, partial
from typing import Annotated, Any, NamedTuple

import numpy as np

from dmmviz.formulas.formula import Formula
from dmmviz.machine.integrators import Integrator, Vector
from dmmviz.machine.rules.program import STEP
from dmmviz.machine.rules.rule import Rule
from dmmviz.machine.rules.tracing import as_rule
from dmmviz.settings import Range, Setting, SettingError

LONG_MEMORY_CAP_PER_CLAUSE = 1e4
SMALLEST_STEP = 2.0**-7
_RATE, _SHARE, _NOISE = Range(0, 100), Range(0, 1), Range(0, 10)
_ours = partial(Setting, ours=True)
_REACH = _ours(
    "Reach R",
    "Shortens a step that would move a voltage further.",
    Range(0.01, 1000),
    slider=Range(0.2, 30),
    stops=(0.5, 1, 2, 4),
)
_LONG_CAP = _ours(
    "Memory cap L", "The long memory stays below it.", Range(1, 10**9), slider=Range(2, 200)
)
_VOLTAGE_NOISE = _ours(
    "Voltage noise σᵥ", "Random kicks, as in a real circuit.", _NOISE, slider=Range(0, 3), step=0.05
)
_MEMORY_NOISE = _ours(
    "Memory noise σₘ", "Random kicks to both memories.", _NOISE, slider=Range(0, 2), step=0.05
)


class Constants(NamedTuple):
    alpha: Annotated[float, Setting("α", "Rate of the long memory.", _RATE)] = 5.0
    beta: Annotated[float, Setting("β", "Rate of the short memory.", _RATE)] = 20.0
    gamma: Annotated[float, Setting("γ", "Threshold of the short memory.", _SHARE)] = 0.25
    delta: Annotated[float, Setting("δ", "Threshold of the long memory.", _SHARE)] = 0.05
    epsilon: Annotated[float, Setting("ε", "Lets the short memory leave 0.", _SHARE)] = 1e-3
    zeta: Annotated[float, Setting("ζ", "Weight of the long memory in rigidity.", _SHARE)] = 0.1
    reach: Annotated[float | None, _REACH] = None
    long_cap: Annotated[float | None, _LONG_CAP] = None
    voltage_noise: Annotated[float, _VOLTAGE_NOISE] = 0.0
    memory_noise: Annotated[float, _MEMORY_NOISE] = 0.0

    @property
    def is_noisy(self) -> bool:
        return bool(self.voltage_noise or self.memory_noise)

    def cap(self, n_clauses: int) -> float:
        return self.long_cap or LONG_MEMORY_CAP_PER_CLAUSE * n_clauses

    def as_numbers(self, n_clauses: int) -> tuple[float, ...]:
        """Return the constants with numbers in place of the unset ones."""
        return self._replace(reach=self.reach or math.inf, long_cap=self.cap(n_clauses))  # type: ignore[return-value]


def papers_rule(
    ci: Any, cj: Any, ck: Any, short: Any, long: Any, *,
    alpha: float, beta: float, gamma: float, delta: float, epsilon: float, zeta: float,
) -> tuple[Any, ...]:  # fmt: skip
    """The paper's equations for one clause, written as a user writes a rule."""
    clause = np.minimum(ci, np.minimum(cj, ck))
    gradient, rigidity = long * short, (1 + zeta * long) * (1 - short) * clause
    push_i = gradient * np.minimum(cj, ck) + rigidity * (ci == clause)
    push_j = gradient * np.minimum(ci, ck) + rigidity * (cj == clause)
    push_k = gradient * np.minimum(ci, cj) + rigidity * (ck == clause)
    short_rate = beta * (short + epsilon) * (clause - gamma)
    return push_i, push_j, push_k, short_rate, alpha * (clause - delta)


@cache
def traced_papers_rule() -> Rule:
    return as_rule(papers_rule)


def rule_numbers(rule: Rule, constants: Constants, n_clauses: int) -> dict[str, float]:
    """Return the value of each of a rule's constants. One that is named like ours is ours."""
    ours = dict(zip(Constants._fields, constants.as_numbers(n_clauses), strict=True))
    return rule.with_values(ours).constants


@dataclass(frozen=True)
class Equations:
    """The machine on one formula. Its state is N voltages, M short and M long memories."""

    formula: Formula
    constants: Constants = Constants()
    rule: Rule | None = None  # in place of the paper's

    def split(self, state: Vector) -> list[Vector]:
        n, m = self.formula.n_variables, self.formula.n_clauses
        return np.split(state, [n, n + m])

    def falseness(self, voltages: Vector) -> Vector:
        """Return c for each literal of each clause: 0 if it is fully true, 1 if fully false."""
        literals = self.formula.clauses
        c = (1 - np.sign(literals) * voltages[np.abs(literals) - 1]) / 2
        return np.where(literals == 0, 1.0, c)

    def is_solved(self, state: Vector) -> bool:
        return bool((self.falseness(self.split(state)[0]).min(axis=1) < 0.5).all())

    def start(self, voltages: Vector) -> Vector:
        short = self.falseness(voltages).min(axis=1)
        return np.concatenate([voltages, short, np.ones_like(short)])

    def flow(self, state: Vector, dt: float | None = None) -> Vector:
        """Return the rate of each entry of a state. Only a rule that reads `dt` needs it."""
        rule, literals = self.rule or traced_papers_rule(), self.formula.clauses
        voltages, short, long = self.split(state)
        numbers = rule_numbers(rule, self.constants, len(literals))
        if rule.program.uses_dt:
            if dt is None:
                raise SettingError("dt", f"needs a value, since the rule {rule.name} reads it")
            numbers[STEP] = dt
        inputs = *self.falseness(voltages).T, short, long
        *pushes, ds, dl = rule.program.evaluate_portably(*inputs, **numbers)
        signed = np.sign(literals) * np.stack(pushes, axis=1)
        dv = np.bincount(np.abs(literals).ravel(), signed.ravel(), len(voltages) + 1)[1:]
        return np.concatenate([dv, ds, dl])

    def clip(self, state: Vector) -> Vector:
        voltages, short, long = self.split(state)
        cap = self.constants.cap(self.formula.n_clauses)
        return np.concatenate([voltages.clip(-1, 1), short.clip(0, 1), long.clip(1, cap)])

    def step_size(self, state: Vector, dt: float) -> float:
        """Return h = min(Δt, max(2⁻⁷, R / max|dv/dt|)), or Δt without a reach R."""
        if self.constants.reach is None:
            return dt
        steepest = np.abs(self.split(self.flow(state, dt))[0]).max()
        return min(dt, max(SMALLEST_STEP, self.constants.reach / steepest)) if steepest else dt

    def step(
        self, state: Vector, dt: float, integrator: Integrator, xi: Vector | float = 0.0
    ) -> Vector:
        """Take one step. Noise adds σ·√h·ξ before the last clipping, with a ξ for each entry."""
        h = self.step_size(state, dt)
        sigma = np.full_like(state, self.constants.memory_noise)
        sigma[: self.formula.n_variables] = self.constants.voltage_noise
        flow = partial(self.flow, dt=dt)
        return integrator.step(flow, state, h, self.clip, sigma * math.sqrt(h) * xi)
