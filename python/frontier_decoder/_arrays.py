"""Users' arrays, turned into the library's packed rows and lists. What could be misread is refused."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _abi
from ._options import as_integer, as_real

Bytes = NDArray[np.uint8]
Indices = NDArray[np.int64]
Priors = Union[None, Mapping[int, float], ArrayLike]


class PriorLists(NamedTuple):
    """The priors of a batch, end to end: where each shot's begin, their error indices and their probabilities."""

    starts: Indices
    indices: Indices
    probabilities: NDArray[np.float64]


BatchPriors = Union[None, Sequence[Priors], ArrayLike, PriorLists]

_BOOL, _UINT8 = np.dtype(np.bool_), np.dtype(np.uint8)
_CHUNK_ENTRIES = 1 << 22  # Bounds the temporaries, so that a memory-mapped batch is never copied unpacked.


def row_bytes(num_bits: int) -> int:
    return (num_bits + 7) // 8


def as_numbers(name: str, value: object) -> NDArray[Any]:
    """An array of bools, integers or floats, copied only where `value` is not one already."""
    if hasattr(value, "mask") and np.ma.is_masked(value):  # type: ignore[no-untyped-call]
        raise ValueError(f"{name} has masked entries, whose values are unknown")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array, with rows of one length") from error
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be an array of numbers, not {type(value).__name__} of dtype {array.dtype}")
    return array


def as_bits(name: str, array: NDArray[Any], first_row: int = 0) -> NDArray[Any]:
    """`array` with a dtype that np.packbits takes, once every entry is known to be 0 or 1."""
    kind = array.dtype.kind
    if kind == "b" or (kind == "u" and array.max(initial=0) <= 1):
        return array
    ones: NDArray[np.bool_] = array == 1
    if np.count_nonzero(ones) != np.count_nonzero(array):
        where = np.argwhere(~ones & (array != 0))[0]
        value = array[tuple(where)]
        where[0] += first_row
        raise ValueError(f"{name} must hold only 0 and 1, but {name}{where.tolist()} is {value}")
    return ones


def pack_syndrome(syndrome: object, num_detectors: int) -> bytes:
    """One shot as a packed row. Arrays of bool and uint8 take the shortest way."""
    array = syndrome if type(syndrome) is np.ndarray else as_numbers("syndrome", syndrome)
    if array.shape != (num_detectors,):
        hint = "; a batch goes to decode_batch or analyze_batch" if array.ndim == 2 else ""
        if array.shape == (row_bytes(num_detectors),):
            hint = "; if it is bit-packed, unpack it, or pass a batch with bit_packed_shots=True"
        raise ValueError(f"syndrome must have shape ({num_detectors},), a bit per detector, not {array.shape}{hint}")
    dtype = array.dtype
    if dtype is not _BOOL and (dtype is not _UINT8 or array.tobytes().translate(None, b"\0\1")):
        array = as_bits("syndrome", as_numbers("syndrome", array))
    return np.packbits(array, bitorder="little").tobytes()


