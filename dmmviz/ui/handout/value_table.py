"""Holds each distinct value of a recording once, in chunks that the browser unpacks as needed."""

import base64
import gzip
import json
import struct
from collections.abc import Callable
from typing import Any, NamedTuple

_CHUNK_BYTES = 400_000  # before packing; a browser unpacks that in a few milliseconds


class Chunk(NamedTuple):
    """Some values, packed together: the length of each as a 32-bit number, and then the values."""

    first: int  # the number of its first value
    length: int  # how many values it holds
    text: str  # gzip, in base64


class ValueTable:
    """Numbers the values in the order of their first use."""

    def __init__(self) -> None:
        self.chunks: list[Chunk] = []
        self.size = 0  # in bytes, of the chunks so far
        self._numbers: dict[bytes, int] = {}
        self._chunk_of: list[int] = []
        self._unpacked: list[bytes] = []
        self._unpacked_size = 0

    def add(self, value: bytes) -> int:
        if value not in self._numbers:
            self._numbers[value] = len(self._numbers)
            self._chunk_of.append(len(self.chunks))
            self._unpacked.append(value)
            self._unpacked_size += len(value)
            if self._unpacked_size > _CHUNK_BYTES:
                self.end_chunk()
        return self._numbers[value]

    def add_json(self, value: Any, default: Callable[[Any], Any] | None = None) -> int:
        return self.add(json.dumps(value, separators=(",", ":"), default=default).encode())

    def chunk_of(self, number: int) -> int:
        return self._chunk_of[number]

    def end_chunk(self) -> None:
        if values := self._unpacked:
            lengths = struct.pack(f"<{len(values)}I", *map(len, values))
            text = base64.b64encode(gzip.compress(lengths + b"".join(values), 6, mtime=0)).decode()
            self.chunks.append(Chunk(len(self._numbers) - len(values), len(values), text))
            self.size += len(text)
            self._unpacked, self._unpacked_size = [], 0
