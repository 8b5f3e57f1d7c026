"""Makes `sinter collect --decoders frontier` work, although sinter has no registry of plug-ins.

A .pth file imports this module whenever Python starts, so it imports nothing but `sys` until sinter is imported.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from importlib.machinery import ModuleSpec
    from types import ModuleType
    from typing import Any


def register(sinter: "ModuleType") -> None:
    try:
        tables = [getattr(sinter, name) for name in ("BUILT_IN_DECODERS", "BUILT_IN_SAMPLERS") if hasattr(sinter, name)]

        import frontier_decoder

        for name, decoder in frontier_decoder.sinter_decoders().items():
            for table in tables:
                table.setdefault(name, decoder)
        for name, sampler in frontier_decoder.sinter_samplers().items():
            sinter.BUILT_IN_SAMPLERS.setdefault(name, sampler)
    except Exception:
        # Importing sinter must never fail on our account. --custom_decoders_module_function shows the cause.
        pass


class _Loader:
    """Stands in for sinter's loader until the package has run."""

    def __init__(self, loader: "Any") -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> "Any":
        return getattr(object.__getattribute__(self, "_loader"), name)

    def exec_module(self, module: "Any") -> None:
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        register(module)


class _Finder:
    """Leaves the finding of sinter to the finders behind it, and wraps the loader that they give."""

    def find_spec(
        self, name: str, path: "Sequence[str] | None" = None, target: "ModuleType | None" = None
    ) -> "ModuleSpec | None":
        if name != "sinter":
            return None
        for finder in sys.meta_path[sys.meta_path.index(self) + 1:]:
            spec = finder.find_spec(name, path, target) if hasattr(finder, "find_spec") else None
            if spec is not None:
                if hasattr(spec.loader, "exec_module"):
                    spec.loader = _Loader(spec.loader)  # type: ignore[assignment]
                return spec
        return None


sys.meta_path.insert(0, _Finder())
