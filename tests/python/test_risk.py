"""Risks and bounds on the gap are true."""

import math
import pickle
import random

import numpy as np
import pytest

import codes
import frontier_decoder as fd
from oracle import brute_force, to_bits, to_dem, to_mask


@pytest.mark.parametrize("options", [{}, {"cap": 4096}], ids=["unpruned", "swept"])
@pytest.mark.parametrize("depth", [12, 20])
def test_a_settled_gap_of_a_random_model_is_true(depth, options):
    for seed in range(150):
        rng = random.Random(seed)
        errors = [
            (10 ** rng.uniform(-6, -0.4), rng.sample(range(6), rng.randint(0, 3)),
             rng.sample(range(2), rng.randint(0, 1)))
            for _ in range(7)
        ]
        decoder = fd.Decoder.from_detector_error_model(to_dem(errors), gap_depth=depth, **options)
        for syndrome, masses in brute_force([[error] for error in errors]).items():
            result, (best, second, *_) = decoder.analyze(to_bits(syndrome, 6)), [*sorted(masses.values())[::-1], 0]
            gap = math.log(best / second) if second else math.inf
            wrong = 1 - masses[to_mask(result.prediction)] / sum(masses.values())
            assert result.risk >= 0.8 * wrong - 1e-9, seed
            if result.settled:
                assert result.gap <= gap + 0.5 and (result.gap_is_bound or result.gap >= gap - 0.5), seed


def test_a_bound_holds_where_many_light_paths_add_up(stim):
    width, length, lines = 4, 60, []
    for node in range(width * length):
        lines += [f"error(0.005) D{node} L0"] * (node % width == 0)
        lines += [f"error(0.005) D{node}" + f" D{node + 1}" * (node % width < width - 1)]
        lines += [f"error(0.4) D{node - width} D{node}"] * (node >= width)
    model = stim.DetectorErrorModel("\n".join(lines))
    shots = model.compile_sampler(seed=0).sample(300)[0]
    exact = fd.Decoder.from_detector_error_model(model, preset="exact").analyze_batch(shots)
    for options, tolerance in (({}, 1), ({"gap_depth": 8}, 0.2)):
        result = fd.Decoder.from_detector_error_model(model, **options).analyze_batch(shots)
        assert (result.gap <= exact.gap + tolerance)[result.gap_is_bound].all()
    assert result.settled.mean() > 0.8


@pytest.mark.parametrize("preset", ["fast", "default"])
def test_the_risks_add_up_to_the_mistakes(stim, preset):
    circuit = codes.surface_memory(stim, 5, 0.007)
    shots, flips = circuit.compile_detector_sampler(seed=0).sample(10_000, separate_observables=True)
    result = fd.Decoder.from_stim_circuit(circuit, preset=preset).analyze_batch(shots)
    mistakes = (result.prediction != flips).any(axis=1).sum()
    assert mistakes > 100 and 0.75 * mistakes < result.risk.sum() < 2 * mistakes
    assert (result.risk[~result.settled] >= 0.5).all()


@pytest.mark.usefixtures("stim")
def test_the_risks_of_fast_cover_its_needless_mistakes():
    circuit = fd.circuits.bivariate_bicycle_memory(72, noise=0.002)
    shots, flips = circuit.compile_detector_sampler(seed=0).sample(100_000, separate_observables=True)
    result = fd.Decoder.from_stim_circuit(circuit, preset="fast").analyze_batch(shots)
    assert 100 < (result.prediction != flips).any(axis=1).sum() < result.risk.sum()


@pytest.mark.usefixtures("stim")
def test_sweeps_that_agree_settle_no_shot_until_they_would_have_seen_a_tie():
    circuit = fd.circuits.surface_code_capacity(17, noise=0.18)  # Near the threshold, where clusters percolate.
    shots = circuit.compile_detector_sampler(seed=0).sample(100)
    result = fd.Decoder.from_stim_circuit(circuit).analyze_batch(shots)
    assert result.settled.mean() > 0.9
    assert (result.gap > 0)[result.settled & result.gap_is_bound].all()


def test_the_risk_counts_every_observable():
    decoder = fd.Decoder.from_detector_error_model("\n".join(f"error(0.1) L{i}" for i in range(10)))
    assert decoder.analyze([]).risk == pytest.approx(1 - 0.9**10)


def test_a_result_that_was_pickled_without_a_risk_gets_that_of_its_gap():
    result = fd.Decoder.from_detector_error_model("error(0.1) L0").analyze_batch(np.zeros((1, 0), np.uint8))
    del vars(result)["risk"]
    assert pickle.loads(pickle.dumps(result)).risk == pytest.approx([0.1])
