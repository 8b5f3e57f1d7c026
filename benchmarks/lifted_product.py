"""The [[1054, 140]] lifted product of Tanner's (3, 5) code with itself, under bit flips."""

from collections.abc import Iterable

import numpy as np
import stim
from numpy.typing import NDArray

LIFT = 31


def checks() -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The X checks and the Z checks."""
    shifts = [[np.roll(np.eye(LIFT, dtype=np.int64), 5**i * 2**j, axis=1) for j in range(5)] for i in range(3)]
    base = np.array(shifts)
    dual = base.transpose(1, 0, 3, 2)

    def spread(pattern: str, blocks: NDArray[np.int64], copies: int) -> NDArray[np.int64]:
        product = np.einsum(f"ijxy,kl->{pattern}", blocks, np.eye(copies, dtype=np.int64))
        return np.reshape(product, (len(blocks) * copies * LIFT, -1))

    left, right = "ikxjly", "kixljy"
    x_checks = np.hstack([spread(left, base, 5), spread(right, dual, 3)])
    return x_checks, np.hstack([spread(right, base, 5), spread(left, dual, 3)])


def numbers(rows: NDArray[np.int64]) -> list[int]:
    return [int("".join(map(str, row[::-1])), 2) for row in rows]


def extend(basis: dict[int, int], vectors: Iterable[int]) -> list[int]:
    """Adds vectors to a basis that is kept by highest bit, and gives what was new of each."""
    added = []
    for vector in vectors:
        while vector.bit_length() in basis:
            vector ^= basis[vector.bit_length()]
        if vector:
            basis[vector.bit_length()] = vector
            added.append(vector)
    return added


def model(noise: float) -> stim.DetectorErrorModel:
    x_checks, z_checks = checks()
    size = x_checks.shape[1]
    reduced = extend({}, (column << size | 1 << qubit for qubit, column in enumerate(numbers(x_checks.T))))
    stabilizers: dict[int, int] = {}
    extend(stabilizers, numbers(z_checks))
    logicals = extend(stabilizers, (vector for vector in reduced if vector >> size == 0))
    lines = []
    for qubit, column in enumerate(z_checks.T):
        observables = [f"L{index}" for index, logical in enumerate(logicals) if logical >> qubit & 1]
        lines.append(" ".join([f"error({noise})", *(f"D{row}" for row in np.flatnonzero(column)), *observables]))
    return stim.DetectorErrorModel("\n".join(lines))
