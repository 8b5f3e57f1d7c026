"""Hatchling's build hook: builds the native code and puts it into a platform wheel."""

import os
import pathlib
import re
import struct
import subprocess
import sys
import sysconfig
from collections.abc import Iterable
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

NATIVE = "frontier_decoder/_native"
# .NET looks some functions up by name at run time, so symbol versions alone cannot vouch for anything older.
OLDEST_GLIBC = (2, 28)
GLIBC_LIBRARY = re.compile(r"(lib(c|m|dl|rt|pthread)|ld-linux-[\w-]+)\.so\.\d")
MACHINES = {62: "x86_64", 183: "aarch64"}


def elf_needs(path: pathlib.Path) -> tuple[str, set[str], set[str]]:
    """The processor, the shared libraries and the symbol versions that a binary needs."""
    dynamic_section, version_needs_section, needed_tag = 6, 0x6FFFFFFE, 1
    data = path.read_bytes()
    if not data.startswith(b"\x7fELF\x02\x01"):
        raise ValueError(f"{path} is not a 64-bit little-endian ELF file")
    machine, table, entry_size, count = struct.unpack_from("<18xH20xQ10xHH", data)
    sections = [struct.unpack_from("<4xI16xQQII", data, table + i * entry_size) for i in range(count)]

    def text(section: int, offset: int) -> str:
        start = sections[section][1] + offset
        return data[start:data.index(0, start)].decode()

    libraries: set[str] = set()
    versions: set[str] = set()
    for kind, offset, size, strings, files in sections:
        if kind == dynamic_section:
            entries = struct.iter_unpack("<qQ", data[offset:offset + size])
            libraries |= {text(strings, value) for tag, value in entries if tag == needed_tag}
        elif kind == version_needs_section:
            for _ in range(files):
                names, position, next_file = struct.unpack_from("<2xH4xII", data, offset)
                for _ in range(names):
                    name, next_name = struct.unpack_from("<8xII", data, offset + position)
                    versions.add(text(strings, name))
                    position += next_name
                offset += next_file
    return MACHINES[machine], libraries, versions


def needed_glibc(libraries: set[str], versions: set[str]) -> tuple[int, int] | None:
    """The oldest glibc that meets these needs, or None if glibc alone does not."""
    if "libc.so.6" not in libraries or not all(map(GLIBC_LIBRARY.fullmatch, libraries)):
        return None
    needed = OLDEST_GLIBC
    for version in versions:
        match = re.match(r"GLIBC_(\d+)\.(\d+)", "GLIBC_2.36" if version == "GLIBC_ABI_DT_RELR" else version)
        if not match:
            return None
        needed = max(needed, (int(match[1]), int(match[2])))
    return needed


def linux_platform(binaries: Iterable[pathlib.Path], promised: str | None = None) -> str:
    """The widest tag that the binaries allow, or the promised one if they allow that."""
    machines, libraries, versions = zip(*map(elf_needs, binaries))
    (machine,) = set(machines)
    glibc = needed_glibc(set().union(*libraries), set().union(*versions))
    allowed = f"manylinux_{glibc[0]}_{glibc[1]}_{machine}" if glibc else f"linux_{machine}"
    if promised and promised.startswith("manylinux"):
        match = re.fullmatch(rf"manylinux_(\d+)_(\d+)_{machine}", promised)
        if not (match and glibc and glibc <= (int(match[1]), int(match[2]))):
            raise ValueError(
                f"FRONTIER_WHEEL_PLATFORM is {promised}, but the binaries allow only {allowed}: see docs/building.md"
            )
    return promised or allowed


class NativeHook(BuildHookInterface):  # type: ignore[misc]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = pathlib.Path(self.root)
        command = "frontier.exe" if os.name == "nt" else "frontier"
        if os.name == "nt":
            # Windows PowerShell cannot load its own modules from a path that PowerShell 7 has set.
            environment = {name: value for name, value in os.environ.items() if name.upper() != "PSMODULEPATH"}
            script = ["powershell", "-NoProfile", "-ExecutionPolicy", "Bypass", "-File", "build.ps1"]
            subprocess.run(script, cwd=root, env=environment, check=True)
        else:
            subprocess.run(["bash", "build.sh"], cwd=root, check=True)

        files = {path: path.name for path in (root / "python" / "hook").iterdir() if path.suffix in (".py", ".pth")}
        if version != "editable":  # An editable install runs what the checkout has built.
            files |= {path: f"{NATIVE}/lib/{path.name}" for path in (root / "artifacts" / "lib").iterdir()}
            files[root / "artifacts" / "bin" / command] = f"{NATIVE}/bin/{command}"
            files[root / "interop" / "include" / "frontier.h"] = f"{NATIVE}/include/frontier.h"
        build_data["force_include"].update({str(source): target for source, target in files.items()})

        # ctypes ties the wheel to a platform, but to no version of Python.
        platform = os.environ.get("FRONTIER_WHEEL_PLATFORM")
        if sys.platform == "linux":
            binaries = [*(root / "artifacts" / "lib").glob("*.so"), root / "artifacts" / "bin" / command]
            platform = linux_platform(binaries, platform)
        build_data["tag"] = "py3-none-" + re.sub(r"[-.]", "_", platform or sysconfig.get_platform())
        build_data["pure_python"] = False
