"""Union-find, regions, hubs and deep gaps on large models, each against the plain sweeps."""

import re

import math

import numpy as np
import pytest
from codes import surface_memory

import frontier_decoder as fd

pytestmark = pytest.mark.filterwarnings("ignore:.*not settled")


def errors_of(stim, distance, noise, rounds):
    model = surface_memory(stim, distance, noise, rounds).detector_error_model().flattened()
    return "".join(line + "\n" for line in str(model).splitlines() if line.startswith("error")), model.num_detectors


def side_by_side(errors, size, count, observable):
    """Copies of a memory. `observable` gives the targets that stand for the L0 of each."""
    return "".join(
        re.sub(r"D(\d+)", lambda found, k=k: f"D{int(found[1]) + k * size}", errors).replace("L0", observable(k))
        for k in range(count)
    )


def torus(width, rounds, noise):
    def node(x, y, t):
        return f"D{x % width + width * (y % width + width * t)}"

    return "".join(
        f"error({noise}) {node(x, y, t)} {node(x + 1, y, t)}{' L0' * (x == 0)}\n"
        f"error({noise}) {node(x, y, t)} {node(x, y + 1, t)}{' L1' * (y == 0)}\n"
        + f"error({noise}) {node(x, y, t)} {node(x, y, t + 1)}\n" * (t + 1 < rounds)
        for t in range(rounds) for y in range(width) for x in range(width)
    )


def models(stim):
    """For each, the text and what `describe` must say."""
    errors, size = errors_of(stim, 5, 0.004, 25)
    # An error on a detector of each of two patches makes them one part.
    links = "".join(f"error(0.001) D{d} D{d + size}\n" for d in range(100, 2 * size, 24))
    # As at a transversal gate: an error along time that also shows in the next patch.
    gate = "".join(f"error(0.004) D{d} D{d + 24} D{d + size}\n" for d in range(300, 324))
    patches = side_by_side(errors, size, 3, lambda k: f"L{k}")
    return {
        "patches": (patches + links, "each region in doubt"),
        "hyperedges": (patches + links + gate, "each region in doubt"),
        "torus": (torus(8, 8, 0.02), "union-find"),
        "yoke": (side_by_side(errors, size, 3, lambda k: f"D{3 * size} L{k}"), "1 hub detectors over 3 patches"),
    }


@pytest.mark.parametrize("name", ["patches", "hyperedges", "torus", "yoke"])
def test_the_stages_are_as_accurate_as_the_sweeps(stim, name):
    text, stages = models(stim)[name]
    shots, flips, _ = stim.DetectorErrorModel(text).compile_sampler(seed=0).sample(1200)
    decoder = fd.Decoder.from_detector_error_model(text)
    assert stages in decoder.describe()
    result = decoder.analyze_batch(shots)
    assert (result.prediction == decoder.decode_batch(shots)).all()
    ours = (result.prediction != flips).any(axis=1)
    swept = (fd.Decoder.from_detector_error_model(text, min_delta=5).decode_batch(shots) != flips).any(axis=1)
    assert ours.sum() - swept.sum() <= 2 * np.sqrt((ours != swept).sum()) and ours.sum() <= 1.5 * result.risk.sum() + 3


def test_a_hyperedge_that_has_occurred_is_found(stim):
    errors, size = errors_of(stim, 7, 0.001, 7)
    odd = [60, 110, 160, 210, 260]
    decoder = fd.Decoder.from_detector_error_model(errors + f"error(1e-12) {' '.join(f'D{d}' for d in odd)} L1")
    assert "stages: union-find" in decoder.describe()
    assert decoder.analyze(np.isin(np.arange(size), [100, 148])).transitions == 0
    assert decoder.decode_to_errors(np.isin(np.arange(size), odd)).tolist() == [decoder.num_errors - 1]


def test_priors_take_the_union_find_stage_too(stim):
    model = surface_memory(stim, 7, 0.002).detector_error_model()
    shots, _, _ = model.compile_sampler(seed=0).sample(300)
    rng = np.random.default_rng(0)
    priors = [dict.fromkeys(rng.choice(model.num_errors, 10).tolist(), 0.3) for _ in shots]
    ours = fd.Decoder.from_detector_error_model(model).analyze_batch(shots, priors=priors)
    swept = fd.Decoder.from_detector_error_model(model, min_delta=10).decode_batch(shots, priors=priors)
    skipped = ours.transitions == 0
    assert skipped.sum() > 100 and (ours.prediction == swept)[skipped].all()


def test_priors_of_zero_make_a_shot_impossible_in_either_graph(stim):
    model = surface_memory(stim, 7, 0.001).detector_error_model().flattened()
    errors = [{t.val for t in e.targets_copy() if t.is_relative_detector_id()} for e in model if e.type == "error"]
    detectors = range(100, 148)  # One round: checks of both kinds.
    shots = np.eye(model.num_detectors, dtype=np.uint8)[detectors]
    priors = [{index: 0.0 for index, flipped in enumerate(errors) if detector in flipped} for detector in detectors]
    decoder = fd.Decoder.from_detector_error_model(model)
    with pytest.warns(RuntimeWarning, match="48 of 48"):
        decoder.decode_batch(shots, priors=priors)
    assert set(decoder.analyze_batch(shots, priors=priors).status) == {"impossible"}


def test_describe_says_why_union_find_does_not_serve(stim):
    circuit = stim.Circuit.generated("color_code:memory_xyz", distance=5, rounds=5, after_clifford_depolarization=0.001)
    stages = fd.Decoder.from_stim_circuit(circuit).describe()
    assert "No union-find, since too many errors are no sum of edges" in stages


def test_deep_gaps_of_paths_are_near_those_of_a_wide_sweep(stim):
    model = surface_memory(stim, 5, 0.003).detector_error_model()
    shots, _, _ = model.compile_sampler(seed=0).sample(40)
    decoder = fd.Decoder.from_detector_error_model(model, gap_depth=math.inf)
    assert "Paths" in decoder.describe()
    wide = fd.Decoder.from_detector_error_model(model, min_delta=28, delta=28, cap=20_000)
    best, second = np.transpose([list(wide.analyze(shot).posterior.values()) for shot in shots])
    assert np.quantile(abs(decoder.analyze_batch(shots).gap - np.log(best / second)), 0.9) < 2
