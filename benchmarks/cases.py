"""The models and shots that the benchmarks decode."""

from __future__ import annotations

import pathlib
import re
from dataclasses import dataclass

import numpy as np
import stim
from numpy.typing import NDArray

import frontier_decoder as fd
import lifted_product
import surgery

Rows = NDArray[np.uint8]

HELP = (
    "a name such as surface_d5_p002, bb72_p002, gross_p001, gross_p002_120_rounds, surgery_d7_6_patches_p002 "
    "or lp1054_p05; a .stim file; or a folder with model.dem, dets.b8 and obs.b8"
)


@dataclass(frozen=True)
class Case:
    """A model with packed shots and their packed observables."""

    name: str
    model: stim.DetectorErrorModel
    shots: Rows
    flips: Rows


def load(source: str, num_shots: int, seed: int = 0) -> Case:
    """Reads up to so many shots from a folder, or else samples them."""
    path = pathlib.Path(source)
    if path.is_dir():
        model = stim.DetectorErrorModel.from_file(path / "model.dem")
        shots, flips = (
            np.fromfile(path / name, np.uint8).reshape(-1, (bits + 7) // 8)[:num_shots]
            for name, bits in (("dets.b8", model.num_detectors), ("obs.b8", model.num_observables))
        )
        return Case(path.name, model, shots, flips)
    if match := re.fullmatch(r"lp1054_p(\d+)", source):
        model = lifted_product.model(float(f"0.{match[1]}"))
        return Case(source, model, *model.compile_sampler(seed=seed).sample(num_shots, bit_packed=True)[:2])
    circuit = stim.Circuit.from_file(path) if path.suffix == ".stim" else generate(source)
    try:
        model = circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
    except ValueError:
        model = circuit.detector_error_model(approximate_disjoint_errors=True)
    sampler = circuit.compile_detector_sampler(seed=seed)
    return Case(path.stem, model, *sampler.sample(num_shots, bit_packed=True, separate_observables=True))


def generate(name: str) -> stim.Circuit:
    if match := re.fullmatch(r"surgery_d(\d+)_(\d+)_patches_p(\d+)", name):
        return surgery.circuit(int(match[1]), int(match[2]), 2, float(f"0.{match[3]}"))
    match = re.fullmatch(r"(?:surface_d(\d+)|bb(\d+)|gross)_p(\d+)(?:_(\d+)_rounds)?", name)
    if not match:
        raise ValueError(f"{name!r} is no case: give {HELP}")
    noise, rounds = float(f"0.{match[3]}"), int(match[4]) if match[4] else None
    if not match[1]:
        return fd.circuits.bivariate_bicycle_memory(int(match[2] or 144), noise=noise, rounds=rounds)
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=int(match[1]), rounds=rounds or int(match[1]),
        after_clifford_depolarization=noise, before_round_data_depolarization=noise,
        before_measure_flip_probability=noise, after_reset_flip_probability=noise,
    )
