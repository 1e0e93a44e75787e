"""Writes down what Bokeh models hold, for assets/handout/models.js to restore.

A model's *record* gives its type, and the number of each property's value in the table. A *state*
gives the number of the record of each model that the roots refer to.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from bokeh.core.serialization import Buffer, Serializer
from bokeh.document import Document
from bokeh.model import Model

from dmmviz.ui.handout.value_table import ValueTable

# For some models, property values to record in place of their own.
Overrides = dict[Model, dict[str, Any]]


class _Record(NamedTuple):
    number: int
    refers_to: list[Model]
    chunks: set[int]  # those that hold it and its values
    overrides: Mapping[str, Any] | None


class _ShallowSerializer(Serializer):
    """Writes each model as a reference, and lists them."""

    def __init__(self) -> None:
        super().__init__()
        self.models: list[Model] = []

    def get_ref(self, obj: Any) -> Any:
        if isinstance(obj, Model):
            self.models.append(obj)
            return obj.ref
        return None


class Snapshots:
    """Stores states of a document, encoding a model again only after it has changed."""

    def __init__(self, document: Document, table: ValueTable) -> None:
        self._table = table
        self._records: dict[Model, _Record] = {}
        self._first: tuple[int, dict[str, int]] | None = None
        document.on_change(lambda event: self._records.pop(getattr(event, "model", None), None))

    def begin_page(self) -> None:
        """Store the next state whole, and those after it as their difference from it."""
        self._first = None

    def take(self, roots: Sequence[Model], overrides: Overrides) -> int:
        """Store the present state, and return its number."""
        records: dict[Model, _Record] = {}
        waiting = list(roots)
        while waiting:
            if (model := waiting.pop()) not in records:
                record = self._records.get(model)
                if not record or record.overrides != overrides.get(model):
                    record = self._encode(model, overrides.get(model))
                records[model] = record
                waiting += record.refers_to
        self._records = records  # a model that has left the document reports no changes
        numbers = {model.id: record.number for model, record in records.items()}
        chunks = sorted(set().union(*(record.chunks for record in records.values())))
        if self._first is None:
            self._first = self._table.add_json({"chunks": chunks, "records": numbers}), numbers
            self._table.end_chunk()  # so that a page's first picture waits for nothing else
            return self._first[0]
        base, first = self._first
        changed = {key: numbers.get(key) for key, _ in sorted(numbers.items() ^ first.items())}
        return self._table.add_json({"chunks": chunks, "records": changed, "base": base})

    def _encode(self, model: Model, overrides: Mapping[str, Any] | None) -> _Record:
        table, serializer = self._table, _ShallowSerializer()
        arrays: list[int] = []

        def store_array(buffer: Buffer) -> int:
            arrays.append(table.add(buffer.to_bytes()))
            return arrays[-1]

        properties = model.properties_with_values(include_defaults=False) | dict(overrides or {})
        values = {
            name: table.add_json(serializer.encode(value), store_array)
            for name, value in sorted(properties.items())
        }
        number = table.add_json({"type": model.__qualified_model__, "values": values})
        chunks = set(map(table.chunk_of, (number, *values.values(), *arrays)))
        return _Record(number, serializer.models, chunks, overrides)
