"""How much memory this process may still take, and how many tasks fit in it."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import psutil

from dmmviz.settings import SettingError
from dmmviz.trials.setup import Setup
from dmmviz.trials.tasks import largest_task_bytes

# Left for the compiler, the threads' stacks and the results.
_RESERVE = 200_000_000
_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")
# By version of cgroups: the folder, the limit, the use, and the cache within that use.
_GROUP_FILES = {
    "": ("", "memory.max", "memory.current", "inactive_file"),
    "memory": ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def _free_in_control_groups() -> Iterator[int]:
    """Yield the room under each limit that a container or a batch system has set on Linux."""
    for line in _OWN_GROUPS.read_text().splitlines() if _OWN_GROUPS.exists() else ():
        _, controller, path = line.split(":", 2)
        if controller not in _GROUP_FILES:
            continue
        top, limit, use, cache = _GROUP_FILES[controller]
        own = Path(path.lstrip("/"))
        for group in (_GROUPS / top / part for part in (own, *own.parents)):
            with contextlib.suppress(OSError, ValueError):  # no such group, or no limit
                room = int((group / limit).read_text()) - int((group / use).read_text())
                statistics = dict(map(str.split, (group / "memory.stat").read_text().splitlines()))
                yield room + int(statistics.get(cache, 0))


def free_bytes() -> int:
    """The memory that tasks may take: the least that the machine, cgroups and ulimit leave."""
    rooms = [psutil.virtual_memory().available, *_free_in_control_groups()]
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            rooms.append(limit - process.memory_info().vms - _RESERVE)  # it counts unused pages too
    return max(0, min(rooms) - _RESERVE)


def require_memory(setup: Setup, free: int, where: str = "") -> None:
    """Raise SettingError, with both figures, unless one thread's task fits in `free` bytes."""
    # A small task is tried anyway, since the reserve is only a guess.
    if (needed := largest_task_bytes(setup)) > max(free, _RESERVE):
        size = f"{setup.problem.n:,} variables and {setup.problem.n_clauses:,} clauses"
        raise SettingError(
            "n" if setup.is_planted else "cnf",
            f"is too large for the memory{where}: {size} need {needed / 1e9:.2f} GB under "
            f"{setup.machine.method.label}, and {free / 1e9:.2f} GB is free",
        )


def threads_that_fit(setup: Setup) -> int:
    """Count the tasks of this setup that fit in memory at once. Raise SettingError for none."""
    require_memory(setup, free := free_bytes())
    return max(1, free // largest_task_bytes(setup))
