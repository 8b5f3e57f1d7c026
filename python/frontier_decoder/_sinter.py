"""Frontier as one of sinter's decoders."""

from __future__ import annotations

import pathlib
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import sinter
import stim

from . import _files, _options, _sinter_setup
from ._arrays import Bytes, as_flag, row_bytes
from ._decoder import Decoder
from ._stream import Stream
from ._tally import Tally

_sinter_setup.require(sinter.__version__)

IN_WORKER: dict[str, Any] = {"bit_packed_shots": True, "bit_packed_predictions": True, "threads": 1, "progress": False}

_CHUNK_SHOTS = 4096

# So many shots, and this share of all, that are discarded only for being unsettled call for a warning.
_FEW_DISCARDS, _MANY_DISCARDS = 10, 0.1

_PAPER_DELTA, _MOST_DELTA = 10, 200


class SinterDecoder(sinter.Decoder):  # type: ignore[misc]
    """Frontier for `sinter.collect` and sinter's `predict_*` functions. It uses one thread, as a worker has one core.

    Args:
        min_gap: `collect` discards the shots whose gap is below this, or that are not settled. The `predict_*`
            functions discard nothing. It sets `gap_depth`, so every shot is searched far enough to tell.
        stream: Decode each shot as a `Stream` would, with this `lag` or else its own.
        **options: Those of `Decoder`. `collect` discards the shots that `postselected` rules out.
    """

    __module__ = "frontier_decoder"

    # Pickles from before streams have neither.
    _stream: bool = False
    _lag: int | None = None

    def __init__(
        self, *, min_gap: float | None = None, stream: bool = False, lag: int | None = None, **options: Any
    ) -> None:
        self._stream = as_flag("stream", stream)
        self._lag = None if lag is None else _options.as_integer("lag", lag, least=0)
        if min_gap is not None if stream else lag is not None:
            raise ValueError("a stream takes no min_gap" if stream else "lag needs stream=True")
        self._min_gap = None if min_gap is None else _options.as_real("min_gap", min_gap)
        self._options = _options.checked(options)
        self._look_deep_enough()

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        # Pickles from before gap_depth hold a min_delta that min_gap chose.
        if self._min_gap and "gap_depth" not in self._options:
            if self._options.get("min_delta") == min(self._min_gap + 3, self._options.get("delta", _MOST_DELTA)):
                del self._options["min_delta"]
            self._look_deep_enough()

    def _look_deep_enough(self) -> None:
        if min_gap := self._min_gap:
            ceiling = self._options.get("delta", _PAPER_DELTA if self._options["preset"] == "paper" else _MOST_DELTA)
            if min_gap > ceiling and self._options["preset"] != "exact":
                raise ValueError(f"min_gap {min_gap:g} is beyond delta {ceiling:g}: even sure shots would be discarded")
            if self._options["preset"] not in ("paper", "exact"):
                self._options["gap_depth"] = max(min_gap, self._options.get("gap_depth", 0))

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        """Compiles a model for one of sinter's workers."""
        return _CompiledDecoder(self._compile(dem), self._min_gap, self._options.get("postselected", ()))

    def _compile(self, model: stim.DetectorErrorModel | bytes) -> Decoder | Stream:
        if self._stream:
            return Stream.from_detector_error_model(model, self._lag, **self._options)
        return Decoder.from_detector_error_model(model, **self._options)

    def decode_via_files(
        self,
        *,
        num_shots: int,
        num_dets: int,
        num_obs: int,
        dem_path: pathlib.Path,
        dets_b8_in_path: pathlib.Path,
        obs_predictions_b8_out_path: pathlib.Path,
        tmp_dir: pathlib.Path,
    ) -> None:
        """Decodes `num_shots` rows from one b8 file into another. Both are streamed, so they may be named pipes."""
        decoder = self._compile(_files.read(dem_path))
        if (num_dets, num_obs) != (decoder.num_detectors, decoder.num_observables):
            raise ValueError(
                f"the shots have {num_dets} detectors and {num_obs} observables, but {dem_path} has "
                f"{decoder.num_detectors} and {decoder.num_observables}"
            )
        width, compiled = row_bytes(num_dets), _CompiledDecoder(decoder, None)
        with open(dets_b8_in_path, "rb") as source, open(obs_predictions_b8_out_path, "wb") as target:
            for first in range(0, num_shots, _CHUNK_SHOTS):
                count = min(_CHUNK_SHOTS, num_shots - first)
                data = source.read(count * width)
                if len(data) < count * width:
                    raise ValueError(
                        f"{dets_b8_in_path} ends after {first * width + len(data)} bytes, but {num_shots} shots of "
                        f"{num_dets} detectors take {num_shots * width}"
                    )
                shots = np.frombuffer(data, np.uint8).reshape(count, width)
                target.write(compiled.decode_shots_bit_packed(bit_packed_detection_event_data=shots).tobytes())

    def __repr__(self) -> str:
        min_gap = "" if self._min_gap is None else f", min_gap={self._min_gap!r}"
        stream = f", stream=True, lag={self._lag}" if self._stream else ""
        return f"frontier_decoder.SinterDecoder({_options.to_text(self._options)}{min_gap}{stream})"


