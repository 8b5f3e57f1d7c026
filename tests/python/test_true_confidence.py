"""Models on which a shortcut could give a wrong answer, or a wrong confidence, without saying so."""

import itertools
import math

import numpy as np
import pytest

import codes
import frontier_decoder as fd


def repetition(distance, rounds, p, first=0, logical=" L0"):
    """A repetition code with faulty measurements, on the detectors from `first` on."""
    checks, lines = distance - 1, []
    for start in range(first, first + rounds * checks, checks):
        for bit in range(distance):
            targets = " ".join(f"D{start + check}" for check in (bit - 1, bit) if 0 <= check < checks)
            lines.append(f"error({p}) {targets}{logical * (bit == 0)}")
        if start + checks < first + rounds * checks:
            lines += [f"error({p}) D{own} D{own + checks}" for own in range(start, start + checks)]
    return "\n".join(lines)


def yoked(copies, distance, rounds, p, first_observable=0):
    size = rounds * (distance - 1)
    return "\n".join(
        repetition(distance, rounds, p, k * size, f" D{copies * size} L{first_observable + k}") for k in range(copies)
    )


def loop_toric_code(size):
    """The 4D toric code, with bits on its faces and checks on its edges: (checks, observables)."""
    cycle = np.eye(size, dtype=int) + np.roll(np.eye(size, dtype=int), 1, axis=0)
    planes, sites = list(itertools.combinations(range(4), 2)), size**4
    along = [np.kron(np.kron(np.eye(size**a, dtype=int), cycle), np.eye(size ** (3 - a), dtype=int)) for a in range(4)]
    zero, place = np.zeros((sites, sites), int), np.indices((size,) * 4).reshape(4, -1)
    checks = np.block([[along[a + b - edge] if edge in (a, b) else zero for a, b in planes] for edge in range(4)])
    observables = np.block([
        [(place[a] == 0) & (place[b] == 0) & (plane == (a, b)) for a, b in planes] for plane in planes
    ])
    return checks, observables.astype(int)


@pytest.mark.parametrize(("copies", "first"), [(8, 0), (8, 100), (70, 0)])
def test_a_yoke_is_found_whatever_the_observables(stim, copies, first):
    text = yoked(copies, 4, 10, 0.005, first)
    decoder = fd.Decoder.from_detector_error_model(text)
    assert "hub" in decoder.describe()
    shots, flips, _ = stim.DetectorErrorModel(text).compile_sampler(seed=0).sample(200)
    result = decoder.analyze_batch(shots)
    assert result.settled.all() and (result.prediction != flips).any(axis=1).sum() <= 5


def test_a_yoke_that_fires_alone_is_a_tie_of_all_patches():
    result = fd.Decoder.from_detector_error_model(yoked(30, 9, 1, 0.01)).analyze([0] * 240 + [1])
    assert (result.gap, result.risk) == pytest.approx((0, 29 / 30))


@pytest.mark.parametrize(("text", "erased"), [
    (repetition(4, 600, 0.007), range(700, 704)), (yoked(16, 5, 10, 0.02), [*range(5), *range(86, 91)])
], ids=["regions", "hubs"])
def test_every_call_breaks_ties_alike(stim, text, erased):
    decoder = fd.Decoder.from_detector_error_model(text)
    shots = stim.DetectorErrorModel(text).compile_sampler(seed=0).sample(1500)[0]
    priors = [dict.fromkeys(erased, 0.5)] * len(shots)
    result = decoder.analyze_batch(shots, priors=priors)
    assert (result.gap < 1e-9).any()
    assert (decoder.decode_batch(shots, priors=priors) == result.prediction).all()


def test_an_erased_edge_in_the_wall_of_a_torus_shortens_the_gap():
    lines = [f"error(1e-3) D{6 * t + i} D{6 * t + (i + 1) % 6}" + " L0" * (i == 0) for t in range(8) for i in range(6)]
    lines += [f"error(1e-3) D{own} D{own + 6}" for own in range(42)]
    decoder = fd.Decoder.from_detector_error_model("\n".join(lines), gap_depth=10)
    for kept in range(6):
        result = decoder.analyze([0] * 48, priors={18 + i: 0.5 for i in range(6) if i != kept})
        assert result.gap == pytest.approx(math.log(999), abs=0.1)


def test_a_deep_gap_of_a_crowded_shot_keeps_its_promise():
    checks, observables = loop_toric_code(3)
    errors = (np.random.default_rng(0).random((1000, checks.shape[1])) < 0.07).astype(int)
    decoder = fd.Decoder(checks, error_probabilities=0.07, faults_matrix=observables, gap_depth=8)
    result = decoder.analyze_batch(errors @ checks.T % 2)
    wrong, sure = (result.prediction != errors @ observables.T % 2).any(axis=1), result.gap >= 8
    assert wrong.sum() > 15 and sure.sum() > 400 and wrong[sure].sum() <= 3


@pytest.mark.parametrize("bias", [3, 200])
def test_noise_biased_to_y_costs_a_long_memory_no_accuracy(stim, bias):
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=5, rounds=70, before_round_data_depolarization=0.125,
        before_measure_flip_probability=0.01,
    )
    channel = f"PAULI_CHANNEL_1({0.01 / bias}, 0.01, {0.01 / bias})"
    circuit = stim.Circuit(str(circuit).replace("DEPOLARIZE1(0.125)", channel))
    shots, flips = circuit.compile_detector_sampler(seed=0).sample(8000, separate_observables=True)
    default, swept = (
        (fd.Decoder.from_stim_circuit(circuit, **options).decode_batch(shots) != flips).sum()
        for options in ({}, {"min_delta": 4.5})
    )
    assert default <= 1.08 * swept + 3


@pytest.mark.parametrize("noise", [1e-8, 1e-3])
def test_an_error_on_each_detector_leaves_the_graph_whole(stim, noise):
    model = codes.surface_memory(stim, 7, 0.001, rounds=40).detector_error_model().flattened()
    model += stim.DetectorErrorModel("\n".join(f"error({noise}) D{own}" for own in range(model.num_detectors)))
    shots, flips, _ = model.compile_sampler(seed=0).sample(1000)
    default, swept = (
        (fd.Decoder.from_detector_error_model(model, **options).decode_batch(shots) != flips).sum()
        for options in ({}, {"min_delta": 6})
    )
    assert default <= 1.1 * swept + 2


def test_the_risks_of_a_noisy_bicycle_code_are_true_of_its_sure_shots(stim):
    circuit = fd.circuits.bivariate_bicycle_memory(72, noise=0.004)
    shots, flips = circuit.compile_detector_sampler(seed=0).sample(10_000, separate_observables=True)
    result = fd.Decoder.from_stim_circuit(circuit).analyze_batch(shots)
    sure = result.risk < 0.05
    assert 0.4 < (result.prediction != flips)[sure].any(axis=1).sum() / result.risk[sure].sum() < 2.5
