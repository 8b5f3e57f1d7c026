"""Decoding as the rounds arrive."""

from __future__ import annotations

import ctypes
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _abi, _files, _models, _options
from ._arrays import Bytes, PriorLists, as_bits, as_flag, as_numbers, pack_shots, row_bytes, unpack_rows
from ._call import Call, Progress, reporting
from ._handles import Handle, decode_rows
from ._tally import Tally

if TYPE_CHECKING:
    import stim

_PICKLE_FORMAT = 1


class Stream:
    """Decodes a shot as its detectors arrive, in bounded memory. Make one with a `from_*` method.

    A stream is for one thread at a time, and `spawn` gives others on the same compiled model. Every constructor takes
    `lag`, the later detectors that a decision may wait for, which by default is chosen from the model, and the options
    of `Decoder` except `order`, `postselected` and a finite `gap_depth`. Between shots, a stream pickles as its model,
    lag and options.
    """

    __module__ = "frontier_decoder"

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("make a Stream with a from_* method, such as Stream.from_detector_error_model(model)")

    @classmethod
    def from_detector_error_model(
        cls, model: stim.DetectorErrorModel | str | bytes, lag: int | None = None, **options: Any
    ) -> Stream:
        """Compiles a stim.DetectorErrorModel or its text, without unrolling its loops."""
        return cls.__new__(cls)._compile(_models.from_dem(model), lag, options)

    @classmethod
    def from_detector_error_model_file(
        cls, path: _files.Path | None = None, lag: int | None = None, *, dem_path: _files.Path | None = None,
        **options: Any,
    ) -> Stream:
        """Compiles the model in a file."""
        return cls.__new__(cls)._compile(_files.read(_files.either(path, "dem_path", dem_path)), lag, options)

    @classmethod
    def from_stim_circuit(
        cls, circuit: stim.Circuit, lag: int | None = None, *, allow_gauge_detectors: bool = False, **options: Any
    ) -> Stream:
        """Compiles a circuit's model, as `Decoder.from_stim_circuit` does."""
        return cls.__new__(cls)._compile(_models.from_circuit(circuit, allow_gauge_detectors), lag, options)

    def _compile(self, text: bytes, lag: int | None, options: dict[str, Any]) -> Stream:
        self._text, self._options, self._library = text, _options.checked(options), _abi.library()
        self._lag = None if lag is None else _options.as_integer("lag", lag, least=0)
        self._model = Handle(self._library.frontier_stream_model_free)
        settings = -1 if self._lag is None else self._lag, _options.to_native(self._options)
        _abi.check(self._library.frontier_stream_model_create(text, len(text), *settings, self._model.pointer))
        self._open()
        if not self._state.in_time_order and (self._lag or 0) < self.num_detectors:
            message = "the detectors are not numbered in time order, or are one round, so the lag is the whole shot"
            warnings.warn(message, RuntimeWarning, stacklevel=3)
        if advised := self._state.advised_lag:
            message = f"lag={self.lag} is too short for this model, and may cost accuracy. Its own lag is {advised}"
            warnings.warn(message, RuntimeWarning, stacklevel=3)
        return self

    def _open(self) -> None:
        self._stream = Handle(self._library.frontier_stream_free)
        _abi.check(self._library.frontier_stream_create(self._model.pointer, self._stream.pointer))
        self._call: Call | None = None
        self._state = _abi.StreamState(size=ctypes.sizeof(_abi.StreamState))
        self._update()

    def _update(self) -> None:
        """Reads the state, and warns of a shot's first lost window."""
        state, was_lost = self._state, self._state.num_lost
        _abi.check(self._library.frontier_stream_get_state(self._stream.pointer, state))
        if state.num_lost and not was_lost:
            cause = "is impossible under the model" if self.status == "impossible" else "is not settled"
            message = f"the stream was lost: a window before detector {state.num_pushed} {cause}. It goes on"
            warnings.warn(f"{message}, but this shot's prediction is in doubt", RuntimeWarning, stacklevel=3)

    def spawn(self) -> Stream:
        """Returns another stream at the start of a shot. It shares the compiled model, and may run on any thread."""
        other = type(self).__new__(type(self))
        vars(other).update(vars(self))
        other._open()
        return other

    @property
    def num_detectors(self) -> int:
        """The detectors of a whole shot."""
        return int(self._state.num_detectors)

    @property
    def num_observables(self) -> int:
        """The bits in a prediction."""
        return int(self._state.num_observables)

    @property
    def lag(self) -> int:
        """The most detectors that are pushed and not yet committed."""
        return int(self._state.lag)

    @property
    def num_pushed(self) -> int:
        """The detectors that have come in."""
        return int(self._state.num_pushed)

    @property
    def num_committed(self) -> int:
        """The first so many of them are decided for good."""
        return int(self._state.num_committed)

    @property
    def flips(self) -> NDArray[np.uint8]:
        """uint8[num_observables]: the flips of the errors committed so far."""
        return self._read(self._library.frontier_stream_flips)

    @property
    def status(self) -> str:
        """The worst status of any window of this shot: "ok", "no_path" or "impossible"."""
        return _abi.SHOT_STATUSES[int(self._state.status)]

    @property
    def num_lost(self) -> int:
        """The windows of this shot that were impossible, left in doubt, or a burst of far too many events."""
        return int(self._state.num_lost)

    @property
    def settled(self) -> bool:
        """Whether no window of this shot was lost. A RuntimeWarning tells of the first."""
        return not self._state.num_lost

    @property
    def risk(self) -> float:
        """The probability that `flips` is wrong in any observable. After `finish`, it is that of the shot."""
        risk = ctypes.c_double()
        _abi.check(self._library.frontier_stream_confidence(self._stream.pointer, risk, None, 0))
        return risk.value

    @property
    def observable_gaps(self) -> NDArray[np.float64]:
        """float64[num_observables]: the log odds that each of `flips` is right, or a lower bound on them."""
        gaps = np.zeros(self.num_observables)
        _abi.check(self._library.frontier_stream_confidence(self._stream.pointer, None, gaps.ctypes.data, gaps.size))
        return gaps

    def push(self, events: ArrayLike, *, priors: Mapping[int, float] | PriorLists | None = None) -> None:
        """Takes the 0s and 1s of the next detectors, in index order: any number of them.

        Ctrl-C interrupts it. The stream has then taken the detectors up to `num_pushed`, and can go on from there.

        Args:
            priors: {error index: probability}, for this shot. Indices are as for `Decoder`.

        Raises:
            ValueError: A value is not 0 or 1, they are too many for the shot, or a prior is senseless or for an error
                that is already committed. Nothing has then changed.
        """
        bits = as_numbers("events", events)
        if bits.ndim != 1:
            raise ValueError(f"events must have one dimension, with a bit for each detector, not shape {bits.shape}")
        packed = np.packbits(as_bits("events", bits), bitorder="little").tobytes()
        # A call that was interrupted cancels all later ones, so it is kept only after it has ended well.
        call, self._call = self._call if self._call and priors is None else Call(), None
        if not isinstance(priors, (Mapping, PriorLists, type(None))):
            raise TypeError(f"priors must be a dict of error index to probability, not {type(priors).__name__}")
        call.set_priors([priors] if isinstance(priors, Mapping) else priors, 1, 0)
        try:
            push = self._library.frontier_stream_push_watched
            call.check(push(self._stream.pointer, packed, len(packed), len(bits), call.address))
            self._call = call if priors is None else None
        finally:
            self._update()

    def peek(self) -> NDArray[np.uint8]:
        """Returns the best guess for all that was pushed. It changes nothing, and takes about as long as a window."""
        return self._read(self._library.frontier_stream_peek)

    def finish(self) -> NDArray[np.uint8]:
        """Returns the prediction, as uint8[num_observables].

        Raises:
            ValueError: Not every detector is in. Nothing has then changed.
        """
        prediction = self._read(self._library.frontier_stream_finish)
        self._update()
        return prediction

    def reset(self) -> None:
        """Goes back to the start of a shot."""
        _abi.check(self._library.frontier_stream_reset(self._stream.pointer))
        self._update()

    def decode_batch(
        self,
        shots: ArrayLike,
        *,
        bit_packed_shots: bool = False,
        bit_packed_predictions: bool = False,
        threads: int | None = None,
        progress: Progress = None,
    ) -> NDArray[np.uint8]:
        """Decodes finished shots as a stream would have, and leaves this one as it is. See `Decoder.decode_batch`."""
        keep_packed = as_flag("bit_packed_predictions", bit_packed_predictions)
        packed, tally = self._run_batch(shots, as_flag("bit_packed_shots", bit_packed_shots), threads, progress)
        if message := tally.message(self._options["preset"], is_stream=True):
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return packed if keep_packed else unpack_rows(packed, self.num_observables)

    def _run_batch(
        self, shots: ArrayLike, bit_packed: bool, threads: int | None, progress: Progress
    ) -> tuple[Bytes, Tally]:
        rows, decode = pack_shots(shots, self.num_detectors, bit_packed), self._library.frontier_stream_decode_batch
        with reporting(progress, len(rows)) as report:
            call = Call(threads, report)
            return decode_rows(decode, self._model.pointer, rows, row_bytes(self.num_observables), call), call.tally()

    def _read(self, read: Any) -> NDArray[np.uint8]:
        row = np.zeros(row_bytes(self.num_observables), np.uint8)
        _abi.check(read(self._stream.pointer, row.ctypes.data, row.size))
        return np.unpackbits(row, count=self.num_observables, bitorder="little")

    def __getstate__(self) -> dict[str, Any]:
        if self.num_pushed:
            raise TypeError("a stream cannot be pickled or copied in the middle of a shot: reset it, or use spawn")
        return {"format": _PICKLE_FORMAT, "model": self._text, "lag": self._lag, "options": self._options}

    def __setstate__(self, state: dict[str, Any]) -> None:
        _options.require_format("stream", state, _PICKLE_FORMAT)
        self._compile(state["model"], state["lag"], state["options"])

    def __repr__(self) -> str:
        counts = f"{self.num_committed} committed and {self.num_pushed} pushed of {self.num_detectors} detectors"
        return f"<frontier_decoder.Stream: {counts}, lag={self.lag}, {_options.to_text(self._options)}>"
