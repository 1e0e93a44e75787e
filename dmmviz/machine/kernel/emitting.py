"""A rule's program as vector instructions, which go into the kernel's loop over clauses."""

import hashlib
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model, typeof_impl

from dmmviz.machine.kernel.vector import item_type
from dmmviz.machine.rules.program import INPUTS, OUTPUTS, Program

_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}
_COMPARISONS = {"less": "<", "less_equal": "<=", "equal": "=="}
_FUNCTIONS = {"absolute": "fabs", "sqrt": "sqrt"}
_MAKE_NO_NAN = ("minimum", "maximum", "absolute", "negative")

_programs: dict[str, Program] = {}  # by their text


class Code:
    """A program as a value that compiled code can hold. It pickles as its text alone.

    numba keys its disk cache by the pickle of a closure, so each program gets machine code of its
    own, and the same in every process.
    """

    def __init__(self, program: Program) -> None:
        self.text = program.text
        _programs[self.text] = program


class _CodeType(types.Dummy):
    def __init__(self, text: str) -> None:
        self.text = text
        super().__init__(name=f"rule_{hashlib.sha256(text.encode()).hexdigest()}")


register_model(_CodeType)(models.OpaqueModel)
typeof_impl.register(Code)(lambda code, _: _CodeType(code.text))


class _Emitter:
    """Writes each operation so that it gives what NumPy gives in float32, NaN included."""

    def __init__(self, builder: Any, arguments: list[Any]) -> None:
        self._builder, self._vector = builder, arguments[0].type
        self._never_nan = set(map(id, arguments))

    def number(self, value: float) -> Any:
        return self._vector([value] * self._vector.count)

    def _is_never_nan(self, value: Any) -> bool:
        return isinstance(value, ir.Constant) or id(value) in self._never_nan

    def operate(self, name: str, *operands: Any) -> Any:
        result = self._emit(name, *operands)
        if name in _MAKE_NO_NAN and all(map(self._is_never_nan, operands)):
            self._never_nan.add(id(result))
        return result

    def _emit(self, name: str, a: Any, *others: Any) -> Any:
        builder, zero, one = self._builder, self.number(0), self.number(1)
        if name in _ARITHMETIC:
            return getattr(builder, _ARITHMETIC[name])(a, *others)
        if name in _COMPARISONS:
            return builder.select(builder.fcmp_ordered(_COMPARISONS[name], a, *others), one, zero)
        if name == "not_equal":
            return builder.select(builder.fcmp_unordered("!=", a, *others), one, zero)
        if name == "where":
            return builder.select(builder.fcmp_unordered("!=", a, zero), *others)
        if name == "negative":
            return builder.fneg(a)
        if name in _FUNCTIONS:
            symbol = f"llvm.{_FUNCTIONS[name]}.v{self._vector.count}f32"
            kind = ir.FunctionType(self._vector, [self._vector])
            return builder.call(cgutils.get_or_insert_function(builder.module, kind, symbol), [a])
        return self._extreme({"minimum": "<", "maximum": ">"}[name], a, *others)

    def _extreme(self, order: str, a: Any, b: Any) -> Any:
        """The CPU's own minimum and maximum pass on a NaN only in their second operand."""
        builder = self._builder
        if not self._is_never_nan(a):
            a, b = b, a
        chosen = builder.select(builder.fcmp_ordered(order, a, b), a, b)
        if self._is_never_nan(a):
            return chosen
        return builder.select(builder.fcmp_unordered("uno", a, a), a, chosen)


@intrinsic
def load_constants(_: Any, code: Any, array: Any) -> Any:
    """Load a rule's constants as a tuple, so that what it derives from them can leave the loop."""
    count, vector = len(_programs[code.text].constants), item_type(array)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[1]).data
        first = builder.bitcast(data, context.get_value_type(vector).as_pointer())
        rows = [builder.load(cgutils.gep(builder, first, row)) for row in range(count)]
        return context.make_tuple(builder, signature.return_type, rows)

    return types.Tuple([vector] * count)(code, array), generate


@intrinsic
def apply_rule(_: Any, code: Any, constants: Any, inputs: Any) -> Any:
    """Return a rule's five outputs for a tuple of its five inputs."""
    program = _programs[code.text]

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        arguments = cgutils.unpack_tuple(builder, args[2]) + cgutils.unpack_tuple(builder, args[1])
        emitter = _Emitter(builder, arguments)
        values = dict(zip(INPUTS + program.constants, arguments, strict=True))
        outputs = program.run(values, emitter.operate, emitter.number)
        return context.make_tuple(builder, signature.return_type, outputs)

    return types.UniTuple(inputs.dtype, len(OUTPUTS))(code, constants, inputs), generate
