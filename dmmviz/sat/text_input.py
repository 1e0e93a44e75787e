"""Bytes as users have them, packed or not and in any usual encoding, turned into text."""

import bz2
import codecs
import gzip
import io
import lzma
import zlib
from collections.abc import Callable
from typing import IO, Any

MEGABYTE = 1_000_000

_PACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    b"BZh": bz2.open,
}
# UTF-32 goes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class InputError(ValueError):
    """A file that cannot be read. The message is one line, and names the cause."""


def _read_up_to(stream: IO[bytes], max_bytes: int, what: str) -> bytes:
    data = stream.read(max_bytes + 1)
    if len(data) > max_bytes:
        raise InputError(f"{what} is larger than the limit of {max_bytes / MEGABYTE:g} MB")
    return data


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside the first character, which is ASCII.
    if data[:2].count(0) == 1:
        return "utf-16-le" if data[0] else "utf-16-be"
    return "utf-8-sig"


def read_text(stream: IO[bytes], max_bytes: int) -> str:
    """With "\\n" for every line end. The limit holds for the packed and the unpacked bytes.

    Bytes of other code pages can stand only in comments, so they are replaced, not guessed at.
    """
    data = _read_up_to(stream, max_bytes, "the file")
    if data.startswith(b"PK\x03\x04"):
        raise InputError("this is a zip archive; unpack it, or use .gz, .xz or .bz2")
    for magic, unpack in _PACKERS.items():
        if data.startswith(magic):
            try:
                data = _read_up_to(unpack(io.BytesIO(data)), max_bytes, "unpacked, the file")
            except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
                raise InputError(f"the packed file is damaged: {error}") from error
            break
    text = data.decode(_encoding(data), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")
