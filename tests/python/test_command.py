"""The command's subcommands and flags."""

import csv
import io
import os
import pathlib
import re
import shutil
import subprocess
from typing import Any

import numpy as np
import pytest

import frontier_decoder as fd
from command import COMMAND, refuse, run, save, succeed
from oracle import ROOT, Recording, copier

PREDICT = ("predict", "--dem", "model.dem")
COUNT = ("count_mistakes", "--dem", "model.dem")


@pytest.fixture(autouse=True)
def folder(tmp_path: pathlib.Path, monkeypatch: pytest.MonkeyPatch) -> pathlib.Path:
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "model.dem", copier(3))
    return tmp_path


def test_predict_reads_b8_and_writes_01_unless_told() -> None:
    assert succeed(*PREDICT, stdin=b"\x01\x06") == b"100\n011\n"


def test_no_shots_are_a_warning() -> None:
    result = run(*PREDICT)
    assert (result.returncode, result.stdout) == (0, b"")
    assert result.stderr == b"frontier: warning: standard input has no shots.\n"


def test_flags_take_hyphens_and_equals_signs(folder: pathlib.Path) -> None:
    save(folder / "@some-shots é ü.01", "100111\n")
    flags = "--in-format=01", "--out_format", "dets", "--in-includes_appended-observables", "--enable_correlations"
    assert succeed(*PREDICT, "--in=@some-shots é ü.01", *flags) == b"shot L0\n"
    assert succeed("count-mistakes", *COUNT[1:], "--in", "@some-shots é ü.01", flags[3]) == b"1 / 1\n"


def test_count_mistakes_counts_shots_and_not_bits(folder: pathlib.Path) -> None:
    save(folder / "truth", "100\n100\n000\n")
    assert succeed(*COUNT, "--obs_in", "truth", stdin=b"100\n011\n000\n") == b"1 / 3\n"
    assert succeed(*COUNT, "--in_includes_appended_observables", stdin=b"100100\n011100\n") == b"1 / 2\n"
    assert succeed(*COUNT, "--obs_in", "-", "--in", "truth", stdin=b"100\n100\n001\n") == b"1 / 3\n"


def test_time_goes_to_standard_error() -> None:
    result = run(*COUNT, "--in_includes_appended_observables", "--time", stdin=b"100100\n")
    assert result.stdout == b"0 / 1\n"
    assert re.fullmatch(rb"Total decoding time: \d+us\nDecoding time per shot: [\d.]+us\n", result.stderr)


@pytest.mark.parametrize("shots, truths", [(3, 2), (2, 3), (0, 1), (1000, 256), (256, 1000)])
def test_different_numbers_of_shots_are_both_named(folder: pathlib.Path, shots: int, truths: int) -> None:
    message = refuse(*COUNT, "--obs_in", save(folder / "truth", "000\n" * truths), stdin=b"000\n" * shots)
    assert f"has {shots} shots" in message and f"observables of {truths}." in message


def test_models_without_observables_or_detectors(folder: pathlib.Path) -> None:
    save(folder / "model.dem", "error(0.1) D0")
    assert succeed(*PREDICT, stdin=b"\0\1") == b"\n\n"
    assert succeed(*COUNT, "--obs_in", os.devnull, "--obs_in_format", "b8", stdin=b"0\n1\n") == b"0 / 2\n"
    save(folder / "model.dem", "error(0.9) L0")
    assert succeed(*PREDICT, "--in_format", "01", stdin=b"\n\n") == b"1\n1\n"
    assert "no detectors" in refuse(*PREDICT)


@pytest.mark.parametrize("arguments, cause", [
    (COUNT, "--obs_in or --in_includes_appended_observables"),
    ((*COUNT, "--obs_in", "/dev/stdin"), "the same file"),
    (("predict",), "--dem"),
    (("predict", "--dem", "absent.dem"), "cannot open 'absent.dem': No such file"),
    (("predict", "--dem", "."), "is a folder"),
    ((*PREDICT, "--bogus"), "--bogus"),
    ((*PREDICT, "--out", "--bogus"), "is no path"),
    ((*PREDICT, "--in_format", "b9"), "not one of 01, b8, r8, ptb64, hits, dets"),
    ((*PREDICT, "--delta", "8,5"), "--delta: '8,5' has a decimal comma. Write it with a point: 8.5"),
    ((*PREDICT, "--delta", "nan"), "not a number"),
    ((*PREDICT, "--delta", "-1"), "delta must be"),
    ((*PREDICT, "--delta", "1", "--delta", "2"), "--delta"),
    ((*PREDICT, "--cap", "0"), "1 or more"),
    ((*PREDICT, "--cap", "1.000"), "not a whole number"),
    ((*PREDICT, "--cap", "4294967297"), "or less"),
    ((*PREDICT, "--threads", "-1"), "0 or more"),
    ((*PREDICT, "--preset", "exact", "--cap", "5"), "prunes nothing"),
    ((*PREDICT, "--committee", "escalate"), "paper preset"),
    ((*PREDICT, "--max_detectors", "2"), "max_detectors"),
    ((*PREDICT, "--max_observables", "2"), "max_observables"),
    ((*PREDICT, "--max_model_size", "2"), "max_model_size"),
    ((*PREDICT, "--order", os.devnull), "order"),
])
def test_bad_arguments_name_their_cause(arguments: tuple[str, ...], cause: str) -> None:
    assert cause in refuse(*arguments)


