"""Where and when the errors of a circuit's model can happen."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _models
from .._arrays import as_numbers
from .channels import read_errors

if TYPE_CHECKING:
    import stim

_MOST_PRINTED = 6


class Location(NamedTuple):
    """One way in which an error can happen.

    Attributes:
        tick: The TICKs before it, with loops unrolled.
        channel: The name of the instruction, such as "DEPOLARIZE2" or "M".
        qubits: Those that it acts on there.
        fault: What it does, such as "X2*Z3", or "a flipped result".
        tag: The instruction's.
    """

    tick: int
    channel: str
    qubits: tuple[int, ...]
    fault: str
    tag: str

    def __str__(self) -> str:
        qubits = f"qubit{'s' * (len(self.qubits) > 1)} {', '.join(map(str, self.qubits))}"
        return f"tick {self.tick}: {self.fault} from {self.channel}{f'[{self.tag}]' * bool(self.tag)} on {qubits}"


@dataclass(frozen=True, repr=False)
class ExplainedError:
    """An error line of a circuit's model, and every location in the circuit that has the same effect, by tick."""

    index: int
    probability: float
    detectors: tuple[int, ...]
    observables: tuple[int, ...]
    locations: tuple[Location, ...]

    def __repr__(self) -> str:
        flips = " ".join([*(f"D{own}" for own in self.detectors), *(f"L{own}" for own in self.observables)])
        more = len(self.locations) - _MOST_PRINTED
        lines = [*map(str, self.locations[:_MOST_PRINTED]), *[f"and {more} more, in its `locations`"] * (more > 0)]
        return "\n    ".join([f"error {self.index} (p = {self.probability:.2g}) flips {flips}", *lines])


class Explanation(tuple[ExplainedError, ...]):
    """Some explained errors, which print one below the other."""

    def __repr__(self) -> str:
        return "\n".join(map(repr, self)) or "no errors"


def explain(circuit: stim.Circuit, errors: ArrayLike | Iterable[int]) -> Explanation:
    """Finds the gates, qubits and ticks of some errors, such as a correction or a logical error. Needs stim.

    Args:
        circuit: That which `Decoder.from_stim_circuit` was given. Another model of it numbers its errors differently.
        errors: Their indices, or a bool for each error of the model.

    Returns:
        An entry for each, with `index`, `probability`, `detectors`, `observables` and `locations`.
    """
    import stim

    _models.require_circuit(circuit)
    text, count = _models.flatten(_models.from_circuit(circuit), {}), circuit.num_detectors
    lines = read_errors(text, count)
    indices = as_indices("errors", errors, len(lines))
    names = (" ".join(f"D{own}" if own < count else f"L{own - count}" for own in lines[i].symptom) for i in indices)
    wanted = stim.DetectorErrorModel("\n".join(f"error(0.5) {own}" for own in dict.fromkeys(names)))
    found = circuit.explain_detector_error_model_errors(dem_filter=wanted) if indices else []
    locations = {
        tuple(sorted(t.dem_target.val + count * t.dem_target.is_logical_observable_id() for t in own.dem_error_terms)):
        tuple(sorted({_location(place) for place in own.circuit_error_locations}))
        for own in found
    }
    return Explanation(
        ExplainedError(
            index, line.probability, tuple(own for own in line.symptom if own < count),
            tuple(own - count for own in line.symptom if own >= count), locations.get(line.symptom, ()),
        )
        for index, line in ((index, lines[index]) for index in indices)
    )


def as_indices(name: str, errors: Any, num_errors: int) -> list[int]:
    given = as_numbers(name, sorted(errors) if isinstance(errors, (set, frozenset)) else errors)
    # More than two indices cannot all be 0 or 1, so those are a row of bits.
    is_row = given.dtype == np.bool_ or (given.size > 2 and np.isin(given, (0, 1)).all())
    wanted = f"{name} must hold indices of errors, from 0 to {num_errors - 1}, or a bit for each of the {num_errors}"
    if given.ndim != 1 or (is_row and len(given) != num_errors):
        raise ValueError(f"{wanted}, not {'bits' if is_row else 'numbers'} of shape {given.shape}")
    given = np.flatnonzero(given) if is_row else given
    if (others := given[~np.isin(given, np.arange(num_errors))]).size:
        raise ValueError(f"{wanted}, but has {others[0]}")
    return [int(index) for index in given]


def _location(place: Any) -> Location:
    gate = place.instruction_targets
    targets = [own.gate_target for own in gate.targets_in_range if not own.gate_target.is_combiner]
    paulis = "*".join(f"{own.gate_target.pauli_type}{own.gate_target.value}" for own in place.flipped_pauli_product)
    result = "a herald" if gate.gate.startswith("HERALDED") else "a flipped result" * bool(place.flipped_measurement)
    fault = " and ".join(filter(None, (paulis, result)))
    return Location(place.tick_offset, gate.gate, tuple(own.value for own in targets), fault, getattr(gate, "tag", ""))
