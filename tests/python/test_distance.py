"""The errors that a code must correct are corrected, however low the noise. Sampling would never show them."""

import itertools
import math

import numpy as np
import pytest

import codes
import frontier_decoder as fd

PRESETS = pytest.mark.parametrize("preset", ["default", "accurate"])


def sets_of(faults, count, most=20_000):
    """All sets of so many faults, or a sample of them, as rows of indices."""
    if math.comb(count, faults) <= most:
        return np.array(list(itertools.combinations(range(count), faults)))
    rows = np.sort(np.random.default_rng(0).integers(count, size=(most, faults)))
    return rows[(np.diff(rows) > 0).all(axis=1)]


def effects(matrix, sets):
    return np.bitwise_xor.reduce(matrix.T[sets], axis=1)


def decoder_of(checks, observables, probabilities, **options):
    return fd.Decoder.from_check_matrix(checks, faults_matrix=observables, error_probabilities=probabilities, **options)


def missed(result, observables, probabilities, sets):
    """Wrong answers whose whole mass is less than that of the planted faults alone."""
    planted = np.log1p(-probabilities).sum() + np.log(probabilities / (1 - probabilities))[sets].sum(axis=1)
    return (result.prediction != effects(observables, sets)).any(axis=1) & (result.log_evidence < planted - 0.5)


@PRESETS
@pytest.mark.parametrize(
    ("code", "faults"), [(codes.golay, 3), (codes.bch, 3), (codes.reed_muller, 3), (codes.steane_twice, 4)]
)
def test_a_block_code_corrects_half_its_distance(code, faults, preset):
    checks, observables = code()
    sets = sets_of(faults, checks.shape[1], most=2000)
    predictions = decoder_of(checks, observables, 0.01, preset=preset).decode_batch(effects(checks, sets))
    assert np.array_equal(predictions, effects(observables, sets))


@PRESETS
def test_uneven_weights_keep_the_lightest_error(preset):
    checks, observables = codes.steane_twice()
    probabilities, sets = 10 ** np.random.default_rng(1).uniform(-5, -2, 49), sets_of(4, 49, most=3000)
    result = decoder_of(checks, observables, probabilities, preset=preset).analyze_batch(effects(checks, sets))
    assert not missed(result, observables, probabilities, sets).any()


@PRESETS
@pytest.mark.parametrize(
    ("make", "faults"),
    [
        (lambda stim: fd.circuits.color_code_capacity(7, noise=0.0001), 3),
        (lambda stim: fd.circuits.surface_code_capacity(5, noise=0.0001), 2),
        (lambda stim: codes.surface_memory(stim, 5, 0.001), 2),
        (lambda stim: codes.surface_memory(stim, 5, 0.00001), 2),
    ],
)
def test_a_circuit_corrects_half_its_distance(stim, make, faults, preset):
    model = make(stim).detector_error_model(approximate_disjoint_errors=True)
    checks, observables, probabilities = codes.matrices(model)
    sets = sets_of(faults, len(probabilities), most=200_000 if preset == "default" else 30_000)
    result = decoder_of(checks, observables, probabilities, preset=preset).analyze_batch(effects(checks, sets))
    assert not missed(result, observables, probabilities, sets).any()


def test_a_chain_that_lights_only_its_ends_is_found(stim):
    circuit = codes.surface_memory(stim, 5, 0.001)
    shot, decoder = np.isin(np.arange(circuit.num_detectors), [113, 116]), fd.Decoder.from_stim_circuit(circuit)
    assert decoder.decode(shot).tolist() == [0]
    assert decoder.decode(shot, priors={0: 0.002}).tolist() == [0]
    stream = fd.Stream.from_stim_circuit(circuit)
    assert stream.decode_batch([shot]).tolist() == [[0]]
    _, observables, _ = codes.matrices(circuit.detector_error_model(approximate_disjoint_errors=True))
    marginals = fd.Decoder.from_detector_error_model(circuit.detector_error_model()).error_marginals(shot)
    assert marginals @ observables[0] < 0.1


