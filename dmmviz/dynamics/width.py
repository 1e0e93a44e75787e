"""How many lanes a batch gets. The width changes its speed, and no result."""

import os
from collections import defaultdict
from functools import cache

_FORCED = os.environ.get("DMMVIZ_LANES")
if _FORCED not in (None, "", "4", "8", "16"):
    raise ValueError(f"DMMVIZ_LANES must be 4, 8 or 16, not {_FORCED!r}")
LANES = int(_FORCED or 8)  # the fewest that a batch has
WIDE = 16

# Seconds at a worse width, after which the better one would have paid for its compile.
_WORTH_A_COMPILE = 20
_seconds_at_worse_width: dict[tuple[int, bool], float] = defaultdict(float)


@cache
def _room_for_wide() -> float:
    """Bytes of state up to which 16 lanes beat 8: more where the L3 cache is fast."""
    from dmmviz.compiling import target_cpu

    name, features = target_cpu()
    if _FORCED or "+avx512f" not in features:
        return 0
    return 5e6 if name.startswith("znver") else 1.5e6


def fits_wide(n: int, m: int, stages: int) -> bool:
    return 4 * WIDE * (3 * n + 2 * m * min(stages, 3)) < _room_for_wide()


def expect_long_work() -> None:
    """From now on, always compile the better width."""
    _seconds_at_worse_width.update(
        {(w, c): _WORTH_A_COMPILE for w in (LANES, WIDE) for c in (False, True)}
    )


class Width:
    """A batch's choice of 8 or 16 lanes: the faster, unless compiling it would not pay."""

    def __init__(self, n: int, m: int, stages: int, trials: int, *, changed: bool) -> None:
        from dmmviz.compiling import is_at_hand
        from dmmviz.dynamics.kernel import kernels

        self.lanes, self._missed = LANES, (0, changed)
        if not fits_wide(n, m, stages):
            return
        self.lanes, other = (WIDE, LANES) if trials > LANES else (LANES, WIDE)
        better = self.lanes, changed
        if (
            not is_at_hand(kernels(self.lanes)[changed])
            and is_at_hand(kernels(other)[changed])
            and _seconds_at_worse_width[better] < _WORTH_A_COMPILE
        ):
            self.lanes, self._missed = other, better

    def count(self, seconds: float) -> None:
        _seconds_at_worse_width[self._missed] += seconds
