"""Ways to judge a decoder and a circuit: rates, budgets, the distance, Λ, failures, and binned gaps."""

from __future__ import annotations

import ctypes
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _abi, _gap_counts
from ._arrays import as_bits
from ._call import Call
from ._decoder import Decoder
from ._gates.budget import ErrorBudget, error_budget
from ._gates.explanation import explain
from ._options import as_integer, as_real, require_type
from ._rates import RateEstimate, estimate_rate, handle_of, pool_rates
from ._results import BatchAnalysis

__all__ = [
    "ErrorBudget", "FailureSplit", "LambdaFit", "RateEstimate", "error_budget", "estimate_rate", "explain",
    "failure_split", "fit_lambda", "gap_counts", "pool_rates", "rate_per_round", "shortest_logical_error",
    "wilson_interval",
]


class LambdaFit(NamedTuple):
    """The factor by which the rate per round falls when the distance grows by 2, and its 95% interval."""

    value: float
    low: float
    high: float


class FailureSplit(NamedTuple):
    """Counts of shots, by what became of their true class.

    Attributes:
        correct: It ranked first.
        no_path: Pruning lost every path. Such a shot counts here even if its prediction happens to be right.
        truth_missing: It was pruned, and another class was kept.
        bad_ranking: It was kept, but another class had more mass.
    """

    correct: int
    no_path: int
    truth_missing: int
    bad_ranking: int


class LogicalError(np.ndarray):  # type: ignore[type-arg]
    """Ascending error indices, as int64.

    Attributes:
        at_least: A number of errors that every logical error is proved to have.
    """

    at_least = 0

    @property
    def proved(self) -> bool:
        """Whether no logical error is shorter, so that the length is the distance."""
        return len(self) == self.at_least

    def __array_wrap__(self, array: Any, *_: Any) -> Any:
        """What is computed from the indices is a plain array or number."""
        return np.asarray(array)[()]

    def __repr__(self) -> str:
        return f"LogicalError({self.tolist()}, proved={self.proved})"


def shortest_logical_error(decoder: Decoder, seed: int = 0) -> LogicalError:
    """Finds the fewest errors that it can which flip an observable and no detector. Ctrl-C interrupts it.

    Their number is the circuit's distance where it is `proved`, and otherwise an upper bound on it. Errors of
    probability 0 are left out.

    Args:
        seed: Of the search. Another one may find fewer errors on a large LDPC code.

    Returns:
        An array of error indices, with `proved` and `at_least`. It is empty where the model has no logical error.
    """
    handle, call, count, at_least = handle_of(decoder), Call(), ctypes.c_size_t(), ctypes.c_size_t()
    errors, seed = np.zeros(handle.num_errors + 1, np.int64), as_integer("seed", seed, least=0, most=2**64 - 1)
    search = _abi.library().frontier_bound_distance
    call.check(search(handle.pointer, seed, call.address, errors.ctypes.data, errors.size, count, at_least))
    found = errors[: count.value].copy().view(LogicalError)
    found.at_least = at_least.value
    return found


def wilson_interval(mistakes: int, shots: int, *, confidence: float = 0.95) -> tuple[float, float]:
    """Returns the Wilson score interval of a rate, as (low, high)."""
    # scipy has this too, but the demo and plain installs have only numpy.
    from statistics import NormalDist

    shots = as_integer("shots", shots, least=1)
    mistakes = as_integer("mistakes", mistakes, least=0, most=shots)
    if not 0 < as_real("confidence", confidence) < 1:
        raise ValueError(f"confidence must be between 0 and 1, not {confidence}")
    z = NormalDist().inv_cdf((1 + confidence) / 2)
    centre, scale = mistakes + z * z / 2, shots + z * z
    reach = z * math.sqrt(mistakes * (shots - mistakes) / shots + z * z / 4)
    return (centre - reach) / scale if mistakes else 0.0, (centre + reach) / scale if mistakes < shots else 1.0


def rate_per_round(rate: float, *, rounds: int, observables: int = 1) -> float:
    """Turns the rate of wrong shots into that of one round. Needs sinter.

    Args:
        rate: The share of shots with any observable wrong.
        rounds: The rounds of a shot. Flips in different rounds combine by parity.
        observables: How many can flip, each on its own.
    """
    import sinter

    if as_real("rate", rate) > 1:
        raise ValueError(f"rate must be at most 1, not {rate}")
    pieces, values = as_integer("rounds", rounds, least=1), as_integer("observables", observables, least=1)
    return float(sinter.shot_error_rate_to_piece_error_rate(float(rate), pieces=pieces, values=values))


