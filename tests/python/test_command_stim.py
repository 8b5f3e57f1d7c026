"""The command against what Stim reads and writes, and beside PyMatching's."""

import pathlib
from typing import Any

import numpy as np
import pytest

import frontier_decoder as fd
from command import FORMATS, run, save, succeed
from oracle import copier


@pytest.fixture(autouse=True)
def folder(tmp_path: pathlib.Path, monkeypatch: pytest.MonkeyPatch) -> pathlib.Path:
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def circuit(stim: Any, folder: pathlib.Path) -> Any:
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_x", distance=3, rounds=3, after_clifford_depolarization=0.01
    )
    circuit.to_file("circuit")
    circuit.detector_error_model(decompose_errors=True).to_file("model")
    return circuit


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("width, density", [(1, 0.5), (8, 0.5), (13, 0.2), (64, 0.5), (600, 0.002)])
@pytest.mark.parametrize("appended", [False, True])
def test_every_bit_goes_through(
    stim: Any, folder: pathlib.Path, name: str, width: int, density: float, appended: bool
) -> None:
    bits = np.random.default_rng(width).random((320, 2 * width)) < density
    save(folder / "model", copier(width))
    stim.write_shot_data_file(
        data=bits if appended else bits[:, :width], path="shots", format=name,
        num_detectors=width, num_observables=width * appended,
    )
    stim.write_shot_data_file(data=bits[:, :width], path="expected", format=name, num_observables=width)
    flags = ["--dem", "model", "--in_format", name, *["--in_includes_appended_observables"] * appended]
    succeed("predict", *flags, "--out_format", name, "--out", "out", stdin=(folder / "shots").read_bytes())
    assert (folder / "out").read_bytes() == (folder / "expected").read_bytes()
    assert np.array_equal(stim.read_shot_data_file(path="out", format=name, num_observables=width), bits[:, :width])

    mistakes = (bits[:, :width] != bits[:, width:]).any(axis=1).sum() if appended else 0
    truth = [] if appended else ["--obs_in", "expected", "--obs_in_format", name]
    assert succeed("count_mistakes", *flags, "--in", "shots", *truth).decode() == f"{mistakes} / 320\n"


@pytest.mark.parametrize("name", [name for name in FORMATS if name != "dets"])
def test_the_files_of_stim_detect(stim: Any, circuit: Any, name: str) -> None:
    assert not stim.main(command_line_args=[
        "detect", "--in=circuit", "--shots=640", "--seed=1",
        "--out=shots", f"--out_format={name}", "--obs_out=truth", f"--obs_out_format={name}",
    ])
    shots = stim.read_shot_data_file(path="shots", format=name, num_detectors=24)
    flips = stim.read_shot_data_file(path="truth", format=name, num_observables=1)
    mistakes = (fd.Decoder.from_detector_error_model_file("model").decode_batch(shots) != flips).sum()
    assert succeed(
        "count_mistakes", "--dem=model", "--in=shots", f"--in_format={name}", "--obs_in=truth", "--obs_in_format", name
    ).decode() == f"{mistakes} / 640\n"


def test_the_dets_of_stim_detect_have_observables_unasked(stim: Any, circuit: Any) -> None:
    assert not stim.main(
        command_line_args=["detect", "--in=circuit", "--shots=640", "--seed=1", "--out=shots", "--out_format=dets"]
    )
    bits = stim.read_shot_data_file(path="shots", format="dets", num_detectors=24, num_observables=1)
    predictions = fd.Decoder.from_detector_error_model_file("model").decode_batch(bits[:, :24])[:, 0]
    flags = "--dem=model", "--in=shots", "--in_format=dets"
    assert bits[:, 24].any() and list(map(int, succeed("predict", *flags).split())) == predictions.tolist()
    count = succeed("count_mistakes", *flags, "--in_includes_appended_observables")
    assert count.decode() == f"{(predictions != bits[:, 24]).sum()} / 640\n"


@pytest.mark.parametrize("written, read", [
    (written, read) for written in FORMATS for read in FORMATS
    # Any bytes are b8 or ptb64 where a shot fills its last byte, so only text is sure to be caught there.
    if written != read and not (written in ("b8", "r8", "ptb64") and read in ("b8", "ptb64"))
])
def test_the_wrong_format_is_noticed(circuit: Any, written: str, read: str) -> None:
    circuit.compile_detector_sampler(seed=1).sample_write(640, filepath="shots", format=written)
    result = run("predict", "--dem=model", "--in=shots", "--in_format", read)
    if result.returncode == 0:  # Only text that happens to be valid packed shots gets so far.
        assert read in ("b8", "ptb64") and f"looks like the {written} format".encode() in result.stderr
    else:
        assert result.returncode == 1 and f"{read} data".encode() in result.stderr


def test_a_script_for_pymatching_runs(stim: Any, folder: pathlib.Path, pymatching: Any) -> None:
    save(folder / "model", copier(3))
    save(folder / "shots", b"\1\6\0")
    save(folder / "rows", "100100\n011000\n")
    for arguments in (
        ["predict", "--in", "shots"],
        ["predict", "--in", "shots", "--out_format", "dets", "--enable_correlations"],
        ["count_mistakes", "--in", "rows", "--in_includes_appended_observables"],
    ):
        assert not pymatching.cli(command_line_args=[*arguments, "--dem", "model", "--out", "theirs"])
        assert succeed(*arguments, "--dem", "model") == (folder / "theirs").read_bytes()
