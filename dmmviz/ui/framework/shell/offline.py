"""Runs a page's callbacks without a server or a browser."""

import asyncio
import inspect

from bokeh.document import Document


def run_callbacks(document: Document) -> bool:
    """Run the callbacks that are waiting, as a server would. Return whether there were any."""
    waiting = list(document.session_callbacks)
    for callback in waiting:
        if inspect.iscoroutine(result := callback.callback()):
            asyncio.run(result)
    return bool(waiting)
