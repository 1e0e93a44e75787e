"""The machine in plain NumPy: the definition that the kernel is tested against.

With sign q = ±1, each literal has c = (1 - q·v)/2, and its clause has C = min(c_i, c_j, c_k).

    dv_i/dt = Σ over its clauses of q_i·[l·s·min(c_j, c_k) + (1 + ζ·l)·(1 - s)·C·(c_i = C)]
    ds/dt   = β·(s + ε)·(C - γ)
    dl/dt   = α·(C - δ)
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dmmviz.dynamics.integrators import Integrator, Vector
from dmmviz.sat.formula import Formula

LONG_MEMORY_CAP_PER_CLAUSE = 1e4


class Constants(NamedTuple):
    alpha: float = 5.0
    beta: float = 20.0
    gamma: float = 0.25
    delta: float = 0.05
    epsilon: float = 1e-3
    zeta: float = 0.1


@dataclass(frozen=True)
class Machine:
    """The state is one vector: N voltages v, M short memories s, M long memories l."""

    formula: Formula
    constants: Constants = Constants()

    def split(self, state: Vector) -> list[Vector]:
        n, m = self.formula.n_variables, self.formula.n_clauses
        return np.split(state, [n, n + m])

    def falseness(self, voltages: Vector) -> Vector:
        """c for each literal of each clause: 0 if it is fully true, 1 if fully false."""
        literals = self.formula.clauses
        c = (1 - np.sign(literals) * voltages[np.abs(literals) - 1]) / 2
        return np.where(literals == 0, 1.0, c)

    def is_solved(self, state: Vector) -> bool:
        return bool((self.falseness(self.split(state)[0]).min(axis=1) < 0.5).all())

    def start(self, voltages: Vector) -> Vector:
        short = self.falseness(voltages).min(axis=1)
        return np.concatenate([voltages, short, np.ones_like(short)])

    def flow(self, state: Vector) -> Vector:
        alpha, beta, gamma, delta, epsilon, zeta = self.constants
        voltages, short, long = self.split(state)
        c = self.falseness(voltages)
        clause = c.min(axis=1)

        others = np.minimum(np.roll(c, 1, axis=1), np.roll(c, 2, axis=1))
        gradient = (long * short)[:, None] * others
        rigidity = ((1 + zeta * long) * (1 - short) * clause)[:, None] * (c == clause[:, None])
        literals = self.formula.clauses
        pushes = np.sign(literals) * (gradient + rigidity)
        dv = np.bincount(np.abs(literals).ravel(), pushes.ravel(), len(voltages) + 1)[1:]
        ds = beta * (short + epsilon) * (clause - gamma)
        dl = alpha * (clause - delta)
        return np.concatenate([dv, ds, dl])

    def clip(self, state: Vector) -> Vector:
        voltages, short, long = self.split(state)
        cap = LONG_MEMORY_CAP_PER_CLAUSE * self.formula.n_clauses
        return np.concatenate([voltages.clip(-1, 1), short.clip(0, 1), long.clip(1, cap)])

    def step(self, state: Vector, dt: float, integrator: Integrator) -> Vector:
        return integrator.step(self.flow, state, dt, self.clip)
