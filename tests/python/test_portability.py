"""Builds for other machines: an old glibc, the wheel's tag, Windows PowerShell, and a newer compiler's warnings."""

import os
import pathlib
import re
import shutil
import subprocess
import sys

import pytest
import wheel_hook

from command import COMMAND, save
from oracle import ROOT

SYSROOT = os.environ.get("FRONTIER_SYSROOT")
BINARIES = [COMMAND, *(ROOT / "artifacts" / "lib").glob("*.so")]
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


@pytest.mark.parametrize("library, version, expected", [
    ("libm.so.6", "GLIBC_2.2.5", (2, 28)),
    ("libpthread.so.0", "GLIBC_2.9", (2, 28)),
    ("ld-linux-aarch64.so.1", "GLIBC_2.29", (2, 29)),
    ("libm.so.6", "GLIBC_ABI_DT_RELR", (2, 36)),
    ("libm.so.6", "GLIBC_PRIVATE", None),
    ("libssl.so.3", "GLIBC_2.17", None),
])
def test_the_glibc_that_is_needed(library: str, version: str, expected: tuple[int, int] | None) -> None:
    assert wheel_hook.needed_glibc({"libc.so.6", library}, {"GLIBC_2.17", version}) == expected


@linux_only
def test_the_tag_follows_the_binaries() -> None:
    listing = subprocess.check_output(["objdump", "-p", *BINARIES], text=True)
    minor = max(28, *map(int, re.findall(r"GLIBC_2\.(\d+)", listing)), 36 * ("GLIBC_ABI_DT_RELR" in listing))
    machine = os.uname().machine
    tag = f"manylinux_2_{minor}_{machine}"
    assert wheel_hook.linux_platform(BINARIES) == wheel_hook.linux_platform(BINARIES, tag) == tag
    for untrue in f"manylinux_2_{minor - 1}_{machine}", f"manylinux_2_{minor}_s390x":
        with pytest.raises(ValueError, match=f"allow only {tag}"):
            wheel_hook.linux_platform(BINARIES, untrue)


@pytest.mark.skipif(not SYSROOT, reason="needs a build with FRONTIER_SYSROOT")
def test_the_command_runs_on_the_glibc_of_the_sysroot(tmp_path: pathlib.Path) -> None:
    folder = pathlib.Path(str(SYSROOT), "lib64")
    # Started by a loader, the command takes the loader's folder for its own.
    for name in "bin", "lib":
        shutil.copytree(ROOT / "artifacts" / name, tmp_path / name)
    loader = shutil.copy(next(folder.glob("ld-linux*")), tmp_path / "bin")
    model = save(tmp_path / "model.dem", "error(0.1) D0 L1")
    predict = [loader, "--library-path", folder, tmp_path / "bin" / "frontier", "predict", "--dem", model]
    assert subprocess.check_output(predict, input=b"\1") == b"01\n"
    subprocess.run([*predict, "--out", tmp_path / "new"], input=b"\1", check=True)
    assert (tmp_path / "new").read_bytes() == b"01\n"
    os.link(model, tmp_path / "link")
    refused = subprocess.run([*predict, "--out", tmp_path / "link"], input=b"", capture_output=True)
    assert b"the same file" in refused.stderr


def test_the_scripts_avoid_what_windows_powershell_lacks() -> None:
    newer = r" \? |\?\?|&&|\|\||\$Is(Windows|MacOS|Linux)|PSNativeCommand|-Version [67]|Join-Path \S+ \w+ [\w$(]"
    for script in ROOT / "build.ps1", *(ROOT / "scripts").glob("*.ps1"):
        assert not re.search(newer, script.read_text("ascii")), script


@pytest.mark.parametrize("strict", ["", "1"])
def test_warnings_fail_only_a_strict_build(tmp_path: pathlib.Path, strict: str) -> None:
    for name in "scripts", "interop":
        shutil.copytree(ROOT / name, tmp_path / name)
    for name in "Directory.Build.props", "global.json", "VERSION":
        shutil.copy(ROOT / name, tmp_path)
    save(tmp_path / "interop" / "loader" / "warns.c", "static int unused;\n")
    environment = {**os.environ, "FRONTIER_STRICT": strict}
    script = "source scripts/dependencies.sh; source scripts/native.sh; mkdir -p artifacts/{lib,native}; build_loader"
    loader = subprocess.run(["bash", "-ec", script], cwd=tmp_path, env=environment, capture_output=True)
    assert b"unused" in loader.stderr and bool(loader.returncode) == bool(strict)
    query = ["dotnet", "msbuild", "src/Frontier/Frontier.csproj", "-getProperty:TreatWarningsAsErrors"]
    answer = subprocess.check_output(query, cwd=ROOT, env=environment, text=True)
    assert answer.split()[-1] == ("true" if strict else "false")
