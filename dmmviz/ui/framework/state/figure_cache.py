"""Figures that are composed once, and copied for each tab: a model can be in one document only."""

import atexit
from collections import OrderedDict, defaultdict
from collections.abc import Callable, Hashable
from typing import Any

from bokeh.core.serialization import Deserializer, Serializer
from bokeh.models import Plot
from bokeh.util.serialization import make_id

from dmmviz.runtime.pool import Pool

_KEPT = 60


def _with_new_ids(node: Any, ids: dict[str, str]) -> Any:
    if isinstance(node, dict):
        return {k: ids[v] if k == "id" else _with_new_ids(v, ids) for k, v in node.items()}
    if isinstance(node, list | tuple):
        return [_with_new_ids(child, ids) for child in node]
    return node


class FigureCache:
    """Rendered figures, and the one thread that renders them.

    HoloViews can serve only one thread at a time. On the solver's pool, tabs that waited for their
    turn would each hold a worker.
    """

    def __init__(self) -> None:
        self._encoded: OrderedDict[Hashable, Any] = OrderedDict()
        self.pool = Pool(1)
        atexit.register(self.pool.close)

    def copier(self, key: Hashable, render: Callable[[], Plot | None]) -> Callable[[], Plot | None]:
        """Render a figure unless it is kept, and return a function that copies it.

        Call this only in work on `pool`. The copies lack Python callbacks.
        """
        if key not in self._encoded:
            self._encoded[key] = Serializer(deferred=False).encode(render())
        self._encoded.move_to_end(key)
        encoded = self._encoded[key]
        if len(self._encoded) > _KEPT:
            self._encoded.popitem(last=False)
        return lambda: Deserializer().deserialize(_with_new_ids(encoded, defaultdict(make_id)))
