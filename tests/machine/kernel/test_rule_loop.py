"""A rule's own machine code: its bits, when it is compiled, and how long it lives."""

import ctypes
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from llvmlite import ir

from dmmviz.compiling import MachineCode, global_compiler_lock
from dmmviz.machine.equations import Constants, Equations
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.machine.kernel import loop, rule_loop
from dmmviz.machine.kernel.batch import Batch, NotFiniteError, Trial
from dmmviz.machine.kernel.emitting import Emitter
from dmmviz.machine.kernel.layout import lane_array
from dmmviz.machine.kernel.warming import warm_general_kernel
from dmmviz.machine.kernel.width import possible_widths
from dmmviz.machine.rules.elementary import FUNCTIONS, with_numpy
from dmmviz.machine.rules.program import INPUTS, STEP
from dmmviz.machine.rules.rule import Rule
from dmmviz.machine.rules.symbols import Symbol, program_of

from ...machines import MIDPOINT, SSPRK3
from ..rules.test_operations import samples
from ..test_changes import FORMULA, STARTS
from .test_general_kernel import LEAKY, largest_gap

EULER = INTEGRATORS["euler"]


def rule_of(long_rate):
    """A rule that moves only the long memories, at a rate that may depend on them and on dt."""
    rate = long_rate(Symbol("long"), Symbol(STEP))
    return Rule("still", program_of((), [0.0, 0.0, 0.0, 0.0, rate]), ())


def batch_of(rule, method=EULER, dts=(1.0,)):
    return Batch(FORMULA, method, STARTS, [Trial(0, dt, 99, clause_rule=rule) for dt in dts])


def long_after(batch, steps):
    batch.advance(steps)
    return batch.memories(0)[1][0]


def emitted(name, operands, width=8):
    """Apply one operation as the kernel's instructions do."""
    vector = ir.VectorType(ir.FloatType(), width)
    function = ir.Function(ir.Module(), ir.FunctionType(ir.VoidType(), [vector.as_pointer()]), "f")
    builder, (row,) = ir.IRBuilder(function.append_basic_block()), function.args
    values = [builder.load(builder.gep(row, [ir.IntType(32)(i)])) for i in range(len(operands))]
    builder.store(Emitter(builder, values).operate(name, *values), row)
    builder.ret_void()
    code = MachineCode(function)
    call = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(code.address)
    rows = lane_array(width, len(operands[0]) // width + 1, len(operands))["lanes"]
    for i, operand in enumerate(operands):
        rows[:, i] = np.resize(operand, rows[:, i].shape)
    for row in rows:
        call(row.ctypes.data)
    return rows[:, 0].ravel()[: len(operands[0])]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_has_the_same_bits_in_the_kernel_as_in_numpy(name):
    operands = samples(name)
    with np.errstate(all="ignore"):
        np.testing.assert_array_equal(emitted(name, operands), with_numpy(name, *operands))


@pytest.mark.parametrize("method", [EULER, SSPRK3], ids=str)
@pytest.mark.parametrize("constants", [Constants(), Constants(reach=0.1)], ids=["plain", "reach"])
def test_a_rule_with_the_functions_and_dt_follows_the_numpy_form(method, constants):
    *literals, short, long = map(Symbol, INPUTS)
    pushes = [np.tanh(long * c) * short**1.5 for c in literals]
    rates = np.exp(-long) - np.log(1 + short), np.clip(long, 0, 2) / (1 + Symbol(STEP))
    rule = Rule("smooth", program_of((), [*pushes, *rates]), ())
    assert largest_gap(method, rule, constants, steps=3) < 1e-5


def test_each_trial_reads_its_own_dt_also_after_a_change():
    rule = rule_of(lambda long, dt: dt)
    batch = batch_of(rule, dts=(0.5, 2))
    assert long_after(batch, 1) == 1.25 and batch.memories(1)[1][0] == 5
    batch.set_step(3)
    assert long_after(batch, 1) == 10.25
    equations = Equations(FORMULA, rule=rule)
    with pytest.raises(ValueError, match="dt needs a value"):
        equations.flow(equations.start(STARTS[0]))


@pytest.mark.parametrize(
    "rate", [lambda x, _: np.log(x - 1), lambda x, _: (-x) ** 1.5, lambda x, _: np.exp(99 * x)]
)
def test_a_function_outside_its_range_ends_in_one_error(rate):
    with pytest.raises(NotFiniteError, match=r"still gave NaN or infinity in step 1, .* A log"):
        batch_of(rule_of(rate)).advance(5)


def test_other_constants_and_tableaux_compile_nothing():
    batch_of(LEAKY, SSPRK3).advance(1)
    compiled = rule_loop._compiled.cache_info().misses
    for method in (MIDPOINT, INTEGRATORS["rk4"]):
        batch_of(LEAKY.with_values({"leak": 0.7}), method).advance(1)
    assert rule_loop._compiled.cache_info().misses == compiled
    assert all(len(loop.kernel_for(loop.Kind.GENERAL, w).overloads) <= 1 for w in (8, 16))


def test_code_lives_as_long_as_a_batch_has_it_and_no_longer():
    batch = batch_of(rule_of(lambda long, dt: 7.0))
    engine = weakref.ref(batch._loops[0]._engine)
    rule_loop._compiled.cache_clear()
    assert long_after(batch, 2) == 15
    del batch
    assert engine() is None


def test_threads_compile_rules_side_by_side_while_numba_holds_its_lock():
    warm_general_kernel().join()
    assert all(loop.kernel_for(loop.Kind.GENERAL, w).overloads for w in possible_widths())

    def run(rate):
        rule_loop._compiled.cache_clear()
        return long_after(batch_of(rule_of(lambda long, dt: rate + 0.5)), 2)

    with ThreadPoolExecutor(4) as threads, global_compiler_lock:
        assert list(threads.map(run, range(12), timeout=60)) == [2 * r + 2 for r in range(12)]
