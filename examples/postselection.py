#!/usr/bin/env python3
"""Plots mistakes against attempts, as for magic state cultivation, beside matching. Needs stim, pymatching, matplotlib.

An attempt is given up if a detector of the first round fires, or else if its gap is below a threshold.
"""

import argparse
import math
import pathlib

import numpy as np
import pymatching
import stim
from matplotlib.figure import Figure
from numpy.typing import NDArray

import frontier_decoder as fd


def matching_gaps(
    model: stim.DetectorErrorModel, shots: NDArray[np.bool_]
) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
    """Matching's predictions and complementary gaps. The observable lies along a boundary, so it can be a detector."""
    pinned = stim.DetectorErrorModel(str(model.flattened()).replace("L0", f"D{model.num_detectors}"))
    matching = pymatching.Matching.from_detector_error_model(pinned)
    both = (np.column_stack([shots, np.full(len(shots), bit)]) for bit in (False, True))
    even, odd = (matching.decode_batch(rows, return_weights=True)[1] for rows in both)
    return odd < even, abs(odd - even)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--attempts", type=int, default=1_000_000, help="default: %(default)s")
    parser.add_argument("--out", type=pathlib.Path, default="postselection.png", help="default: %(default)s")
    arguments = parser.parse_args()
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=5, rounds=5, after_clifford_depolarization=0.005,
        before_round_data_depolarization=0.005, before_measure_flip_probability=0.005,
        after_reset_flip_probability=0.005,
    )
    model = circuit.detector_error_model(decompose_errors=True)
    first_round = [detector for detector, (*_, time) in circuit.get_detector_coordinates().items() if time == 0]
    shots, flips = circuit.compile_detector_sampler(seed=0).sample(arguments.attempts, separate_observables=True)

    decoder = fd.Decoder.from_detector_error_model(model, gap_depth=math.inf, postselected=first_round)
    result = decoder.analyze_batch(shots)
    kept = result.status != "discarded"
    answers = {
        "Frontier": (result.prediction[kept, 0], result.observable_gaps[kept, 0]),
        "Matching": matching_gaps(model, shots[kept]),
    }
    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.subplots()
    for name, (predictions, gaps) in answers.items():
        # The surest shots come first, so each count is that of one threshold.
        mistakes = np.cumsum((predictions != flips[kept, 0])[np.argsort(-gaps)])
        counts = np.unique(np.geomspace(len(gaps) / 3, len(gaps), 60).astype(int))
        counts = counts[mistakes[counts - 1] >= 3]
        low, high = np.transpose([fd.diagnostics.wilson_interval(mistakes[count - 1], count) for count in counts])
        axes.plot(len(shots) / counts, mistakes[counts - 1] / counts, label=name)
        axes.fill_between(len(shots) / counts, low, high, alpha=0.2)
        print(f"{name}: {mistakes[-1]} mistakes, and {mistakes[len(gaps) * 9 // 10]} among the surest nine tenths")
    axes.set(xlabel="attempts per kept shot", ylabel="mistakes per kept shot", yscale="log")
    axes.set_title("Surface code, d = 5, p = 0.005, first round post-selected")
    axes.legend()
    figure.savefig(arguments.out, dpi=80)
    print(f"Wrote {arguments.out}")


if __name__ == "__main__":
    main()
