"""What a call does only in a notebook: show its progress, and load the scripts for plots."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

_BAR_SECONDS = 0.25  # between two updates, and before the first


def _shell() -> Any:
    """IPython's, if it has a front end that shows HTML."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return shell if hasattr(shell, "kernel") else None


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[float], None] | None]:
    """Plain HTML, which needs no widget extension. It leaves nothing behind."""
    if not _shell():
        yield None
        return
    from IPython.display import DisplayHandle

    handle, began = DisplayHandle(), time.monotonic()
    shown_at = began

    def show(fraction: float) -> None:
        nonlocal shown_at
        if (now := time.monotonic()) - shown_at >= _BAR_SECONDS:
            text = f"{fraction:.0%}, {now - began:.0f} s"
            bar = f'<progress value="{fraction:.3f}" style="width: 20em"></progress> {text}'
            publish = handle.display if shown_at == began else handle.update
            shown_at = now
            publish({"text/html": bar, "text/plain": text}, raw=True)

    try:
        yield show
    finally:
        if shown_at != began:
            handle.update({"text/html": "", "text/plain": ""}, raw=True)


def prepare_for_plots() -> None:
    """Do what `hv.extension` would, unless the user has."""
    if _shell():
        import holoviews as hv

        if not hv.extension._loaded:
            hv.extension("bokeh", logo=False, inline=True)  # a cluster may have no internet
