"""Process-wide settings that make a page cheaper to open, and its log quieter."""

import gc
import logging
import sys
from functools import cache
from typing import Any

import bokeh
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.core.property.wrappers import PropertyValueDict, PropertyValueList, PropertyValueSet
from bokeh.settings import settings
from tornado.websocket import WebSocketClosedError

# Those whose internals `remember_defaults` was tested on; any other runs as it is.
_KNOWN_BOKEH = ("3.9.", "3.10.")
_IMMUTABLE = (type(None), bool, int, float, str)
_CONTAINERS = (PropertyValueDict, PropertyValueList, PropertyValueSet)


def remember_defaults() -> None:
    """Make Bokeh compute each property's default once per class.

    It would copy and validate the default at each read, which is most of a page's cost.
    """
    compute_default = PropertyDescriptor._get_default
    compute_unstable = PropertyDescriptor.has_unstable_default
    defaults: dict[tuple[type, str], Any] = {}
    empty_containers: dict[tuple[type, str], type] = {}
    unstable: dict[tuple[type, str], bool] = {}

    def has_unstable_default(descriptor: Any, model: Any) -> bool:
        if (key := (type(model), descriptor.name)) not in unstable:
            unstable[key] = compute_unstable(descriptor, model)
        return unstable[key]

    def get_default(descriptor: Any, model: Any) -> Any:
        if vars(model).get("__themed_values__"):
            return compute_default(descriptor, model)
        if (key := (type(model), descriptor.name)) in defaults:
            return defaults[key]
        own = model._unstable_default_values
        if descriptor.name in own:
            return own[descriptor.name]
        if container := empty_containers.get(key):
            value = own[descriptor.name] = container(())
            value._register_owner(model, descriptor)
            return value
        value = compute_default(descriptor, model)
        if descriptor.name not in own and isinstance(value, _IMMUTABLE):
            defaults[key] = value
        elif descriptor.name in own and type(value) in _CONTAINERS and not value:
            empty_containers[key] = type(value)
        return value

    PropertyDescriptor._get_default = get_default
    PropertyDescriptor.has_unstable_default = has_unstable_default


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """Tell real errors from the traceback that Panel logs for a message to a closed tab."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


@cache
def tune_process() -> None:
    """Tune Bokeh, logging, the collector and the GIL. Only our own entry points may call this."""
    if bokeh.__version__.startswith(_KNOWN_BOKEH):
        remember_defaults()
    logging.getLogger("asyncio").addFilter(_is_worth_logging)
    # It looks for mistakes in each new page's layout, which is ours and always the same.
    settings.perform_document_validation.set_value(False)
    # Bokeh collects garbage after each session; this keeps the libraries out of those passes.
    gc.freeze()
    gc.set_threshold(10_000)  # a screen makes many objects that all live on
    # Workers need the GIL briefly but often, and by default would wait 5 ms each time.
    sys.setswitchinterval(0.001)
