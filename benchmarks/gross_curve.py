#!/usr/bin/env python3
"""Draws the gross code's curve with X and Z detectors together, and with Z alone. Needs stim and matplotlib."""

import argparse
import pathlib
import time
import warnings

from matplotlib.figure import Figure

import frontier_decoder as fd
from costs import row, table
from frontier_decoder.diagnostics import wilson_interval
from paper_points import GROSS

CURVES = {"basis": ("Z detectors", [0.005, 0.004, 0.003, 0.002]), "both": ("X and Z detectors", [0.005, 0.004, 0.003])}
ENOUGH = 100  # A point ends at so many mistakes, and leaves its time to the later ones.


def sample(noise: float, detectors: str, seconds: float) -> tuple[int, int]:
    """The mistakes, and the shots that fitted in the time."""
    circuit = fd.circuits.bivariate_bicycle_memory(144, noise=noise, detectors=detectors)
    decoder, sampler = fd.Decoder.from_stim_circuit(circuit), circuit.compile_detector_sampler()
    mistakes, shots, end = 0, 0, time.monotonic() + seconds
    while not shots or (time.monotonic() < end and mistakes < ENOUGH):
        events, flips = sampler.sample(min(64 + shots // 50, 20_000), separate_observables=True, bit_packed=True)
        predictions = decoder.decode_batch(events, bit_packed_shots=True, bit_packed_predictions=True)
        mistakes += int((predictions != flips).any(axis=1).sum())
        shots += len(events)
    return mistakes, shots


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=60, help="in all (default: %(default)s)")
    parser.add_argument("--out", type=pathlib.Path, default="artifacts/gross.png", help="default: %(default)s")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", RuntimeWarning)  # An unsettled shot counts like any other.
    end, left = time.monotonic() + 60 * arguments.minutes, sum(len(noises) for _, noises in CURVES.values())
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    axes.plot(list(GROSS), [rate / 2 for rate in GROSS.values()], "k--", label="published, Z detectors")
    table("Detectors", "p", "Sampled", "Mistakes per shot", "Published")
    for color, (detectors, (label, noises)) in enumerate(CURVES.items()):
        axes.plot([], [], f"C{color}o", label=label)
        for noise in noises:
            mistakes, shots = sample(noise, detectors, (end - time.monotonic()) / left)
            left -= 1
            rate, (low, high) = mistakes / shots, wilson_interval(mistakes, shots)
            if mistakes:
                axes.errorbar(noise, rate, [[rate - low], [high - rate]], fmt=f"C{color}o")
            else:
                axes.plot(noise, high, f"C{color}v")
            published = f"{GROSS[noise] / 2:.2g}" if detectors == "basis" else ""
            row(label, noise, f"{mistakes:,} / {shots:,}", f"{rate:.2g} ({low:.2g} to {high:.2g})", published)
    axes.set(xscale="log", yscale="log", xlabel="p (a triangle is an upper limit)", ylabel="mistakes per shot")
    axes.set_xticks(list(GROSS), map(str, GROSS))
    axes.set_xticks([], minor=True)
    axes.legend()
    figure.savefig(arguments.out, dpi=80)


if __name__ == "__main__":
    main()
