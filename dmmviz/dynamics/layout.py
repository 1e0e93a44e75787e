"""Lay a formula and its lanes out in memory the way the passes read them."""

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray

from dmmviz.dynamics.equations import Constants
from dmmviz.dynamics.integrators import Integrator
from dmmviz.dynamics.passes import PREFETCH_DISTANCE, State, System, Vectors
from dmmviz.dynamics.vector import vector_dtype
from dmmviz.sat.formula import Formula

_CACHE_LINE = 64
# Below this many variables the nodes stay in cache, and prefetching only costs.
_PREFETCH_FROM = 1500


def lane_array(width: int, *shape: int) -> Vectors:
    """Vectors of zeros that start on a cache line."""
    size = math.prod(shape) * width
    buffer = np.zeros(size + _CACHE_LINE // 4, dtype=np.float32)
    offset = -buffer.ctypes.data % _CACHE_LINE // 4
    return buffer[offset : offset + size].view(vector_dtype(width)).reshape(shape)


def _clause_order(negated: NDArray[np.uint8], variables: NDArray[np.int32]) -> NDArray[np.intp]:
    """By sign group, then in tiles of the first two variables, which keeps those in cache."""
    row, column = variables[0] >> 11, variables[1] >> 6
    key = (negated.astype(np.int64) * (row.max() + 1) + row) * (column.max() + 1) + column
    # NumPy sorts keys of up to 16 bits in linear time.
    return np.argsort(key.astype(np.min_scalar_type(key.max())), kind="stable")


def build_system(formula: Formula, integrator: Integrator) -> tuple[System, NDArray[np.intp]]:
    """The shared arrays, and for each of their clauses its index in `formula`.

    The order of clauses fixes the order of float sums, so it is part of what a seed means.
    """
    a, b, c = formula.clauses.T
    low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    literals = np.stack([low, a + b + c - low - high, high])
    negated = (literals < 0).sum(axis=0, dtype=np.uint8)
    variables = np.abs(literals)
    order = _clause_order(negated, variables)

    m = formula.n_clauses
    wiring = np.zeros((m + PREFETCH_DISTANCE, 3), dtype=np.uint32)
    wiring[:m] = 2 * variables.take(order, axis=1).T
    system = System(
        wiring=wiring.ravel(),
        group_bounds=np.cumsum([0, *np.bincount(negated, minlength=4)], dtype=np.uint32),
        subdiagonal=np.array([*integrator.subdiagonal, 0], dtype=np.float32),
        weights=np.array(integrator.weights, dtype=np.float32),
        prefetches=formula.n_variables >= _PREFETCH_FROM,
    )
    return system, order


def build_state(n: int, m: int, integrator: Integrator, width: int, *, in_halves: bool) -> State:
    vectors = partial(lane_array, width)
    nodes = vectors(n + 1, 2)
    nodes["lanes"][0, 0] = 1
    memories = vectors(m, 2)
    return State(
        nodes=nodes,
        voltages=vectors(n),
        voltage_sums=vectors(n if integrator.stages > 1 else 0),
        memories=memories,
        # The last stage never reads the step's start, so the stage before may overwrite it.
        staged_memories=vectors(m, 2) if integrator.stages > 2 else memories,
        memory_sums=vectors(m if integrator.stages > 1 else 0, 2),
        dt=vectors(1),
        constants=vectors(len(Constants())),
        clause_values=vectors(m if in_halves else 0),
        root_dt=vectors(1),
        noise_keys=vectors(2),
    )
