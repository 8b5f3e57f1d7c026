"""Files of models and circuits, which may be compressed."""

from __future__ import annotations

import importlib
import io
import os
from typing import BinaryIO

from ._errors import ModelError

Path = str | os.PathLike[str]

# Some builds of Python lack a module, so each is imported when a file needs it.
_MODULES = {b"\x1f\x8b": "gzip", b"\xfd7zXZ": "lzma", b"BZh": "bz2"}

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
    """The bytes of a file, unpacked if it begins as gzip, xz or bzip2 do."""
    with open(os.fspath(path), "rb") as file:
        data = file.read()
    for mark, module in _MODULES.items():
        if data.startswith(mark):
            with importlib.import_module(module).open(io.BytesIO(data)) as packed:
                return _unpack(packed, os.fsdecode(path))
    return data


def _unpack(packed: BinaryIO, name: str) -> bytes:
    with io.BytesIO() as text:
        while text.tell() <= _MOST_UNPACKED:
            try:
                piece = packed.read(1 << 20)
            except MemoryError:
                raise
            except Exception as error:  # Each module has errors of its own.
                raise ModelError(f"the compressed file {name!r} is damaged or cut short: {error}") from None
            if not piece:
                return text.getvalue()
            text.write(piece)
    raise ModelError(f"{name!r} unpacks to more than 1 GiB. If it is meant to, unpack it first.")
