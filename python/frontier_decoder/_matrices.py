"""Models from check matrices, with PyMatching's weights and repetitions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Indices, as_bits, as_numbers
from ._errors import ModelError
from ._models import Model
from ._options import as_integer, require_within

Reals = NDArray[np.float64]
Columns = tuple[Indices, Indices]

# Where no chance and no weight is given, errors are so rare that the fewest are the likeliest.
_RARE = 0.01

# Beyond these weights a probability rounds to 1 or to 0.
_LEAST_WEIGHT, _MOST_WEIGHT = -36, 700


def from_check_matrix(
    check_matrix: object,
    faults_matrix: object,
    weights: object,
    error_probabilities: object,
    repetitions: object,
    timelike_weights: object,
    measurement_error_probabilities: object,
    options: Mapping[str, Any],
) -> Model:
    checks, detectors = _columns("check_matrix", check_matrix)
    size = len(detectors[0]) - 1
    if faults_matrix is None:
        num_observables = size
        observables = np.arange(size + 1, dtype=np.int64), np.arange(size, dtype=np.int64)
    else:
        num_observables, observables = _columns("faults_matrix", faults_matrix)
        if len(observables[0]) - 1 != size:
            raise ModelError(f"faults_matrix has {len(observables[0]) - 1} columns, but check_matrix has {size}")
    times = 1 if repetitions is None else as_integer("repetitions", repetitions, least=1)
    chances, costs = _chances(size, "columns", weights=weights, error_probabilities=error_probabilities)
    timeless = times == 1 or (timelike_weights is None and measurement_error_probabilities is None)
    if times > 1:
        if timeless and weights is None and error_probabilities is not None:
            raise ModelError("with error_probabilities, repetitions needs measurement_error_probabilities too")
        entries = times * (size + len(detectors[1]) + len(observables[1])) + 3 * checks * (times - 1)
        if entries >= 2**31:
            raise ModelError(f"{times} repetitions make a model that is too large for any max_model_size")
        require_within(options, "max_detectors", times * checks, "detectors")
        require_within(options, "max_model_size", entries, "errors and targets")
        late_chances, late_costs = _chances(
            checks, "rows", timelike_weights=timelike_weights,
            measurement_error_probabilities=measurement_error_probabilities,
        )
        chances = np.concatenate([np.tile(chances, times), np.tile(late_chances, times - 1)])
        costs = np.concatenate([np.tile(costs, times), np.tile(late_costs, times - 1)])
        misread = np.arange(checks * (times - 1), dtype=np.int64)
        detectors = _repeated(detectors, times, checks, np.column_stack([misread, misread + checks]))
        observables = _repeated(observables, times, 0, np.zeros((len(misread), 0), np.int64))
    if timeless and weights is None and error_probabilities is None:
        chances[:] = _RARE
    return {
        "num_detectors": checks * times,
        "num_observables": num_observables,
        "probabilities": chances,
        "detectors": detectors,
        "observables": observables,
        "weights": costs,
        "repetitions": times,
    }


def flattened(model: Model, syndrome: object) -> object:
    """A syndrome of shape (checks, repetitions) in the order of the detectors. Any other stays as it is."""
    if isinstance(model, dict) and "weights" in model:
        times = model.get("repetitions", 1)
        array = as_numbers("syndrome", syndrome)
        if array.ndim == 2 and (times > 1 or array.shape[1] == 1):
            shape = model["num_detectors"] // times, times
            if array.shape != shape:
                raise ValueError(f"a 2-D syndrome must have shape {shape}, checks by repetitions, not {array.shape}")
            return array.T.reshape(-1)
    return syndrome


def weigh(corrections: NDArray[np.uint8], weights: Reals) -> Reals:
    """The weight of each packed row of errors."""
    rows = (np.unpackbits(row, count=len(weights), bitorder="little").view(bool) for row in corrections)
    return np.array([weights[row].sum() for row in rows], np.float64)


def weights_of(model: Model, keyword: str, priors: object) -> Reals:
    """The errors' weights, for a call that asks for them by a keyword."""
    if priors is not None:
        raise ValueError(f"{keyword} gives the model's weights, so it takes no priors")
    if not isinstance(model, dict) or "factor_starts" in model:
        raise ValueError(f"{keyword} needs a decoder from a check matrix. analyze tells how likely an answer is")
    weights: Reals = model["weights"] if "weights" in model else _weights(model["probabilities"])
    return weights


def _weights(chances: Reals) -> Reals:
    with np.errstate(all="ignore"):  # The library names a probability that is none.
        return np.asarray(np.log((1 - chances) / chances), np.float64)


def _chances(count: int, unit: str, **given: object) -> tuple[Reals, Reals]:
    """Probabilities and weights, from the weights if those are given, as in PyMatching. They default to 1."""
    (weight_name, weights), (chance_name, chances) = given.items()
    name, value = (weight_name, 1 if weights is None else weights)
    if weights is None and chances is not None:
        name, value = chance_name, chances
    numbers = as_numbers(name, value)
    if numbers.shape not in ((), (count,)):
        raise ModelError(f"{name} has shape {numbers.shape}, but check_matrix has {count} {unit}")
    values = np.full(count, numbers, np.float64)
    if name == chance_name:
        return values, _weights(values)
    if (wild := ~((values >= _LEAST_WEIGHT) & (values <= _MOST_WEIGHT) | (values == np.inf))).any():
        raise ModelError(
            f"{name} holds {values[wild][0]}. A weight is ln((1 - p) / p), from {_LEAST_WEIGHT} to {_MOST_WEIGHT}"
        )
    return 1 / (1 + np.exp(values)), values


def _repeated(columns: Columns, times: int, shift: int, more: Indices) -> Columns:
    """So many copies, each `shift` rows further down, and then a column for each row of `more`."""
    starts, rows = columns
    lengths = np.concatenate([[0], np.tile(np.diff(starts), times), np.full(len(more), more.shape[1])])
    copies = rows + shift * np.arange(times, dtype=np.int64)[:, np.newaxis]
    return np.cumsum(lengths, dtype=np.int64), np.concatenate([copies.reshape(-1), more.reshape(-1)])


def _columns(name: str, matrix: Any) -> tuple[int, Columns]:
    """The number of rows of a dense or sparse binary matrix, and its columns as starts and indices."""
    is_sparse = hasattr(matrix, "tocsc")
    if not is_sparse:
        matrix = as_numbers(name, matrix)
    if len(matrix.shape) != 2:
        raise ModelError(f"{name} must have two dimensions, not shape {matrix.shape}")
    if is_sparse:
        matrix = matrix.tocsc(copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        if (matrix.data != 1).any():
            raise ModelError(f"{name} must hold only 0 and 1, but holds {matrix.data[matrix.data != 1][0]}")
        starts, rows = matrix.indptr, matrix.indices
    else:
        try:
            columns, rows = np.nonzero(as_bits(name, matrix).T)
        except ValueError as error:
            raise ModelError(str(error)) from None
        starts = np.searchsorted(columns, np.arange(matrix.shape[1] + 1))
    return int(matrix.shape[0]), (np.array(starts, np.int64), np.array(rows, np.int64))
