"""How many lanes a batch gets. The width changes its speed, and no result."""

import os
from collections import defaultdict
from functools import cache
from typing import TYPE_CHECKING

from dmmviz.machine.integrators import Integrator
from dmmviz.machine.rules.rule import Rule

if TYPE_CHECKING:
    from dmmviz.machine.kernel.loop import Kind

_FORCED = os.environ.get("DMMVIZ_LANES")
if _FORCED not in (None, "", "4", "8", "16"):
    raise ValueError(f"DMMVIZ_LANES must be 4, 8 or 16, not {_FORCED!r}")
LANES = int(_FORCED or 8)  # the fewest that a batch has
WIDE = 16

# Seconds at a worse width, after which the better one would have paid for its compile.
_worth_a_compile = 20
_seconds_at_worse_width: dict[tuple[int, "Kind"], float] = defaultdict(float)


@cache
def _room_for_wide() -> float:
    """Bytes of state up to which 16 lanes beat 8: more where the L3 cache is fast."""
    from dmmviz.compiling import target_cpu

    name, features = target_cpu()
    if _FORCED or "+avx512f" not in features:
        return 0
    return 5e6 if name.startswith("znver") else 1.5e6


def is_fused(integrator: Integrator, rule: Rule | None) -> bool:
    """Whether a machine runs in the passes that are written for the paper's equations."""
    return rule is None and integrator.is_chain


def memory_buffers(integrator: Integrator, rule: Rule | None = None) -> int:
    """Count the arrays of the size of the memories that a plain step goes through."""
    return min(integrator.stages, 3) if is_fused(integrator, rule) else integrator.stages


def fits_wide(n: int, m: int, buffers: int) -> bool:
    return 4 * WIDE * (3 * n + 2 * m * buffers) < _room_for_wide()


def possible_widths() -> tuple[int, ...]:
    return (LANES, WIDE) if _room_for_wide() else (LANES,)


def expect_long_work() -> None:
    """From now on, always compile the better width."""
    global _worth_a_compile
    _worth_a_compile = 0


class Width:
    """A batch's choice of 8 or 16 lanes: the faster, unless compiling it would not pay."""

    def __init__(self, n: int, m: int, buffers: int, trials: int, kind: "Kind") -> None:
        """Choose for so many trials, in a `kind` of kernel."""
        from dmmviz.compiling import is_at_hand
        from dmmviz.machine.kernel.loop import kernel_for

        self.lanes, self._missed = LANES, (0, kind)
        if not fits_wide(n, m, buffers):
            return
        self.lanes, other = (WIDE, LANES) if trials > LANES else (LANES, WIDE)
        better = self.lanes, kind
        if (
            not is_at_hand(kernel_for(kind, self.lanes))
            and is_at_hand(kernel_for(kind, other))
            and _seconds_at_worse_width[better] < _worth_a_compile
        ):
            self.lanes, self._missed = other, better

    def count(self, seconds: float) -> None:
        _seconds_at_worse_width[self._missed] += seconds
