"""Stepping a batch by an exact count, in slices that suit the pool."""

from collections.abc import Iterator

from dmmviz.machine.kernel.batch import Batch


def advance_in_slices(batch: Batch, steps: int) -> Iterator[None]:
    for taken in range(0, steps, batch.slice_steps):
        batch.advance(min(steps - taken, batch.slice_steps))
        yield
