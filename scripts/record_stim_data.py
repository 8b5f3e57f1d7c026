#!/usr/bin/env python3
"""Records the Stim output that the tests and the demo use where Stim is not installed.

    PYTHONPATH=python python3 scripts/record_stim_data.py

It needs stim and pymatching. Stim's seeds repeat only on the same version and vector width, so a new recording may
hold other shots; the tests hold for any.
"""

import gzip
import pathlib

import numpy as np
import pymatching
import stim

from frontier_decoder.circuits import bivariate_bicycle_memory

ROOT = pathlib.Path(__file__).resolve().parent.parent


def surface_memory(basis: str, distance: int, rounds: int, noise: float) -> stim.Circuit:
    return stim.Circuit.generated(
        f"surface_code:rotated_memory_{basis}",
        distance=distance,
        rounds=rounds,
        after_clifford_depolarization=noise,
        after_reset_flip_probability=noise,
        before_measure_flip_probability=noise,
        before_round_data_depolarization=noise,
    )


def record(name: str, circuit: stim.Circuit, num_shots: int, *, matchable: bool) -> None:
    """Saves a model, its shots, and Stim's own reading of it as matrices. Rows of bits are packed as in b8."""
    model = circuit.detector_error_model(decompose_errors=matchable)
    shots, flips = circuit.compile_detector_sampler(seed=1).sample(
        num_shots, separate_observables=True, bit_packed=True
    )
    errors = [instruction for instruction in model.flattened() if instruction.type == "error"]
    one_by_one = np.packbits(np.eye(len(errors), dtype=np.bool_), axis=1, bitorder="little")
    error_detectors, error_observables, _ = model.compile_sampler().sample(
        len(errors), bit_packed=True, recorded_errors_to_replay=one_by_one
    )
    arrays = {
        "model": np.frombuffer(str(model).encode(), np.uint8),
        "sizes": np.array([model.num_detectors, model.num_observables]),
        "shots": shots,
        "flips": flips,
        "probabilities": np.array([error.args_copy()[0] for error in errors]),
        "error_detectors": error_detectors,
        "error_observables": error_observables,
    }
    if matchable:
        matching = pymatching.Matching.from_detector_error_model(model)
        predictions = matching.decode_batch(shots, bit_packed_shots=True, bit_packed_predictions=True)
        arrays["matching_mistakes"] = np.array((predictions != flips).any(axis=1).sum())
    np.savez_compressed(ROOT / "tests" / "data" / f"{name}.npz", **arrays)


def main() -> None:
    record("surface_d3", surface_memory("z", 3, 2, 0.01), 2000, matchable=True)
    record("surface_d3_long", surface_memory("x", 3, 20, 0.004), 2000, matchable=True)
    record("surface_d5", surface_memory("z", 5, 5, 0.005), 3000, matchable=True)
    record("bb72", bivariate_bicycle_memory(72, noise=0.002), 1000, matchable=False)
    joint = bivariate_bicycle_memory(72, noise=0.001, rounds=2, basis="X", detectors="both")
    record("bb72_joint", joint, 300, matchable=False)
    gross = bivariate_bicycle_memory(144, noise=0.002).detector_error_model()
    (ROOT / "examples" / "gross_code.dem.gz").write_bytes(gzip.compress(f"{gross}\n".encode(), mtime=0))


if __name__ == "__main__":
    main()
