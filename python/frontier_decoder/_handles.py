"""Owners of the library's objects.

Each is freed with its last reference. A call holds a reference while it runs, so closing a decoder on another thread
cannot free it too early, and no lock is needed.
"""

from __future__ import annotations

import ctypes
from collections.abc import Mapping
from ctypes import c_size_t, c_void_p
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _abi, _models, _options
from ._arrays import Bytes, row_bytes
from ._call import Call
from ._tally import Tally


def decode_rows(decode: Any, pointer: c_void_p, shots: Bytes, prediction_bytes: int, call: Call) -> Bytes:
    """Calls frontier_decode_batch, or a function like it, on contiguous packed rows."""
    predictions = np.zeros((len(shots), prediction_bytes), np.uint8)
    buffers = [part for rows in (shots, predictions) for part in (rows.ctypes.data, rows.size, rows.shape[1])]
    call.num_shots = len(shots)
    call.check(decode(pointer, len(shots), *buffers, call.address))
    return predictions


class Handle:
    def __init__(self, free: Any) -> None:
        self._free = free
        self.pointer = c_void_p()

    def __del__(self) -> None:
        if hasattr(self, "pointer"):  # Ctrl-C can cut a constructor short.
            self._free(self.pointer)

    def read(self, read: Any, dtype: type) -> NDArray[Any]:
        """Calls a reader that first gives the count of its entries."""
        count = c_size_t()
        _abi.check(read(self.pointer, None, 0, count))
        values: NDArray[Any] = np.zeros(count.value, dtype)
        _abi.check(read(self.pointer, values.ctypes.data, count.value, count))
        return values


class DecoderHandle(Handle):
    """A frontier_decoder, and the model that it was compiled from."""

    def __init__(self, model: _models.Model, options: Mapping[str, Any]) -> None:
        library = _abi.library()
        super().__init__(library.frontier_decoder_free)
        _models.create(model, _options.to_native(options), self.pointer)
        sizes = c_size_t(), c_size_t(), c_size_t()
        _abi.check(library.frontier_decoder_sizes(self.pointer, *sizes))
        self.num_detectors, self.num_observables, self.num_errors = (size.value for size in sizes)
        self.prediction_bytes = row_bytes(self.num_observables)
        self.model = model
        self._decode_batch = library.frontier_decode_batch
        self._idle: list[tuple[Call, Bytes, int]] = []

    def describe(self) -> str:
        describe, length = _abi.library().frontier_decoder_describe, c_size_t()
        _abi.check(describe(self.pointer, None, 0, length))
        text = ctypes.create_string_buffer(length.value)
        _abi.check(describe(self.pointer, text, len(text), length))
        return text.value.decode()

    def decode(self, shot: bytes) -> tuple[Bytes, Tally | None]:
        """The unpacked prediction of one shot, and its tally unless it is ok and settled.

        Setting up a call costs more than decoding a small shot, so calls are kept for reuse. One belongs to a thread
        from `pop` to `append`, which are atomic, and one that fails is dropped.
        """
        size = self.prediction_bytes
        try:
            call, packed, address = scratch = self._idle.pop()
        except IndexError:
            packed = np.zeros(size, np.uint8)
            call, packed, address = scratch = Call(), packed, packed.ctypes.data
        call.check(self._decode_batch(self.pointer, 1, shot, len(shot), len(shot), address, size, size, call.address))
        prediction = np.unpackbits(packed, count=self.num_observables, bitorder="little")
        tally = None if call.is_plain() else call.tally()
        self._idle.append(scratch)
        return prediction, tally

    def decode_batch(self, shots: Bytes, call: Call) -> Bytes:
        """Packed predictions for contiguous packed rows."""
        return decode_rows(self._decode_batch, self.pointer, shots, self.prediction_bytes, call)


class AnalysisHandle(Handle):
    """The frontier_analysis of one shot."""

    def __init__(self, decoder: DecoderHandle, shot: bytes, call: Call) -> None:
        library = _abi.library()
        super().__init__(library.frontier_analysis_free)
        self._class_bytes = decoder.prediction_bytes
        packed = np.zeros(decoder.prediction_bytes, np.uint8)
        call.check(
            library.frontier_analyze(
                decoder.pointer, shot, len(shot), packed.ctypes.data, packed.size, call.address, self.pointer
            )
        )
        self.prediction = np.unpackbits(packed, count=decoder.num_observables, bitorder="little")

    def posterior(self) -> dict[int, float]:
        read, count = _abi.library().frontier_analysis_posterior, c_size_t()
        _abi.check(read(self.pointer, None, None, 0, count))
        classes, probabilities = np.zeros((count.value, self._class_bytes), np.uint8), np.zeros(count.value)
        _abi.check(read(self.pointer, classes.ctypes.data, probabilities.ctypes.data, count.value, count))
        return {int.from_bytes(row.tobytes(), "little"): p for row, p in zip(classes, probabilities.tolist())}

    def errors(self) -> NDArray[np.int64]:
        return self.read(_abi.library().frontier_analysis_errors, np.int64)

    def list_sizes(self) -> NDArray[np.int32]:
        return self.read(_abi.library().frontier_analysis_list_sizes, np.int32)
