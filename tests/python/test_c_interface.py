"""The C interface under careless callers: null pointers, short buffers, absurd sizes, structs of other versions."""

import ctypes
import math
import os
from collections.abc import Iterator
from ctypes import addressof, c_double, c_int64, c_size_t, c_void_p, sizeof
from typing import Any

import pytest

from frontier_decoder import _abi
from oracle import ROOT

OK, ARGUMENT, MODEL, BUFFER = 0, 1, 2, 3
TEXT = b"error(0.1) D0 L0\nerror(0.2) D0\nerror(0.3) D8"
SIZE_MAX = c_size_t(-1).value


def call(name: object, *arguments: Any) -> Any:
    return getattr(_abi.library(), f"frontier_{name}")(*arguments)


def lists(*rows: list[int]) -> _abi.Lists:
    ends = [sum(map(len, rows[:i])) for i in range(len(rows) + 1)]
    arrays = (c_int64 * len(ends))(*ends), (c_int64 * ends[-1])(*sum(rows, []))
    result = _abi.Lists(len(rows), *map(addressof, arrays))
    result.arrays = arrays
    return result


@pytest.fixture
def decoder() -> Iterator[c_void_p]:
    handle = c_void_p()
    assert call("decoder_create_from_dem", TEXT, len(TEXT), None, handle) == OK
    yield handle
    call("decoder_free", handle)


def test_null_pointers(decoder: c_void_p) -> None:
    handle, count, row = c_void_p(), c_size_t(), ctypes.create_string_buffer(2)
    for name, *arguments in [
        ("options_init", None, sizeof(_abi.Options)),
        ("decoder_create_from_dem", None, 1, None, handle),
        ("decoder_create_from_dem", TEXT, len(TEXT), None, None),
        ("decoder_create_from_check_matrix", 1, 1, None, lists([0]), lists([0]), None, handle),
        ("decoder_create_from_check_matrix", 1, 1, None, None, lists(), None, handle),
        ("decoder_create_from_factors", 1, 1, 1, None, None, lists(), lists(), None, handle),
        ("decoder_sizes", None, count, count, count),
        ("decoder_describe", decoder, None, 0, None),
        ("decode_batch", None, 1, row, 2, 2, row, 1, 1, None),
        ("decode_batch", decoder, 1, None, 2, 2, row, 1, 1, None),
        ("decode_batch", decoder, 1, row, 2, 2, None, 1, 1, None),
        ("analyze", decoder, row, 2, row, 1, None, None),
        ("analysis_posterior", None, None, None, 0, count),
        ("analysis_errors", None, None, 0, count),
        ("analysis_list_sizes", None, None, 0, count),
    ]:
        assert call(str(name), *arguments) == ARGUMENT and b"NULL" in call("last_error"), name
    assert call("decoder_sizes", decoder, None, None, None) == OK
    assert call("decode_batch", decoder, 0, None, 0, 0, None, 0, 0, None) == OK
    call("decoder_free", None)
    call("analysis_free", None)


