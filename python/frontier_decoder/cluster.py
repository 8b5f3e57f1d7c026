"""Decoding on more than one machine, with Dask's `distributed`."""

from __future__ import annotations

import hashlib
import pickle
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import BatchPriors, Bytes, Priors, as_flag, pack_shots, row_bytes, unpack_rows
from ._decoder import Decoder
from ._options import as_integer
from ._tally import Tally

__all__ = ["decode_batch"]

_MOST_DECODERS = 4
_decoders: dict[str, Decoder] = {}  # A worker's compiled decoders, the one last used at the end.
_lock = threading.Lock()


def decode_batch(
    client: Any,
    decoder: Decoder,
    shots: ArrayLike,
    *,
    bit_packed_shots: bool = False,
    bit_packed_predictions: bool = False,
    priors: Sequence[Priors] | NDArray[Any] | None = None,
    chunk_size: int = 10_000,
) -> Bytes:
    """Gives what `decoder.decode_batch` gives, with the same warning, but decodes on a cluster.

    Each worker compiles the decoder once. If one dies, Dask runs its chunks again elsewhere.

    Args:
        client: A `distributed.Client` whose workers have this package installed.
        decoder, shots, bit_packed_shots, bit_packed_predictions, priors: As for `Decoder.decode_batch`.
        chunk_size: The shots of one task, which takes one thread.
    """
    size = as_integer("chunk_size", chunk_size, least=1)
    keep_packed = as_flag("bit_packed_predictions", bit_packed_predictions)
    rows = pack_shots(shots, decoder.num_detectors, as_flag("bit_packed_shots", bit_packed_shots))
    if priors is not None and len(priors) != len(rows):
        raise ValueError(f"priors has {len(priors)} entries for {len(rows)} shots")
    pickled = pickle.dumps(decoder)
    key = hashlib.sha256(pickled).hexdigest()
    # Scattered data would die with its worker. The scheduler can make the result of a task again.
    model = client.submit(bytes, pickled, key=f"frontier-model-{key}")
    chunks = [slice(first, first + size) for first in range(0, len(rows), size)]
    tasks = [
        client.submit(_decode, key, model, rows[chunk], None if priors is None else priors[chunk], pure=False)
        for chunk in chunks
    ]
    packed, total = np.zeros((len(rows), row_bytes(decoder.num_observables)), np.uint8), Tally()
    for chunk, (predictions, tally) in zip(chunks, client.gather(tasks)):
        packed[chunk] = predictions
        total = total.plus(tally)
    decoder._warn(total)
    return packed if keep_packed else unpack_rows(packed, decoder.num_observables)


def _decode(key: str, pickled: bytes, rows: Bytes, priors: BatchPriors) -> tuple[Bytes, Tally]:
    with _lock:
        decoder = _decoders[key] = _decoders.pop(key) if key in _decoders else pickle.loads(pickled)
        if len(_decoders) > _MOST_DECODERS:
            del _decoders[next(iter(_decoders))]
    predictions, call, _ = decoder._run_batch(rows, True, True, 1, False, priors, analyze=False)
    return predictions, call.tally()
