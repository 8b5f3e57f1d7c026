"""Rare error rates: the estimate, the run that makes it, and the pooling of several."""

from __future__ import annotations

import contextlib
import ctypes
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, Union

import numpy as np
from numpy.typing import NDArray

from . import _abi
from ._call import SECONDS_BEFORE_BAR, Call, is_watched
from ._decoder import Decoder
from ._handles import DecoderHandle, Handle
from ._options import as_integer, as_real


class _Totals(NamedTuple):
    rate: float
    low: float
    high: float
    shots: int
    mistakes: int


class RateEstimate(_Totals):
    """The probability that a shot is wrong, with its 95% interval. It unpacks as its first five fields.

    Attributes:
        rate, low, high: The probability and the interval.
        shots, mistakes: All that were decoded, at any noise. Their ratio is no rate.
        curve: float[levels, 4]: a multiple of the model's noise, from 1 up, and the rate, low and high there.
        failures: Up to a few thousand shots that fail, each as an array of error indices.
        weights: Each one's share of the rate.
        families: A number for each. Those of one number descend from one sample, and all others are independent.
        warning: None, or why the estimate falls short of what was asked or cannot be vouched for.
        seeds: Those of the runs that it rests on.
    """

    __module__ = "frontier_decoder.diagnostics"

    # What an estimate has that was made from its five fields, or pickled with only those.
    curve: NDArray[np.float64] = np.zeros((0, 4))
    failures: Sequence[NDArray[np.int64]] = ()
    weights: NDArray[np.float64] = np.zeros(0)
    families: NDArray[np.int64] = np.zeros(0, np.int64)
    warning: str | None = None
    seeds: tuple[int, ...] = ()


class _Unstated(int):
    """The default number of shots, which is no limit where a precision is given."""


RateProgress = Union[None, bool, Callable[[RateEstimate], object]]
_DEFAULT_SHOTS = _Unstated(100_000)


def estimate_rate(
    decoder: Decoder, shots: int = _DEFAULT_SHOTS, seed: int = 0, *, precision: float | None = None,
    threads: int | None = None, progress: RateProgress = None,
) -> RateEstimate:
    """Estimates a decoder's rate on its own model, however rare its failures are.

    It chooses among enumerating, sampling and splitting, and extrapolates nothing. Ctrl-C ends it, and it then gives
    what it has measured. A RuntimeWarning tells of that, and of any estimate that it cannot vouch for.

    Args:
        shots: The most to decode. By default there is no limit where `precision` is given.
        seed: The result depends on it, and not on `threads`.
        precision: Go on until `low` and `high` are within a factor of 1 + `precision` of `rate`.
        progress: By default, a bar with the estimate so far appears after two seconds in a notebook or on a terminal.
            True always shows it, and False never. A function is called after each step with the estimate so far,
            which has only its five fields.
    """
    estimate = run(decoder, shots, seed, precision, threads, progress)
    warn(estimate)
    return estimate


def run(
    decoder: Decoder, shots: int = _DEFAULT_SHOTS, seed: int = 0, precision: float | None = None,
    threads: int | None = None, progress: RateProgress = False,
) -> RateEstimate:
    """`estimate_rate` without its warning."""
    library, call, goes_on = _abi.library(), Call(threads), ctypes.c_int32(1)
    most = 0 if isinstance(shots, _Unstated) else as_integer("shots", shots, least=1)
    seed = as_integer("seed", seed, least=0, most=2**64 - 1)
    estimator, wanted = Handle(library.frontier_estimator_free), 0 if precision is None else as_precision(precision)
    _abi.check(library.frontier_estimator_create(handle_of(decoder).pointer, most, wanted, seed, estimator.pointer))
    with _reporting(progress) as report, contextlib.suppress(KeyboardInterrupt):
        while goes_on.value:
            call.check(library.frontier_estimator_step(estimator.pointer, call.address, goes_on))
            if report is not None:
                report(_totals(estimator))
    estimate, errors = _totals(estimator), estimator.read(library.frontier_estimator_failures, np.int64)
    estimate.curve = estimator.read(library.frontier_estimator_curve, np.float64).reshape(-1, 4)
    estimate.failures = [own[:-1] for own in np.split(errors, np.flatnonzero(errors < 0) + 1)[:-1]]
    estimate.weights = estimator.read(library.frontier_estimator_weights, np.float64)
    estimate.families = estimator.read(library.frontier_estimator_families, np.int64)
    estimate.warning = estimator.read(library.frontier_estimator_warning, np.uint8)[:-1].tobytes().decode() or None
    estimate.seeds = (seed,)
    return estimate


