"""Process-wide settings that make a page cheaper to open, and its log quieter."""

import gc
import logging
import sys
from functools import cache

from bokeh.settings import settings
from tornado.websocket import WebSocketClosedError

from dmmviz.ui.bokeh_patches import remember_defaults


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """Tell real errors from the traceback that Panel logs for a message to a closed tab."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


@cache
def tune_process() -> None:
    """Tune Bokeh, logging, the collector and the GIL. Only our own entry points may call this."""
    remember_defaults()
    logging.getLogger("asyncio").addFilter(_is_worth_logging)
    # It looks for mistakes in each new page's layout, which is ours and always the same.
    settings.perform_document_validation.set_value(False)
    # Bokeh collects garbage after each session; this keeps the libraries out of those passes.
    gc.freeze()
    gc.set_threshold(10_000)  # a screen makes many objects that all live on
    # Workers need the GIL briefly but often, and by default would wait 5 ms each time.
    sys.setswitchinterval(0.001)
