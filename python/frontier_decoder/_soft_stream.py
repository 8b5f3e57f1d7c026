"""Analog readout, decoded as the measurements arrive."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Indices, as_numbers, split_readout
from ._stream import Stream


class SoftStream:
    """A `Stream` that takes each measurement's probability of being 1. Make one with `SoftDecoder.stream`.

    Attributes:
        num_measurements: Those of a whole shot.
        num_pushed: The measurements that have come in.
    """

    def __init__(self, stream: Stream, detectors: Sequence[Sequence[int]], errors: Indices) -> None:
        """Takes, for each measurement, the detectors that it is part of and the index of its misread."""
        self._stream, self._errors = stream, errors
        self._starts = np.cumsum([0, *map(len, detectors)])
        self._detectors = np.fromiter(chain.from_iterable(detectors), np.int64)
        self._owners = np.repeat(np.arange(len(detectors)), np.diff(self._starts))
        last = np.full(stream.num_detectors, -1)
        np.maximum.at(last, self._detectors, self._owners)
        # A detector is pushed once it, and all before it, have their last measurement.
        self._due = np.maximum.accumulate(last)
        self._quiet = self._events = np.zeros(stream.num_detectors, np.bool_)
        self.num_measurements, self.num_pushed = len(detectors), 0

    def _spawn(self, quiet: NDArray[np.bool_]) -> SoftStream:
        """Another stream on the same model, whose detectors have these values where every outcome is 0."""
        other = copy.copy(self)
        other._stream, other._quiet = self._stream.spawn(), quiet
        other.reset()
        return other

    def push(self, ones: ArrayLike) -> None:
        """Takes the probabilities of the next measurements, in the order of Stim's record: any number of them.

        Raises:
            ValueError: One is not between 0 and 1, or they are too many for the shot. Nothing has then changed.
        """
        array = as_numbers("ones", ones)
        if array.ndim != 1:
            raise ValueError(f"ones must have one dimension, a probability a measurement, not shape {array.shape}")
        first, end = self.num_pushed, self.num_pushed + len(array)
        if end > self.num_measurements:
            raise ValueError(
                f"{len(array)} measurements are too many: the shot has {self.num_measurements}, and {first} are in"
            )
        if (bad := np.flatnonzero(~((array >= 0) & (array <= 1)))).size:
            raise ValueError(f"ones must be between 0 and 1, but ones[{bad[0]}] is {array[bad[0]]}")
        outcomes, priors = split_readout(array[np.newaxis], len(array))
        self._stream.push([], priors=priors._replace(indices=self._errors[first:end]))
        entries = slice(self._starts[first], self._starts[end])
        np.logical_xor.at(self._events, self._detectors[entries], outcomes[0, self._owners[entries] - first])
        self.num_pushed = end
        self._catch_up()

    def _catch_up(self) -> Stream:
        """Pushes the detectors that are due. After Ctrl-C, some may be left from an earlier call."""
        self._stream.push(self._events[self._stream.num_pushed : int(np.searchsorted(self._due, self.num_pushed))])
        return self._stream

    def peek(self) -> NDArray[np.uint8]:
        """Returns the best guess for the detectors that are complete. It changes nothing."""
        return self._catch_up().peek()

    def finish(self) -> NDArray[np.uint8]:
        """Returns the flips of the observables as computed from the outcomes `ones > 0.5`.

        Raises:
            ValueError: Not every measurement is in. Nothing has then changed.
        """
        if self.num_pushed < self.num_measurements:
            raise ValueError(
                f"the shot is not over: {self.num_pushed} of its {self.num_measurements} measurements are in"
            )
        return self._catch_up().finish()

    def reset(self) -> None:
        """Goes back to the start of a shot, with the same sweep bits."""
        self._stream.reset()
        self._events, self.num_pushed = self._quiet.copy(), 0

    @property
    def flips(self) -> NDArray[np.uint8]:
        """As `Stream.flips`."""
        return self._stream.flips

    @property
    def risk(self) -> float:
        """As `Stream.risk`."""
        return self._stream.risk

    @property
    def observable_gaps(self) -> NDArray[np.float64]:
        """As `Stream.observable_gaps`."""
        return self._stream.observable_gaps

    @property
    def settled(self) -> bool:
        """As `Stream.settled`."""
        return self._stream.settled

    @property
    def status(self) -> str:
        """As `Stream.status`."""
        return self._stream.status

    def __repr__(self) -> str:
        return f"<frontier_decoder.SoftStream: {self.num_pushed} of {self.num_measurements} measurements pushed>"
