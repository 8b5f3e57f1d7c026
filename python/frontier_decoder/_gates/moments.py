"""Fits the strengths of groups of errors to the correlations of measured bits. It is plain numerics.

An error of probability p has the rate r = -ln(1 - 2p). If the errors are independent, -ln E[(-1)^b] is the sum of the
rates of those that flip a bit b, and likewise for the parity of two bits. So each bit, and each pair that some error
flips, gives an equation that is linear in the rates. No decoder is involved.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]

_BATCHES = 200  # The scatter between them gives the intervals.
_LEAST_BIAS = 0.1  # A bit that is more random than this says next to nothing.
_PRIOR = 1e-3  # The weight of "a multiple is 1". It decides only what the shots cannot.
_PASSES = 3  # The weights of the equations depend on the fit.


class Multiples(NamedTuple):
    """For each group, the multiple of its rates that fits, with a 95% interval.

    Attributes:
        undetermined: Sets of groups that can trade their strengths unnoticed. A group that flips nothing is one alone.
    """

    value: Reals
    low: Reals
    high: Reals
    undetermined: list[list[int]]


class Equations:
    """One for each bit, and for each pair of bits that some error flips.

    Attributes:
        pairs: The two bits of each. The first equations have one bit twice, in the order of the bits.
        matrix: Sparse, with a row for each equation: the rates of each group's errors that flip both its bits.
    """

    def __init__(self, errors: Sequence[tuple[int, float, Sequence[int]]], num_bits: int, num_groups: int) -> None:
        """Takes each error's group, probability and ascending bits."""
        from scipy import sparse

        numbers: dict[tuple[int, ...], int] = {(bit, bit): bit for bit in range(num_bits)}
        entries = [
            (numbers.setdefault(pair, len(numbers)), group, probability)
            for group, probability, bits in errors
            for pair in combinations_with_replacement(bits, 2)
        ]
        rows, groups, probabilities = np.reshape(entries, (-1, 3)).T
        self.pairs = np.array(list(numbers), np.int64).reshape(-1, 2)
        self.matrix = sparse.csr_matrix(
            (-np.log1p(-2 * probabilities), (rows.astype(int), groups.astype(int))), (len(numbers), num_groups)
        )

    def fit(self, bits: NDArray[np.bool_]) -> Multiples:
        """Takes a row for each shot."""
        sums, wobbles = self._measure(bits)
        usable, value = np.isfinite(sums), np.ones(self.matrix.shape[1])
        sums, wobbles = np.where(usable, sums, 0), np.where(usable, wobbles, 0)
        for _ in range(_PASSES):
            variances = self._variances(np.maximum(self.matrix @ value, 0), len(bits))
            weighted = self.matrix.T.multiply(usable / variances).tocsr()
            gram = (weighted @ self.matrix).toarray()
            posed = gram + _PRIOR * np.eye(len(gram))
            # A channel of no strength would make shots impossible, so each keeps as much as the shots cannot notice.
            least = np.minimum(1 / np.sqrt(np.diag(posed)), 1) / 2
            value = least + _least_nonnegative(posed, weighted @ sums + _PRIOR - posed @ least)

        # The intervals are those of the fit without that bound, which is linear in the measured sums.
        inverse = np.linalg.inv(posed)
        centre, draws = inverse @ (weighted @ sums + _PRIOR), inverse @ (weighted @ wobbles.T)
        scatter = np.square(draws).sum(axis=1) * len(wobbles) / (len(wobbles) - 1)
        reach = 1.96 * np.sqrt(np.maximum(scatter, np.diag(inverse) * (1 if len(bits) < _BATCHES else 0.25)))
        low, high = np.minimum(np.maximum(centre - reach, 0), value), np.maximum(centre + reach, value)
        undetermined = _undetermined(gram)
        for group in (group for own in undetermined for group in own):
            # It may be anything up to all that some equation has room for.
            rates = self.matrix[:, group].toarray().ravel() * usable
            room = (np.maximum(sums, 0) + 3 * np.sqrt(variances))[rates > 0] / rates[rates > 0]
            low[group], high[group] = 0, max(room.min(initial=np.inf), value[group])
        return Multiples(value, low, high, undetermined)

    def _measure(self, bits: NDArray[np.bool_]) -> tuple[Reals, Reals]:
        """Each equation's sum of rates, or NaN, and what each batch of shots adds to its error."""
        first, second = self.pairs.T
        batches = np.array_split(bits, min(_BATCHES, len(bits)))
        by_bit = (own.T.copy() for own in batches)
        both = np.array([np.count_nonzero(rows[first] & rows[second], axis=1) for rows in by_bit])
        sizes = np.array([len(own) for own in batches])[:, np.newaxis]
        # The sums of (-1)^b over each batch: for one bit, for the other and for their parity.
        counts = both[:, first], both[:, second], both[:, first] + both[:, second] - 2 * both
        sums, wobbles = np.zeros(len(first)), np.zeros(both.shape)
        for count, factor in zip(counts, (-0.5, -0.5, 0.5)):
            signs = sizes - 2 * count
            bias = signs.sum(axis=0) / len(bits)
            bias[bias < _LEAST_BIAS] = np.nan
            sums += factor * np.log(bias)
            wobbles += factor * (signs - sizes * bias) / (len(bits) * bias)
        return sums, wobbles

    def _variances(self, sums: Reals, num_shots: int) -> Reals:
        """Of each equation's measured sum, if the true ones are these: from its own errors, and from chance."""
        first, second = self.pairs.T
        own, one, other = (np.expm1(2 * np.minimum(rates, 10)) for rates in (sums, sums[first], sums[second]))
        variances: Reals = own + np.where(first == second, 0, one * other / 4)
        return (variances + 4 / num_shots) / num_shots


def _least_nonnegative(gram: Reals, target: Reals) -> Reals:
    """Minimises x·gram·x - 2 target·x over x ≥ 0."""
    from scipy import linalg, optimize

    root = linalg.cholesky(gram)
    solution, _ = optimize.nnls(root, linalg.solve_triangular(root, target, trans="T"), maxiter=30 * len(gram))
    return np.asarray(solution, np.float64)


def _undetermined(gram: Reals) -> list[list[int]]:
    from scipy.sparse import csgraph

    norms = np.sqrt(np.diag(gram)) + (np.diag(gram) == 0)
    values, vectors = np.linalg.eigh(gram / np.outer(norms, norms))
    free = vectors[:, values < 1e-10]
    linked = abs(free @ free.T) > 1e-7
    labels: Any = csgraph.connected_components(linked)[1]
    return [np.flatnonzero(labels == label).tolist() for label in np.unique(labels[np.diag(linked)])]
