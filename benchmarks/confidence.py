#!/usr/bin/env python3
"""Checks what Frontier says of its own answers: its risks against its mistakes, and its deep gaps. Needs stim."""

import time
from collections.abc import Iterable
from typing import Any

import numpy as np

import cases
import frontier_decoder as fd
from costs import row, run_measure, table

DEPTH = 20
WIDE_SWEEP = {"min_delta": DEPTH + 6, "delta": DEPTH + 6, "cap": 200_000}


def analyze(case: cases.Case, threads: int | None = None, **options: Any) -> tuple[fd.BatchAnalysis, float]:
    """The results, and the processor's seconds for each shot."""
    decoder, start = fd.Decoder.from_detector_error_model(case.model, **options), time.process_time()
    result = decoder.analyze_batch(case.shots, bit_packed_shots=True, bit_packed_predictions=True, threads=threads)
    return result, (time.process_time() - start) / len(case.shots)


def risks(loaded: Iterable[cases.Case]) -> None:
    """The mistakes of each preset on the same shots, with the sum of its risks in brackets."""
    presets = "fast", "default", "accurate"
    table("Case", "Shots", *(f"`{preset}`" for preset in presets))
    for case in loaded:
        results = (analyze(case, preset=preset)[0] for preset in presets)
        cells = (f"{(one.prediction != case.flips).any(axis=1).sum():,} ({one.risk.sum():,.0f})" for one in results)
        row(f"`{case.name}`", f"{len(case.shots):,}", *cells)


def gaps(loaded: Iterable[cases.Case]) -> None:
    """How many gaps `gap_depth=20` measures, and at what cost on one thread."""
    table("Case", "Shots", "Measured", "Bounded by 20", "Not settled", "ms a shot")
    for case in loaded:
        result, seconds = analyze(case, threads=1, gap_depth=DEPTH)
        kinds = result.settled & ~result.gap_is_bound, result.settled & result.gap_is_bound, ~result.settled
        row(f"`{case.name}`", f"{len(case.shots):,}", *(f"{kind.sum():,}" for kind in kinds), f"{1e3 * seconds:.3g}")


def check(loaded: Iterable[cases.Case]) -> None:
    """Those gaps, up to 20, less the gaps of a very wide sweep. A positive difference overstates the confidence."""
    table("Case", "Settled by both", "Below 20", "Least difference", "Median", "Largest")
    for case in loaded:
        own, wide = analyze(case, gap_depth=DEPTH)[0], analyze(case, gap_depth=DEPTH, **WIDE_SWEEP)[0]
        settled = own.settled & wide.settled
        below = settled & (np.minimum(own.gap, wide.gap) < DEPTH)
        differences = (np.minimum(own.gap, DEPTH) - np.minimum(wide.gap, DEPTH))[below]
        figures = np.percentile(differences, [0, 50, 100]) if below.any() else np.zeros(3)
        row(f"`{case.name}`", settled.sum(), below.sum(), *(f"{figure:.2f}" for figure in figures))


if __name__ == "__main__":
    run_measure(__doc__, risks, gaps, check)
