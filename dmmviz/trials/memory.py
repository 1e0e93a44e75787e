"""How much memory this process may still take, and how many tasks fit in it."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import psutil

from dmmviz.runtime.shortage import rooms_under_ulimit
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
    rooms += [room - _RESERVE for _, room in rooms_under_ulimit()]
    return max(0, min(rooms) - _RESERVE)


def shortfall(setup: Setup, needed: int, free: int) -> str | None:
    """Say with both figures that a setup's work needs more memory than is free, if it does."""
    if needed <= max(free, _RESERVE):  # a small task is tried anyway: the reserve is only a guess
        return None
    return (
        f"{setup.problem.n:,} variables and {setup.problem.n_clauses:,} clauses need "
        f"{needed / 1e9:.2f} GB under {setup.machine.method.label}, and {free / 1e9:.2f} GB is free"
    )


def require_memory(
    setup: Setup, free: int, where: str = "", advice: str = "", *, needed: int | None = None
) -> None:
    """Raise SettingError unless `needed` bytes, by default those of one task, fit in `free`."""
    if figures := shortfall(setup, needed or largest_task_bytes(setup), free):
        problem = f"is too large for the memory{where}: {figures}{advice}"
        raise SettingError("n" if setup.is_planted else "cnf", problem)


def threads_that_fit(setup: Setup) -> int:
    """Count the tasks of this setup that fit in memory at once. Raise SettingError for none."""
    require_memory(setup, free := free_bytes())
    return max(1, free // largest_task_bytes(setup))
