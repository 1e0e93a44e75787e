"""Memory that runs out where no forecast reaches: as libraries load, or a large file is read."""

import sys
from collections.abc import Callable, Iterator
from functools import wraps
from typing import ParamSpec, TypeVar

import psutil

# By the flag of ulimit: psutil's names for the limit and its use, and what numba and SciPy take
# to load and start a thread.
_ULIMITS = {"-v": ("RLIMIT_AS", "vms", 420_000_000), "-d": ("RLIMIT_DATA", "data", 180_000_000)}
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class OutOfMemoryError(MemoryError, ValueError):
    """Work that does not fit in memory. It is a ValueError too, as our other refusals are."""


def rooms_under_ulimit() -> Iterator[tuple[str, int]]:
    """Yield the flag of each limit that is set, and the bytes left. Unused pages count too."""
    process = psutil.Process()
    for flag, (name, use, _) in _ULIMITS.items():
        if hasattr(psutil, name):
            limit = process.rlimit(getattr(psutil, name))[0]
            if limit != psutil.RLIM_INFINITY:
                yield flag, limit - getattr(process.memory_info(), use)


def require_room_to_load() -> None:
    """Refuse a limit under which the solver's libraries would crash or hang as they load."""
    if "numba" in sys.modules:
        return
    for flag, room in rooms_under_ulimit():
        if room < (needed := _ULIMITS[flag][2]):
            raise OutOfMemoryError(
                f"there is not enough memory: loading the solver takes about {needed / 1e9:.2f} "
                f"GB, and ulimit {flag} leaves {max(room, 0) / 1e9:.2f} GB"
            )


def is_shortage(error: BaseException) -> bool:
    """Whether an error means that memory ran out. A thread's stack counts against a limit too."""
    has_no_stack = isinstance(error, RuntimeError) and "can't start new thread" in str(error)
    return isinstance(error, MemoryError) or has_no_stack


def refusal_for(error: BaseException) -> OutOfMemoryError:
    if isinstance(error, OutOfMemoryError):
        return OutOfMemoryError(*error.args)
    cause = f" ({str(error).partition(' for an array')[0]})" if str(error) else ""
    return OutOfMemoryError(
        f"there is not enough memory{cause}. Use a smaller formula or fewer workers, or raise the "
        "limit that ulimit -v, ulimit -d or a batch system has set"
    )


def refusing_without_memory(call: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Make a call end in one line when memory runs out, and let go of all that it held."""

    @wraps(call)
    def guarded(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        try:
            return call(*arguments, **options)
        except Exception as error:
            if not is_shortage(error):
                raise
            refusal = refusal_for(error)
        raise refusal  # out here, where no traceback keeps the arrays alive

    return guarded
