"""The shares of a rate that groups of errors cause, from weighted failures. It is plain numerics."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]


def shares(faults: Any, weights: Reals, families: NDArray[np.int64], probabilities: Reals, causes: Any) -> Reals:
    """For each group, d ln(rate) / d ln(its probabilities) over the sum of that for all, with its 95% interval.

    An error's own derivative is its mean count in the failures, less that in all shots, over 1 - p.

    Args:
        faults: Sparse, with a row for each failure and a 1 for each of its errors.
        weights: Each failure's share of the rate.
        families: Failures are independent unless they have the same number here.
        probabilities: Each error's.
        causes: Sparse, with a row for each error: d ln(its probability) / d ln(those of each group).

    Returns:
        A row of (share, low, high) for each group.
    """
    from scipy import sparse, stats

    scaled = sparse.diags(1 / (1 - probabilities)) @ causes
    _, numbers = np.unique(families, return_inverse=True)
    pooling = sparse.csr_matrix((weights, (numbers, np.arange(len(weights)))))
    sizes = np.bincount(numbers, weights)
    slopes = (pooling @ faults @ scaled).toarray() - np.outer(sizes, probabilities @ scaled)
    total = slopes.sum()
    share = slopes.sum(axis=0) / total

    # A ratio of sums over the families, of which a few may carry much of the weight.
    residuals = slopes - np.outer(slopes.sum(axis=1), share)
    effective = sizes.sum() ** 2 / np.square(sizes).sum()
    if effective < 2 or total <= 0:
        return np.column_stack([share, np.minimum(share, 0), np.maximum(share, 1)])
    # One more fault of the heaviest family may have fallen on a group that has none.
    variance = np.square(residuals).sum(axis=0) * effective / (effective - 1) + (sizes.max() / 2) ** 2
    reach = stats.t.ppf(0.975, effective - 1) * np.sqrt(variance) / total
    return np.column_stack([share, share - reach, share + reach])
