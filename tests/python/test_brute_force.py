"""Every syndrome of tiny models, against the sum over every set of errors."""

import math
from typing import Any

import numpy as np
import pytest

import frontier_decoder as fd
from oracle import Error, brute_force, effect, random_errors, to_bits, to_dem, to_mask

PRESETS = ["default", "fast", "accurate", "paper", "exact"]


def assert_exact(decoder: fd.Decoder, factors: list[list[Error]], priors: dict[int, float] | None = None) -> None:
    table = brute_force(factors)
    for syndrome in range(64):
        result = decoder.analyze(to_bits(syndrome, 6), priors=priors)
        if syndrome not in table:
            assert (result.status, result.posterior, result.log_evidence) == ("impossible", {}, -math.inf)
            assert not result.prediction.any()
            continue
        evidence = sum(table[syndrome].values())
        posterior = {flips: mass / evidence for flips, mass in table[syndrome].items()}
        ranked = sorted(posterior.values(), reverse=True)
        assert result.status == "ok"
        assert result.log_evidence == pytest.approx(math.log(evidence), abs=1e-9)
        assert result.posterior == pytest.approx(posterior, abs=1e-9)
        assert list(result.posterior.values()) == pytest.approx(ranked, abs=1e-9)
        assert posterior[to_mask(result.prediction)] == pytest.approx(ranked[0], abs=1e-9)
        marginals = sum(p * to_bits(flips, 2).astype(float) for flips, p in posterior.items())
        assert result.flip_probabilities == pytest.approx(marginals, abs=1e-9)
        assert math.isfinite(result.gap)
        if len(ranked) > 1:
            assert result.gap == pytest.approx(math.log(ranked[0] / ranked[1]), abs=1e-9)
            assert not result.gap_is_bound


@pytest.mark.parametrize("directions", ["forward", "backward", "both"])
@pytest.mark.parametrize("seed", range(8))
def test_exact_posteriors(seed: int, directions: str) -> None:
    errors = random_errors(seed, 4 + seed, (0.001, 0.9))
    decoder = fd.Decoder.from_detector_error_model(to_dem(errors), preset="exact", directions=directions)
    assert_exact(decoder, [[error] for error in errors])


def test_errors_that_never_and_always_happen() -> None:
    errors = [(0.0, [0], [0]), (1.0, [1, 2], [1]), (0.5, [2, 3], [0]), *random_errors(0, 4, (0.1, 0.3))]
    assert_exact(fd.Decoder.from_detector_error_model(to_dem(errors), preset="exact"), [[error] for error in errors])


@pytest.mark.parametrize("seed", range(4))
def test_factors_of_exclusive_outcomes(seed: int) -> None:
    factors = [random_errors(10 * seed + size, size, (0.01, 0.24)) for size in (1, 2, 3, 4)]
    assert_exact(fd.Decoder.from_factors(factors, num_detectors=6, num_observables=2, preset="exact"), factors)


@pytest.mark.parametrize("layout", ["dense", "csr", "coo"])
def test_check_matrix(layout: str) -> None:
    errors = random_errors(1, 9, (0.01, 0.4))
    effects = [effect([error]) for error in errors]
    checks: Any = np.array([to_bits(syndrome, 6) for syndrome, _ in effects]).T
    faults: Any = np.array([to_bits(flips, 2) for _, flips in effects]).T
    if layout != "dense":
        convert = getattr(pytest.importorskip("scipy.sparse"), f"{layout}_matrix")
        checks, faults = convert(checks), convert(faults)
    decoder = fd.Decoder.from_check_matrix(
        checks, error_probabilities=[p for p, _, _ in errors], faults_matrix=faults, preset="exact"
    )
    assert_exact(decoder, [[error] for error in errors])


def test_priors_hold_for_one_shot_alone() -> None:
    errors = [(0.0, [0, 5], [1]), *random_errors(2, 8, (0.01, 0.2))]
    priors = {0: 0.5, 3: 0.0, 7: 0.8}
    decoder = fd.Decoder.from_detector_error_model(to_dem(errors), preset="exact")
    assert_exact(decoder, [[(priors.get(i, p), d, o)] for i, (p, d, o) in enumerate(errors)], priors)
    assert_exact(decoder, [[error] for error in errors])


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("seed", range(6))
def test_presets_find_a_class_that_clearly_leads(seed: int, preset: str) -> None:
    errors = random_errors(seed, 10, (0.05, 0.3) if seed % 2 else (0.05, 0.9))
    table = brute_force([[error] for error in errors])
    decoder = fd.Decoder.from_detector_error_model(to_dem(errors), preset=preset)
    result = decoder.analyze_batch([to_bits(syndrome, 6) for syndrome in range(64)])
    assert result.status.tolist() == ["ok" if syndrome in table else "impossible" for syndrome in range(64)]
    for syndrome, masses in table.items():
        assert masses[to_mask(result.prediction[syndrome])] > 0.8 * max(masses.values())
        assert result.log_evidence[syndrome] <= math.log(sum(masses.values())) + 1e-4  # Pruning only loses mass.


@pytest.mark.parametrize("preset", PRESETS)
def test_the_likeliest_class_beats_the_likeliest_error(preset: str) -> None:
    # Given D0, the lone error has odds 0.11, and each of the three pairs has odds 0.0625.
    model = "error(0.1) D0\n" + "".join(f"error(0.2) D0 D{i}\nerror(0.2) D{i} L0\n" for i in (1, 2, 3))
    assert fd.Decoder.from_detector_error_model(model, preset=preset).decode([1, 0, 0, 0]).tolist() == [1]


@pytest.mark.parametrize("preset", PRESETS)
def test_corrections_give_the_syndrome_and_the_prediction(preset: str) -> None:
    errors = random_errors(3, 10, (0.05, 0.7))
    decoder = fd.Decoder.from_detector_error_model(to_dem(errors), preset=preset)
    for syndrome in brute_force([[error] for error in errors]):
        shot = to_bits(syndrome, 6)
        assert effect(errors[i] for i in decoder.decode_to_errors(shot)) == (syndrome, to_mask(decoder.decode(shot)))
