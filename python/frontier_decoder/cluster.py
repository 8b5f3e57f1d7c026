"""Decoding on more than one machine, with Dask's `distributed`."""

from __future__ import annotations

import hashlib
import pickle
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _rates
from ._arrays import BatchPriors, Bytes, Priors, as_flag, pack_shots, row_bytes, unpack_rows
from ._decoder import Decoder
from ._options import as_integer
from ._tally import Tally

__all__ = ["decode_batch", "estimate_rate"]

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
    key, model = _send(client, decoder)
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


def estimate_rate(
    client: Any, decoder: Decoder, *, precision: float = 0.5, seed: int = 0, runs: int = 8
) -> _rates.RateEstimate:
    """Pools runs of `diagnostics.estimate_rate` on a cluster, until the pooled interval is narrow enough.

    Each run is a task of one thread. The result does not depend on the cluster.

    Args:
        client: A `distributed.Client` whose workers have this package installed.
        decoder, precision: As for `diagnostics.estimate_rate`.
        seed: That of the first run. The others count on from it.
        runs: How many go at once. Each is taken to a factor of 2 at least, so more only pay for a finer precision.
    """
    _rates.handle_of(decoder)
    wanted, count = _rates.as_precision(precision), as_integer("runs", runs, least=1)
    own = min((1 + wanted) ** count**0.5 - 1, max(wanted, 1))
    (key, model), first = _send(client, decoder), as_integer("seed", seed, least=0)
    found: list[_rates.RateEstimate] = []
    while True:
        seeds = range(first + len(found), first + len(found) + count)
        found += client.gather([client.submit(_estimate, key, model, each, own, pure=False) for each in seeds])
        pooled = _rates.pool_rates(found)
        if pooled.warning or pooled.high / (1 + wanted) <= pooled.rate <= (1 + wanted) * pooled.low:
            _rates.warn(pooled)
            return pooled


def _send(client: Any, decoder: Decoder) -> tuple[str, Any]:
    """A decoder's key, and the future of its pickle."""
    pickled = pickle.dumps(decoder)
    key = hashlib.sha256(pickled).hexdigest()
    # Scattered data would die with its worker. The scheduler can make the result of a task again.
    return key, client.submit(bytes, pickled, key=f"frontier-model-{key}")


def _compiled(key: str, pickled: bytes) -> Decoder:
    with _lock:
        decoder: Decoder = _decoders.pop(key) if key in _decoders else pickle.loads(pickled)
        _decoders[key] = decoder
        if len(_decoders) > _MOST_DECODERS:
            del _decoders[next(iter(_decoders))]
    return decoder


def _estimate(key: str, pickled: bytes, seed: int, precision: float) -> _rates.RateEstimate:
    return _rates.run(_compiled(key, pickled), seed=seed, precision=precision, threads=1)


def _decode(key: str, pickled: bytes, rows: Bytes, priors: BatchPriors) -> tuple[Bytes, Tally]:
    decoder = _compiled(key, pickled)
    predictions, call, _ = decoder._run_batch(rows, True, True, 1, False, priors, analyze=False)
    return predictions, call.tally()
