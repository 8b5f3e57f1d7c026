#!/usr/bin/env python3
"""Draws the gross code's curve with X and Z detectors together, and with Z alone. Needs stim and matplotlib."""

import argparse
import pathlib
import time

from matplotlib.figure import Figure

import frontier_decoder as fd
from costs import row, table
from frontier_decoder.diagnostics import wilson_interval
from paper_points import GROSS

CURVES = {"basis": "Z detectors", "both": "X and Z detectors"}


def sample(noise: float, detectors: str, seconds: float) -> tuple[int, int]:
    """The mistakes, and the shots that fitted in the time."""
    circuit = fd.circuits.bivariate_bicycle_memory(144, noise=noise, detectors=detectors)
    decoder, sampler = fd.Decoder.from_stim_circuit(circuit), circuit.compile_detector_sampler()
    mistakes, shots, end = 0, 0, time.monotonic() + seconds
    while time.monotonic() < end:
        events, flips = sampler.sample(64 + shots // 20, separate_observables=True)
        mistakes += int((decoder.analyze_batch(events, progress=False).prediction != flips).any(axis=1).sum())
        shots += len(events)
    return mistakes, shots


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--noise", type=float, nargs="+", default=[0.005, 0.004, 0.003], help="default: %(default)s")
    parser.add_argument("--minutes", type=float, default=60, help="in all (default: %(default)s)")
    parser.add_argument("--out", type=pathlib.Path, default="artifacts/gross.png", help="default: %(default)s")
    arguments = parser.parse_args()
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    axes.plot(list(GROSS), [rate / 2 for rate in GROSS.values()], "k--", label="published, Z detectors")
    table("Detectors", "p", "Sampled", "Mistakes per shot", "Published")
    for color, (detectors, label) in enumerate(CURVES.items()):
        axes.plot([], [], f"C{color}o", label=label)
        for noise in arguments.noise:
            share = (0.65 if detectors == "both" else 0.35) / len(arguments.noise)
            mistakes, shots = sample(noise, detectors, 60 * arguments.minutes * share)
            rate, (low, high) = mistakes / shots, wilson_interval(mistakes, shots)
            if mistakes:
                axes.errorbar(noise, rate, [[rate - low], [high - rate]], fmt=f"C{color}o")
            else:
                axes.plot(noise, high, f"C{color}v")
            published = f"{GROSS[noise] / 2:.2g}" if detectors == "basis" and noise in GROSS else ""
            row(label, noise, f"{mistakes:,} / {shots:,}", f"{rate:.2g} ({low:.2g} to {high:.2g})", published)
    axes.set(xscale="log", yscale="log", xlabel="p (a triangle is an upper limit)", ylabel="mistakes per shot")
    axes.legend()
    figure.savefig(arguments.out, dpi=80)


if __name__ == "__main__":
    main()
