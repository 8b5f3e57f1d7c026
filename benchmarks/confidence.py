#!/usr/bin/env python3
"""Checks what Frontier says of its own answers: its risks against its mistakes, and its deep gaps. Needs stim."""

import math
import time
from collections.abc import Iterable
from typing import Any

import numpy as np

import cases
import frontier_decoder as fd
from costs import row, run_measure, table

DEPTH = 20
WIDE_SWEEP: dict[str, Any] = {"min_delta": DEPTH + 6, "delta": DEPTH + 6, "cap": 60_000}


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
    """For each depth of gaps, the µs a shot on one thread, and the mistakes before and after 2% are discarded."""
    depths = None, 10, DEPTH, math.inf
    table("Case", "Shots", *(f"`gap_depth={depth}`" for depth in depths))
    for case in loaded:
        cells = []
        for depth in depths:
            # Without a graph, a finite depth takes seconds a shot.
            if depth in (10, DEPTH) and not case.name.startswith(("surface", "surgery")):
                cells.append("not run")
                continue
            result, seconds = analyze(case, threads=1, gap_depth=depth)
            wrong = (result.prediction != case.flips).any(axis=1)[np.argsort(result.gap, kind="stable")]
            cells.append(f"{1e6 * seconds:,.0f} µs; {wrong.sum()}, {wrong[len(wrong) // 50:].sum()}")
        row(f"`{case.name}`", f"{len(case.shots):,}", *cells)


def check(loaded: Iterable[cases.Case]) -> None:
    """The gaps of `gap_depth=inf` less those of a very wide sweep, where that finds one below 20."""
    table("Case", "Below 20", "5th percentile", "Median", "95th percentile", "Within 1", "Within 2.5")
    for case in loaded:
        own, wide = analyze(case, gap_depth=math.inf)[0], fd.Decoder.from_detector_error_model(case.model, **WIDE_SWEEP)
        shots = np.unpackbits(case.shots, axis=1, count=wide.num_detectors, bitorder="little")
        masses = np.array([[*wide.analyze(shot).posterior.values(), 1e-300][:2] for shot in shots])
        measured = np.log(masses[:, 0] / masses[:, 1])
        excess = (own.gap - measured)[measured < DEPTH]
        figures = (f"{figure:.1f}" for figure in np.percentile(excess, [5, 50, 95]))
        row(f"`{case.name}`", len(excess), *figures, *(f"{np.mean(abs(excess) < most):.0%}" for most in (1, 2.5)))


if __name__ == "__main__":
    run_measure(__doc__, risks, gaps, check)
