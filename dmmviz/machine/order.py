"""The classical order of a tableau, from Butcher's order conditions.

There is one condition for each rooted tree t: b·Φ(t) = 1/γ(t). A method has order p if all those
with up to p nodes hold. The tree of two nodes, for example, gives Σ b[i]·Σ a[i][j] = 1/2.
"""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from dmmviz.machine.integrators import Tableau, Vector

Tree = tuple["Tree", ...]  # the subtrees of its root, sorted


def _with_one_more_leaf(tree: Tree) -> Iterator[Tree]:
    yield tuple(sorted((*tree, ())))
    for index, subtree in enumerate(tree):
        for grown in _with_one_more_leaf(subtree):
            yield tuple(sorted((*tree[:index], grown, *tree[index + 1 :])))


@cache
def rooted_trees(nodes: int) -> frozenset[Tree]:
    if nodes == 1:
        return frozenset([()])
    return frozenset(new for old in rooted_trees(nodes - 1) for new in _with_one_more_leaf(old))


def _nodes(tree: Tree) -> int:
    return 1 + sum(map(_nodes, tree))


def _density(tree: Tree) -> int:
    """γ(t)."""
    return _nodes(tree) * math.prod(map(_density, tree))


def _stage_weights(tree: Tree, a: NDArray[np.float64]) -> Vector:
    """Φ(t), for each stage."""
    product = np.ones(len(a))
    for subtree in tree:
        product *= a @ _stage_weights(subtree, a)
    return product


def _before_rounding(entries: NDArray[np.float64]) -> NDArray[np.float64]:
    """The largest size that each entry may have had before it was printed to six digits."""
    sizes = np.abs(entries)
    return np.where(sizes, sizes + np.maximum(5e-7, 5e-6 * sizes), 0)


def _holds(tree: Tree, a: NDArray[np.float64], b: Vector) -> bool:
    wanted = 1 / _density(tree)
    largest = _before_rounding(b) @ _stage_weights(tree, _before_rounding(a))
    rounding = largest - np.abs(b) @ _stage_weights(tree, np.abs(a))
    # Huge entries would let rounding excuse any miss.
    return abs(float(b @ _stage_weights(tree, a)) - wanted) <= min(float(rounding), wanted / 100)


def classical_order(tableau: Tableau) -> int:
    """Return the order that a method has on a smooth flow. Entries may be rounded to six digits."""
    a, b = np.array(tableau.a), np.array(tableau.b)
    order = 1  # since a tableau's weights sum to 1
    while all(_holds(tree, a, b) for tree in rooted_trees(order + 1)):
        order += 1
    return order
