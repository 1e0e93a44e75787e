"""The loop over one sign group of clauses, with a rule inside it, written in LLVM's IR.

numba would take seconds for each rule. LLVM alone takes milliseconds, if it gets one small loop in
its final form, on which no optimiser need run. As Python, with its `Variant` in capitals, it is

    for m in range(begin, end):
        ci, cj, ck = the nodes' values, or 1 less them for a negated literal
        short, long = start = memories[m]
        if FIRST:
            worst = max(worst, min(ci, cj, ck))
        else:
            short, long = clip(start + the terms that lead to this stage)
        *pushes, short_rate, long_rate = rule(ci, cj, ck, short, long)
        add each push to its node, with its literal's sign
        slope_sum += short_rate + long_rate
        if ENDS:
            memories[m] = clip(start + the terms that lead to the end + last_move * rates)
        else:
            slopes[stage, m] = rates
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from dmmviz.compiling import MachineCode, machine_code_lock
from dmmviz.machine.kernel.emitting import Emitter, call_intrinsic
from dmmviz.machine.kernel.passes import L1_DISTANCE, L2_DISTANCE, LONG_CAP
from dmmviz.machine.kernel.vector import emit_clip_positive, emit_prefetch, repeated
from dmmviz.machine.rules.program import INPUTS, STEP, Program

WORST, SLOPE_SUM = range(2)  # rows of `totals`
# Loops that are kept for later batches. Any other is freed with the last batch that has it.
_KEPT_LOOPS = 256
# By the cache level: how many clauses ahead the nodes are fetched, and the memories.
_DISTANCES = {1: (L1_DISTANCE, L1_DISTANCE), 2: (L2_DISTANCE, 2 * L2_DISTANCE)}
_FLOAT, _INT32, _INT64 = ir.FloatType(), ir.IntType(32), ir.IntType(64)

Value = Any  # of llvmlite's IR
Values = Sequence[Value]


class Variant(NamedTuple):
    """What is fixed in a loop beside its rule. Deciding it for each clause costs 15 to 30%."""

    width: int
    prefetch_level: int
    first: bool  # the stage is a step's first
    ends: bool  # it moves the memories to the step's end, and does not keep their slopes


class Arguments(NamedTuple):
    """What the loop is called with: pointers, and then integers. Offsets count vectors."""

    wiring: Any
    nodes: Any
    memories: Any
    slopes: Any  # of the memories: [stage, clause, short or long]
    moves: Any  # the tableau times each lane's Δt
    constants: Any  # the rule's, and then dt
    our_constants: Any
    totals: Any  # the largest C, and the sum of the rates

    begin: Any
    end: Any  # above `begin`
    negated: Any  # this many of each clause's first literals
    stride: Any  # from one stage's slopes to the next's
    stage: Any
    # For the terms that lead to this stage, and to the step's end: the first one's move and stage.
    stage_move: Any
    stage_first: Any
    end_move: Any
    end_first: Any
    last_move: Any


_POINTERS = Arguments._fields.index("begin")


def _signature(pointers: Sequence[Any]) -> ir.FunctionType:
    return ir.FunctionType(
        ir.VoidType(), [*pointers, *[_INT64] * (len(Arguments._fields) - _POINTERS)]
    )


@intrinsic
def call_loop(_: Any, address: Any, arrays: Any, integers: Any) -> Any:
    """Call the loop at an address, with its `Arguments` in two tuples."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointers = [
            context.make_array(array)(context, builder, builder.extract_value(args[1], i)).data
            for i, array in enumerate(arrays)
        ]
        numbers = [
            context.cast(builder, builder.extract_value(args[2], i), kind, types.int64)
            for i, kind in enumerate(integers)
        ]
        kind = _signature([pointer.type for pointer in pointers])
        builder.call(builder.inttoptr(args[0], kind.as_pointer()), pointers + numbers)

    return types.void(types.int64, arrays, integers), generate


