"""numba functions that are cached on disk where that works, and compiled anew where it does not."""

import contextlib
from collections.abc import Callable
from functools import cache
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target


class _ForgivingCache(FunctionCache):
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


def cached(function: Callable[..., Any], **options: Any) -> Any:
    """Compiled at its first call, and without the GIL. The cache watches only its own file."""
    dispatcher = njit(nogil=True, no_cfunc_wrapper=True, **options)(function)
    with contextlib.suppress(RuntimeError):  # no folder for a cache can be written
        dispatcher._cache = _ForgivingCache(function)
    return dispatcher


@cache
def _is_on_disk(dispatcher: Any) -> bool:
    with contextlib.suppress(Exception):  # no cache, or a torn one
        _, *wanted = dispatcher._cache._index_key(None, cpu_target.target_context.codegen())
        return any(key == wanted for _, *key in dispatcher._cache._cache_file._load_index())
    return False


def is_at_hand(dispatcher: Any) -> bool:
    """Whether a `cached` function of one signature can be called without a compile."""
    return bool(dispatcher.overloads) or _is_on_disk(dispatcher)


def is_compiling() -> bool:
    """Whether another thread is compiling or loading a function."""
    is_free = global_compiler_lock._lock.acquire(blocking=False)
    if is_free:
        global_compiler_lock._lock.release()
    return not is_free


def target_cpu() -> tuple[str, str]:
    """Its name and its features, as LLVM spells them."""
    return cpu_target.target_context.codegen().magic_tuple()[1:]
