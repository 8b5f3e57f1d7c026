"""A circuit's noise channels, and the errors of its model that each one causes."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from .. import _models

if TYPE_CHECKING:
    import stim

_INSTRUCTION = re.compile(r"\w+(\[[^\]]*\])?(?:\([^)]*\))?(.*)")
_ERROR = re.compile(r"^error(?:\[(.*?)\])?\((.*?)\)(.*)", re.MULTILINE)
_WHOLE = ("E", "ELSE_CORRELATED_ERROR")
_IDLE = ("I_ERROR", "II_ERROR")


class Channel(NamedTuple):
    """One noisy instruction on one qubit, one pair or one product."""

    name: str
    qubits: tuple[int, ...]
    arguments: tuple[float, ...]
    tag: str
    tick: int  # The TICKs before it. Only the first pass of a loop counts.


class Error(NamedTuple):
    """A line of a model. In its `symptom`, observable k counts as one more detector, after all the others."""

    probability: float
    symptom: tuple[int, ...]
    tag: str


# The arguments that a channel is to have, and a tag in the place of its own, or None.
Change = Callable[[Channel], "tuple[tuple[float, ...], int | None]"]


def rewrite(circuit: stim.Circuit, change: Change) -> stim.Circuit:
    """The circuit with each channel changed. Loops stay loops."""
    _models.require_circuit(circuit)
    return type(circuit)("\n".join(_lines(circuit, change, [0])))


def errors_by_channel(circuit: stim.Circuit) -> tuple[list[Channel], list[tuple[int, Error]]]:
    """The channels as they are written, and the errors of each, by its number. Stim merges no errors of other tags."""
    channels: list[Channel] = []

    def number(channel: Channel) -> tuple[tuple[float, ...], int]:
        channels.append(channel)
        return channel.arguments, len(channels) - 1

    numbered = rewrite(circuit, number)
    if not channels:
        raise ValueError("the circuit has no noise: give it channels such as DEPOLARIZE2(0.001) or M(0.001)")
    model = _models.from_circuit(numbered).decode()
    errors = read_errors(_models.flatten(model.encode(), {}), circuit.num_detectors)
    if not all(error.tag for error in errors):
        raise ImportError("this needs Stim 1.15 or later, whose models keep the tags of their channels")
    return channels, [(int(error.tag), error) for error in errors if error.symptom]


def read_errors(flat_model: str, num_detectors: int) -> list[Error]:
    """The error lines of a model that has neither loops nor `^`."""
    return [
        Error(float(p), tuple(sorted(int(name[1:]) + num_detectors * (name[0] == "L") for name in names.split())), tag)
        for tag, p, names in _ERROR.findall(flat_model)
    ]


def _lines(circuit: stim.Circuit, change: Change, tick: list[int]) -> Iterator[str]:
    import stim

    for instruction in circuit:
        if isinstance(instruction, stim.CircuitRepeatBlock):
            header = str(_alone(instruction)).partition("\n")[0]
            yield from (header, *_lines(instruction.body_copy(), change, tick), "}")
            continue
        name, arguments, gate = instruction.name, tuple(instruction.gate_args_copy()), stim.gate_data(instruction.name)
        tick[0] += name == "TICK"
        match = _INSTRUCTION.fullmatch(str(instruction))
        assert match is not None
        tag, targets = match[1] or "", match[2].split()
        if not (gate.is_noisy_gate or gate.produces_measurements) or name in _IDLE or not any(arguments):
            yield _line(name, tag, arguments, targets)
            continue
        size = max(len(targets), 1) if name in _WHOLE else 2 if gate.is_two_qubit_gate else 1
        for group in (targets[first : first + size] for first in range(0, len(targets), size)):
            qubits = tuple(map(int, re.findall(r"\d+", " ".join(group))))
            own, number = change(Channel(name, qubits, arguments, instruction.tag, tick[0]))
            yield _line(name, tag if number is None else f"[{number}]", own, group)


def _alone(block: stim.CircuitRepeatBlock) -> stim.Circuit:
    circuit = type(block.body_copy())()
    circuit.append(block)
    return circuit


def _line(name: str, tag: str, arguments: tuple[float, ...], targets: list[str]) -> str:
    """Stim's own text would round the arguments."""
    return " ".join([name + tag + (f"({', '.join(map(repr, arguments))})" if arguments else ""), *targets])
