"""Whether a setup's tasks fit in the free memory, and how many at once."""

from dmmviz.runtime.system import RESERVE_BYTES, free_bytes
from dmmviz.settings import SettingError
from dmmviz.trials.setup import Setup
from dmmviz.trials.tasks import largest_task_bytes


def shortfall(setup: Setup, needed: int, free: int) -> str | None:
    """Say with both figures that a setup's work needs more memory than is free, if it does."""
    # A small task is tried anyway: the reserve is only a guess.
    if needed <= max(free, RESERVE_BYTES):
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