def test_strides_and_short_buffers(decoder: c_void_p) -> None:
    shots, out = b"\1\0\xff\0\1", ctypes.create_string_buffer(b"xxx")
    assert call("decode_batch", decoder, 2, shots, 4, 3, out, 3, 2, None) == BUFFER
    assert call("decode_batch", decoder, 2, shots, 5, 1, out, 3, 2, None) == BUFFER
    assert call("decode_batch", decoder, 2, shots, 5, 3, out, 2, 2, None) == BUFFER
    assert call("decode_batch", decoder, 3, shots, 5, SIZE_MAX // 2 + 1, out, 3, 1, None) == BUFFER
    assert call("decode_batch", decoder, SIZE_MAX, shots, 5, 3, out, 3, 2, None) == ARGUMENT
    assert call("decoder_describe", decoder, out, 3, c_size_t()) == BUFFER
    assert out.raw == b"xxx\0"
    assert call("decode_batch", decoder, 2, shots, 5, 3, out, 3, 2, None) == OK
    assert out.raw == b"\0x\0\0"


def test_readers_tell_the_room_they_need(decoder: c_void_p) -> None:
    analysis, count, errors = c_void_p(), c_size_t(), (c_int64 * 2)()
    assert call("analyze", decoder, b"\1\1", 2, ctypes.create_string_buffer(1), 1, None, analysis) == OK
    assert (call("analysis_errors", analysis, errors, 1, count), count.value) == (BUFFER, 2)
    assert (call("analysis_errors", analysis, errors, 2, count), list(errors)) == (OK, [1, 2])
    probabilities = (c_double * 2)()
    assert call("analysis_posterior", analysis, None, probabilities, 2, count) == OK
    assert list(probabilities) == pytest.approx([0.18 / 0.26, 0.08 / 0.26], abs=1e-5)
    assert call("decoder_sizes", analysis, None, None, None) == ARGUMENT
    call("analysis_free", analysis)


def test_absurd_models() -> None:
    handle, p = c_void_p(), (c_double * 1)(0.1)
    assert call("decoder_create_from_dem", TEXT, SIZE_MAX, None, handle) == MODEL
    assert call("decoder_create_from_check_matrix", SIZE_MAX, 1, p, lists([0]), lists([0]), None, handle) == MODEL
    assert call("decoder_create_from_check_matrix", 1, 1, p, lists([0]), lists(), None, handle) == MODEL
    assert call("decoder_create_from_check_matrix", 1, 1, p, lists([2**32]), lists([]), None, handle) == MODEL
    assert b"column 0: detector 4294967296" in call("last_error")
    starts = (c_int64 * 2)(0, 2)
    assert call("decoder_create_from_factors", 1, 1, 1, starts, p, lists([0]), lists([]), None, handle) == MODEL
    assert handle.value is None


@pytest.mark.parametrize("size", [16, sizeof(_abi.Options), sizeof(_abi.Options) + 16])
def test_options_of_other_versions(size: int) -> None:
    memory, handle = ctypes.create_string_buffer(b"\xff" * 200), c_void_p()
    options = _abi.Options.from_buffer(memory)
    assert call("options_init", options, size) == OK
    assert memory.raw[size:200] == b"\xff" * (200 - size)
    assert call("decoder_create_from_dem", TEXT, len(TEXT), options, handle) == OK
    call("decoder_free", handle)
    for options.size in (0, 9, 200, SIZE_MAX):
        assert call("decoder_create_from_dem", TEXT, len(TEXT), options, handle) == ARGUMENT


def test_an_older_batch_is_read_no_further_than_its_size(decoder: c_void_p) -> None:
    evidence, gap = c_double(), c_double(-1)
    batch = _abi.Batch(size=_abi.Batch.gap.offset, log_evidence=addressof(evidence), gap=addressof(gap))
    assert call("decode_batch", decoder, 1, b"\1\1", 2, 2, ctypes.create_string_buffer(1), 1, 1, addressof(batch)) == OK
    assert evidence.value == pytest.approx(math.log(0.26 * 0.3), abs=1e-5) and gap.value == -1


def test_priors_that_c_alone_can_get_wrong(decoder: c_void_p) -> None:
    values, out = (c_double * 2)(0.5, 0.5), ctypes.create_string_buffer(1)
    for priors, address, cause in [
        (lists([1, 1]), addressof(values), b"listed twice"),
        (lists([0], [1]), addressof(values), b"2 lists"),
        (lists([0]), None, b"NULL"),
    ]:
        batch = _abi.Batch(size=sizeof(_abi.Batch), priors=ctypes.pointer(priors), prior_probabilities=address)
        assert call("decode_batch", decoder, 1, b"\1\1", 2, 2, out, 1, 1, addressof(batch)) == ARGUMENT
        assert cause in call("last_error")


def test_a_library_has_the_version_without_the_loader() -> None:
    path = _abi.library_path().replace("frontier.", "frontier_baseline.")
    if not os.path.exists(path):
        pytest.skip("the baseline library is not built")
    version = ctypes.CDLL(path).frontier_version
    version.restype = ctypes.c_char_p
    assert version().decode() == (ROOT / "VERSION").read_text().strip()
