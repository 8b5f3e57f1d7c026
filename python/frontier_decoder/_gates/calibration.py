"""Fitting a circuit's own noise parameters to measured shots."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._arrays import Bytes, as_bits, as_numbers, row_bytes
from .channels import Channel, errors_by_channel, rewrite
from .moments import Equations

if TYPE_CHECKING:
    import stim

Key = tuple[str, tuple[int, ...]]
Arguments = tuple[float, ...]

_LEAST_SHOTS = 20

# The probability at which a channel makes its qubits wholly random.
_SATURATION = {"DEPOLARIZE1": 3 / 4, "DEPOLARIZE2": 15 / 16, "HERALDED_ERASE": 2.0}


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """What `calibrate` returns.

    Attributes:
        circuit: The circuit with its fitted noise.
        parameters: {("DEPOLARIZE2", (2, 3)): (p, low, high), ...}: the probability of each channel on some qubits, in
            all rounds, with its 95% interval. That of a PAULI_CHANNEL is the sum of its arguments.
        undetermined: Lists of keys that the shots cannot tell apart. Each of those has an interval from 0 up to all
            that it could be. A key that is alone in its list has no effect that was measured, and keeps its value.
    """

    __module__ = "frontier_decoder"

    circuit: stim.Circuit
    parameters: dict[Key, tuple[float, float, float]]
    undetermined: list[list[Key]]
    _arguments: dict[Key, dict[Arguments, Arguments]]
    _shots: Bytes

    def apply(self, circuit: stim.Circuit) -> stim.Circuit:
        """Gives another circuit on the same qubits, such as one of more rounds, the fitted noise.

        Raises:
            ValueError: It has no noise, or a channel that was not fitted.
        """
        return _with_arguments(circuit, self._arguments)

    def __repr__(self) -> str:
        counts = f"{len(self.parameters)} parameters, {sum(map(len, self.undetermined))} of them undetermined"
        return f"<frontier_decoder.Calibration: {counts}, from {len(self._shots)} shots>"


def calibrate(circuit: stim.Circuit, shots: ArrayLike, observables: ArrayLike | None = None) -> Calibration:
    """Fits a circuit's noise to measured shots. Needs stim and scipy.

    Each kind of channel has one parameter on each qubit or pair, which scales it in all rounds. The circuit's own
    probabilities are only a start, but a channel that it lacks, or has with probability 0, is not fitted.

    Args:
        shots: Detection events, as 0s and 1s of shape (shots, num_detectors). They must not be post-selected.
        observables: The measured flips, of shape (shots, num_observables), where they are known.

    Raises:
        ValueError: The circuit has no noise, or the shots do not fit it.
    """
    channels, errors = errors_by_channel(circuit)
    events = _events(circuit, shots)
    bits = _bits(events, observables, circuit.num_observables)
    if any(error.probability >= 0.5 for _, error in errors):
        raise ValueError("a channel has a probability of 0.5 or more, which cannot be scaled. Start from less")
    members: dict[Key, list[Arguments]] = defaultdict(list)
    for channel in channels:
        members[channel.name, channel.qubits].append(channel.arguments)
    keys = list(members)
    numbers = {key: number for number, key in enumerate(keys)}
    visible = [
        (numbers[channels[channel][:2]], error.probability, [bit for bit in error.symptom if bit < bits.shape[1]])
        for channel, error in errors
    ]
    fit = Equations(visible, bits.shape[1], len(keys)).fit(bits)

    parameters, arguments = {}, {}
    for key, *multiples in zip(keys, fit.value.tolist(), fit.low.tolist(), fit.high.tolist()):
        p, low, high = (float(np.mean([sum(_scaled(key[0], own, x)) for own in members[key]])) for x in multiples)
        parameters[key] = p, low, high
        arguments[key] = {own: _scaled(key[0], own, multiples[0]) for own in members[key]}
    packed = np.packbits(events, axis=1, bitorder="little")
    undetermined = [[keys[number] for number in own] for own in fit.undetermined]
    return Calibration(_with_arguments(circuit, arguments), parameters, undetermined, arguments, packed)


def _events(circuit: stim.Circuit, shots: ArrayLike) -> Bytes:
    if isinstance(shots, tuple) and len(shots) == 2:
        raise TypeError("shots is a pair: pass the detection events and the observables as two arguments")
    array, width = as_numbers("shots", shots), circuit.num_detectors
    if array.shape[1:] != (width,):
        hints: dict[tuple[int, ...], str] = {
            (row_bytes(width),): ". If they are bit-packed, unpack them",
            (width + circuit.num_observables,): ". If the observables are appended, pass them apart",
            (circuit.num_measurements,): ". Turn measurements into events with circuit.compile_m2d_converter()",
        }
        hint = hints.get(array.shape[1:], "")
        raise ValueError(f"shots must have shape (shots, {width}), a bit for each detector, not {array.shape}{hint}")
    return as_bits("shots", array).astype(np.uint8)


def _bits(shots: Bytes, observables: ArrayLike | None, num_observables: int) -> NDArray[np.bool_]:
    if len(shots) < _LEAST_SHOTS:
        raise ValueError(f"a fit needs at least {_LEAST_SHOTS} shots, and thousands to be of use, not {len(shots)}")
    if shots.size and shots.mean() > 0.45:
        raise ValueError(
            f"{shots.mean():.0%} of the detectors have fired. Are the shots detection events, and not measurements?"
        )
    if observables is None:
        return shots.astype(np.bool_)
    flips = as_bits("observables", as_numbers("observables", observables))
    if flips.shape != (len(shots), num_observables):
        raise ValueError(f"observables must have shape {len(shots), num_observables}, not {flips.shape}")
    return np.hstack([shots, flips]).astype(np.bool_)


def _scaled(name: str, arguments: Arguments, multiple: float) -> Arguments:
    """The arguments of so many copies of a channel in a row."""
    most = _SATURATION.get(name, 0.5)
    scaled = [most * (1 - (1 - p / most) ** multiple) if p else 0.0 for p in arguments]
    return tuple(p / max(sum(scaled), 1) for p in scaled)


def _with_arguments(circuit: stim.Circuit, fitted: dict[Key, dict[Arguments, Arguments]]) -> stim.Circuit:
    seen = []

    def change(channel: Channel) -> tuple[Arguments, None]:
        known, where = fitted.get((channel.name, channel.qubits), {}), f"{channel.name} on {channel.qubits}"
        if not known:
            raise ValueError(f"the circuit has {where}, which was not in the circuit that was fitted")
        if channel.arguments not in known and len(known) > 1:
            raise ValueError(
                f"{where} had several probabilities in the circuit that was fitted, and {channel.arguments} is none "
                "of them. Make both circuits with the same noise"
            )
        seen.append(channel)
        return known.get(channel.arguments) or next(iter(known.values())), None

    result = rewrite(circuit, change)
    if not seen:
        raise ValueError("the circuit has no noise: make it with the same channels as the circuit that was fitted")
    return result
