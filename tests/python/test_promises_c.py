"""C programs of every release still compile, link and run. Additions are allowed."""

import ctypes
import os
import re

import public_surface as surface
from frontier_decoder import _abi
from oracle import ROOT
from released import each_release, read

INCLUDE = ROOT / "interop" / "include"
STRUCTS = {
    "frontier_options": _abi.Options, "frontier_lists": _abi.Lists, "frontier_batch": _abi.Batch,
    "frontier_stream_state": _abi.StreamState, "frontier_learning": _abi.Learning, "frontier_rate": _abi.Rate,
}


@each_release
def test_symbols(release):
    assert set(surface.symbols(_abi.library_path())) >= set((release / "symbols.txt").read_text().split())


@each_release
def test_layout_of_the_header(release):
    released, current = read(release, "layout"), surface.c_layout(INCLUDE)
    for kind in "enums", "offsets", "field_sizes":
        assert {name: current[kind].get(name) for name in released[kind]} == released[kind]
    for name in current["offsets"].keys() - released["offsets"].keys():
        struct = name.partition(".")[0]
        if struct in released["sizes"]:
            assert f"{struct}.size" in released["offsets"], f"{struct} does not hold its size, so it cannot grow"
            assert current["offsets"][name] >= released["sizes"][struct], f"{name} lies in what was padding"


@each_release
def test_prototypes_of_the_header(release, tmp_path):
    """C refuses a second declaration of another type."""
    prototypes = re.findall(r"^\w[\w *]*\bfrontier_\w+\([^;]*;", surface.declarations(release), re.MULTILINE)
    names = (release / "symbols.txt").read_text().split()
    assert len(prototypes) == len(names)
    uses = [f"char declared_{name}[sizeof &{name}];" for name in names]
    (tmp_path / "again.c").write_text("\n".join(['#include "frontier.h"', *uses, *prototypes, ""]))
    surface.compile_c(tmp_path / "again.c", INCLUDE, tmp_path / "again.o", "-c")


@each_release
def test_layout_in_ctypes(release):
    layout = read(release, "layout")
    for name, offset in layout["offsets"].items():
        struct, field = name.split(".")
        found = getattr(STRUCTS[struct], field)
        assert (found.offset, found.size) == (offset, layout["field_sizes"][name]), name
    for struct, size in layout["sizes"].items():
        assert ctypes.sizeof(STRUCTS[struct]) >= size
    tables = {
        "PRESET": _abi.PRESETS, "DIRECTIONS": _abi.DIRECTIONS, "COMMITTEE": _abi.COMMITTEES, "SHOT": _abi.SHOT_STATUSES
    }
    for name, value in layout["enums"].items():
        kind, _, choice = name.removeprefix("FRONTIER_").partition("_")
        assert kind not in tables or tables[kind][value] == choice.lower()


@each_release
def test_program_of_the_released_header(release, tmp_path):
    source, folder = ROOT / "tests" / "released" / "every_field.c", os.path.dirname(_abi.library_path())
    flags = [f"-L{folder}", f"-Wl,-rpath,{folder}", "-lfrontier", "-lm"]
    for field in {name.partition(".")[2] for name in read(release, "layout")["offsets"]}:
        assert re.search(rf"[.(]{field}\b", source.read_text()), f"{source.name} leaves out {field}"
        flags.append(f"-DHAS_{field}")
    surface.compile_c(source, release, tmp_path / "run", *flags)
    surface.output_of(tmp_path / "run")