@pytest.mark.parametrize("model, cause", [
    ("error(0.1) D0\nerror(0,1) D1", "'model.dem': line 2"),
    ("H 0\nM 0", "circuit"),
    ("repeat 2 {\nrepeat 2 {\n}\n}", "max_nesting"),
])
def test_bad_models_name_their_cause(folder: pathlib.Path, model: str, cause: str) -> None:
    save(folder / "model.dem", model)
    assert cause in refuse(*PREDICT, "--max_nesting", 1)


def test_bad_shots_name_the_file_and_the_flags() -> None:
    message = refuse(*PREDICT, stdin=b"100\n011\n")
    assert "standard input" in message and "looks like the 01 format" in message and "--in_format b8" in message
    message = refuse(*PREDICT, "--in_format", "01", stdin=b"100100\n")
    assert "has 6 bits" in message and "has 3 bits" in message and "without --in_includes_appended" in message


def test_shots_without_an_answer_are_counted(folder: pathlib.Path) -> None:
    save(folder / "model.dem", "error(0.1) D0 D1 L0")
    result = run(*PREDICT, "--out_confidence", "table", stdin=b"\1\3\2" * 200)
    assert (result.returncode, result.stdout) == (0, b"0\n1\n0\n" * 200)
    assert result.stderr.count(b"\n") == 1 and b"400 of 600 shots had no answer" in result.stderr
    first = next(csv.DictReader(io.StringIO((folder / "table").read_text())))
    assert (first["status"], first["log_evidence"]) == ("impossible", "-inf")


@pytest.mark.parametrize("options", [
    {},
    {"preset": "accurate"},
    {"preset": "paper", "delta": 7.5, "cap": 40, "alpha": 0.5, "directions": "backward"},
    {"preset": "paper", "delta": 6, "committee": "escalate"},
    {"preset": "exact", "memory_limit": 10**9},
])
def test_options_and_confidence_are_those_of_python(folder: pathlib.Path, options: dict[str, Any]) -> None:
    recording = Recording("surface_d3")
    count = 20 if options.get("preset") == "exact" else 600
    shots, flips = recording.shots[:count], recording.flips[:count]
    expected = fd.Decoder.from_detector_error_model(recording.model, **options).analyze_batch(shots)
    save(folder / "model.dem", recording.model)
    flags = [f"--{name}={value}" for name, value in options.items()]
    output = succeed(
        *COUNT, *flags, "--in_format=b8", "--in_includes_appended_observables", "--out_confidence=table", "--threads=3",
        stdin=np.packbits(np.hstack([shots, flips]), axis=1, bitorder="little").tobytes(),
        env={**os.environ, "LC_ALL": "de_DE.UTF-8"},
    )
    assert output.decode() == f"{recording.mistakes(expected.prediction)} / {len(shots)}\n"
    rows = list(csv.DictReader(io.StringIO((folder / "table").read_text())))
    assert [row["status"] for row in rows] == expected.status.tolist()
    columns = {name: value for name, value in vars(expected).items() if value.ndim == 1 and name != "status"}
    columns["shot"], columns["mistake"] = np.arange(len(shots)), (expected.prediction != flips).any(axis=1)
    columns["flip_probability_L0"] = expected.flip_probabilities[:, 0]
    columns["observable_gap_L0"] = expected.observable_gaps[:, 0]
    assert set(rows[0]) == {"status", *columns}
    for name, values in columns.items():
        assert [float(row[name]) for row in rows] == values.tolist(), name


def test_inspect_shows_what_python_describes(folder: pathlib.Path) -> None:
    save(folder / "order", "2, 0\r\n1\r\n".encode("utf-16"))
    expected = fd.Decoder.from_detector_error_model(copier(3), order=[2, 0, 1]).describe()
    assert succeed("inspect", "--dem", "-", "--order", "order", stdin=copier(3).encode()).decode() == expected


def test_version_and_help() -> None:
    assert succeed("--version").decode() == (ROOT / "VERSION").read_text()
    manual = (ROOT / "docs" / "command.md").read_text("utf-8")
    for subcommand in ("predict", "count_mistakes", "learn", "inspect"):
        for flag in re.findall(r"--\w+", succeed(subcommand, "--help").decode()):
            assert f"`{flag}" in manual


def test_a_link_finds_the_library_and_a_copy_says_why_not(folder: pathlib.Path) -> None:
    (folder / "link").symlink_to(COMMAND)
    assert subprocess.run(["./link", *PREDICT], input=b"\1", capture_output=True).stdout == b"100\n"
    (folder / "bin").mkdir()
    copy = subprocess.run([shutil.copy(COMMAND, folder / "bin"), *PREDICT], input=b"", capture_output=True)
    assert copy.returncode == 1 and b"cannot load" in copy.stderr


def test_the_loader_explains_a_bad_instruction_set() -> None:
    assert "is not baseline, avx2 or avx512" in refuse(*PREDICT, env={"FRONTIER_INSTRUCTION_SET": "mmx"})