class _CompiledDecoder(sinter.CompiledDecoder):  # type: ignore[misc]
    """sinter decodes in many small batches, so unsettled shots are counted over all of them, and warned of once."""

    def __init__(self, decoder: Decoder | Stream, min_gap: float | None, postselected: Sequence[int] = ()) -> None:
        self._decoder = decoder
        quiet = np.isin(np.arange(decoder.num_detectors), postselected) if postselected else None
        self._mask = None if quiet is None else np.packbits(quiet, bitorder="little")
        self._min_gap = min_gap
        self._tally, self._has_warned = Tally(), False

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bytes) -> Bytes:
        shots = bit_packed_detection_event_data
        if isinstance(self._decoder, Stream):
            predictions, tally = self._decoder._run_batch(shots, True, 1, False)
        elif self._min_gap is None:
            predictions, call, _ = self._decoder._run_batch(shots, **IN_WORKER, priors=None, analyze=False)
            tally = call.tally()
            if self._mask is not None:
                tally = tally._replace(discarded=0)
                predictions = np.column_stack([predictions, (shots & self._mask).any(axis=1).astype(np.uint8)])
        else:
            result = self._decoder.analyze_batch(shots, **IN_WORKER)
            self._note_discards(len(shots), int(np.count_nonzero(~result.settled)))
            # To `collect`, a nonzero byte after a row's predictions means "discard this shot".
            discarded = (result.gap < self._min_gap) | ~result.settled | (result.status == "discarded")
            return np.column_stack([result.prediction, discarded.astype(np.uint8)])
        self._tally, preset = self._tally.plus(tally), self._decoder._options["preset"]
        doubtful = "" if self._has_warned else self._tally.doubtful(preset)
        self._has_warned |= bool(doubtful)
        unanswered = tally.unanswered(preset, is_stream=isinstance(self._decoder, Stream))
        if message := ". ".join(filter(None, (unanswered, doubtful))):
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return predictions

    def _note_discards(self, shots: int, unsettled: int) -> None:
        self._tally = total = self._tally.plus(Tally(ok=shots, unsettled=unsettled))
        if not self._has_warned and total.unsettled >= max(_FEW_DISCARDS, _MANY_DISCARDS * total.shots):
            self._has_warned = True
            message = (
                f"{total.unsettled} of {total.shots} shots were discarded as not settled: the search could not tell "
                f"whether their gap is below {self._min_gap:g}. Try a lower min_gap, or a higher cap."
            )
            warnings.warn(message, RuntimeWarning, stacklevel=3)


def sinter_decoders() -> dict[str, SinterDecoder]:
    """Returns "frontier", and the same with "-fast", "-accurate", "-paper" and "-stream", for `custom_decoders`."""
    named = {f"frontier-{preset}": SinterDecoder(preset=preset) for preset in ("fast", "accurate", "paper")}
    return {"frontier": SinterDecoder(), **named, "frontier-stream": SinterDecoder(stream=True)}


_sinter_setup.register_again()
