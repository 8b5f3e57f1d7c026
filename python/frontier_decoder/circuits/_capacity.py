"""Codes at code capacity: noise strikes the data once, between two perfect measurements of every check."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from .._options import as_integer, as_real

if TYPE_CHECKING:
    import stim

_Point = tuple[int, int]
_Product = tuple[str, Sequence[_Point]]  # A Pauli, and the qubits that it acts on.


def surface_code_capacity(distance: int, *, noise: float) -> stim.Circuit:
    """Makes the rotated surface code under depolarizing noise.

    Args:
        distance: Odd, and at least 3.
        noise: The probability that a qubit suffers X, Y or Z, each a third of it.

    Returns:
        A circuit with distance² - 1 detectors. Observable 0 is the logical Z, and observable 1 the logical X.
    """
    size = _checked_distance(distance)
    qubits = [(2 * x + 1, 2 * y + 1) for y in range(size) for x in range(size)]
    checks: dict[_Point, _Product] = {}
    for y in range(0, 2 * size + 1, 2):
        for x in range(0, 2 * size + 1, 2):
            pauli = "XZ"[(x + y) // 2 % 2]
            # X checks stop short of the left and right edges, and Z checks of the top and bottom.
            if 0 < (x if pauli == "X" else y) < 2 * size:
                checks[x, y] = pauli, [(x + dx, y + dy) for dy in (-1, 1) for dx in (-1, 1)]
    logicals = [("Z", qubits[:size]), ("X", qubits[::size])]
    return _circuit(qubits, checks, logicals, "DEPOLARIZE1", _checked_noise(noise, 0.75))


def color_code_capacity(distance: int, *, noise: float) -> stim.Circuit:
    """Makes the triangular colour code on the hexagonal lattice, under bit flips.

    Args:
        distance: Odd, and at least 3.
        noise: The probability that a qubit suffers X.

    Returns:
        A circuit with a detector for each face's Z check, and the logical Z as its observable.
    """
    side = 3 * (_checked_distance(distance) - 1) // 2
    # On a triangular grid, every third point is the centre of a face and the others are qubits.
    points = [(x, y) for y in range(side + 1) for x in range(side + 1 - y)]
    qubits = [(x, y) for x, y in points if (x - y) % 3 != 1]
    around = ((1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1))
    checks: dict[_Point, _Product] = {
        (x, y): ("Z", [(x + dx, y + dy) for dx, dy in around]) for x, y in points if (x - y) % 3 == 1
    }
    logical = "Z", [(x, y) for x, y in qubits if y == 0]
    return _circuit(qubits, checks, [logical], "X_ERROR", _checked_noise(noise, 1))


def _checked_distance(distance: int) -> int:
    size = as_integer("distance", distance, least=3)
    if size % 2 == 0:
        raise ValueError(f"distance must be odd, not {size}")
    return size


def _checked_noise(noise: float, most: float) -> float:
    probability = as_real("noise", noise)
    if probability > most:
        raise ValueError(f"noise must be at most {most}, not {probability}")
    return probability


def _circuit(
    qubits: Sequence[_Point], checks: dict[_Point, _Product], logicals: Sequence[_Product], channel: str, noise: float
) -> stim.Circuit:
    import stim

    index = {point: number for number, point in enumerate(qubits)}

    def text(pauli: str, points: Sequence[_Point]) -> str:
        return "*".join(f"{pauli}{index[point]}" for point in points if point in index)

    # Each logical operator takes in a noiseless extra qubit, so that the logical X and Z commute.
    products = [text(*check) for check in checks.values()]
    products += [f"{text(pauli, points)}*{pauli}{len(qubits)}" for pauli, points in logicals]
    heads = [f"DETECTOR({x}, {y})" for x, y in checks] + [f"OBSERVABLE_INCLUDE({i})" for i in range(len(logicals))]
    measure = "MPP " + " ".join(products)
    return stim.Circuit("\n".join([
        *(f"QUBIT_COORDS({x}, {y}) {number}" for (x, y), number in index.items()),
        measure,
        f"{channel}({noise!r}) " + " ".join(map(str, index.values())),
        measure,
        *(f"{head} rec[{i - len(heads)}] rec[{i - 2 * len(heads)}]" for i, head in enumerate(heads)),
    ]))
