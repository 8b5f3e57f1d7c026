"""Arrays give the same answer however they are held, and what could be misread is refused."""

import pathlib
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest

import frontier_decoder as fd
from oracle import copier

WIDTH = 11
SHOTS = np.random.default_rng(0).integers(0, 2, (20, WIDTH), np.uint8)
PACKED = np.packbits(SHOTS, axis=1, bitorder="little")

LAYOUTS: dict[str, Callable[[Any], Any]] = {
    "plain": lambda array: array,
    "list": lambda array: array.tolist(),
    "fortran": np.asfortranarray,
    "strided": lambda array: np.repeat(array, 2, axis=1)[:, ::2],
    "reversed": lambda array: array[::-1, ::-1].copy()[::-1, ::-1],
    "read-only": lambda array: np.frombuffer(array.tobytes(), array.dtype).reshape(array.shape),
    "big-endian": lambda array: array.astype(">i4"),
}


@pytest.fixture(scope="module")
def decoder() -> fd.Decoder:
    return fd.Decoder.from_detector_error_model(copier(WIDTH))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(decoder: fd.Decoder, layout: str) -> None:
    hold = LAYOUTS[layout]
    assert np.array_equal(decoder.decode_batch(hold(SHOTS)), SHOTS)
    assert np.array_equal(decoder.decode_batch(hold(PACKED), bit_packed_shots=True), SHOTS)
    assert np.array_equal(decoder.decode(hold(SHOTS)[3]), SHOTS[3])


@pytest.mark.parametrize("dtype", ["bool", "int8", "uint16", "int64", "uint64", "float32"])
def test_dtypes(decoder: fd.Decoder, dtype: str) -> None:
    predictions = decoder.decode_batch(SHOTS.astype(dtype))
    assert predictions.dtype == np.uint8 and np.array_equal(predictions, SHOTS)
    assert np.array_equal(decoder.decode(SHOTS[0].astype(dtype)), SHOTS[0])


def test_a_memory_map(decoder: fd.Decoder, tmp_path: pathlib.Path) -> None:
    np.save(tmp_path / "shots.npy", SHOTS)
    assert np.array_equal(decoder.decode_batch(np.load(tmp_path / "shots.npy", mmap_mode="r")), SHOTS)


@pytest.mark.parametrize("width", [1, 7, 8, 9, 64, 65, 300])
def test_packing_ignores_and_clears_padding(width: int) -> None:
    shots = np.random.default_rng(width).integers(0, 2, (9, width), np.uint8)
    padded_with_ones = ~np.packbits(1 - shots, axis=1, bitorder="little")
    decoder = fd.Decoder.from_detector_error_model(copier(width))
    predictions = decoder.decode_batch(padded_with_ones, bit_packed_shots=True, bit_packed_predictions=True)
    assert np.array_equal(predictions, np.packbits(shots, axis=1, bitorder="little"))
    assert decoder.analyze(shots[0]).posterior == {sum(1 << int(i) for i in np.flatnonzero(shots[0])): 1}


def test_no_rows(decoder: fd.Decoder) -> None:
    assert decoder.decode_batch([]).shape == decoder.decode_batch(SHOTS[:0]).shape == (0, WIDTH)
    assert decoder.decode_batch(PACKED[:0], bit_packed_shots=True, bit_packed_predictions=True).shape == (0, 2)
    assert decoder.analyze_batch(SHOTS[:0]).gap.shape == (0,)


@pytest.mark.parametrize(
    "model, shot, prediction", [("", [], []), ("error(0.1) D0", [1], []), ("error(0.9) L0\nerror(0.1) L1", [], [1, 0])]
)
def test_no_detectors_or_no_observables(model: str, shot: list[int], prediction: list[int]) -> None:
    decoder = fd.Decoder.from_detector_error_model(model)
    assert decoder.decode(shot).tolist() == prediction
    assert decoder.decode_batch([shot] * 3).tolist() == [prediction] * 3
    assert decoder.analyze(shot).prediction.tolist() == prediction


@pytest.mark.parametrize("value", [np.uint8(2), -1, 256, 0.5, np.nan])
def test_values_other_than_bits_are_refused(decoder: fd.Decoder, value: Any) -> None:
    shots = SHOTS.astype(np.asarray(value).dtype)
    shots[4, 7] = value
    with pytest.raises(ValueError, match=r"only 0 and 1, but shots\[4, 7\]"):
        decoder.decode_batch(shots)
    with pytest.raises(ValueError, match=r"only 0 and 1, but syndrome\[7\]"):
        decoder.decode(shots[4])


@pytest.mark.parametrize(
    "shots, packed, cause",
    [
        (SHOTS[:, 1:], False, "11 detectors, not 10"),
        (PACKED, False, "fits bit_packed_shots=True"),
        (SHOTS, True, "fits bit_packed_shots=False"),
        (SHOTS[0], False, "one shot goes to decode"),
        ([[256, 0]], True, "must be bytes"),
        (PACKED.astype(bool), True, "must be bytes"),
        (SHOTS.astype(str), False, "array of numbers"),
        (np.ma.masked_equal(SHOTS, 1), False, "masked"),  # type: ignore[no-untyped-call]
        (SHOTS, "no", "True or False"),
    ],
)
def test_misfits_are_refused(decoder: fd.Decoder, shots: Any, packed: bool, cause: str) -> None:
    with pytest.raises((TypeError, ValueError), match=cause):
        decoder.decode_batch(shots, bit_packed_shots=packed)


def test_a_later_call_leaves_earlier_results_alone(decoder: fd.Decoder) -> None:
    assert np.array_equal([decoder.decode(shot) for shot in SHOTS], SHOTS)
