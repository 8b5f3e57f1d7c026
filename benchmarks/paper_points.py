"""The points of the paper's figures: what is sampled for each, and what was published."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sinter
import stim

import cases
import frontier_decoder as fd

# From the data behind the plots of "Approximating optimal decoding of quantum LDPC codes with narrow frontiers".
SURFACE_CAPACITY = {
    9: {0.10: 0.0268, 0.15: 0.138, 0.18: 0.252, 0.19: 0.292},
    13: {0.10: 0.0094, 0.15: 0.108, 0.18: 0.242, 0.19: 0.296},
    17: {0.10: 0.00415, 0.15: 0.0847, 0.18: 0.237, 0.19: 0.298},
}
COLOR_CAPACITY = {
    9: {0.08: 0.0588, 0.10: 0.1246, 0.11: 0.163},
    13: {0.08: 0.0445, 0.10: 0.119, 0.11: 0.167},
    17: {0.08: 0.0322, 0.10: 0.110, 0.11: 0.170},
}
THRESHOLDS = {"surface_capacity": 0.189, "color_capacity": 0.109}
SURFACE_MEMORY = {  # Rates per shot.
    "frontier": {5: 4.7e-4, 7: 7.9e-5, 9: 1.18e-5, 11: 1.6e-6},
    "pymatching-correlated": {5: 7.8e-4, 7: 1.29e-4, 9: 2.08e-5, 11: 3.5e-6},
}
LAMBDAS = {"frontier": 8.6, "pymatching-correlated": 7.9}
LIST_SIZES = {8: (1.66, 9.7), 10: (2.62, 20), 12: (4.55, 37), 14: (8.18, 74)}  # Mean and peak.

# The paper counts the gross code's two bases together. We sample one, which has half these rates.
GROSS = {0.001: 3e-8, 0.002: 1.1e-5, 0.003: 2.4e-4, 0.004: 3.4e-3, 0.005: 2.8e-2}
FAILURES = {
    "no_path": {4: 2.2e-2, 6: 3.5e-3, 8: 3.8e-4, 11: 4e-6},
    "truth_missing": {4: 3.3e-3, 6: 9.2e-4, 8: 2.4e-4, 11: 4.0e-5},
    "bad_ranking": {4: 0, 6: 2e-5, 8: 2e-5, 11: 1.2e-5},
}


@dataclass(frozen=True, eq=False)
class Point:
    """One sampled point: `x` on the curve `curve` of a figure. `share` is its claim on the time budget."""

    figure: str
    curve: str
    x: float
    decoder: str
    circuit: stim.Circuit
    published: float | None = None
    share: float = 1

    @property
    def key(self) -> tuple[str, str, float]:
        return self.figure, self.curve, self.x


def points() -> Iterator[Point]:
    for figure, make, table, above in (
        ("surface_capacity", fd.circuits.surface_code_capacity, SURFACE_CAPACITY, 0.20),
        ("color_capacity", fd.circuits.color_code_capacity, COLOR_CAPACITY, 0.12),
    ):
        for distance, rates in table.items():
            for p in (*rates, above):
                # The curves lie closest near the threshold, where shots also cost the most.
                share = (distance / 9) ** 3 * (p / above) ** 4 * (2 if figure == "surface_capacity" else 0.5)
                yield Point(figure, f"d = {distance}", p, "delta-10", make(distance, noise=p), rates.get(p), share)
    for distance in (5, 7, 9, 11):
        circuit = cases.generate(f"surface_d{distance}_p002")
        for decoder, by_distance in SURFACE_MEMORY.items():
            yield Point("surface_memory", decoder, distance, decoder, circuit, by_distance[distance], distance / 4)
    for p in (0.001, 0.002, 0.003, 0.004, 0.005):
        yield Point("bb72", "frontier", p, "frontier", fd.circuits.bivariate_bicycle_memory(72, noise=p), share=0.5)
        gross = fd.circuits.bivariate_bicycle_memory(144, noise=p)
        yield Point("gross", "frontier", p, "frontier", gross, GROSS[p] / 2, share=1 if p < 0.003 else 4)
    gross = fd.circuits.bivariate_bicycle_memory(144, noise=0.001)
    for delta in LIST_SIZES:
        yield Point("list_sizes", "paper", delta, f"sizes-{delta}", gross)
    gross = fd.circuits.bivariate_bicycle_memory(144, noise=0.002)
    for delta in (4, 6, 8):
        yield Point("failures", "paper", delta, f"failures-{delta}", gross, share=delta / 2)


def decoders() -> dict[str, Any]:
    return {
        "frontier": fd.SinterDecoder(),
        "delta-10": fd.SinterDecoder(delta=10, cap=2048),
        **{f"sizes-{delta}": PaperSampler(delta, 2**13, split=False) for delta in LIST_SIZES},
        **{f"failures-{delta}": PaperSampler(delta, 2**14, split=True) for delta in FAILURES["no_path"]},
    }


@dataclass(frozen=True)
class PaperSampler(sinter.Sampler):  # type: ignore[misc]
    """Runs the `paper` preset, and counts its kinds of failure, or else its list sizes in thousandths."""

    delta: float
    cap: int
    split: bool

    def compiled_sampler_for_task(self, task: sinter.Task) -> sinter.CompiledSampler:
        return _CompiledPaperSampler(self, task)


class _CompiledPaperSampler(sinter.CompiledSampler):  # type: ignore[misc]
    def __init__(self, settings: PaperSampler, task: sinter.Task) -> None:
        self._split = settings.split
        self._sampler = task.circuit.compile_detector_sampler()
        self._decoder = fd.Decoder.from_stim_circuit(
            task.circuit, preset="paper", delta=settings.delta, cap=settings.cap
        )

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        start = time.monotonic()
        shots, flips = self._sampler.sample(suggested_shots, separate_observables=True)
        if self._split:
            counts = fd.diagnostics.failure_split(self._decoder, shots, flips)._asdict()
            errors = len(shots) - counts.pop("correct")
        else:
            result = self._decoder.analyze_batch(shots, threads=1)
            errors = int(((result.prediction != flips).any(axis=1) | (result.status != "ok")).sum())
            mean, peak = result.mean_list_size.sum(), result.peak_list_size.sum()
            counts = {"mean": round(1000 * mean), "peak": 1000 * int(peak)}
        return sinter.AnonTaskStats(
            shots=len(shots), errors=errors, seconds=time.monotonic() - start, custom_counts=+Counter(counts)
        )
