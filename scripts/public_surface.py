"""Describes what programs can depend on, as plain values. Releases are recorded and tested through these functions."""

import inspect
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

SINTER_NAMES = ("SinterDecoder", "SinterSampler", "sinter_decoders", "sinter_samplers")


def output_of(*command: object) -> str:
    return subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True).stdout


def compile_c(source: Path, include: Path, output: Path, *flags: object) -> None:
    output_of(os.environ.get("CC", "cc"), "-std=c11", "-Werror", f"-I{include}", source, "-o", output, *flags)


def declarations(include: Path) -> str:
    """frontier.h without its comments."""
    return re.sub(r"/\*.*?\*/", "", (include / "frontier.h").read_text(), flags=re.DOTALL)


def c_layout(include: Path) -> dict[str, Any]:
    """What the compiler makes of frontier.h: each enum's value, each struct's size, each field's offset and size."""
    text = declarations(include)
    layout: dict[str, Any] = {"enums": {}, "sizes": {}, "offsets": {}, "field_sizes": {}}
    questions = [("enums", name, name) for name in re.findall(r"\b(FRONTIER_\w+) =", text)]
    for struct, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", text, flags=re.DOTALL):
        questions.append(("sizes", struct, f"sizeof({struct})"))
        for field in re.findall(r"(\w+)(?:\)\(.*\))?;", body):
            questions.append(("offsets", f"{struct}.{field}", f"offsetof({struct}, {field})"))
            questions.append(("field_sizes", f"{struct}.{field}", f"sizeof((({struct} *)0)->{field})"))
    prints = "".join(f'printf("%d\\n", (int){expression});\n' for _, _, expression in questions)
    with tempfile.TemporaryDirectory() as folder:
        source, program = Path(folder, "layout.c"), Path(folder, "layout")
        source.write_text(f'#include <stdio.h>\n#include "frontier.h"\nint main(void) {{\n{prints}}}\n')
        compile_c(source, include, program)
        for (kind, name, _), answer in zip(questions, output_of(program).split(), strict=True):
            layout[kind][name] = int(answer)
    return layout


def symbols(library: str) -> list[str]:
    flags = ["-gU"] if sys.platform == "darwin" else ["-D", "--defined-only"]
    return sorted(re.findall(r" T _?(frontier_\w+)", output_of("nm", *flags, library)))


def subcommands(command: Path) -> list[str]:
    listing = output_of(command, "--help").partition("Commands:")[2]
    return [name for names in re.findall(r"^  (\S+(?:, \S+)*)", listing, re.MULTILINE) for name in names.split(", ")]


def flags(command: Path, *subcommand: str) -> dict[str, dict[str, Any]]:
    """The flags in the help of the command or of a subcommand."""
    found = {}
    for line in output_of(command, *subcommand, "--help").splitlines():
        if match := re.match(r"  (-\S+(?:, -\S+)*)( <\w+>)?( \(REQUIRED\))?", line):
            choices = re.search(r"One of (.*)\.", line)
            for name in match[1].split(", "):
                found[name] = {
                    "takes_value": bool(match[2]),
                    "required": bool(match[3]),
                    "choices": choices[1].split(", ") if choices else [],
                }
    return found


def public_names(owner: Any, prefix: str = "") -> Iterator[str]:
    """The dotted names within a module or a class."""
    protocols = ("__enter__", "__exit__")
    names = owner.__all__ if inspect.ismodule(owner) else [n for n in vars(owner) if n[0] != "_" or n in protocols]
    for name in names:
        yield prefix + name
        value = getattr(owner, name)
        if inspect.ismodule(value) or inspect.isclass(value):
            yield from public_names(value, f"{prefix}{name}.")


def resolve(package: Any, name: str) -> Any:
    for part in name.split("."):
        package = getattr(package, part)
    return package


def parameters(value: Any) -> list[str] | None:
    """Each parameter as "KIND name" or "KIND name=default", or None for what cannot be called."""
    if not callable(value):
        return None
    return [
        f"{p.kind.name} {p.name}" + ("" if p.default is p.empty else f"={p.default!r}")
        for p in inspect.signature(value).parameters.values()
    ]