def pack_shots(shots: object, num_detectors: int, bit_packed: bool, flag: str = "bit_packed_shots") -> Bytes:
    """A batch as contiguous packed rows."""
    array = as_numbers("shots", shots)
    packed_width = row_bytes(num_detectors)
    if array.shape == (0,) and not isinstance(shots, np.ndarray):
        return np.zeros((0, packed_width), np.uint8)
    if array.ndim != 2:
        hint = "; one shot goes to decode or analyze" if array.ndim == 1 else ""
        raise ValueError(f"shots must have two dimensions, with a row for each shot, not shape {array.shape}{hint}")
    _check_width(array.shape[1], num_detectors, bit_packed, flag)
    if bit_packed:
        if array.dtype != _UINT8 and array.size:
            if array.dtype.kind not in "iu":
                raise TypeError(f"bit-packed shots must be bytes, of dtype uint8, not {array.dtype}")
            if array.min() < 0 or array.max() > 255:
                raise ValueError(f"bit-packed shots must be bytes, but run from {array.min()} to {array.max()}")
        return np.ascontiguousarray(array, dtype=np.uint8)
    packed = np.empty((len(array), packed_width), np.uint8)
    step = max(1, _CHUNK_ENTRIES // max(1, num_detectors))
    for first in range(0, len(array), step):
        bits = as_bits("shots", array[first:first + step], first)
        packed[first:first + step] = np.packbits(bits, axis=1, bitorder="little")
    return packed


def _check_width(width: int, num_detectors: int, bit_packed: bool, flag: str) -> None:
    packed_width = row_bytes(num_detectors)
    expected, other = (packed_width, num_detectors) if bit_packed else (num_detectors, packed_width)
    if width != expected:
        what = "bytes" if bit_packed else "entries"
        hint = f"; that width fits {flag}={not bit_packed}" if width == other else ""
        raise ValueError(f"rows of shots must have {expected} {what} for {num_detectors} detectors, not {width}{hint}")


def unpack_rows(packed: Bytes, num_bits: int) -> Bytes:
    return np.unpackbits(packed, axis=1, count=num_bits, bitorder="little")


def as_flag(name: str, value: object) -> bool:
    if not isinstance(value, (bool, np.bool_)):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def native_lists(starts: Indices, indices: Indices) -> _abi.Lists:
    """A view of two contiguous arrays, which the caller keeps alive."""
    return _abi.Lists(len(starts) - 1, starts.ctypes.data, indices.ctypes.data)


_INDEX_TYPES, _REAL_TYPES = {int, np.int32, np.int64}, {float, np.float32, np.float64}


def dense_priors(priors: object, shape: tuple[int, int]) -> NDArray[np.float64] | None:
    """A batch's priors as a contiguous array, or None where they are not rows of numbers."""
    first = priors[0] if isinstance(priors, Sequence) and not isinstance(priors, PriorLists) and priors else None
    if getattr(priors, "dtype", np.dtype(object)) == np.dtype(object) and not isinstance(first, (np.ndarray, list)):
        return None
    array = as_numbers("priors", priors)
    if array.dtype.kind == "b":
        raise TypeError("priors must be probabilities, not bools. For erasures, pass np.where(erased, 0.5, usual)")
    if array.shape != shape:
        raise ValueError(f"priors must have a probability for each of {shape[1]} errors in {shape[0]} shots, "
                         f"not shape {array.shape}")
    return np.ascontiguousarray(array, np.float64)


def _flatten_usual_priors(priors: Iterable[Any]) -> PriorLists | None:
    """Checks valid dicts of the usual types all at once, since one by one would take as long as the decoding."""
    dicts = [{} if replaced is None else replaced for replaced in priors]
    if not set(map(type, dicts)) <= {dict}:
        return None
    keys, values = list(chain.from_iterable(dicts)), list(chain.from_iterable(map(dict.values, dicts)))
    if not (set(map(type, keys)) <= _INDEX_TYPES and set(map(type, values)) <= _REAL_TYPES):
        return None
    try:
        indices, probabilities = np.fromiter(keys, np.int64, len(keys)), np.fromiter(values, np.float64, len(values))
    except OverflowError:
        return None
    if not ((indices >= 0).all() and (probabilities >= 0).all()):
        return None
    return PriorLists(np.cumsum([0, *map(len, dicts)], dtype=np.int64), indices, probabilities)


def flatten_priors(priors: object, num_shots: int) -> PriorLists:
    """Takes a dict or None for each shot."""
    if not isinstance(priors, (Sequence, np.ndarray)):
        raise TypeError(f"priors must be an array, or a dict for each shot, not {type(priors).__name__}")
    if len(priors) != num_shots:
        raise ValueError(f"priors has {len(priors)} entries for {num_shots} shots")
    if (usual := _flatten_usual_priors(priors)) is not None:
        return usual
    starts, indices, probabilities = [0], [], []
    for shot, replaced in enumerate(priors):
        if replaced is not None:
            if not isinstance(replaced, Mapping):
                raise TypeError(
                    f"priors of shot {shot} must be a dict of error index to probability, not {type(replaced).__name__}"
                )
            for index, probability in replaced.items():
                indices.append(as_integer(f"an error index in priors of shot {shot}", index, least=0))
                probabilities.append(as_real(f"a prior of shot {shot}", probability))
        starts.append(len(indices))
    return PriorLists(np.array(starts, np.int64), np.array(indices, np.int64), np.array(probabilities, np.float64))


def split_readout(ones: ArrayLike, width: int) -> tuple[NDArray[np.bool_], PriorLists]:
    """The likelier outcomes, and each shot's probabilities of misreading them as the priors of the first errors."""
    array = np.ascontiguousarray(as_numbers("ones", ones), np.float64)
    if array.ndim != 2 or array.shape[1] != width:
        raise ValueError(f"ones must have shape (shots, {width}), a probability a measurement, not {array.shape}")
    doubts = np.minimum(array, 1 - array)
    if not (doubts >= 0).all():
        where = np.argwhere(~(doubts >= 0))[0]
        raise ValueError(f"ones must be between 0 and 1, but ones{where.tolist()} is {array[tuple(where)]}")
    starts = width * np.arange(len(array) + 1, dtype=np.int64)
    errors = np.tile(np.arange(width, dtype=np.int64), len(array))
    return array > 0.5, PriorLists(starts, errors, doubts.reshape(-1))
