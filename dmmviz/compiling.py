"""numba functions that are cached on disk where that works, and compiled anew where it does not."""

import contextlib
from collections.abc import Callable
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache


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
