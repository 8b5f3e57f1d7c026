"""What goes with one decoding call: its frontier_batch, its progress reports and Ctrl-C."""

from __future__ import annotations

import contextlib
import ctypes
import sys
import time
from collections.abc import Generator, Iterator, Mapping
from typing import Any, Callable, Union

from numpy.typing import NDArray

from . import _abi
from ._arrays import BatchPriors, PriorLists, dense_priors, flatten_priors, native_lists
from ._options import INT32_MAX, as_integer
from ._tally import Tally

Progress = Union[None, bool, Callable[[int, int], object]]
Report = Callable[[int], object]

SECONDS_BEFORE_BAR = 2

# Python runs a pending signal handler as soon as it enters a function, before any try block, and ctypes would swallow
# the exception. A suspended generator resumes inside its try block, so the callback is the builtin `next`.
_KEEP_GOING = _abi.KeepGoing(next)


def _watch(
    caught: list[BaseException], shots_done: ctypes.c_size_t, report: Report | None
) -> Generator[int, None, None]:
    try:
        yield 1
        while True:
            if report is not None:
                report(shots_done.value)
            yield 1
    except GeneratorExit:
        raise
    except BaseException as error:
        caught.append(error)
    while True:
        yield 0


class Call:
    """A frontier_batch, with everything that it points at.

    Attributes:
        address: Of the struct.
        num_shots: Those that it decodes.
    """

    def __init__(self, threads: int | None = 1, report: Report | None = None) -> None:
        self._caught: list[BaseException] = []
        self._arrays: list[NDArray[Any]] = []
        self._status_counts = (ctypes.c_size_t * 3)()  # The discarded shots are the rest.
        self._unsettled, self._expected = ctypes.c_size_t(), ctypes.c_double()
        shots_done = ctypes.c_size_t()
        watcher = _watch(self._caught, shots_done, report)
        next(watcher)
        self.check(0)
        self._batch = _abi.Batch(
            size=ctypes.sizeof(_abi.Batch),
            threads=0 if threads is None else as_integer("threads", threads, least=1, most=INT32_MAX),
            keep_going=_KEEP_GOING,
            context=watcher,
            shots_done=ctypes.pointer(shots_done),
            status_counts=self._status_counts,
            unsettled_count=ctypes.pointer(self._unsettled),
            expected_mistakes=ctypes.pointer(self._expected),
        )
        self.address, self.num_shots = ctypes.addressof(self._batch), 1

    def set_priors(self, priors: BatchPriors, num_shots: int, num_errors: int) -> None:
        if (dense := dense_priors(priors, (num_shots, num_errors))) is not None:
            self.set_arrays({"dense_priors": dense})
        elif priors is not None:
            lists = priors if isinstance(priors, PriorLists) else flatten_priors(priors, num_shots)
            starts, indices, probabilities = lists
            self._arrays += [starts, indices]
            self._batch.priors = ctypes.pointer(native_lists(starts, indices))
            self.set_arrays({"prior_probabilities": probabilities})

    def set_arrays(self, arrays: Mapping[str, NDArray[Any]]) -> None:
        """Points the fields of those names at contiguous arrays."""
        for name, array in arrays.items():
            self._arrays.append(array)
            setattr(self._batch, name, array.ctypes.data)

    def tally(self) -> Tally:
        """What became of the shots of the last call."""
        ok, impossible, no_path = self._status_counts
        discarded = self.num_shots - ok - impossible - no_path
        return Tally(ok, impossible, no_path, self._unsettled.value, self._expected.value, discarded)

    def is_plain(self) -> bool:
        """Whether the one shot of the last call is ok and settled. It takes less time than `tally`."""
        return bool(self._status_counts[0]) and not self._unsettled.value

    def check(self, status: int) -> None:
        """Raises what interrupted the call, or else the library's failure."""
        if self._caught:
            raise self._caught.pop()
        _abi.check(status)


def is_watched() -> bool:
    """Whether this is a notebook, or has a terminal."""
    try:
        return "ipykernel" in sys.modules or sys.stderr.isatty()
    except (AttributeError, ValueError):
        return False


class _LateBar:
    """A bar that appears once a batch has proved long, if tqdm is installed. Short batches do not even import it."""

    def __init__(self, total: int) -> None:
        self._total, self._due = total, time.monotonic() + SECONDS_BEFORE_BAR
        self._bar: Any = None

    def show(self, done: int) -> None:
        if done < self._total and time.monotonic() > self._due:
            self._due = float("inf")
            with contextlib.suppress(ImportError):
                from tqdm.auto import tqdm

                self._bar = tqdm(total=self._total, initial=done, unit="shot", leave=False)
        if self._bar is not None:
            self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


@contextlib.contextmanager
def reporting(progress: Progress, total: int) -> Iterator[Report | None]:
    """Gives what to call with the number of shots done, and reports the end of a batch that succeeds."""
    if progress is False or (progress is None and not is_watched()):
        yield None
    elif progress is None:
        with contextlib.closing(_LateBar(total)) as late:
            yield late.show
            late.show(total)
    elif progress is True:
        from tqdm.auto import tqdm

        with tqdm(total=total, unit="shot") as bar:
            yield lambda done: bar.update(done - bar.n)
            bar.update(total - bar.n)
    elif callable(progress):
        callback = progress
        yield lambda done: callback(done, total)
        callback(total, total)
    else:
        raise TypeError(f"progress must be True, or a function of (shots done, shots in all), not {progress!r}")
