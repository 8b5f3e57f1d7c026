"""What the modules for sinter do as they are imported."""

import re
import sys

_OLDEST = 1, 14


def require(version: str) -> None:
    """Samplers, and sinter's tables of names, came with this version."""
    if tuple(map(int, re.findall(r"\d+", version)[:2])) < _OLDEST:
        raise ImportError(f"Frontier needs sinter 1.14 or later, but {version} is installed: pip install -U sinter")


def register_again() -> None:
    """Where one of our modules was the first to import sinter, the hook ran before that module had its names."""
    if hook := sys.modules.get("_frontier_sinter_hook"):
        hook.register(sys.modules["sinter"])
