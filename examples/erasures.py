#!/usr/bin/env python3
"""Plots the gain from knowing where the erasures are, on the surface code and on BB72. Needs stim and matplotlib.

An erasure makes one error of the model as likely as not, and is heralded. Likelier errors are erased more often.
"""

import argparse
import pathlib

import numpy as np
import stim
from matplotlib.figure import Figure
from numpy.typing import NDArray

import frontier_decoder as fd

ERASURES = (0, 4, 8, 12, 16)


def sample(
    model: stim.DetectorErrorModel, erasures: int, num_shots: int, seed: int
) -> tuple[NDArray[np.bool_], NDArray[np.bool_], list[dict[int, float]]]:
    """Draws shots, their observables, and for each the priors that tell of its erasures."""
    random = np.random.default_rng(seed)
    weights = np.array([line.args_copy()[0] for line in model.flattened() if line.type == "error"])
    erased = random.choice(len(weights), (num_shots, erasures), p=weights / weights.sum())
    sampler = model.compile_sampler(seed=seed)
    *_, errors = sampler.sample(num_shots, return_errors=True)
    np.put_along_axis(errors, erased, random.random(erased.shape) < 0.5, axis=1)
    shots, flips, _ = sampler.sample(num_shots, recorded_errors_to_replay=errors)
    return shots, flips, [dict.fromkeys(row, 0.5) for row in erased.tolist()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shots", type=int, default=10_000, help="for each point (default: %(default)s)")
    parser.add_argument("--out", type=pathlib.Path, default="erasures.png", help="default: %(default)s")
    arguments = parser.parse_args()
    circuits = {
        "Surface code, d = 5": stim.Circuit.generated(
            "surface_code:rotated_memory_z", distance=5, rounds=5, after_clifford_depolarization=0.002,
            before_round_data_depolarization=0.002, before_measure_flip_probability=0.002,
            after_reset_flip_probability=0.002,
        ),
        "BB72": fd.circuits.bivariate_bicycle_memory(72, noise=0.002),
    }
    figure = Figure(figsize=(9, 3.5), layout="constrained")
    for axes, (name, circuit) in zip(figure.subplots(1, 2), circuits.items()):
        model = circuit.detector_error_model()
        decoder = fd.Decoder.from_detector_error_model(model)
        mistakes: dict[str, list[int]] = {"unknown": [], "known": []}
        for erasures in ERASURES:
            shots, flips, priors = sample(model, erasures, arguments.shots, seed=erasures)
            for label, given in (("unknown", None), ("known", priors)):
                mistakes[label].append(int((decoder.decode_batch(shots, priors=given) != flips).any(axis=1).sum()))
        for label, counts in mistakes.items():
            print(f"{name}, erasures {label}: {counts} mistakes in {arguments.shots} shots at {ERASURES} erasures")
            low, high = np.array([fd.diagnostics.wilson_interval(count, arguments.shots) for count in counts]).T
            axes.plot(ERASURES, np.array(counts) / arguments.shots, ".-", label=f"erasures {label}")
            axes.fill_between(ERASURES, low, high, alpha=0.2)
        axes.set(title=f"{name}, p = 0.002", xlabel="erasures a shot", ylabel="mistakes per shot", yscale="log")
        axes.legend()
    figure.savefig(arguments.out, dpi=80)
    print(f"Wrote {arguments.out}")


if __name__ == "__main__":
    main()