class _LoopWriter:
    """Writes the loop, as its `function`."""

    def __init__(self, program: Program, variant: Variant) -> None:
        self._program, self._variant = program, variant
        self._vector = ir.VectorType(_FLOAT, variant.width)
        pointers = [_INT32.as_pointer(), *[self._vector.as_pointer()] * (_POINTERS - 1)]
        self.function = ir.Function(ir.Module(), _signature(pointers), "rule_loop")
        self.function.attributes.add("nounwind")
        self._given = given = Arguments(*self.function.args)
        self._builder = builder = ir.IRBuilder(self.function.append_basic_block())

        names = *program.constants, STEP
        self._constants = {name: self._load(given.constants, row) for row, name in enumerate(names)}
        self._cap = self._load(given.our_constants, LONG_CAP)
        self._last_move = self._load(given.moves, given.last_move)
        self._kept = self._at(given.slopes, builder.mul(given.stage, given.stride))
        self._signs, self._offsets = self._by_negation(-1, 1), self._by_negation(1, 0)
        totals = self._repeat(given.begin, given.end, self._load_pair(given.totals), self._clause)
        self._store_pair(given.totals, totals)
        builder.ret_void()

    def _by_negation(self, if_negated: float, otherwise: float) -> Values:
        """Choose one of two numbers for each of the three literals."""
        builder, vectors = self._builder, []
        for literal in range(3):
            is_negated = builder.icmp_signed(">", self._given.negated, _INT64(literal))
            number = builder.select(is_negated, _FLOAT(if_negated), _FLOAT(otherwise))
            vectors.append(repeated(builder, number, self._variant.width))
        return vectors

    def _at(self, pointer: Value, index: Value | int) -> Value:
        index = _INT64(index) if isinstance(index, int) else index
        return self._builder.gep(pointer, [index], inbounds=True)

    def _load(self, pointer: Value, index: Value | int = 0) -> Value:
        return self._builder.load(self._at(pointer, index))

    def _load_pair(self, pointer: Value) -> Values:
        return [self._load(pointer, 0), self._load(pointer, 1)]

    def _store_pair(self, pointer: Value, pair: Values) -> None:
        for index, value in enumerate(pair):
            self._builder.store(value, self._at(pointer, index))

    def _repeat(
        self, begin: Value, end: Value, carried: Values, body: Callable[..., Values]
    ) -> Values:
        """Write `for i in range(begin, end): carried = body(i, carried)`, for begin < end."""
        builder, before = self._builder, self._builder.block
        top, after = builder.append_basic_block(), builder.append_basic_block()
        builder.branch(top)
        builder.position_at_end(top)
        index, *phis = (builder.phi(value.type) for value in (begin, *carried))
        results, following = body(index, phis), builder.add(index, _INT64(1))
        for phi, first, later in zip(
            (index, *phis), (begin, *carried), (following, *results), strict=True
        ):
            phi.add_incoming(first, before)
            phi.add_incoming(later, builder.block)
        builder.cbranch(builder.icmp_signed("!=", following, end), top, after)
        builder.position_at_end(after)
        return results

    def _nodes(self, m: Value, ahead: int = 0) -> Values:
        """Point to the three nodes of clause m + ahead."""
        builder, given = self._builder, self._given
        row = self._at(given.wiring, builder.mul(m, _INT64(3)))
        addresses = [self._load(row, 3 * ahead + literal) for literal in range(3)]
        return [self._at(given.nodes, builder.zext(address, _INT64)) for address in addresses]

    def _signed_sum(self, total: Value, literal: int, amount: Value) -> Value:
        """Add or subtract, by a literal's sign. A product with ±1 is exact, fused or not."""
        return call_intrinsic(self._builder, "fmuladd", self._signs[literal], amount, total)

    def _prefetch(self, m: Value, streams: Values) -> None:
        level = self._variant.prefetch_level
        nodes_ahead, ahead = _DISTANCES[level]
        for pointer in (*self._nodes(m, nodes_ahead), *(self._at(s, 2 * ahead) for s in streams)):
            emit_prefetch(self._builder, pointer, level)

    def _extreme(self, order: str, a: Value, b: Value) -> Value:
        return self._builder.select(self._builder.fcmp_ordered(order, a, b), a, b)

    def _moved(self, memories: Values, move: Value, rates: Values) -> Values:
        builder, pairs = self._builder, zip(memories, rates, strict=True)
        return [builder.fadd(memory, builder.fmul(move, rate)) for memory, rate in pairs]

    def _along(self, start: Values, slopes: Value, first_move: Value, first: Value) -> Values:
        """Move a clause's memories along its slopes from stage `first` to the one before this."""
        builder, given = self._builder, self._given
        moves = self._at(given.moves, first_move)

        def add_term(stage: Value, memories: Values) -> Values:
            rates = self._load_pair(self._at(slopes, builder.mul(stage, given.stride)))
            return self._moved(memories, self._load(moves, builder.sub(stage, first)), rates)

        return self._repeat(first, given.stage, start, add_term)

    def _clipped(self, memories: Values) -> Values:
        zero, one = (self._vector([bound] * self._variant.width) for bound in (0, 1))
        return [
            emit_clip_positive(self._builder, memories[0], zero, one),
            emit_clip_positive(self._builder, memories[1], one, self._cap),
        ]

    def _clause(self, m: Value, totals: Values) -> Values:
        builder, given, variant = self._builder, self._given, self._variant
        worst, slope_sum = totals
        offset = builder.mul(m, _INT64(2))
        memories, slopes, kept = (
            self._at(a, offset) for a in (given.memories, given.slopes, self._kept)
        )
        if variant.prefetch_level:
            self._prefetch(m, [memories] if variant.ends else [memories, kept])

        nodes = self._nodes(m)
        ci, cj, ck = (self._signed_sum(self._offsets[i], i, self._load(nodes[i])) for i in range(3))
        current = start = self._load_pair(memories)
        if variant.first:
            worst = self._extreme(">", worst, self._extreme("<", ci, self._extreme("<", cj, ck)))
        else:
            current = self._clipped(self._along(start, slopes, given.stage_move, given.stage_first))

        values = dict(zip(INPUTS, (ci, cj, ck, *current), strict=True)) | self._constants
        emitter = Emitter(builder, list(values.values()))
        outputs = self._program.run(values, emitter.operate, emitter.number)
        pushes, rates = outputs[:3], outputs[3:]

        for literal, push in enumerate(pushes):
            total = self._at(nodes[literal], 1)
            builder.store(self._signed_sum(builder.load(total), literal, push), total)
        if variant.ends:
            if not variant.first:
                start = self._along(start, slopes, given.end_move, given.end_first)
            self._store_pair(memories, self._clipped(self._moved(start, self._last_move, rates)))
        else:
            self._store_pair(kept, rates)
        return worst, builder.fadd(slope_sum, builder.fadd(*rates))


@lru_cache(_KEPT_LOOPS)
def _compiled(program: Program, variant: Variant) -> MachineCode:
    return MachineCode(_LoopWriter(program, variant).function)


def compile_loops(
    program: Program, width: int, prefetch_level: int, stages: int, *, in_halves: bool
) -> list[MachineCode]:
    """Return the loop for each stage. Whoever calls their addresses must hold them meanwhile."""
    ending = None if in_halves else stages - 1
    with machine_code_lock:  # or every thread that meets a new rule would compile it
        return [
            _compiled(program, Variant(width, prefetch_level, stage == 0, stage == ending))
            for stage in range(stages)
        ]
