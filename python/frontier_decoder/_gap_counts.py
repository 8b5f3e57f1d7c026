"""Binned gaps as a Counter. Its keys stand in users' sinter files, so they are frozen."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._options import require_type
from ._results import BatchAnalysis

BIN_WIDTH = 0.5
LAST_BIN = 30.0
DISCARDED = "status=discarded"

_KEY = re.compile(r"(right|wrong)_(gap|bound)=([0-9.]+)")


class Bin(NamedTuple):
    """The shots whose gap, or bound on it, is from `edge` up to the next edge."""

    edge: float
    is_bound: bool
    is_wrong: bool
    shots: int


def count(
    result: BatchAnalysis, wrong: NDArray[np.bool_], depth: float, kept: NDArray[np.bool_] | slice = slice(None)
) -> Counter[str]:
    """Counts some of the shots. Those that were discarded have only their status."""
    selected = np.zeros(len(wrong), np.bool_)
    selected[kept] = True
    discarded = selected & (result.status == "discarded")
    kept = selected & ~discarded
    edges = np.floor(np.minimum(result.gap, max(LAST_BIN, depth)) / BIN_WIDTH) * BIN_WIDTH
    rows, sizes = np.unique(np.column_stack([wrong, result.gap_is_bound, edges])[kept], axis=0, return_counts=True)
    counts = Counter({
        f"{'wrong' if is_wrong else 'right'}_{'bound' if is_bound else 'gap'}={edge:g}": int(size)
        for (is_wrong, is_bound, edge), size in zip(rows, sizes)
    })
    for name, values in (("status", result.status[kept]), ("rung", result.rung[kept])):
        counts.update({f"{name}={value}": int(size) for value, size in zip(*np.unique(values, return_counts=True))})
    if unsettled := int(np.count_nonzero(~result.settled[kept])):
        counts["unsettled"] = unsettled
    return counts + Counter({DISCARDED: int(discarded.sum())})


def bins(counts: Mapping[str, int]) -> list[Bin]:
    """The gap bins among the counts, by rising edge."""
    require_type("counts", counts, Mapping, "those of SinterSampler or of diagnostics.gap_counts")
    found = [
        Bin(float(match[3]), match[2] == "bound", match[1] == "wrong", shots)
        for key, shots in counts.items()
        if (match := _KEY.fullmatch(key))
    ]
    if not found:
        raise ValueError("the counts hold no gaps: take them from SinterSampler or from diagnostics.gap_counts")
    return sorted(found)
