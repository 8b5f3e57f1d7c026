"""Files of models and circuits, which may be compressed."""

from __future__ import annotations

import importlib
import io
import os
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from ._errors import ModelError

Path = str | os.PathLike[str]


class _Packing(NamedTuple):
    mark: bytes
    suffix: str
    module: str  # Some builds of Python lack one, so each is imported when a file needs it.
    open: Callable[[Any], Any]
    padding: int  # Zeros may follow a stream, in multiples of this.


_PACKINGS = (
    _Packing(b"\x1f\x8b", ".gz", "zlib", lambda zlib: zlib.decompressobj(16 + zlib.MAX_WBITS), 1),
    _Packing(b"\xfd7zXZ", ".xz", "lzma", lambda lzma: lzma.LZMADecompressor(lzma.FORMAT_XZ), 4),
    _Packing(b"BZh", ".bz2", "bz2", lambda bz2: bz2.BZ2Decompressor(), 1),
)
_NOT_ZERO, _PIECE = re.compile(b"[^\\0]"), 1 << 12

# A small file may unpack to more than the machine holds.
_MOST_UNPACKED = 2**30


def either(path: Path | None, other_name: str, other: Path | None) -> Path:
    """The path, which PyMatching's users give under another keyword."""
    if path is not None and other is None:
        return path
    if path is None and other is not None:
        return other
    raise TypeError(f"give the file once, as path or as {other_name}")


def read(path: Path) -> bytes:
    """The bytes of a file, unpacked if it begins as gzip, xz or bzip2 do. A packed file is read whole, or refused."""
    with open(os.fspath(path), "rb") as file:
        data = file.read()
    name = os.fsdecode(path)
    for packing in _PACKINGS:
        is_cut = name.lower().endswith(packing.suffix) and packing.mark.startswith(data)
        if data.startswith(packing.mark) or is_cut:
            return _unpack(data, packing, name)
    return data


def _unpack(data: bytes, packing: _Packing, name: str) -> bytes:
    """Python's own readers stop without a word at padding, or at a damaged stream that is not the first."""
    module, text, start = importlib.import_module(packing.module), io.BytesIO(), 0
    while True:
        try:
            end = _unpack_stream(packing.open(module), data, start, text)
        except MemoryError:
            raise
        except Exception as error:  # Each module has errors of its own.
            raise ModelError(f"the compressed file {name!r} is damaged or cut short: {error}") from None
        if text.tell() > _MOST_UNPACKED:
            raise ModelError(f"{name!r} unpacks to more than 1 GiB. If it is meant to, unpack it first.")
        following = _NOT_ZERO.search(data, end)
        start = following.start() if following else len(data)
        if (start - end) % packing.padding:
            raise ModelError(f"the compressed file {name!r} is damaged or cut short: its padding is incomplete")
        if start == len(data):
            return text.getvalue()


def _unpack_stream(unpacker: Any, data: bytes, position: int, text: io.BytesIO) -> int:
    """Appends one stream's text, as far as the limit, and returns where the stream ends."""
    is_full = False
    while not unpacker.eof and text.tell() <= _MOST_UNPACKED:
        if is_full:
            piece = getattr(unpacker, "unconsumed_tail", b"")  # Only zlib hands back what it has not used.
        elif piece := data[position:position + _PIECE]:
            position += len(piece)
        else:
            raise EOFError("it ends in the middle of a stream")
        is_full = text.write(unpacker.decompress(piece, 256 * _PIECE)) == 256 * _PIECE
    return position - len(unpacker.unused_data)