def fit_lambda(
    distances: Sequence[int], mistakes: Sequence[int], shots: Sequence[int], *, rounds: Sequence[int] | None = None
) -> LambdaFit:
    """Fits rate per round ∝ Λ^-floor((d + 1) / 2), by least squares on the logarithm. Needs sinter.

    Each point weighs as its count of mistakes does, so one without mistakes is left out.

    Args:
        distances, mistakes, shots: One entry for each experiment.
        rounds: Likewise. By default, each experiment has as many as its distance.
    """
    rounds = distances if rounds is None else rounds
    lengths = [len(values) for values in (distances, mistakes, shots, rounds)]
    if len(set(lengths)) > 1:
        raise ValueError(f"distances, mistakes, shots and rounds must be equally long, but have {lengths} entries")
    points = []
    for distance, wrong, total, length in zip(distances, mistakes, shots, rounds):
        if as_integer("mistakes", wrong, least=0, most=as_integer("shots", total, least=1)):
            order = (as_integer("a distance", distance, least=1) + 1) // 2
            points.append((order, math.log(rate_per_round(wrong / total, rounds=length)), math.sqrt(wrong)))
    if len({order for order, _, _ in points}) < 2:
        raise ValueError("the fit needs mistakes at two distances that correct different numbers of errors")
    orders, logs, weights = np.array(points).T
    (slope, _), covariance = np.polyfit(orders, logs, 1, w=weights, cov="unscaled")
    reach = 1.96 * math.sqrt(covariance[0, 0])
    return LambdaFit(math.exp(-slope), math.exp(-slope - reach), math.exp(-slope + reach))


def failure_split(decoder: Decoder, shots: ArrayLike, observables: ArrayLike) -> FailureSplit:
    """Decodes shots, and sorts their failures as the paper does.

    Args:
        decoder: Of any preset. The paper's figure is for "paper".
        shots: 0s and 1s of shape (shots, num_detectors).
        observables: The true flips, as 0s and 1s of shape (shots, num_observables).

    Raises:
        ValueError: A shot is impossible, so that the model is not the one that made it.
    """
    result = decoder.analyze_batch(shots)
    truth = _truth(result, observables)
    if (impossible := np.flatnonzero(result.status == "impossible")).size:
        raise ValueError(f"shot {impossible[0]} is impossible under the decoder's model")
    answered, rows = result.status == "ok", np.asarray(shots)
    wrong = np.flatnonzero(answered & (result.prediction != truth).any(axis=1))
    ranked = sum(
        sum(1 << int(bit) for bit in np.flatnonzero(truth[shot])) in decoder.analyze(rows[shot]).posterior
        for shot in wrong
    )
    return FailureSplit(int(answered.sum()) - len(wrong), int((~answered).sum()), len(wrong) - ranked, ranked)


def gap_counts(result: BatchAnalysis, observables: ArrayLike, *, depth: float = 0) -> Counter[str]:
    """Counts shots by their gap, status and rung, for `frontier_decoder.plots`.

    Args:
        result: From `analyze_batch`, without `bit_packed_predictions`.
        observables: The true flips, as 0s and 1s of shape (shots, num_observables).
        depth: The decoder's `gap_depth`, where that is beyond 30.

    Returns:
        Keys such as "right_gap=2.5" and "wrong_gap=0" for gaps from there up to 0.5 more, "right_bound=12" where the
        gap is a bound, "status=ok", "rung=1" and "unsettled". The bin at 30, or at `depth`, takes all larger gaps.
        A shot that `postselected` rules out counts only in "status=discarded".
    """
    wrong = (result.prediction != _truth(result, observables)).any(axis=1)
    return _gap_counts.count(result, wrong, as_real("depth", depth))


def _truth(result: BatchAnalysis, observables: ArrayLike) -> NDArray[np.generic]:
    require_type("result", result, BatchAnalysis, "that of analyze_batch")
    if result.prediction.shape != result.flip_probabilities.shape:
        raise ValueError("the result has packed predictions: analyze without bit_packed_predictions")
    truth = as_bits("observables", np.asarray(observables))
    if truth.shape != result.prediction.shape:
        raise ValueError(f"observables has shape {truth.shape}, but the predictions have {result.prediction.shape}")
    return truth
