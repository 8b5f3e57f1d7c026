"""What users install: the wheel, the sdist, the NuGet package, the C library, and the library for an old processor."""

import math
import os
import pathlib
import platform
import re
import shutil
import subprocess
import sys
import tarfile
import zipfile
from typing import Any

import numpy
import pytest

from command import COMMAND, save
from oracle import ROOT, Recording

VERSION = (ROOT / "VERSION").read_text().strip()
LIBRARIES = ROOT / "artifacts" / "lib"


def output(*command: object, **options: Any) -> str:
    return subprocess.check_output(list(map(str, command)), text=True, **options)


def build(target: str, folder: pathlib.Path) -> pathlib.Path:
    output(sys.executable, "-m", "hatchling", "build", "--target", target, "--directory", folder, cwd=ROOT)
    return next(folder.glob(f"frontier_decoder-{VERSION}*"))


def test_the_wheel_works_away_from_the_checkout_and_from_dotnet(tmp_path: pathlib.Path) -> None:
    wheel, site = build("wheel", tmp_path), tmp_path / "site"
    assert not wheel.name.endswith("-any.whl")
    assert sys.platform != "linux" or "-manylinux_2_" in wheel.name
    with zipfile.ZipFile(wheel) as archive:
        names = {pathlib.PurePath(name).name for name in archive.namelist()}
        metadata = archive.read(f"frontier_decoder-{VERSION}.dist-info/METADATA").decode()
        assert "Requires-Dist: sinter>=1.14" in metadata and "Requires-Dist: stim>=1.14" in metadata
        for member in archive.infolist():
            os.chmod(archive.extract(member, site), member.external_attr >> 16)
    assert {"py.typed", "frontier.h", "frontier_sinter_hook.pth", "LICENSE", *os.listdir(LIBRARIES)} <= names
    paths = os.pathsep.join([str(site), str(pathlib.Path(numpy.__file__).parent.parent)])
    bare: dict[str, Any] = {"cwd": tmp_path, "env": {"PYTHONPATH": paths, "PATH": ""}}
    save(tmp_path / "model.dem", "error(0.1) D0 L1")
    code = "import frontier_decoder as fd; print(fd.Decoder.from_detector_error_model_file('model.dem').decode([1]))"
    assert output(sys.executable, "-c", code, **bare) == "[0 1]\n"
    command = "import _frontier_command; _frontier_command.main()"
    assert output(sys.executable, "-c", command, "predict", "--dem", "model.dem", input="\1", **bare) == "01\n"


def test_the_sdist_holds_all_that_the_build_reads(tmp_path: pathlib.Path) -> None:
    with tarfile.open(build("sdist", tmp_path)) as archive:
        names = {name.partition("/")[2] for name in archive.getnames()}
    sources = {
        path.relative_to(ROOT).as_posix()
        for folder in ("src", "interop", "scripts", "python")
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert sources | {"build.sh", "build.ps1", "Directory.Build.props", "global.json", "VERSION"} <= names
    assert not any(name.startswith("artifacts") for name in names)


def test_the_c_example(tmp_path: pathlib.Path) -> None:
    output(
        "cc", "-std=c99", "-Wall", "-Wextra", "-Werror", ROOT / "interop" / "example.c", f"-I{ROOT}/interop/include",
        f"-L{LIBRARIES}", "-lfrontier", f"-Wl,-rpath,{LIBRARIES}", "-o", tmp_path / "example",
    )
    # One error against the two others is nine to one.
    assert output(tmp_path / "example").splitlines() == [f"ok: L0 = {bit}, gap {math.log(9):.2f}" for bit in (1, 0, 0)]


def test_the_csharp_manual_runs_on_the_nuget_package(tmp_path: pathlib.Path) -> None:
    output(ROOT / "build.sh", "pack")
    (example,) = re.findall(r"```csharp\n(.*?)```", (ROOT / "docs" / "csharp.md").read_text("utf-8"), re.DOTALL)
    save(tmp_path / "Program.cs", example)
    # A cache of its own, since the usual one may hold an earlier package of this version.
    known = output("dotnet", "nuget", "locals", "global-packages", "--list").partition(": ")[2].strip()
    save(tmp_path / "user.csproj", f"""<Project Sdk="Microsoft.NET.Sdk">
        <PropertyGroup>
          <OutputType>Exe</OutputType><TargetFramework>net10.0</TargetFramework><ImplicitUsings>true</ImplicitUsings>
          <InvariantGlobalization>true</InvariantGlobalization><NuGetAudit>false</NuGetAudit>
          <RestoreSources>{ROOT}/artifacts/packages;{known}</RestoreSources>
          <RestorePackagesPath>{tmp_path}/.cache</RestorePackagesPath>
        </PropertyGroup>
        <ItemGroup><PackageReference Include="Frontier.Decoder" Version="{VERSION}" /></ItemGroup>
      </Project>""")
    assert output("dotnet", "run", "--disable-build-servers", cwd=tmp_path).splitlines() == ["Ok 1", "2.20 0"]


@pytest.mark.skipif(
    platform.machine() != "x86_64" or not shutil.which("qemu-x86_64") or not list(LIBRARIES.glob("*baseline*")),
    reason="needs x86-64, qemu-user and the baseline library",
)
@pytest.mark.parametrize("processor, bits", [("Nehalem", 128), ("SandyBridge", 128), ("Haswell", 256)])
def test_an_old_processor_gets_its_library_and_the_same_answers(
    tmp_path: pathlib.Path, processor: str, bits: int
) -> None:
    data, old = Recording("bb72"), ("qemu-x86_64", "-cpu", processor)
    model = save(tmp_path / "model.dem", data.model)
    assert f"vector width: {bits}" in output(*old, COMMAND, "inspect", "--dem", model)
    numpy.packbits(data.shots[:100], axis=1, bitorder="little").tofile(tmp_path / "shots.b8")
    predict = COMMAND, "predict", "--dem", model, "--in", tmp_path / "shots.b8", "--out_confidence"
    assert output(*old, *predict, tmp_path / "old.csv") == output(*predict, tmp_path / "new.csv")
    emulated, native = (numpy.genfromtxt(tmp_path / name, delimiter=",") for name in ("old.csv", "new.csv"))
    numpy.testing.assert_allclose(emulated, native, rtol=1e-9)
