"""Right answers that owe nothing to the decoder: brute force, and what Stim recorded."""

import collections
import itertools
import math
import os
import pathlib
import random
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

ROOT = pathlib.Path(__file__).resolve().parents[2]

Error = tuple[float, list[int], list[int]]  # A probability, detectors and observables.
Bits = NDArray[np.uint8]


def to_bits(mask: int, count: int) -> Bits:
    return np.array([mask >> i & 1 for i in range(count)], np.uint8)


def to_mask(bits: Iterable[Any]) -> int:
    return sum(int(bit) << i for i, bit in enumerate(bits))


def effect(errors: Iterable[Error]) -> tuple[int, int]:
    """The syndrome and the class of a set of errors, as masks."""
    syndrome = flips = 0
    for _, detectors, observables in errors:
        syndrome ^= sum(1 << index for index in detectors)
        flips ^= sum(1 << index for index in observables)
    return syndrome, flips


def brute_force(factors: Sequence[Sequence[Error]]) -> dict[int, dict[int, float]]:
    """P(syndrome and class) by syndrome and class, summed over every choice of one outcome or none from each factor."""
    masses: dict[int, dict[int, float]] = {}
    for choice in itertools.product(*([*factor, (1 - sum(p for p, _, _ in factor), [], [])] for factor in factors)):
        if mass := math.prod(p for p, _, _ in choice):
            syndrome, flips = effect(choice)
            masses.setdefault(syndrome, collections.defaultdict(float))[flips] += mass
    return masses


def random_errors(seed: int, count: int, probabilities: tuple[float, float]) -> list[Error]:
    """Errors on 6 detectors and 2 observables. Some flip no detector, and some are equal."""
    rng = random.Random(seed)
    return [
        (rng.uniform(*probabilities), rng.sample(range(6), rng.randint(0, 3)), rng.sample(range(2), rng.randint(0, 2)))
        for _ in range(count)
    ]


def to_dem(errors: Iterable[Error]) -> str:
    """The text of a model of 6 detectors and 2 observables."""
    lines = [" ".join([f"error({p!r})", *(f"D{i}" for i in d), *(f"L{i}" for i in o)]) for p, d, o in errors]
    return "\n".join([*lines, "detector D5", "logical_observable L1"])


def unpack(rows: Bits, count: int) -> Bits:
    return np.unpackbits(rows, axis=1, count=count, bitorder="little")


class Recording:
    """A file of scripts/record_stim_data.py, unpacked. The matrices have a row for each error."""

    def __init__(self, name: str) -> None:
        with np.load(ROOT / "tests" / "data" / f"{name}.npz") as data:
            self.model: str = data["model"].tobytes().decode()
            self.num_detectors, self.num_observables = map(int, data["sizes"])
            self.shots = unpack(data["shots"], self.num_detectors)
            self.flips = unpack(data["flips"], self.num_observables)
            self.probabilities: NDArray[np.float64] = data["probabilities"]
            self.error_detectors = unpack(data["error_detectors"], self.num_detectors)
            self.error_observables = unpack(data["error_observables"], self.num_observables)
            self.matching_mistakes = int(data["matching_mistakes"]) if "matching_mistakes" in data else 0

    def mistakes(self, predictions: Bits) -> int:
        return int((predictions != self.flips[:len(predictions)]).any(axis=1).sum())

    def masses(self) -> NDArray[np.float64]:
        """P(syndrome and class) of every shot and class, by convolving the errors over all states of a small model."""
        states = np.arange(1 << (self.num_detectors + self.num_observables))
        masses = (states == 0).astype(np.float64)
        for p, row in zip(self.probabilities, np.hstack([self.error_detectors, self.error_observables])):
            masses = (1 - p) * masses + p * masses[states ^ to_mask(row)]
        return np.array([masses[to_mask(shot)::1 << self.num_detectors] for shot in self.shots])


def copier(width: int) -> str:
    """A model whose only possible prediction is the shot itself, so that any misplaced bit shows."""
    return "\n".join(f"error(0.1) D{i} L{i}" for i in range(width))


def python_environment(*first: pathlib.Path) -> dict[str, str]:
    """The environment for another Python that imports this checkout, after the given folders."""
    paths = [*map(str, first), str(ROOT / "python"), *filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))]
    return {**os.environ, "PYTHONPATH": os.pathsep.join(paths)}
