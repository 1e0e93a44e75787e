"""Figures that are composed once, and copied for each tab: a model can be in one document only."""

import threading
from collections import OrderedDict, defaultdict
from collections.abc import Callable, Hashable
from typing import Any

from bokeh.core.serialization import Deserializer, Serializer
from bokeh.models import Plot
from bokeh.util.serialization import make_id

_KEPT = 60


def _with_new_ids(node: Any, ids: dict[str, str]) -> Any:
    if isinstance(node, dict):
        return {k: ids[v] if k == "id" else _with_new_ids(v, ids) for k, v in node.items()}
    if isinstance(node, list | tuple):
        return [_with_new_ids(child, ids) for child in node]
    return node


class FigureCache:
    def __init__(self) -> None:
        self._encoded: OrderedDict[Hashable, Any] = OrderedDict()
        # Also keeps threads from using HoloViews' one store of options at the same time.
        self._lock = threading.Lock()

    def copier(self, key: Hashable, render: Callable[[], Plot | None]) -> Callable[[], Plot | None]:
        """Render now, unless that was done. The copies that it makes lack Python callbacks."""
        with self._lock:
            if key not in self._encoded:
                self._encoded[key] = Serializer(deferred=False).encode(render())
            self._encoded.move_to_end(key)
            encoded = self._encoded[key]
            if len(self._encoded) > _KEPT:
                self._encoded.popitem(last=False)
        return lambda: Deserializer().deserialize(_with_new_ids(encoded, defaultdict(make_id)))
