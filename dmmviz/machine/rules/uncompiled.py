"""A user's function with Python in place of all that numba compiles, so that symbols can pass."""

from collections.abc import Iterator
from functools import partial, update_wrapper
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any


def is_from_numba(thing: object) -> bool:
    return type(thing).__module__.partition(".")[0] == "numba"


def _names_in(code: CodeType) -> Iterator[str]:
    """The globals and attributes that some code reads, also in its inner functions."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


class _Uncompiler:
    """Copies what leads to a compiled function, and leaves all else, and the originals, alone."""

    def __init__(self) -> None:
        self._done: dict[object, Any] = {}

    def plain(self, thing: Any, names: frozenset[str] = frozenset()) -> Any:
        """`names` are the attributes that may be read, if the thing is a module."""
        if is_from_numba(thing) and hasattr(thing, "__wrapped__"):
            return self.plain(thing.__wrapped__)
        if not isinstance(thing, partial | FunctionType | ModuleType):
            return thing
        key = (thing, names) if isinstance(thing, ModuleType) else thing
        if key not in self._done:
            self._done[key] = thing  # which ends a recursion
            if isinstance(thing, partial):
                self._done[key] = self._partial(thing)
            elif isinstance(thing, FunctionType):
                self._done[key] = self._function(thing)
            else:
                self._done[key] = self._module(thing, names)
        return self._done[key]

    def _changes(self, values: dict[Any, Any], names: frozenset[str]) -> dict[Any, Any]:
        plain = {key: self.plain(value, names) for key, value in values.items()}
        return {key: value for key, value in plain.items() if value is not values[key]}

    def _read(self, space: dict[str, Any], names: frozenset[str]) -> dict[str, Any]:
        return self._changes({name: space[name] for name in names if name in space}, names)

    def _partial(self, bound: partial[Any]) -> partial[Any]:
        keywords = {name: self.plain(value) for name, value in bound.keywords.items()}
        return partial(self.plain(bound.func), *map(self.plain, bound.args), **keywords)

    def _module(self, module: ModuleType, names: frozenset[str]) -> ModuleType:
        if not (changes := self._read(vars(module), names)):
            return module
        copy = ModuleType(module.__name__)
        vars(copy).update(vars(module) | changes)
        return copy

    def _function(self, function: FunctionType) -> FunctionType:
        names = frozenset(_names_in(function.__code__))
        cells, defaults = function.__closure__ or (), function.__kwdefaults__ or {}
        filled = {i: cell.cell_contents for i, cell in enumerate(cells) if cell != CellType()}
        new_globals = self._read(function.__globals__, names)
        new_cells, new_defaults = self._changes(filled, names), self._changes(defaults, names)
        if not (new_globals or new_cells or new_defaults):
            return function
        copy = FunctionType(
            function.__code__,
            function.__globals__ | new_globals,
            argdefs=function.__defaults__,
            closure=tuple(
                CellType(new_cells[i]) if i in new_cells else cell for i, cell in enumerate(cells)
            ),
        )
        copy.__kwdefaults__ = defaults | new_defaults
        update_wrapper(copy, function)
        return copy


def uncompiled(function: Any) -> Any:
    """Return a function as it would be without @njit on it and on the helpers that it calls."""
    return _Uncompiler().plain(function)
