"""What a host lets one tab ask of the server."""

import os
from dataclasses import dataclass, field, fields

from dmmviz.formulas.dimacs import FILE_LIMIT, SizeLimit
from dmmviz.formulas.text_input import MEGABYTE
from dmmviz.settings import Range, Setting
from dmmviz.trials import heuristics
from dmmviz.trials.setup import Setup

WORKERS = Setting(
    "Threads",
    "At most, and by default, one for each core.",
    Range(1, 1024, True),
    name="workers",
    default=None,
)


class LimitError(ValueError):
    """A request past one of the server's limits. The message tells the user which."""


def _limit(default: int, meaning: str) -> int:
    return field(default=default, metadata={"meaning": meaning})


@dataclass(frozen=True)
class Limits:
    max_n: int = _limit(100_000, "variables in a formula")
    max_trials: int = _limit(10_000, "trials for one Δt")
    max_steps: int = _limit(10_000_000, "steps for one trial")
    max_upload_mb: int = _limit(10, "MB for an upload")
    max_memory_mb: int = _limit(2000, "MB of memory for all solves together")

    @classmethod
    def from_environment(cls) -> "Limits":
        values = {}
        for limit in fields(cls):
            name = f"DMMVIZ_{limit.name.upper()}"
            if text := os.environ.get(name):
                if not (text.isdecimal() and int(text) > 0):
                    raise LimitError(f"{name} must be a whole number above 0, not {text!r}")
                values[limit.name] = int(text)
        return cls(**values)

    @property
    def memory(self) -> int:
        return self.max_memory_mb * MEGABYTE

    @property
    def upload(self) -> SizeLimit:
        size = self.max_upload_mb * MEGABYTE
        return SizeLimit(size, self.max_n, min(FILE_LIMIT.clauses, size // 8))

    def require(self, name: str, value: float) -> None:
        if value > (most := getattr(self, name)):
            meaning = next(f.metadata["meaning"] for f in fields(self) if f.name == name)
            raise LimitError(f"This server allows {most:,} {meaning}; this needs {value:,.0f}.")

    def admit(self, setup: Setup, *, trials: int, dt: float, memory: int) -> None:
        """Raise LimitError unless a piece of work, whose smallest step is `dt`, is allowed."""
        self.require("max_n", setup.problem.n)
        self.require("max_trials", trials)
        self.require("max_steps", heuristics.budget(setup, dt))
        self.require("max_memory_mb", -(-memory // MEGABYTE))
