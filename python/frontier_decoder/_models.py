"""Users' models, copied into plain values that pickle and that the library's constructors take."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Mapping
from ctypes import c_void_p
from typing import Any, Union

import numpy as np

from . import _abi
from ._arrays import Indices, as_bits, as_flag, as_numbers, native_lists
from ._errors import ModelError
from ._options import as_integer, as_real

Outcome = tuple[float, Iterable[int], Iterable[int]]

# The text of a detector error model, or the arguments of the library's other constructors by name.
Model = Union[bytes, dict[str, Any]]


def from_dem(model: object) -> bytes:
    if _is_stim(model, "DetectorErrorModel"):
        model = str(model)
    if isinstance(model, str):
        return model.encode("utf-8", "replace")
    if isinstance(model, (bytes, bytearray)):
        return bytes(model)
    hint = ""
    if isinstance(model, os.PathLike):
        hint = "; a path goes to from_detector_error_model_file"
    elif _is_stim(model, "Circuit"):
        hint = "; a circuit goes to from_stim_circuit"
    raise TypeError(f"model must be a stim.DetectorErrorModel or its text, not {type(model).__name__}{hint}")


def from_file(path: str | os.PathLike[str]) -> bytes:
    with open(os.fspath(path), "rb") as file:
        return file.read()


def from_circuit(circuit: Any, allow_gauge_detectors: bool = False) -> bytes:
    if not _is_stim(circuit, "Circuit"):
        hint = "; a model goes to from_detector_error_model" if _is_stim(circuit, "DetectorErrorModel") else ""
        raise TypeError(f"circuit must be a stim.Circuit, not {type(circuit).__name__}{hint}")
    gauges = as_flag("allow_gauge_detectors", allow_gauge_detectors)
    try:
        return from_dem(circuit.detector_error_model(approximate_disjoint_errors=True, allow_gauge_detectors=gauges))
    except ValueError as error:
        if gauges or "non-deterministic detectors" not in str(error):
            raise
        raise ModelError(
            f"some detectors are random without noise. If they are meant to be, pass allow_gauge_detectors=True. "
            f"Stim says:\n{error}"
        ) from None


def _is_stim(value: object, class_name: str) -> bool:
    # Whoever holds one of Stim's objects has imported it already.
    return isinstance(value, getattr(sys.modules.get("stim"), class_name, ()))


def from_check_matrix(check_matrix: object, error_probabilities: object, faults_matrix: object) -> Model:
    num_detectors, detectors = _columns("check_matrix", check_matrix)
    num_errors = len(detectors[0]) - 1
    if faults_matrix is None:
        num_observables = num_errors
        observables = np.arange(num_errors + 1, dtype=np.int64), np.arange(num_errors, dtype=np.int64)
    else:
        num_observables, observables = _columns("faults_matrix", faults_matrix)
        if len(observables[0]) - 1 != num_errors:
            raise ModelError(f"faults_matrix has {len(observables[0]) - 1} columns, but check_matrix has {num_errors}")
    probabilities = as_numbers("error_probabilities", error_probabilities)
    if probabilities.shape not in ((), (num_errors,)):
        raise ModelError(
            f"error_probabilities has shape {probabilities.shape}, but check_matrix has {num_errors} columns"
        )
    return {
        "num_detectors": num_detectors,
        "num_observables": num_observables,
        "probabilities": np.full(num_errors, probabilities, np.float64),
        "detectors": detectors,
        "observables": observables,
    }


def _columns(name: str, matrix: Any) -> tuple[int, tuple[Indices, Indices]]:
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


def from_factors(
    factors: Iterable[Iterable[Outcome]], num_detectors: int | None, num_observables: int | None
) -> Model:
    factor_starts = [0]
    probabilities: list[float] = []
    detectors: list[list[int]] = []
    observables: list[list[int]] = []
    for number, factor in enumerate(factors):
        try:
            for probability, flipped_detectors, flipped_observables in factor:
                probabilities.append(as_real("a probability", probability))
                detectors.append([as_integer("a detector", index, least=0) for index in flipped_detectors])
                observables.append([as_integer("an observable", index, least=0) for index in flipped_observables])
        except (TypeError, ValueError) as error:
            raise ModelError(
                f"factor {number} is not a list of (probability, detectors, observables) outcomes: {error}"
            ) from None
        factor_starts.append(len(probabilities))
    return {
        "num_detectors": _size("num_detectors", num_detectors, detectors),
        "num_observables": _size("num_observables", num_observables, observables),
        "factor_starts": np.array(factor_starts, np.int64),
        "probabilities": np.array(probabilities, np.float64),
        "detectors": _end_to_end(detectors),
        "observables": _end_to_end(observables),
    }


def _size(name: str, given: int | None, lists: list[list[int]]) -> int:
    if given is None:
        return 1 + max((index for indices in lists for index in indices), default=-1)
    return as_integer(name, given, least=0)


def _end_to_end(lists: list[list[int]]) -> tuple[Indices, Indices]:
    starts = np.cumsum([0, *map(len, lists)], dtype=np.int64)
    return starts, np.array([index for indices in lists for index in indices], np.int64)


def create(model: Model, options: _abi.Options, decoder: c_void_p) -> None:
    """Compiles a model, and points `decoder` at the result."""
    library = _abi.library()
    if not isinstance(model, Mapping):
        _abi.check(library.frontier_decoder_create_from_dem(model, len(model), options, decoder))
        return
    sizes = model["num_detectors"], model["num_observables"]
    columns = model["probabilities"].ctypes.data, native_lists(*model["detectors"]), native_lists(*model["observables"])
    if "factor_starts" in model:
        factors = len(model["factor_starts"]) - 1, model["factor_starts"].ctypes.data
        _abi.check(library.frontier_decoder_create_from_factors(*sizes, *factors, *columns, options, decoder))
    else:
        _abi.check(library.frontier_decoder_create_from_check_matrix(*sizes, *columns, options, decoder))
