"""Users' models, copied into plain values that pickle and that the library's constructors take."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Mapping
from ctypes import c_size_t, c_void_p, create_string_buffer
from typing import Any, Union

import numpy as np

from . import _abi, _files
from ._arrays import Indices, as_flag, native_lists
from ._errors import ModelError
from ._options import as_integer, as_real, to_native

Outcome = tuple[float, Iterable[int], Iterable[int]]

# The text of a detector error model, or the arguments of the library's other constructors by name.
Model = Union[bytes, dict[str, Any]]


def from_dem(model: object) -> bytes:
    if is_stim(model, "DetectorErrorModel"):
        model = str(model)
    if isinstance(model, str):
        return model.encode("utf-8", "replace")
    if isinstance(model, (bytes, bytearray)):
        return bytes(model)
    hint = ""
    if isinstance(model, os.PathLike):
        hint = "; a path goes to from_detector_error_model_file"
    elif is_stim(model, "Circuit"):
        hint = "; a circuit goes to from_stim_circuit"
    raise TypeError(f"model must be a stim.DetectorErrorModel or its text, not {type(model).__name__}{hint}")


def read_circuit(path: _files.Path) -> Any:
    import stim

    data = _files.read(path)
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
    try:
        return stim.Circuit("\n".join(text.splitlines()))
    except (ValueError, IndexError) as error:
        raise ModelError(f"{os.fsdecode(path)!r} is not a Stim circuit: {error}") from None


def require_circuit(circuit: object, advice: str = "a model has no gates") -> None:
    if not is_stim(circuit, "Circuit"):
        hint = f"; {advice}" if is_stim(circuit, "DetectorErrorModel") else ""
        raise TypeError(f"circuit must be a stim.Circuit, not {type(circuit).__name__}{hint}")


def from_circuit(circuit: Any, allow_gauge_detectors: bool = False) -> bytes:
    require_circuit(circuit, "a model goes to from_detector_error_model")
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


def flatten(model: Model, options: Mapping[str, Any]) -> str:
    """The text of a model with one line for each error, in their order."""
    if not isinstance(model, Mapping):
        write, count = _abi.library().frontier_dem_flatten, c_size_t()
        _abi.check(write(model, len(model), to_native(options), None, 0, count))
        text = create_string_buffer(count.value)
        _abi.check(write(model, len(model), to_native(options), text, count.value, count))
        return text.raw.decode()
    detectors, observables = (np.split(model[kind][1], model[kind][0][1:-1]) for kind in ("detectors", "observables"))
    lines = [
        " ".join([f"error({probability!r})", *(f"D{own}" for own in flipped), *(f"L{own}" for own in observed)])
        for probability, flipped, observed in zip(model["probabilities"].tolist(), detectors, observables)
    ]
    lines += [f"detector D{model['num_detectors'] - 1}"] * bool(model["num_detectors"])
    lines += [f"logical_observable L{model['num_observables'] - 1}"] * bool(model["num_observables"])
    lines += ["# The outcomes of a factor exclude each other, which this text cannot say."] * ("factor_starts" in model)
    return "".join(f"{line}\n" for line in lines)


def is_stim(value: object, class_name: str) -> bool:
    # Whoever holds one of Stim's objects has imported it already.
    return isinstance(value, getattr(sys.modules.get("stim"), class_name, ()))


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
