#!/usr/bin/env python3
"""Samples shots of the gross code, decodes them, and prints the mistakes and the speed. It needs only numpy."""

import argparse
import gzip
import pathlib
import time

import numpy as np
from numpy.typing import NDArray

import frontier_decoder as fd

MODEL = pathlib.Path(__file__).with_name("gross_code.dem.gz")


def sample(model: str, decoder: fd.Decoder, num_shots: int, seed: int) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Draws detection events and observable flips from a model without loops, shifts or separators."""
    random = np.random.default_rng(seed)
    first_column = {"D": 0, "L": decoder.num_detectors}
    bits = np.zeros((num_shots, decoder.num_detectors + decoder.num_observables), np.bool_)
    for line in model.splitlines():
        if line.startswith("error("):
            probability, targets = line.removeprefix("error(").split(")")
            struck = random.choice(num_shots, random.binomial(num_shots, float(probability)), replace=False)
            for target in targets.split():
                bits[struck, first_column[target[0]] + int(target[1:])] ^= True
    return bits[:, :decoder.num_detectors], bits[:, decoder.num_detectors:]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shots", type=int, default=10_000, help="how many shots to decode (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0, help="seed of the sampler (default: %(default)s)")
    arguments = parser.parse_args()
    if arguments.shots < 1 or arguments.seed < 0:
        parser.error("--shots must be at least 1, and --seed at least 0")

    model = gzip.decompress(MODEL.read_bytes()).decode()
    decoder = fd.Decoder.from_detector_error_model(model)
    print("Gross code [[144, 12, 12]], Z memory, 12 rounds, circuit noise 0.002")
    print(f"model:    {decoder.num_detectors} detectors, {decoder.num_errors} errors", flush=True)
    shots, flips = sample(model, decoder, arguments.shots, arguments.seed)

    start = time.perf_counter()
    predictions = decoder.decode_batch(shots, threads=1)
    seconds = time.perf_counter() - start

    mistakes = int((predictions != flips).any(axis=1).sum())
    low, high = fd.diagnostics.wilson_interval(mistakes, len(shots))
    print(f"mistakes: {mistakes} of {len(shots)} shots ({flips.any(axis=1).sum()} without decoding)")
    print(f"rate:     {mistakes / len(shots):.2g}, 95% Wilson interval {low:.2g} to {high:.2g}")
    print(f"speed:    {1e6 * seconds / len(shots):.0f} microseconds a shot, on one thread")


if __name__ == "__main__":
    main()
