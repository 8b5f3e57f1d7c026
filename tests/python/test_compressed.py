"""Compressed files, and plain ones that look like something else."""

import bz2
import functools
import gzip
import lzma
import shutil
import subprocess
import sys

import numpy as np
import pytest
from command import COMMAND, refuse, run, save, succeed
from oracle import copier, python_environment

import frontier_decoder as fd

MODEL = copier(8).encode()
READER = "import sys, frontier_decoder as fd; fd.Decoder.from_detector_error_model_file(sys.argv[1])"
PACKERS = {"gz": gzip.compress, "xz": lzma.compress, "bz2": bz2.compress}
HALVES = b"error(0.1) D0 L0\n" * 3, b"error(0.2) D0 D1\n" * 4


@pytest.fixture
def predict(tmp_path):
    """The arguments of a run whose output repeats its input."""
    return "predict", "--dem", save(tmp_path / "model.dem", MODEL), "--in_format", "b8", "--out_format", "b8"


@pytest.mark.parametrize("suffix", PACKERS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_python_unpacks_models(tmp_path, suffix, encoding):
    packed = PACKERS[suffix](MODEL.decode().replace("\n", "\r\n").encode(encoding))
    path, shot = save(tmp_path / "model", packed), [0, 1, 1, 0, 0, 0, 0, 1]
    assert fd.Decoder.from_detector_error_model_file(dem_path=path).decode(shot).tolist() == shot
    assert fd.Stream.from_detector_error_model_file(path).num_detectors == 8
    with pytest.raises(fd.ModelError, match="max_detectors"):
        fd.Decoder.from_detector_error_model_file(path, max_detectors=7)
    with pytest.raises(fd.ModelError, match="cut short"):
        fd.Decoder.from_detector_error_model_file(save(path, packed[:-9]))


@pytest.mark.parametrize("count", [1, 3000, 200_000])
def test_the_command_unpacks_gzip(tmp_path, predict, count):
    shots = np.random.default_rng(0).bytes(count)
    save(tmp_path / "model.dem", gzip.compress(MODEL))
    assert succeed(*predict, stdin=gzip.compress(shots) * 2) == shots * 2
    for cut in (4, 9):
        assert "cut short" in refuse(*predict, "--in", save(tmp_path / "shots.gz", gzip.compress(shots)[:-cut]))


@pytest.mark.parametrize("suffix, pipe", [("xz", "xz -dc"), ("bz2", "bzip2 -dc"), ("zst", "zstd -dc")])
def test_the_command_names_the_pipe(tmp_path, predict, suffix, pipe):
    path = save(tmp_path / f"file.{suffix}", PACKERS.get(suffix, b"\x28\xb5\x2f\xfd".__add__)(MODEL))
    assert pipe in refuse("predict", "--dem", path)
    assert pipe in refuse(*predict, "--in", path)


@pytest.mark.parametrize("shots", [
    b"\n" * 500, b"01000000\n" * 9, b"\x1f\x8b\x08\0" + b"\xff" * 99, b"\x28\xb5\x2f\xfd",
])
def test_a_guess_blocks_no_valid_file(predict, shots):
    result = run(*predict, stdin=shots)
    assert (result.returncode, result.stdout) == (0, shots)
    assert b"warning" in result.stderr and b"looks like" in result.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak of memory in Linux's units")
@pytest.mark.parametrize("program", [
    [COMMAND, "predict", "--dem"],
    [sys.executable, "-c", READER],
], ids=["command", "python"])
def test_ten_gigabytes_of_blank_lines(tmp_path, program):
    path = save(tmp_path / "model.gz", gzip.compress(b"\n" * 10**7) * 1000)
    watcher = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:]); print(r.getrusage(-1).ru_maxrss)"
    result = subprocess.run(
        [sys.executable, "-c", watcher, *program, path], capture_output=True, text=True, env=python_environment(),
        stdin=subprocess.DEVNULL,
    )
    assert "more than 1 GiB" in result.stderr and int(result.stdout) * 1024 < 2e9


@functools.cache
def pack(suffix, text):
    """Equal bytes each time, although gzip notes the time."""
    return PACKERS[suffix](text)


def two_streams(suffix):
    return b"".join(pack(suffix, half) for half in HALVES)


def spoiled(suffix, seed):
    """Files of two streams, each with a payload of its own, that are padded, cut or damaged somewhere."""
    rng, (one, other) = np.random.default_rng(seed), (pack(suffix, half) for half in HALVES)
    whole = one + other
    for zeros in 1, 4, 6, 8192, 70_000:
        yield whole + bytes(zeros)
        yield one + bytes(zeros) + other
    yield from (whole + b"text", whole + bytes(4) + b"\x01", whole + other[:1], b"")
    for place in {0, 1, 2, 3, *range(len(one) - 2, len(one) + 5), *rng.integers(len(whole), size=20), len(whole) - 1}:
        yield whole[:place]
        yield whole[:place] + bytes([whole[place] ^ 1 << rng.integers(8)]) + whole[place + 1:]


def judge(suffix, path):
    """What the format's own program unpacks, or None where it has a complaint."""
    program = {"gz": "gzip", "xz": "xz", "bz2": "bzip2"}[suffix]
    if not shutil.which(program):
        pytest.skip(f"needs {program}")
    test = subprocess.run([program, "-t", path], capture_output=True)
    is_padding = suffix == "bz2" and path.read_bytes().rstrip(b"\0") == two_streams(suffix).rstrip(b"\0")
    text = subprocess.run([program, "-dc", path], capture_output=True).stdout
    return text if test.returncode == 0 and (not test.stderr or is_padding) else None


@pytest.mark.parametrize("suffix", PACKERS)
@pytest.mark.parametrize("seed", range(2))
def test_python_reads_a_spoiled_file_whole_or_refuses_it(tmp_path, suffix, seed):
    for content in spoiled(suffix, seed):
        path = save(tmp_path / f"model.{suffix}", content)
        text = judge(suffix, path)
        try:
            count = fd.Decoder.from_detector_error_model_file(path).num_errors
        except fd.ModelError:
            assert text is None
        else:
            # Zeros between the streams of gzip or bzip2 hide nothing, so all is read.
            is_spaced = suffix != "xz" and content.replace(b"\0", b"") == two_streams(suffix).replace(b"\0", b"")
            assert count == (text or (b"".join(HALVES) if is_spaced else b"")).count(b"error") > 0


@pytest.mark.parametrize("seed", range(2))
def test_the_command_reads_a_spoiled_file_whole_or_refuses_it(tmp_path, predict, seed):
    for content in spoiled("gz", seed):
        path = save(tmp_path / "shots.gz", content)
        text, result = judge("gz", path), run(*predict, "--in", path)
        assert (result.returncode, result.stdout) == (0, text) if text is not None else result.returncode == 1
