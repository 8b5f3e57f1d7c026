"""Hatchling's build hook: builds the native code and puts it into a platform wheel."""

import os
import pathlib
import re
import subprocess
import sysconfig
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

NATIVE = "frontier_decoder/_native"


class NativeHook(BuildHookInterface):  # type: ignore[misc]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = pathlib.Path(self.root)
        command = "frontier.exe" if os.name == "nt" else "frontier"
        subprocess.run(["pwsh", "build.ps1"] if os.name == "nt" else ["bash", "build.sh"], cwd=root, check=True)

        files = {path: path.name for path in (root / "python" / "hook").iterdir() if path.suffix in (".py", ".pth")}
        if version != "editable":  # An editable install runs what the checkout has built.
            files |= {path: f"{NATIVE}/lib/{path.name}" for path in (root / "artifacts" / "lib").iterdir()}
            files[root / "artifacts" / "bin" / command] = f"{NATIVE}/bin/{command}"
            files[root / "interop" / "include" / "frontier.h"] = f"{NATIVE}/include/frontier.h"
        build_data["force_include"].update({str(source): target for source, target in files.items()})

        # ctypes ties the wheel to a platform, but to no version of Python.
        platform = os.environ.get("FRONTIER_WHEEL_PLATFORM") or sysconfig.get_platform()
        build_data["tag"] = "py3-none-" + re.sub(r"[-.]", "_", platform)
        build_data["pure_python"] = False
