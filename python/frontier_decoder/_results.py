"""What `analyze` and `analyze_batch` return."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Analysis:
    """The result of one shot.

    Attributes:
        prediction: uint8[num_observables], as from `decode`.
        status: "ok"; "impossible" where no set of errors gives the syndrome; "no_path" where pruning lost every path;
            "discarded" where a detector of `postselected` has fired.
        posterior: The probability of each class that was kept, likeliest first. Bit i of a key is observable i.
        log_evidence: Natural log of the kept mass. It is log P(syndrome) where nothing was pruned.
        gap: Natural log of the best class's mass over the runner-up's. Always finite.
        gap_is_bound: The runner-up was pruned, so `gap` is how far the search looked.
        flip_probabilities: float64[num_observables], the probability that each observable flipped. It is 0 or 1
            only with a proof.
        rung: The highest rung of the escalation that was reached, from 0.
        mean_list_size: Survivors after a step, on average.
        peak_list_size: Survivors after a step, at most.
        transitions: Branches that were tried.
        list_sizes: int32[steps], the survivors after each step of the sweep that gave the answer.
        settled: False where the search reached its ceiling with the class still in doubt, so that the gap is 0, or
            short of `gap_depth`.
        risk: The probability that the prediction is wrong in any observable: every rival class that was found, and an
            allowance for what was not searched. Where it errs, it errs high. At least 0.5 unless the shot is settled.
        observable_gaps: float64[num_observables], the log odds that each observable is right. They are finite, and
            lower bounds beyond what was searched.
    """

    __module__ = "frontier_decoder"

    prediction: NDArray[np.uint8]
    status: str
    posterior: dict[int, float]
    log_evidence: float
    gap: float
    gap_is_bound: bool
    flip_probabilities: NDArray[np.float64]
    rung: int
    mean_list_size: float
    peak_list_size: int
    transitions: int
    list_sizes: NDArray[np.int32] = field(repr=False)
    settled: bool = True
    risk: float = None  # type: ignore[assignment]
    observable_gaps: NDArray[np.float64] = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        if self.risk is None:
            vars(self)["risk"] = float(_risk_from_gap(self.gap))
        _fill_observable_gaps(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"settled": state["status"] != "no_path", **state})
        self.__post_init__()


@dataclass(frozen=True, eq=False, repr=False)
class BatchAnalysis:
    """The fields of `Analysis`, without `posterior` and `list_sizes`, as arrays whose first axis is the shot.

    `prediction` is as from `decode_batch`, `flip_probabilities` and `observable_gaps` have shape
    (shots, num_observables), and the others have shape (shots,). `status` holds strings, so
    `result.status == "ok"` is a mask.
    """

    __module__ = "frontier_decoder"

    prediction: NDArray[np.uint8]
    status: NDArray[np.str_]
    log_evidence: NDArray[np.float64]
    gap: NDArray[np.float64]
    gap_is_bound: NDArray[np.bool_]
    flip_probabilities: NDArray[np.float64]
    rung: NDArray[np.int32]
    mean_list_size: NDArray[np.float64]
    peak_list_size: NDArray[np.int32]
    transitions: NDArray[np.int64]
    settled: NDArray[np.bool_] = None  # type: ignore[assignment]
    risk: NDArray[np.float64] = None  # type: ignore[assignment]
    observable_gaps: NDArray[np.float64] = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        # Results that were made or pickled without `settled` know only of the shots that lost every path.
        if self.settled is None:
            vars(self)["settled"] = np.asarray(self.status) != "no_path"
        if self.risk is None:
            vars(self)["risk"] = _risk_from_gap(self.gap)
        _fill_observable_gaps(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def __repr__(self) -> str:
        counts = "".join(f", {count} {name}" for name, count in zip(*np.unique(self.status, return_counts=True)))
        return f"<frontier_decoder.BatchAnalysis of {len(self.status)} shots{counts}; fields: {', '.join(vars(self))}>"


def _risk_from_gap(gap: Any) -> Any:
    """The risk of a result that was made or pickled without one. It knows only of the runner-up."""
    return 1 / (1 + np.exp(gap))


def _fill_observable_gaps(result: Analysis | BatchAnalysis) -> None:
    """In a result that was made or pickled without them, the shot's gap stands for each observable's."""
    if result.observable_gaps is None:
        vars(result)["observable_gaps"] = np.zeros(np.shape(result.flip_probabilities)) + np.expand_dims(result.gap, -1)


def allocate(num_shots: int, num_observables: int) -> dict[str, NDArray[Any]]:
    """The output arrays of frontier_batch, by the names that they have there and in the results."""
    return {
        "status": np.zeros(num_shots, np.uint8),
        "log_evidence": np.zeros(num_shots, np.float64),
        "gap": np.zeros(num_shots, np.float64),
        "gap_is_bound": np.zeros(num_shots, np.bool_),
        "flip_probabilities": np.zeros((num_shots, num_observables), np.float64),
        "rung": np.zeros(num_shots, np.int32),
        "mean_list_size": np.zeros(num_shots, np.float64),
        "peak_list_size": np.zeros(num_shots, np.int32),
        "transitions": np.zeros(num_shots, np.int64),
        "settled": np.zeros(num_shots, np.bool_),
        "risk": np.zeros(num_shots, np.float64),
        "observable_gaps": np.zeros((num_shots, num_observables), np.float64),
    }
