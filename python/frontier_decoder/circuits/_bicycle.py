"""Bivariate bicycle memories.

The codes and their syndrome cycle are those of Bravyi et al., "High-threshold and low-overhead fault-tolerant quantum
memory".
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._options import as_choice, as_integer, as_real

if TYPE_CHECKING:
    import stim

_Polynomial = tuple[tuple[int, int], ...]  # The powers of x and y in each term.


@dataclass(frozen=True)
class _Code:
    """H_X = [A | B] and H_Z = [B^T | A^T] on a torus. Qubits go: left data, right data, X checks, Z checks."""

    width: int
    height: int
    a: _Polynomial
    b: _Polynomial
    distance: int | None = None

    @property
    def cells(self) -> int:
        return self.width * self.height

    def ancillas(self, kind: str) -> range:
        first = (2 if kind == "X" else 3) * self.cells
        return range(first, first + self.cells)

    def supports(self, kind: str) -> list[list[int]]:
        """The data qubits of each check, left ones first, in the order of the terms."""
        sign, halves = (1, (self.a, self.b)) if kind == "X" else (-1, (self.b, self.a))
        return [
            [
                side * self.cells + (x + sign * dx) % self.width * self.height + (y + sign * dy) % self.height
                for side, terms in enumerate(halves)
                for dx, dy in terms
            ]
            for x in range(self.width)
            for y in range(self.height)
        ]


_CODES = {
    72: _Code(6, 6, ((3, 0), (0, 1), (0, 2)), ((0, 3), (1, 0), (2, 0)), distance=6),
    90: _Code(15, 3, ((9, 0), (0, 1), (0, 2)), ((0, 0), (2, 0), (7, 0)), distance=10),
    108: _Code(9, 6, ((3, 0), (0, 1), (0, 2)), ((0, 3), (1, 0), (2, 0)), distance=10),
    144: _Code(12, 6, ((3, 0), (0, 1), (0, 2)), ((0, 3), (1, 0), (2, 0)), distance=12),
    288: _Code(12, 12, ((3, 0), (0, 2), (0, 7)), ((0, 3), (1, 0), (2, 0)), distance=18),
}

# For each layer of CNOTs, which of its six data qubits an X check and a Z check meet. None: the check rests.
_SCHEDULE = ((None, 3), (1, 5), (4, 0), (3, 1), (5, 2), (0, 4), (2, None))
_OTHER = {"X": "Z", "Z": "X"}
_RESET = {"X": "RX", "Z": "R"}
_MEASURE = {"X": "MX", "Z": "M"}


def bivariate_bicycle_memory(
    num_data_qubits: int | None = None, *, noise: float, rounds: int | None = None, basis: str = "Z",
    detectors: str = "basis", orders: tuple[int, int] | None = None, a: str | None = None, b: str | None = None,
) -> stim.Circuit:
    """Makes a memory experiment on a bivariate bicycle code. Needs stim.

    Where both polynomials have three terms, it has the depth-7 syndrome cycle, whose order of gates follows the order
    of the terms. Otherwise the X checks take their gates first, and then the Z checks.

    Args:
        num_data_qubits: 72, 90, 108, 144 (the gross code) or 288. Or else give `orders`, `a` and `b`.
        orders: Those of x and y, which the paper calls l and m.
        a, b: Polynomials in x and y, such as "x^3 + y + y^2" or "1 + x*y**2".
        noise: The probability of depolarizing after each reset, CNOT and idle step, and of flipping a measurement.
        rounds: Syndrome cycles. The default is the distance of the five codes above: 6, 10, 10, 12 or 18.
        basis: "Z" or "X", in which the data qubits are prepared and measured.
        detectors: "basis" for the checks of that basis alone, or "both" for X and Z checks together.

    Returns:
        A circuit with one observable for each logical qubit. Detectors have the coordinates (x, y, round), with Z
        checks at even x and y, and X checks at odd ones.
    """
    code = _named(num_data_qubits) if (orders, a, b) == (None, None, None) else _custom(num_data_qubits, orders, a, b)
    noise = as_real("noise", noise)
    if noise > 0.75:
        raise ValueError(f"noise must be at most 0.75, which depolarizes a qubit fully, not {noise}")
    if rounds is None and code.distance is None:
        raise ValueError("give rounds, since the distance of a code from polynomials is not known")
    rounds = as_integer("rounds", code.distance if rounds is None else rounds, least=1)
    as_choice("basis", basis, ("Z", "X"))
    as_choice("detectors", detectors, ("basis", "both"))
    text = "\n".join(_memory(code, noise, rounds, basis, detectors == "both"))

    import stim

    return stim.Circuit(text)


def _named(num_data_qubits: int | None) -> _Code:
    size = as_integer("num_data_qubits", num_data_qubits, least=1)
    if size not in _CODES:
        raise ValueError(f"num_data_qubits must be one of {', '.join(map(str, _CODES))}, not {size}")
    return _CODES[size]


def _custom(num_data_qubits: int | None, orders: tuple[int, int] | None, a: str | None, b: str | None) -> _Code:
    if orders is None or np.shape(orders) != (2,) or not isinstance(a, str) or not isinstance(b, str):
        raise TypeError('a code from polynomials needs two orders and two strings, like (12, 6), "1 + x" and "1 + y^2"')
    width, height = (as_integer("an entry of orders", order, least=1) for order in orders)
    if num_data_qubits not in (None, 2 * width * height):
        raise ValueError(f"orders {orders} give {2 * width * height} data qubits, not {num_data_qubits}")
    code = _Code(width, height, _polynomial("a", a, width, height), _polynomial("b", b, width, height))
    if not _logicals(code, "Z"):
        raise ValueError(f"the code of {a} and {b} with orders {orders} has no logical qubit")
    return code


def _polynomial(name: str, text: str, width: int, height: int) -> _Polynomial:
    terms = []
    for term in "".join(text.split()).replace("**", "^").split("+"):
        if not re.fullmatch(r"1|[xy](\^-?\d+)?(\*?[xy](\^-?\d+)?)*", term):
            raise ValueError(f"{name} must be a sum of terms such as 1, y or x^3*y, but has the term {term!r}")
        x, y = (sum(int(power or 1) for power in re.findall(rf"{own}(?:\^(-?\d+))?", term)) for own in "xy")
        if (x % width, y % height) in terms:
            raise ValueError(f"{name} has the term {term} twice, since x^{width} = y^{height} = 1")
        terms.append((x % width, y % height))
    return tuple(terms)


def _memory(code: _Code, noise: float, rounds: int, basis: str, both_kinds: bool) -> Iterator[str]:
    # The rounds are written out, because Stim splits the errors at the seams of a loop into several lines.
    cells = code.cells
    data = range(2 * cells)
    first_record = {"Z": -2 * cells, "X": -cells}  # Looking back from the end of a cycle.
    cycle = list(_cycle(code, noise))
    yield _line(_RESET[basis], data)
    for time in range(rounds):
        yield from cycle
        # The other kind of check starts out random, so it has no detector in the first round.
        for kind in (basis, _OTHER[basis]) if both_kinds and time else (basis,):
            for cell in range(cells):
                now = first_record[kind] + cell
                yield _detector(code, kind, cell, time, [now, now - 2 * cells] if time else [now])
    yield _line(f"DEPOLARIZE1({noise!r})", data)
    yield _line(f"{_MEASURE[basis]}({noise!r})", data)
    for cell, support in enumerate(code.supports(basis)):
        records = [*support, first_record[basis] + cell]
        yield _detector(code, basis, cell, rounds, [record - len(data) for record in records])
    for index, logical in enumerate(_logicals(code, basis)):
        yield _line(f"OBSERVABLE_INCLUDE({index})", (f"rec[{q - len(data)}]" for q in data if logical >> q & 1))


def _cycle(code: _Code, noise: float) -> Iterator[str]:
    data = range(2 * code.cells)
    x_checks, z_checks = (list(zip(code.ancillas(kind), code.supports(kind))) for kind in "XZ")
    for kind in "ZX":
        yield _line(_RESET[kind], code.ancillas(kind))
    yield _line(f"DEPOLARIZE1({noise!r})", range(4 * code.cells))  # The data qubits idle meanwhile.
    yield "TICK"
    for x_term, z_term in _schedule(code):
        pairs: list[int] = []
        if x_term is not None:
            pairs += (qubit for ancilla, support in x_checks for qubit in (ancilla, support[x_term]))
        if z_term is not None:
            pairs += (qubit for ancilla, support in z_checks for qubit in (support[z_term], ancilla))
        yield _line("CX", pairs)
        yield _line(f"DEPOLARIZE2({noise!r})", pairs)
        if idle := sorted(set(data) - set(pairs)):
            yield _line(f"DEPOLARIZE1({noise!r})", idle)
        yield "TICK"
    for kind in "ZX":
        yield _line(f"{_MEASURE[kind]}({noise!r})", code.ancillas(kind))


def _schedule(code: _Code) -> Sequence[tuple[int | None, int | None]]:
    terms = range(len(code.a) + len(code.b))
    in_turn = [*((term, None) for term in terms), *((None, term) for term in terms)]
    return _SCHEDULE if len(code.a) == len(code.b) == 3 else in_turn


def _line(instruction: str, targets: Iterable[object]) -> str:
    return " ".join([instruction, *map(str, targets)])


def _detector(code: _Code, kind: str, cell: int, time: int, records: Sequence[int]) -> str:
    x, y = (2 * coordinate + (kind == "X") for coordinate in divmod(cell, code.height))
    return _line(f"DETECTOR({x}, {y}, {time})", (f"rec[{record}]" for record in records))


def _logicals(code: _Code, kind: str) -> list[int]:
    """Independent logical operators of one kind, as bit masks over the data qubits."""
    size = 2 * code.cells
    # Each row holds a qubit below the checks that it flips, so a sum that flips no check is left as qubits alone.
    rows = [1 << qubit for qubit in range(size)]
    for check, support in enumerate(code.supports(_OTHER[kind])):
        for qubit in support:
            rows[qubit] ^= 1 << (size + check)
    commuting = [row for row in _extend_basis({}, rows) if row >> size == 0]
    stabilizers: dict[int, int] = {}
    _extend_basis(stabilizers, (sum(1 << qubit for qubit in support) for support in code.supports(kind)))
    return _extend_basis(stabilizers, commuting)


def _extend_basis(basis: dict[int, int], rows: Iterable[int]) -> list[int]:
    """Eliminates rows over GF(2) into `basis`, which is keyed by leading bit, and returns what they add to it."""
    added = []
    for row in rows:
        while row.bit_length() in basis:
            row ^= basis[row.bit_length()]
        if row:
            basis[row.bit_length()] = row
            added.append(row)
    return added
