"""What the operating system lets this process have: memory, cores and a clock for its work."""

import contextlib
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

from dmmviz.runtime.shortage import rooms_under_ulimit

# Left for the compiler, the threads' stacks and the results.
RESERVE_BYTES = 200_000_000
_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")
# By version of cgroups: the folder, the limit, the use, and the cache within that use.
_GROUP_FILES = {
    "": ("", "memory.max", "memory.current", "inactive_file"),
    "memory": ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def _free_in_control_groups() -> Iterator[int]:
    """Yield the room under each limit that a container or a batch system has set on Linux."""
    if not _OWN_GROUPS.exists():
        return
    for line in _OWN_GROUPS.read_text().splitlines():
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
    rooms += [room - RESERVE_BYTES for _, room in rooms_under_ulimit()]
    return max(0, min(rooms) - RESERVE_BYTES)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def work_seconds() -> float:
    """Read a clock for timing short work: this thread's CPU time, or on Windows the wall's.

    Windows counts CPU time in ticks of 15.6 ms, so short work would take no time at all.
    """
    return time.perf_counter() if sys.platform == "win32" else time.thread_time()
