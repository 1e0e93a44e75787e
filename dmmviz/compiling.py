"""Machine code: numba functions, cached on disk where that works, and functions in LLVM's IR."""

import contextlib
import hashlib
import os
import threading
from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from llvmlite import binding as llvm
from llvmlite import ir
from numba import config, njit
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

machine_code_lock = threading.RLock()


class JitDisabledError(ValueError):
    """numba has been told not to compile."""


def require_jit() -> None:
    """Raise if numba would run our functions as plain Python, which the kernel is not."""
    if config.DISABLE_JIT:
        raise JitDisabledError("the solver runs only when compiled; unset NUMBA_DISABLE_JIT")


class _LabelledFiles(IndexDataCacheFile):
    """Cache files whose machine code is stored with what it was compiled from.

    numba writes its index before the code, and reuses file names. After a failed write, or two at
    once, the index alone would vouch for the code of an older source or another function.
    """

    def _label(self, key: Any) -> tuple[Any, ...]:
        return self._version, self._source_stamp, key

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (self._label(key), data))

    def load(self, key: Any) -> Any:
        stored = super().load(key)
        return stored[1] if stored and stored[0] == self._label(key) else None


class _ForgivingCache(FunctionCache):
    """A cache whose failures cost a compile, and nothing else."""

    def __init__(self, function: Callable[..., Any], watched: Sequence[ModuleType]) -> None:
        super().__init__(function)
        sources = b"".join(Path(str(module.__file__)).read_bytes() for module in watched)
        stamp = self._impl.locator.get_source_stamp(), hashlib.sha256(sources).digest()
        self._cache_file = _LabelledFiles(self._cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a torn pickle can raise nearly anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, compiled)


def cached(
    function: Callable[..., Any], watching: Sequence[ModuleType] = (), **options: Any
) -> Any:
    """Make a function that is compiled at its first call, and runs without the GIL.

    The cache watches the function's own file and the values in its closure. List in `watching` any
    other module whose functions or constants are compiled into it.
    """
    if config.DISABLE_JIT:
        return lambda *_: require_jit()
    dispatcher = njit(nogil=True, no_cfunc_wrapper=True, **options)(function)
    with contextlib.suppress(RuntimeError, OSError):  # no folder for a cache, or no sources
        dispatcher._cache = _ForgivingCache(function, watching)
    return dispatcher


@cache
def _is_on_disk(dispatcher: Any) -> bool:
    with contextlib.suppress(Exception):  # no cache, or a torn one
        _, *wanted = dispatcher._cache._index_key(None, cpu_target.target_context.codegen())
        return any(key == wanted for _, *key in dispatcher._cache._cache_file._load_index())
    return False


def is_at_hand(dispatcher: Any) -> bool:
    """Whether a `cached` function of one signature can be called without a compile."""
    require_jit()
    return bool(dispatcher.overloads) or _is_on_disk(dispatcher)


def is_compiling() -> bool:
    """Whether another thread is compiling or loading a function."""
    is_free = global_compiler_lock._lock.acquire(blocking=False)
    if is_free:
        global_compiler_lock._lock.release()
    return not is_free


def target_cpu() -> tuple[str, str]:
    """Return the name and the features of the CPU that numba compiles for, in LLVM's words."""
    return cpu_target.target_context.codegen().magic_tuple()[1:]


def _new_target_machine() -> llvm.TargetMachine:
    """Describe the CPU to LLVM as numba's own JIT does."""
    name, features = target_cpu()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(
        name, features, opt=2, reloc=relocation, codemodel="jitdefault", jit=True
    )


_shared_target_machine = cache(_new_target_machine)


class MachineCode:
    """A function in LLVM's IR, compiled as it stands. Its `address` holds while this object lives.

    It does not wait for numba's lock, which is held for a whole compile. llvmlite lets one thread
    into LLVM at a time, and this code shares no module or engine with numba's.
    """

    def __init__(self, function: ir.Function) -> None:
        with machine_code_lock:
            machine = _shared_target_machine()
            function.module.triple = machine.triple
            function.module.data_layout = str(machine.target_data)
            # A context keeps every constant that it has seen, so each function gets its own.
            with (
                llvm.create_context() as context,
                llvm.parse_assembly(str(function.module), context) as module,
            ):
                code = machine.emit_object(module)
            # An engine frees its code only as a whole, so each function gets its own too.
            self._engine = llvm.create_mcjit_compiler(
                llvm.parse_assembly(""), _new_target_machine()
            )
            self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
            self._engine.finalize_object()
            self.address: int = self._engine.get_function_address(function.name)


def _import_what_numba_would_import_late() -> None:
    """Import some 200 modules, SciPy's among them, that numba wants at its first compile or load.

    That happens in a pool thread, and two threads that import one package can deadlock.
    """
    with global_compiler_lock:
        cpu_target.typing_context.refresh()
        cpu_target.target_context.refresh()
    for name in ("numba.core.boxing", "numba.core.runtime.context", "numpy.ma", "numpy.random"):
        import_module(name)


_import_what_numba_would_import_late()

# A fork waits for a running compile, or the child would inherit a lock that nobody releases.
if hasattr(os, "register_at_fork"):
    for _lock in (global_compiler_lock._lock, machine_code_lock):
        os.register_at_fork(
            before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
        )
