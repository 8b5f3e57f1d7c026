"""Diagnostics, against scipy, closed forms and models small enough to work out by hand."""

from typing import Any

import pytest
import scipy.stats

import frontier_decoder as fd
from frontier_decoder.diagnostics import failure_split, fit_lambda, rate_per_round, wilson_interval


@pytest.mark.parametrize("confidence", [0.95, 0.5])
@pytest.mark.parametrize("mistakes, shots", [(0, 10), (3, 1000), (10, 10), (11, 2_000_000)])
def test_wilson_intervals_are_scipys(mistakes: int, shots: int, confidence: float) -> None:
    expected = scipy.stats.binomtest(mistakes, shots).proportion_ci(confidence, method="wilson")
    assert wilson_interval(mistakes, shots, confidence=confidence) == pytest.approx(tuple(expected), rel=1e-9)


def test_rounds_combine_by_parity(sinter: Any) -> None:
    one = (1 - (1 - 2 * 0.01) ** 7) / 2
    assert rate_per_round(one, rounds=7) == pytest.approx(0.01)
    assert rate_per_round(1 - (1 - one) ** 2, rounds=7, observables=2) == pytest.approx(1 - 0.99**2)


def test_the_papers_rates_give_its_lambda(sinter: Any) -> None:
    rates = [4.7e-4, 7.9e-5, 1.18e-5, 1.6e-6, 0]
    shots = [round(100 / rate) if rate else 1000 for rate in rates]
    fit = fit_lambda([5, 7, 9, 11, 13], [100, 100, 100, 100, 0], shots)
    assert fit.value == pytest.approx(8.6, abs=0.05)
    # The slope of four points, each known to a tenth, is known to 0.1 / sqrt(5).
    assert fit.high / fit.value == pytest.approx(1.0916, abs=1e-3) == fit.value / fit.low


def test_each_kind_of_failure_is_told_apart() -> None:
    # After its first error, a path of D0 is ln(9) below the best, and a path of D1 is ln(999) below.
    decoder = fd.Decoder.from_detector_error_model(
        "error(0.1) D0 L0\nerror(0.3) D0\nerror(0.001) D1 L1\nerror(0.3) D1\nerror(0.001) D2 D3\nerror(0.3) D3 D2 D4"
        "\nerror(0.3) D4 D2\nerror(0) D3",
        preset="paper", delta=4, alpha=0, directions="forward", order=range(8),
    )
    shots = [[1, 0, 0, 0, 0]] * 3 + [[0, 1, 0, 0, 0]] * 3 + [[0, 0, 1, 1, 0]] * 4
    truth = [[0, 0], [1, 0], [1, 0]] + [[0, 1]] * 3 + [[0, 0]] * 4
    assert failure_split(decoder, shots, truth)._asdict() == {
        "correct": 1, "bad_ranking": 2, "truth_missing": 3, "no_path": 4,
    }


def test_senseless_input_is_refused(sinter: Any) -> None:
    decoder = fd.Decoder.from_detector_error_model("error(0.1) D0 D1 L0")
    with pytest.raises(ValueError, match="shot 1 is impossible"):
        failure_split(decoder, [[1, 1], [1, 0]], [[1], [0]])
    with pytest.raises(ValueError, match=r"shape \(1,\)"):
        failure_split(decoder, [[1, 1]], [1])
    with pytest.raises(ValueError, match="mistakes"):
        wilson_interval(3, 2)
    with pytest.raises(ValueError, match="two distances"):
        fit_lambda([3, 5], [10, 0], [100, 100])
    with pytest.raises(ValueError, match="equally long"):
        fit_lambda([3, 5], [10], [100, 100])


@pytest.mark.parametrize("shots", [1, 40, 300])
def test_few_shots_still_cover_every_number_of_faults(shots: int) -> None:
    model = "error(0.3) L0\n" + "".join(f"error(0.2) D{k}\n" for k in range(2000))
    decoder = fd.Decoder.from_detector_error_model(model)
    estimates = [fd.diagnostics.estimate_rate(decoder, shots=shots, seed=seed) for seed in range(20)]
    assert all(estimate.shots == shots for estimate in estimates)
    assert sum(estimate.rate for estimate in estimates) / 20 == pytest.approx(0.3, abs=0.35 / shots**0.5)
    assert sum(estimate.low <= 0.3 <= estimate.high for estimate in estimates) >= 17
