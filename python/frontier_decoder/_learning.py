"""Fitting a model to measured shots."""

from __future__ import annotations

import ctypes
import warnings
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _abi, _models, _options
from ._arrays import Bytes, as_bits, as_flag, as_numbers, pack_shots, row_bytes
from ._call import Call, Progress, reporting
from ._handles import Handle

if TYPE_CHECKING:
    import stim


@dataclass(frozen=True, eq=False)
class LearnedModel:
    """What `learn_model` returns.

    Attributes:
        text: A model that Stim reads: the same error lines in the same order, flattened, and then any new ones.
        probabilities: float64, that of each error line of the text.
        impossible_shots: Those that the model calls impossible. They were left out.
        lost_shots: Those for which no sweep found a path, or one with the measured observables. They were left out too.
    """

    __module__ = "frontier_decoder"

    text: str = field(repr=False)
    probabilities: NDArray[np.float64] = field(repr=False)
    impossible_shots: int
    lost_shots: int


def learn_model(
    model: stim.DetectorErrorModel | str | bytes,
    shots: ArrayLike,
    observables: ArrayLike | None = None,
    bit_packed: bool = False,
    new_errors: bool = False,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = None,
    **limits: int,
) -> LearnedModel:
    """Fits a model's probabilities to measured shots, by expectation-maximisation. Ctrl-C interrupts it.

    It stays near the first model where the shots say little. A RuntimeWarning counts the shots that were left out.

    Args:
        model: The first model, or its text.
        shots: 0s and 1s of shape (shots, num_detectors).
        observables: The measured flips, of shape (shots, num_observables), where they are known.
        bit_packed: The rows of both are bytes, as in Stim.
        new_errors: Add errors for detectors that fire, alone or in pairs, as the model cannot explain.
        seed: Chooses the shots that are held back to tell when to stop. The result does not depend on `threads`.
        threads, progress: As for `Decoder.decode_batch`. Progress goes once through the number of shots.
        **limits: The `max_*` options of `Decoder`.
    """
    if unknown := [name for name in limits if not name.startswith("max_")]:
        raise TypeError(f"learn_model takes no {unknown[0]!r}: of the decoder's options, only the max_* limits count")
    library, text, options = _abi.library(), _models.from_dem(model), _options.to_native(_options.checked(limits))
    detectors, width = ctypes.c_size_t(), ctypes.c_size_t()
    _abi.check(library.frontier_dem_sizes(text, len(text), options, detectors, width))
    rows = pack_shots(shots, detectors.value, as_flag("bit_packed", bit_packed), flag="bit_packed")
    flips = None if observables is None else _pack_observables(observables, len(rows), width.value, bit_packed)
    request = _abi.Learning(
        ctypes.sizeof(_abi.Learning), len(rows), *_buffer(rows), *_buffer(flips),
        _options.as_integer("seed", seed, least=0, most=2**64 - 1), as_flag("new_errors", new_errors),
    )
    learned, impossible, lost = Handle(library.frontier_learned_free), ctypes.c_int64(), ctypes.c_int64()
    with reporting(progress, len(rows)) as report:
        call = Call(threads, report)
        call.check(library.frontier_learn(text, len(text), options, request, call.address, learned.pointer))
    _abi.check(library.frontier_learned_left_out(learned.pointer, impossible, lost))
    if left_out := impossible.value + lost.value:
        causes = f"{impossible.value} impossible under the model, and {lost.value} without a path"
        warnings.warn(f"{left_out} of {len(rows)} shots were left out: {causes}", RuntimeWarning, stacklevel=2)
    written = learned.read(library.frontier_learned_text, np.uint8).tobytes().decode()
    probabilities = learned.read(library.frontier_learned_probabilities, np.float64)
    return LearnedModel(written, probabilities, impossible.value, lost.value)


def _buffer(rows: Bytes | None) -> tuple[int | None, int, int]:
    return (None, 0, 0) if rows is None else (rows.ctypes.data, rows.size, rows.shape[1])


def _pack_observables(observables: ArrayLike, num_shots: int, num_observables: int, bit_packed: bool) -> Bytes:
    array = as_numbers("observables", observables)
    shape = num_shots, row_bytes(num_observables) if bit_packed else num_observables
    if array.shape != shape:
        raise ValueError(f"observables must have shape {shape}, with bit_packed={bit_packed}, not {array.shape}")
    return pack_shots(array if bit_packed else as_bits("observables", array), num_observables, bit_packed)
