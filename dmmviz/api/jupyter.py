"""What a call does only in a notebook: show its progress, and load the scripts for plots."""

import base64
import contextlib
import gzip
import sys
import time
import zlib
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from importlib.util import find_spec
from typing import Any

_BAR_SECONDS = 0.25  # between two updates, and before the first
_JAVASCRIPT = "application/javascript"
_UNPACK = """window.dmmvizScripts%d ??= (async () => {
  const bytes = Uint8Array.from(atob("%s"), (character) => character.charCodeAt(0))
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))
  const textContent = await new Response(stream).text()
  document.head.append(Object.assign(document.createElement("script"), { textContent }))
})()"""


def _shell() -> Any:
    """Return IPython's shell if its front end shows HTML, and None otherwise."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return shell if hasattr(shell, "kernel") else None


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[float], None] | None]:
    """Yield a function that shows a bar in a notebook, or None elsewhere.

    The bar is plain HTML, which needs no widget extension, and it leaves nothing behind.
    """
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


def _packed(script: str) -> str:
    """Return JavaScript, a third of the size, that runs `script` once however often it is run."""
    data = gzip.compress(script.encode(), compresslevel=6, mtime=0)
    return _UNPACK % (zlib.crc32(data), base64.b64encode(data).decode())


@cache
def _plot_scripts() -> list[dict[str, str]]:
    """Call `hv.extension`, unless the user has, and return the outputs that plots need."""
    import holoviews as hv
    from IPython.utils.capture import capture_output

    if getattr(hv.extension, "_loaded", False):  # private; without it, scripts merely load twice
        return []
    with capture_output(stdout=False, stderr=False) as captured:
        hv.extension("bokeh", logo=False, inline=True)  # the machine may have no internet
    outputs = [output.data for output in captured.outputs]
    scripts = [data[_JAVASCRIPT] for data in outputs if _JAVASCRIPT in data]
    styles = [data for data in outputs if data.keys() == {"text/html"}]
    return [*styles, {_JAVASCRIPT: _packed(";\n".join(scripts))}]


@cache
def _start_inline_matplotlib() -> None:
    """Let pyplot make its first figure, which is when it begins to show figures in a notebook.

    If HoloViews makes that figure, as `hv.save` can, it undoes this along with its own style.
    """
    if find_spec("matplotlib"):
        import matplotlib.pyplot as plt

        if "inline" in plt.get_backend():
            plt.close(plt.figure())


@lru_cache(maxsize=1)
def _publish_scripts(execution_count: int) -> None:
    from IPython.display import publish_display_data

    for data in _plot_scripts():
        publish_display_data(data)


def prepare_for_plots() -> None:
    """In a notebook, put the scripts that draw plots into the output of the running cell.

    Each cell gets its own copy. With a single one, running, clearing or deleting its cell would
    leave every plot blank once the notebook is reloaded or exported.
    """
    if shell := _shell():
        _start_inline_matplotlib()
        _publish_scripts(shell.execution_count)
