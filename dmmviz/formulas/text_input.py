"""Reading a user's file as text, whether packed or not, and in any usual encoding."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import IO, Any

MEGABYTE = 1_000_000

# UTF-32 goes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f\x7f\ufffd]")
_MOST_LAYERS = 3  # as in a .tar.gz that holds an .xz


class InputError(ValueError):
    """Input that cannot be read. The message is one line, and names the cause."""


def _only_file(names: list[str], kind: str) -> str:
    # macOS adds a hidden twin of each file.
    names = [name for name in names if not PurePosixPath(name).name.startswith(("._", ".DS_"))]
    if not names:
        raise InputError(f"this {kind} archive is empty")
    if len(names) > 1:
        raise InputError(
            f"this is a {kind} archive of {len(names):,} files, where one is needed. Unpack it, "
            "and choose a file; a sweep in Python or on the command line also takes their folder"
        )
    return names[0]


def _open_zip(stream: IO[bytes]) -> IO[bytes]:
    archive = zipfile.ZipFile(stream)
    name = _only_file([name for name in archive.namelist() if not name.endswith("/")], "zip")
    if archive.getinfo(name).flag_bits & 1:
        raise InputError("this zip archive has a password; unpack it first")
    return archive.open(name)


def _open_tar(stream: IO[bytes]) -> IO[bytes] | None:
    archive = tarfile.TarFile(fileobj=stream)
    return archive.extractfile(_only_file([item.name for item in archive if item.isfile()], "tar"))


# Each by the pattern of its first bytes.
_PACKERS: dict[bytes, tuple[str, Callable[[IO[bytes]], Any]]] = {
    rb"\x1f\x8b": ("gzip file", gzip.open),
    rb"\xfd7zXZ\0": ("xz file", lzma.open),
    rb"\]\0\0|.\0...\xff{8}": ("lzma file", lzma.open),
    rb"BZh": ("bzip2 file", bz2.open),
    rb"PK(\x03\x04|\x05\x06)": ("zip archive", _open_zip),
    rb".{257}ustar(\0|  \0)": ("tar archive", _open_tar),
}
_UNREADABLE = {
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": "packed with zstd; unpack it with 'zstd -d'",
    rb"\x04\x22\x4d\x18": "packed with lz4; unpack it with 'lz4 -d'",
    rb"\x1f\x9d": "packed with compress (.Z); unpack it with 'gzip -d'",
    rb"7z\xbc\xaf": "a 7z archive; unpack it first",
    rb"Rar!\x1a": "a RAR archive; unpack it first",
    rb"%PDF-": "a PDF document, not plain text",
    rb"\{\\rtf": "an RTF document; save it as plain text",
    rb"SQLite format 3\0": "an SQLite database, not text",
}
# What reading a packed file that is not whole can raise.
DAMAGE = (
    *(OSError, EOFError, ValueError, NotImplementedError),
    *(lzma.LZMAError, zlib.error, zipfile.BadZipFile, tarfile.TarError),
)


def _read_up_to(stream: IO[bytes], max_bytes: int, what: str) -> bytes:
    pieces, room = [], max_bytes + 1
    while piece := stream.read(room):  # an unbuffered pipe gives only what it holds so far
        pieces.append(piece)
        if (room := room - len(piece)) <= 0:
            raise InputError(f"{what} is larger than the limit of {max_bytes / MEGABYTE:g} MB")
    return b"".join(pieces)


def _unpacked(data: bytes, max_bytes: int, layers: int = _MOST_LAYERS) -> bytes:
    for pattern, (kind, unpack) in _PACKERS.items():
        if re.match(pattern, data, re.DOTALL):
            if not layers:
                raise InputError(f"the file is packed more than {_MOST_LAYERS} times over")
            try:
                data = _read_up_to(unpack(io.BytesIO(data)), max_bytes, "unpacked, the file")
            except InputError:
                raise
            except DAMAGE as error:  # whose text may quote raw bytes
                raise InputError(f"this {kind} is damaged or cut short") from error
            return _unpacked(data, max_bytes, layers - 1)
    for pattern, what in _UNREADABLE.items():
        if re.match(pattern, data):
            raise InputError(f"this is {what}")
    return data


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, wide encodings show as zeros beside the first character, which is ASCII.
    if data[:4].count(0) == 3:
        return "utf-32-le" if data[0] else "utf-32-be"
    if data[:2].count(0) == 1:
        return "utf-16-le" if data[0] else "utf-16-be"
    is_utf8 = data.isascii() or not data.decode("utf-8", errors="ignore").isascii()
    return "utf-8" if is_utf8 else "cp1252"


def read_any_text(stream: IO[bytes], max_bytes: int) -> str:
    """Read as `read_text` does, but let any bytes pass, for a format whose comments hold them."""
    data = _unpacked(_read_up_to(stream, max_bytes, "the file"), max_bytes)
    text = data.decode(_encoding(data), errors="replace")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    end = text.find("\x1a", len(text.rstrip("\x1a\n\t ")))  # Ctrl-Z ends files written under DOS
    return text if end < 0 else text[:end]


def refuse_binary(text: str) -> None:
    sample = text[:4096]
    if "\0" in sample or 20 * len(_CONTROL.findall(sample)) > len(sample):
        raise InputError("this is binary data, not text")


def read_text(stream: IO[bytes], max_bytes: int) -> str:
    """Unpack and decode a file, with "\\n" for every line end.

    The limit holds for the packed and the unpacked bytes. Text that is not Unicode is taken as
    cp1252, the code page of Western Windows.
    """
    text = read_any_text(stream, max_bytes)
    refuse_binary(text)
    return text
