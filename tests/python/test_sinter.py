"""The sinter decoder, driven by sinter itself."""

import pathlib
import pickle
import subprocess
import sys
from typing import Any

import numpy as np
import pytest

import frontier_decoder as fd
from frontier_decoder.circuits import bivariate_bicycle_memory
from oracle import ROOT, copier, python_environment

NAMES = ["frontier", "frontier-accurate", "frontier-fast", "frontier-paper"]


def run_python(code: str, *arguments: object, hook_site: pathlib.Path | None = None) -> str:
    """Runs a new Python. With `hook_site`, it and its workers read our .pth file at start-up, as after an install."""
    if hook_site:
        (hook_site / "sitecustomize.py").write_text(f"import site\nsite.addsitedir({str(ROOT / 'python' / 'hook')!r})")
    environment = python_environment(*filter(None, [hook_site]))
    return subprocess.check_output([sys.executable, "-c", code, *map(str, arguments)], env=environment, text=True)


@pytest.mark.parametrize("route", ["hook", "module_function"])
def test_collect_from_the_shell(stim: Any, sinter: Any, tmp_path: pathlib.Path, route: str) -> None:
    surface, bicycle, stats = (tmp_path / name for name in ("surface.stim", "bicycle.stim", "stats.csv"))
    stim.Circuit.generated(
        "surface_code:rotated_memory_x", distance=3, rounds=12, after_clifford_depolarization=0.002
    ).to_file(surface)
    bivariate_bicycle_memory(72, noise=0.001, rounds=3).to_file(bicycle)
    official = ["--custom_decoders_module_function", "frontier_decoder:sinter_decoders"]
    run_python(
        "from sinter._command._main import main; main()",
        *("collect", "--circuits", surface, bicycle, "--decoders", "frontier", "vacuous", "--max_shots", 500),
        *("--processes", 2, "--quiet", "--save_resume_filepath", stats, *([] if route == "hook" else official)),
        hook_site=tmp_path if route == "hook" else None,
    )
    rows = {(row.json_metadata["path"], row.decoder): row for row in sinter.read_stats_from_csv_files(stats)}
    for circuit in map(str, (surface, bicycle)):
        ours, undecoded = rows[circuit, "frontier"], rows[circuit, "vacuous"]
        assert (ours.shots, ours.discards) == (500, 0)
        assert ours.errors <= 20 < undecoded.errors


def test_neither_the_hook_nor_the_package_imports_more_than_it_needs(tmp_path: pathlib.Path) -> None:
    loaded = run_python("import sys; print(*sys.modules)", hook_site=tmp_path).split()
    assert "_frontier_sinter_hook" in loaded and not {"frontier_decoder", "numpy", "sinter"} & set(loaded)
    loaded = run_python("import sys, frontier_decoder; print(*sys.modules)").split()
    assert not {"scipy", "sinter", "stim", "tqdm"} & set(loaded)


@pytest.mark.parametrize("first", [
    "import sinter", "from frontier_decoder import SinterDecoder", "import frontier_decoder._sinter",
    "import frontier_decoder._sinter_sampler",
])
def test_the_hook_registers_in_either_order_of_imports(sinter: Any, tmp_path: pathlib.Path, first: str) -> None:
    code = f"{first}; import sinter; print(*sinter.BUILT_IN_DECODERS.keys() & sinter.BUILT_IN_SAMPLERS.keys())"
    code += "; print('frontier-gaps' in sinter.BUILT_IN_SAMPLERS)"
    assert {*NAMES, "pymatching", "True"} <= set(run_python(code, hook_site=tmp_path).split())


def test_an_old_sinter_is_named():
    from frontier_decoder._sinter_setup import require

    for version in ("1.14.0", "1.17.dev0", "2.0"):
        require(version)
    for version in ("1.13.0", "1.9.0"):
        with pytest.raises(ImportError, match=f"1.14 or later, but {version}"):
            require(version)


@pytest.mark.parametrize("name", NAMES)
def test_predict_puts_every_bit_in_its_place(stim: Any, sinter: Any, name: str) -> None:
    shots = np.random.default_rng(0).integers(0, 2, (5000, 11)).astype(bool)  # More than are streamed at once.
    decoders = pickle.loads(pickle.dumps(fd.sinter_decoders()))
    model = stim.DetectorErrorModel(copier(11))
    predictions = sinter.predict_observables(dem=model, dets=shots, decoder=name, custom_decoders=decoders)
    assert np.array_equal(predictions, shots)


def test_min_gap_discards_in_collect_alone(stim: Any, sinter: Any) -> None:
    # The detector fires in 34% of shots. The gap is then ln(27/7), and otherwise ln(21).
    circuit = stim.Circuit(
        "X_ERROR(0.3) 0\nX_ERROR(0.1) 1\nM 0 1\nDETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-2]"
    )
    decoders = {"picky": fd.SinterDecoder(preset="exact", min_gap=2)}
    (stats,) = sinter.collect(
        num_workers=1, tasks=[sinter.Task(circuit=circuit)], decoders=["picky"], custom_decoders=decoders,
        max_shots=10_000,
    )
    assert 3100 < stats.discards < 3700 and 200 < stats.errors < 400
    predictions = sinter.predict_observables(
        dem=circuit.detector_error_model(), dets=np.array([[True], [False]]), decoder="picky", custom_decoders=decoders
    )
    assert predictions.tolist() == [[True], [False]]


def test_bad_options_are_refused_before_any_worker_starts(sinter: Any) -> None:
    with pytest.raises(TypeError, match="detla"):
        fd.SinterDecoder(detla=3)