def test_a_long_way_through_time_is_found():
    chain = np.eye(4, 5, dtype=np.uint8) | np.eye(4, 5, 1, dtype=np.uint8)
    decoder = fd.Decoder(chain, weights=[8, 7, 10, 8, 10], repetitions=3, timelike_weights=[5, 7, 10, 9])
    assert decoder.decode(np.eye(12, dtype=np.uint8)[1]).tolist() == [1, 1, 0, 0, 0]


def test_fast_says_where_it_may_have_missed():
    checks, observables = codes.bch()
    sets = sets_of(3, 31)
    result = decoder_of(checks, observables, 0.01, preset="fast").analyze_batch(effects(checks, sets))
    wrong = (result.prediction != effects(observables, sets)).any(axis=1)
    assert wrong.sum() <= 1 + 2 * result.risk.sum() and (result.risk[wrong] > 0.05).all()


@pytest.mark.parametrize(
    ("make", "distance"), [(fd.circuits.surface_code_capacity, 3), (fd.circuits.color_code_capacity, 7)]
)
def test_the_rate_at_low_noise_is_that_of_exact(stim, make, distance):
    circuit = make(distance, noise=0.0001)
    ours, exact = (
        fd.diagnostics.estimate_rate(fd.Decoder.from_stim_circuit(circuit, preset=preset), 100_000).rate
        for preset in ("default", "exact")
    )
    assert ours == pytest.approx(exact, rel=0.1)


@pytest.mark.parametrize("distance", [3, 5, 7])
def test_the_shortest_logical_error_is_as_short_as_stims(stim, distance):
    model = codes.surface_memory(stim, distance, 0.001).detector_error_model(decompose_errors=True)
    errors = fd.diagnostics.shortest_logical_error(fd.Decoder.from_detector_error_model(model))
    checks, observables, _ = codes.matrices(model)
    assert len(errors) == len(model.shortest_graphlike_error())
    assert not effects(checks, errors[None]).any() and effects(observables, errors[None]).any()


@pytest.mark.parametrize(("code", "distance"), [(codes.golay, 7), (codes.bch, 7), (codes.steane_twice, 9)])
def test_the_shortest_logical_error_of_a_block_code_is_its_distance(code, distance):
    checks, observables = code()
    errors = fd.diagnostics.shortest_logical_error(decoder_of(checks, observables, 0.01), seed=1)
    assert len(errors) == distance and not effects(checks, errors[None]).any()


@pytest.mark.parametrize(
    ("text", "errors"),
    [
        ("error(0.1) D0 L0", []),
        ("error(0.1) D0\nerror(0.1) L0", [1]),
        ("error(0) L0\nerror(0.5) D0 L0\nerror(0.1) D0", [1, 2]),
        ("", []),
    ],
)
def test_the_shortest_logical_error_of_a_corner_case(text, errors):
    assert fd.diagnostics.shortest_logical_error(fd.Decoder.from_detector_error_model(text)).tolist() == errors


@pytest.mark.parametrize("seed", range(30))
def test_a_proved_distance_is_that_of_brute_force(seed):
    rng = np.random.default_rng(seed)
    checks = np.zeros((8, 14), np.uint8)
    for column in checks.T:
        column[rng.choice(8, rng.integers(1, 3 + seed % 2), replace=False)] = 1
    logicals, sets = rng.random((2, 14)) < 0.2, np.arange(1 << 14)[:, None] >> np.arange(14) & 1
    lengths = sets[~(sets @ checks.T % 2).any(axis=1) & (sets @ logicals.T % 2).any(axis=1)].sum(axis=1)
    found = fd.diagnostics.shortest_logical_error(fd.Decoder(checks, error_probabilities=0.1, faults_matrix=logicals))
    assert found.proved and len(found) == min(lengths, default=0)
    assert not (checks[:, found].sum(axis=1) % 2).any()


def test_a_long_distance_is_proved_on_a_graph_alone(stim):
    circuits = codes.surface_memory(stim, 13, 0.001, 3), fd.circuits.color_code_capacity(19, noise=0.1)
    surface, colour = (fd.diagnostics.shortest_logical_error(fd.Decoder.from_stim_circuit(own)) for own in circuits)
    assert surface.proved and len(surface) == 13
    assert not colour.proved and 5 <= colour.at_least < 19 <= len(colour)
