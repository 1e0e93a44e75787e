"""Satisfiable formulas with structure: Sudokus and multiplier circuits."""

import itertools

import numpy as np

from dmmviz.formulas.streams import Purpose, Stream

Clauses = list[list[int]]


def sudoku(clues: int, seed: int) -> Clauses:
    """Encode a Sudoku. Variable 81·row + 9·column + digit + 1 says that a cell has a digit.

    Each cell, and each digit in a row, column or box, gets one long clause and 36 pairs.
    """
    stream = Stream(Purpose.INSTANCE, seed, clues)

    def shuffled(count: int) -> np.ndarray:
        return np.argsort(stream.uniform(count))

    rows, columns = (np.concatenate([3 * b + shuffled(3) for b in shuffled(3)]) for _ in range(2))
    grid = shuffled(9)[(3 * rows[:, None] + rows[:, None] // 3 + columns) % 9].ravel()
    variables = np.arange(1, 730).reshape(9, 9, 9)
    boxes = variables.reshape(3, 3, 3, 3, 9).transpose(0, 2, 4, 1, 3)
    views = variables, variables.transpose(0, 2, 1), variables.transpose(1, 2, 0), boxes
    groups = np.concatenate([view.reshape(81, 9) for view in views]).tolist()
    pairs = [[-a, -b] for group in groups for a, b in itertools.combinations(group, 2)]
    return groups + pairs + [[int(9 * cell + grid[cell] + 1)] for cell in shuffled(81)[:clues]]


class _Circuit:
    """A circuit of AND gates and inverters, with a variable and three clauses for each gate."""

    def __init__(self) -> None:
        self._variables = itertools.count(1)
        self.false = self.wire()
        self.clauses = [[-self.false]]

    def wire(self) -> int:
        return next(self._variables)

    def both(self, a: int, b: int) -> int:
        out = self.wire()
        self.clauses += [[-out, a], [-out, b], [out, -a, -b]]
        return out

    def half_add(self, a: int, b: int) -> tuple[int, int]:
        carry = self.both(a, b)
        return self.both(-carry, -self.both(-a, -b)), carry

    def add(self, a: int, b: int, carry: int) -> tuple[int, int]:
        partial, first = self.half_add(a, b)
        total, second = self.half_add(partial, carry)
        return total, -self.both(-first, -second)


def factoring(product: int) -> Clauses:
    """Encode x·y = product, with x, y > 1. Their bits, lowest first, are variables 2, 3, …"""
    circuit, width = _Circuit(), product.bit_length()
    x, y = ([circuit.wire() for _ in range(width)] for _ in range(2))
    total = [circuit.false] * (2 * width)
    for shift, y_bit in enumerate(y):
        carry = circuit.false
        for place, x_bit in enumerate(x, shift):
            total[place], carry = circuit.add(total[place], circuit.both(x_bit, y_bit), carry)
        total[shift + width] = carry
    outputs = [[bit if product >> place & 1 else -bit] for place, bit in enumerate(total)]
    return [*circuit.clauses, *outputs, x[1:], y[1:]]
