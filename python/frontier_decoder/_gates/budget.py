"""Which parts of a circuit cause its logical errors."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _models, _options, _rates
from .._decoder import Decoder
from .channels import Channel, errors_by_channel, read_errors
from .shares import shares

if TYPE_CHECKING:
    import stim

_GROUPS = {"channel": "name", "qubits": "qubits", "tick": "tick", "tag": "tag"}

# Where failures are common, the few that give the rate are too few for shares. The run is then made longer: to this
# precision, or about a thousand failures, as long as its shots times the model's errors stay below the limit.
_FINE, _CHEAP = 0.06, 1e9


@dataclass(frozen=True, eq=False, repr=False)
class ErrorBudget:
    """What `error_budget` returns.

    Attributes:
        estimate: The run of `estimate_rate` that it rests on.
        coordinates: Those of the qubits that have any.
    """

    __module__ = "frontier_decoder.diagnostics"

    estimate: _rates.RateEstimate
    coordinates: dict[int, list[float]]
    _groups: dict[str, dict[Any, tuple[float, float, float]]] = field(repr=False)

    def by(self, grouping: str) -> dict[Any, tuple[float, float, float]]:
        """Gives each group's (share, low, high), the largest first. The shares sum to 1, and the intervals are 95%.

        A share is d ln(rate) / d ln(the group's probabilities), over the sum of that for all groups. Noise in the
        estimate can make a small one negative.

        Args:
            grouping: "channel", for names such as "DEPOLARIZE2"; "qubits", for the tuple that one channel acts on;
                "tick", for the number of TICKs before a channel; or "tag", which is "" where there is none.
        """
        return dict(self._groups[_options.as_choice("grouping", grouping, list(_GROUPS))])

    def __repr__(self) -> str:
        rate, low, high = self.estimate[:3]
        rows = (f"{name}: {own[0]:.0%} ({own[1]:.0%} to {own[2]:.0%})" for name, own in self.by("channel").items())
        return "\n    ".join([f"A rate of {rate:.2g} ({low:.2g} to {high:.2g}), caused by", *rows])


def error_budget(
    circuit: stim.Circuit, precision: float = 0.5, seed: int = 0, *, threads: int | None = None,
    progress: _rates.RateProgress = None, **options: Any,
) -> ErrorBudget:
    """Finds the share of the logical error rate that each part of a circuit's noise causes. Needs stim and scipy.

    It takes the failures of a run of `estimate_rate`, so it works however rare they are.

    Args:
        precision, seed, threads, progress: As for `estimate_rate`. A run that is cheap goes on to a finer precision.
        **options: Those of `Decoder`.

    Raises:
        ValueError: The circuit has no noise, or no failure was found.
    """
    from scipy import sparse

    _models.require_circuit(circuit)
    channels, errors = errors_by_channel(circuit.flattened())
    decoder = Decoder.from_stim_circuit(circuit, **options)
    estimate = _estimate(decoder, precision, seed, threads, progress)

    # Lines of equal effect are one column, whose failures its channels share by their probabilities.
    columns: dict[tuple[int, ...], int] = {}
    lines = read_errors(decoder.model, circuit.num_detectors)
    column_of_line = np.array([columns.setdefault(line.symptom, len(columns)) for line in lines])
    rows = [columns.setdefault(error.symptom, len(columns)) for _, error in errors]
    own = np.array([error.probability for _, error in errors])
    if own.max() >= 0.5:
        raise ValueError("a channel has a probability of 0.5 or more, so it is no noise that a budget can divide")
    bias = np.exp(np.bincount(rows, np.log1p(-2 * own), len(columns)))
    probabilities = (1 - bias) / 2
    slopes = own * bias[rows] / (1 - 2 * own) / probabilities[rows]
    causes = sparse.csr_matrix((slopes, (rows, [channel for channel, _ in errors])), (len(columns), len(channels)))
    occurred = column_of_line[np.concatenate(estimate.failures)]
    starts = np.cumsum([0, *map(len, estimate.failures)])
    faults = sparse.csr_matrix((np.ones(len(occurred)), occurred, starts), (len(starts) - 1, len(columns)))

    groups: dict[str, Any] = {}
    for grouping, attribute in _GROUPS.items():
        keys, numbers = _number(channels, attribute)
        members = sparse.csr_matrix((np.ones(len(channels)), (np.arange(len(channels)), numbers)))
        table = shares(faults, estimate.weights, estimate.families, probabilities, causes @ members)
        groups[grouping] = {keys[i]: tuple(table[i].tolist()) for i in np.argsort(-table[:, 0], kind="stable")}
    return ErrorBudget(estimate, circuit.get_final_qubit_coordinates(), groups)


def _estimate(
    decoder: Decoder, precision: float, seed: int, threads: int | None, progress: _rates.RateProgress
) -> _rates.RateEstimate:
    estimate = _rates.run(decoder, seed=seed, precision=precision, threads=threads, progress=progress)
    finer = max(precision * math.sqrt(estimate.shots * decoder.num_errors / _CHEAP), _FINE)
    if finer < precision / 2 and not estimate.warning:
        estimate = _rates.run(decoder, seed=seed, precision=finer, threads=threads, progress=progress)
    if not estimate.failures:
        cause = estimate.warning or "no set of errors makes the decoder fail. Does the circuit have an observable?"
        raise ValueError(f"there are no failures to make a budget from: {cause}")
    _rates.warn(estimate)
    return estimate


def _number(channels: list[Channel], attribute: str) -> tuple[list[Hashable], NDArray[np.int64]]:
    keys: dict[Hashable, int] = {}
    numbers = [keys.setdefault(getattr(channel, attribute), len(keys)) for channel in channels]
    return list(keys), np.array(numbers, np.int64)
