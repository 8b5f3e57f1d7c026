"""Records what a release promises in tests/released/COMMIT, where the tests of every later release find it.

    python scripts/record_release.py BUILT_CHECKOUT

It needs stim, sinter, and numpy 1, whose pickles also open under numpy 2. The reverse does not hold.
"""

import argparse
import importlib
import json
import pickle
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import public_surface as surface
import stim

ERRORS: list[tuple[float, list[int], list[int]]] = [
    (0.1, [0], [0]), (0.2, [0, 1], []), (0.15, [1], [1]), (0.05, [1, 2], [0]), (0.3, [2], [])
]
INDEPENDENT = [[error] for error in ERRORS]
EXCLUSIVE = [ERRORS[:2], ERRORS[2:4], ERRORS[4:]]
LIMITS = {"memory_limit": 1 << 24, "max_detectors": 10, "max_observables": 11, "max_model_size": 999, "max_nesting": 12}
OPTIONS: dict[str, dict[str, Any]] = {
    "from_detector_error_model": {"preset": "accurate", "min_delta": 25.0, "delta": 30.0},
    "from_detector_error_model_file": {"preset": "exact", **LIMITS},
    "from_stim_circuit": {"min_delta": 20.0, "directions": "backward"},
    "from_check_matrix": {"preset": "paper", "delta": 30.0, "cap": 99, "alpha": 0.5, "committee": "escalate"},
    "from_factors": {"preset": "exact", "order": [4, 2, 3, 0, 1]},
    "SinterDecoder": {"preset": "accurate", "min_gap": 2.0},
    "SinterSampler": {"preset": "paper", "delta": 30.0},
    "Stream.from_detector_error_model": {"lag": 3, "preset": "exact"},
    "SoftDecoder.from_stim_circuit": {"preset": "exact"},
}


def circuit() -> stim.Circuit:
    """A circuit with a qubit for each of ERRORS."""
    lines = [f"X_ERROR({p}) {qubit}\nM {qubit}" for qubit, (p, _, _) in enumerate(ERRORS)]
    records = [f"rec[{qubit - len(ERRORS)}]" for qubit in range(len(ERRORS))]
    for i in range(3):
        lines.append(" ".join(["DETECTOR", *(r for r, (_, d, _) in zip(records, ERRORS) if i in d)]))
    for i in range(2):
        lines.append(" ".join([f"OBSERVABLE_INCLUDE({i})", *(r for r, (_, _, o) in zip(records, ERRORS) if i in o)]))
    return stim.Circuit("\n".join(lines))


def record_pickles(package: Any, folder: Path) -> dict[str, Any]:
    text = "\n".join(" ".join([f"error({p})", *(f"D{i}" for i in d), *(f"L{i}" for i in o)]) for p, d, o in ERRORS)
    checks = [[int(i in d) for _, d, _ in ERRORS] for i in range(3)]
    faults = [[int(i in o) for _, _, o in ERRORS] for i in range(2)]
    keywords = {"from_check_matrix": {"error_probabilities": [p for p, _, _ in ERRORS], "faults_matrix": faults}}
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "model.dem")
        path.write_text(text)
        models = {
            "from_detector_error_model": text,
            "from_detector_error_model_file": path,
            "from_stim_circuit": circuit(),
            "from_check_matrix": checks,
            "from_factors": EXCLUSIVE,
        }
        for name, options in OPTIONS.items():
            owner, _, method = name.rpartition(".")
            if method in models:
                make = getattr(getattr(package, owner or "Decoder"), method)
                value = make(models[method], **keywords.get(name, {}), **options)
            else:
                value = getattr(package, name)(**options)
            (folder / f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=4))
    return {
        name: {"options": options, "factors": EXCLUSIVE if name == "from_factors" else INDEPENDENT}
        for name, options in OPTIONS.items()
    }


def signatures(package: Any) -> dict[str, list[str] | None]:
    names = [*surface.public_names(package), *surface.public_names(package.cluster, "cluster."), "__version__"]
    for name in surface.SINTER_NAMES:
        names += [name, *surface.public_names(getattr(package, name), f"{name}.")]
    return {name: surface.parameters(surface.resolve(package, name)) for name in names}


def write(path: Path, record: dict[str, Any]) -> None:
    """Writes JSON with a line for each entry."""
    lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in record.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main() -> None:
    parser = argparse.ArgumentParser(description="Records what a release promises in tests/released.")
    parser.add_argument("checkout", type=Path, help="a checkout of the release, after ./build.sh")
    parser.add_argument("--name", help="the folder's name (the checkout's commit if not given)")
    arguments = parser.parse_args()
    checkout = arguments.checkout.resolve()
    if not np.__version__.startswith("1."):
        parser.error(f"pickles of numpy {np.__version__} do not open under every numpy 1: run this with numpy 1")
    name = arguments.name or surface.output_of("git", "-C", checkout, "rev-parse", "--short=7", "HEAD").strip()
    folder = Path(__file__).resolve().parents[1] / "tests" / "released" / name
    if folder.exists():
        parser.error(f"{folder} exists, and a release is recorded only once")
    sys.path.insert(0, str(checkout / "python"))
    package = importlib.import_module("frontier_decoder")
    if checkout not in Path(str(package.__file__)).parents:
        parser.error(f"frontier_decoder was imported from {package.__file__}, which is not in {checkout}")

    folder.mkdir(parents=True)
    shutil.copy(checkout / "interop" / "include" / "frontier.h", folder)
    csharp = {line for path in checkout.glob("src/Frontier/PublicAPI.*.txt") for line in path.read_text().splitlines()}
    (folder / "csharp.txt").write_text("\n".join(sorted(csharp)) + "\n")
    (folder / "symbols.txt").write_text("\n".join(surface.symbols(package._abi.library_path())) + "\n")
    (folder / "layout.json").write_text(json.dumps(surface.c_layout(folder), indent=2) + "\n")
    command = checkout / "artifacts" / "bin" / "frontier"
    subcommands: list[list[str]] = [[], *([word] for word in surface.subcommands(command))]
    write(folder / "flags.json", {
        " ".join([*subcommand, flag]): facts
        for subcommand in subcommands
        for flag, facts in surface.flags(command, *subcommand).items()
    })
    write(folder / "signatures.json", signatures(package))
    write(folder / "options.json", {key: package._options._CHOICES.get(key, []) for key in package._options._NAMES})
    write(folder / "sinter.json", {key: list(getattr(package, key)()) for key in surface.SINTER_NAMES[2:]})
    write(folder / "pickles.json", record_pickles(package, folder))


if __name__ == "__main__":
    main()