def pool_rates(estimates: Iterable[RateEstimate]) -> RateEstimate:
    """Pools runs of `estimate_rate` on one decoder with different seeds. Each counts as much as it has shots.

    The curve keeps the levels that all of them have.
    """
    runs = list(estimates)
    if not runs or not all(isinstance(own, RateEstimate) for own in runs):
        raise ValueError("estimates must be one or more results of estimate_rate")
    seeds = tuple(seed for own in runs for seed in own.seeds)
    if len(set(seeds)) < len(seeds):
        raise ValueError(f"runs of one seed are not independent, but the seeds are {sorted(seeds)}")
    counts = np.array([max(own.shots, 1) for own in runs], np.float64)
    shares = counts / counts.sum()
    totals = _pool(np.array([own[:3] for own in runs]), shares)
    pooled = RateEstimate(*totals, sum(own.shots for own in runs), sum(own.mistakes for own in runs))
    curves = [{row[0]: row[1:] for row in own.curve} for own in runs]
    scales = sorted(set(curves[0]).intersection(*curves))
    rows = [(scale, *_pool(np.array([curve[scale] for curve in curves]), shares)) for scale in scales]
    pooled.curve, pooled.seeds = np.array(rows).reshape(-1, 4), seeds
    pooled.failures = [failure for own in runs for failure in own.failures]
    weights = np.concatenate([share * own.rate * own.weights for share, own in zip(shares, runs)])
    pooled.weights = weights / (pooled.rate or 1)
    pooled.families = np.concatenate([own.families * len(runs) + number for number, own in enumerate(runs)])
    pooled.warning = "; ".join(dict.fromkeys(own.warning for own in runs if own.warning)) or None
    return pooled


def as_precision(precision: object) -> float:
    if not 0.001 <= (number := as_real("precision", precision)) <= 100:
        raise ValueError(f"precision must be between 0.001 and 100, not {number}. 0.5 asks for a factor of 1.5")
    return number


def handle_of(decoder: Decoder) -> DecoderHandle:
    if not isinstance(decoder, Decoder):
        raise TypeError(f"decoder must be a frontier_decoder.Decoder, not {type(decoder).__name__}")
    return decoder._open()


def warn(estimate: RateEstimate) -> None:
    if estimate.warning:
        warnings.warn(f"this estimate of the rate falls short: {estimate.warning}", RuntimeWarning, stacklevel=3)


def _pool(intervals: NDArray[np.float64], shares: NDArray[np.float64]) -> tuple[float, float, float]:
    """The weighted mean of independent (rate, low, high). Their doubts add as squares."""
    rate, low, high = (shares[:, np.newaxis] * intervals).T
    mean = float(rate.sum())
    return mean, max(mean - float(np.hypot.reduce(rate - low)), 0), mean + float(np.hypot.reduce(high - rate))


def _totals(estimator: Handle) -> RateEstimate:
    found = _abi.Rate(size=ctypes.sizeof(_abi.Rate))
    _abi.check(_abi.library().frontier_estimator_rate(estimator.pointer, found))
    return RateEstimate(found.rate, found.low, found.high, found.shots, found.mistakes)


@contextlib.contextmanager
def _reporting(progress: RateProgress) -> Iterator[Callable[[RateEstimate], object] | None]:
    """Gives what to call with the estimate so far."""
    if callable(progress):
        yield progress
        return
    if progress is not None and not isinstance(progress, bool):
        raise TypeError(f"progress must be True, False or a function of the estimate so far, not {progress!r}")
    if not (is_watched() if progress is None else progress):
        yield None
        return
    due, bars = time.monotonic() + (0 if progress else SECONDS_BEFORE_BAR), []

    def show(estimate: RateEstimate) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = float("inf")
            with contextlib.nullcontext() if progress else contextlib.suppress(ImportError):
                from tqdm.auto import tqdm

                bars.append(stack.enter_context(tqdm(unit="shot", leave=bool(progress))))
        for bar in bars:
            bar.set_postfix_str(f"rate {estimate.rate:.2g} ({estimate.low:.2g} to {estimate.high:.2g})", refresh=False)
            bar.update(estimate.shots - bar.n)

    with contextlib.ExitStack() as stack:
        yield show
