"""Runs the built command."""

import pathlib
import subprocess
from typing import Any

from oracle import ROOT

COMMAND = ROOT / "artifacts" / "bin" / "frontier"
FORMATS = ("01", "b8", "r8", "ptb64", "hits", "dets")


def run(*arguments: object, stdin: bytes = b"", **options: Any) -> subprocess.CompletedProcess[bytes]:
    options.setdefault("stdout", subprocess.PIPE)
    return subprocess.run([COMMAND, *map(str, arguments)], input=stdin, stderr=subprocess.PIPE, timeout=300, **options)


def succeed(*arguments: object, **options: Any) -> bytes:
    """The output of a run that must have nothing to complain of."""
    result = run(*arguments, **options)
    assert (result.returncode, result.stderr) == (0, b"")
    return result.stdout


def refuse(*arguments: object, **options: Any) -> str:
    """The message of a run that must fail."""
    result = run(*arguments, **options)
    assert result.returncode == 1
    assert result.stderr.startswith(b"frontier: ") and b"internal error" not in result.stderr
    return result.stderr.decode()


def save(path: pathlib.Path, content: str | bytes) -> pathlib.Path:
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
