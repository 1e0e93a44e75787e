"""Lay a formula and its lanes out in memory the way the passes read them."""

import bisect
import math
from functools import partial

import numpy as np
from numpy.typing import NDArray

from dmmviz.formulas.formula import Formula
from dmmviz.machine.equations import Constants
from dmmviz.machine.integrators import Integrator
from dmmviz.machine.kernel.general_passes import Stages
from dmmviz.machine.kernel.passes import L2_DISTANCE, State, System, Vectors
from dmmviz.machine.kernel.vector import vector_dtype

_CACHE_LINE = 64
# The numbers of variables from which the nodes outgrow the L1 cache, and then the L2 cache.
_PREFETCH_FROM = (1500, 8000)
# Larger planted instances have a clause order of their own. Files keep the first at any size.
_LARGEST_IN_FOUR_GROUPS = 100_000


def lane_array(width: int, *shape: int) -> Vectors:
    """Allocate vectors of zeros that start on a cache line."""
    size = math.prod(shape) * width
    buffer = np.zeros(size + _CACHE_LINE // 4, dtype=np.float32)
    offset = -buffer.ctypes.data % _CACHE_LINE // 4
    return buffer[offset : offset + size].view(vector_dtype(width)).reshape(shape)


def _sorted_literals(clauses: NDArray[np.int32]) -> NDArray[np.int32]:
    """Return the clauses as columns, with negated literals first."""
    a, b, c = clauses.T
    low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    return np.stack([low, a + b + c - low - high, high])


def _sort_keys(formula: Formula) -> list[NDArray[np.integer]]:
    """Return the keys that order the clauses: the sign group, and then the tile within it."""
    literals = _sorted_literals(formula.clauses)
    negated = (literals < 0).sum(axis=0, dtype=np.uint8)
    variables = np.abs(literals)
    if not formula.is_planted or formula.n_variables <= _LARGEST_IN_FOUR_GROUPS:
        return [negated, variables[0] >> 11, variables[1] >> 6]
    # Here memory is the limit, and four passes over the whole formula would fetch each variable
    # four times as often. So every tile has its own four groups. A tile's lowest variables stay in
    # the L3 cache and its middle ones in L2.
    low, middle, high = _sorted_literals(variables.T)
    tile = (low >> 16) * ((formula.n_variables >> 11) + 1) + (middle >> 11)
    return [4 * tile + negated, high >> 6]


def _order_by(keys: list[NDArray[np.integer]]) -> NDArray[np.intp]:
    narrow = [key.astype(np.min_scalar_type(key.max())) for key in keys]
    return np.lexsort(narrow[::-1])  # in linear time, for keys of up to 16 bits


def clause_order(formula: Formula) -> NDArray[np.intp]:
    """Return the index in `formula` of each of the kernel's clauses.

    The order of clauses fixes the order of float sums, so it is part of what a seed means.
    """
    return _order_by(_sort_keys(formula))


def build_system(formula: Formula, integrator: Integrator) -> System:
    keys = _sort_keys(formula)
    group_sizes = np.bincount(keys[0], minlength=(int(keys[0].max()) | 3) + 1)
    literals = _sorted_literals(formula.clauses.take(_order_by(keys), axis=0))
    wiring = np.zeros((formula.n_clauses + L2_DISTANCE, 3), dtype=np.uint32)
    wiring[: formula.n_clauses] = 2 * np.abs(literals).T
    return System(
        wiring=wiring.ravel(),
        group_bounds=np.cumsum([0, *group_sizes], dtype=np.uint32),
        subdiagonal=np.array([*integrator.subdiagonal, 0], dtype=np.float32),
        weights=np.array(integrator.b, dtype=np.float32),
        prefetch_level=bisect.bisect(_PREFETCH_FROM, formula.n_variables),
    )


def build_state(n: int, m: int, stages: int, width: int, *, in_halves: bool) -> State:
    """Allocate the lanes' variables, and the buffers of the fused passes for so many stages."""
    vectors = partial(lane_array, width)
    nodes = vectors(n + 1, 2)
    nodes["lanes"][0, 0] = 1
    memories = vectors(m, 2)
    return State(
        nodes=nodes,
        voltages=vectors(n),
        voltage_sums=vectors(n if stages > 1 else 0),
        memories=memories,
        # The last stage never reads the step's start, so the stage before may overwrite it.
        staged_memories=vectors(m, 2) if stages > 2 else memories,
        memory_sums=vectors(m if stages > 1 else 0, 2),
        dt=vectors(1),
        constants=vectors(len(Constants())),
        clause_values=vectors(m if in_halves else 0),
        root_dt=vectors(1),
        noise_keys=vectors(2),
    )


def build_stages(
    n: int,
    m: int,
    integrator: Integrator,
    constants: int,
    rule_loops: list[int],
    width: int,
    *,
    in_halves: bool,
) -> Stages:
    """Allocate what the general passes need, for a rule with so many constants."""
    vectors = partial(lane_array, width)
    tableau = np.array([*integrator.a, integrator.b], dtype=np.float32)
    return Stages(
        tableau=tableau,
        leading_zeros=(tableau == 0).cumprod(axis=1).sum(axis=1, dtype=np.int64),
        moves=vectors(*tableau.shape),
        memory_slopes=vectors(integrator.stages - 1 + in_halves, m, 2),
        voltage_slopes=vectors(integrator.stages - 1, n),
        constants=vectors(constants + 1),
        totals=vectors(2),
        rule_loops=np.array(rule_loops, dtype=np.int64),
    )
