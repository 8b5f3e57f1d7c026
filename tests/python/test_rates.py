"""Rare rates, against rates that are known exactly."""

import math
import pickle

import numpy as np
import pytest

import codes
import frontier_decoder as fd
from command import refuse, run, save
from frontier_decoder.diagnostics import RateEstimate, estimate_rate, pool_rates


def repetition(length, p, first=0, observable=0):
    lines = [" ".join(f"D{first + j}" for j in (i - 1, i) if 0 <= j < length - 1) for i in range(length)]
    return "".join(f"error({p}) {line}{f' L{observable}' * (i == 0)}\n" for i, line in enumerate(lines))


def majority(length, p):
    """That a repetition code fails. An even one loses half of its ties."""
    terms = (math.comb(length, k) * p**k * (1 - p) ** (length - k) for k in range((length + 1) // 2, length + 1))
    return sum(term / (2 if i == 0 and length % 2 == 0 else 1) for i, term in enumerate(terms))


def compiled(text, **options):
    return fd.Decoder.from_detector_error_model(text, **options)


def golay(p):
    """The code is perfect, so any four flips are corrected to a word of weight 7. More flips are negligible."""
    checks, observables = codes.golay()
    return fd.Decoder(checks, error_probabilities=p, faults_matrix=observables), math.comb(23, 4) * p**4 * (1 - p) ** 19


def chain_with_shortcuts(count):
    """A long code, and in the same part and observable many pairs of errors, of which the rarer is always missed."""
    pairs = "".join(f"error(1e-18) D{k} L0\nerror(1e-9) D{k}\nerror(1e-30) D{k} D0\n" for k in range(12, 12 + count))
    return compiled(repetition(13, 3e-4) + pairs), count * 1e-18 + majority(13, 3e-4)


KNOWN = {
    "long": lambda: (compiled(repetition(17, 0.002)), majority(17, 0.002)),
    "ties": lambda: (compiled(repetition(16, 0.002)), majority(16, 0.002)),
    "likely errors": lambda: (compiled(repetition(17, 0.998)), majority(17, 0.002)),
    "many logical errors": lambda: golay(1e-4),
    "a weak part": lambda: (compiled(repetition(13, 3e-4) + repetition(7, 2e-5, 12, 1)), majority(7, 2e-5)),
    "twelve weak parts": lambda: (
        compiled(repetition(13, 3e-4) + "".join(repetition(5, 1e-6, 12 + 4 * k, 1 + k) for k in range(12))),
        12 * majority(5, 1e-6),
    ),
    "weak spots in the same part": lambda: chain_with_shortcuts(20),
}


@pytest.mark.filterwarnings("ignore:this estimate")
@pytest.mark.parametrize("case", KNOWN)
def test_the_interval_holds_the_exact_rate(case):
    decoder, exact = KNOWN[case]()
    found = [estimate_rate(decoder, 50_000, seed, precision=0.5) for seed in range(10)]
    assert sum(own.low <= 1.001 * exact and exact <= 1.001 * own.high for own in found) >= 8
    assert np.mean([own.rate for own in found]) == pytest.approx(exact, rel=0.25, abs=0)
    assert all(own.shots <= 50_000 and (own.warning or own.high <= 1.501 * own.rate) for own in found)
    # With weak spots, so few shots cannot bound the rest of the model as closely.
    assert "weak" in case or np.median([own.high for own in found]) < 2 * exact


@pytest.mark.filterwarnings("ignore:this estimate")
def test_many_hidden_logical_errors_are_all_counted():
    weak = "".join(repetition(5, 1e-6, 12 + 4 * k) + f"error(1e-30) D{12 + 4 * k} D0\n" for k in range(24))
    found = estimate_rate(compiled(repetition(13, 3e-4) + weak), 100_000, precision=0.5)
    exact = 24 * majority(5, 1e-6)
    assert found.low <= exact <= found.high and found.rate == pytest.approx(exact, rel=0.25, abs=0)


def test_a_small_model_is_enumerated():
    assert estimate_rate(compiled(repetition(7, 0.001)))[:3] == pytest.approx((majority(7, 0.001),) * 3)


def test_one_run_gives_the_curve_and_the_failures_on_any_number_of_threads():
    decoder = compiled(repetition(17, 0.002))
    one, two = (estimate_rate(decoder, precision=0.5, threads=threads) for threads in (1, 2))
    assert one == two and (one.curve == two.curve).all() and (one.weights == two.weights).all()
    assert one.warning is None and one.high / 1.5 <= one.rate <= 1.5 * one.low
    assert one.curve[0].tolist() == [1, *one[:3]] and len(one.curve) > 4
    assert sum(low <= majority(17, 0.002 * scale) <= high for scale, _, low, high in one.curve) >= len(one.curve) - 1
    assert min(map(len, one.failures)) == 9 and one.weights.sum() == pytest.approx(1)
    assert len(pickle.loads(pickle.dumps(one)).failures) == len(one.weights)
    axes = pytest.importorskip("matplotlib.figure").Figure().subplots()
    assert fd.plots.rates({"d = 17": one}, ax=axes).lines[0].get_ydata().tolist() == one.curve[:, 1].tolist()


def test_a_common_failure_is_no_worse_than_by_plain_sampling():
    found, exact = estimate_rate(compiled(repetition(41, 0.3)), 20_000), majority(41, 0.3)
    low, high = fd.diagnostics.wilson_interval(round(exact * 20_000), 20_000)
    assert found.low <= exact <= found.high and found.high - found.low < 1.25 * (high - low)


@pytest.mark.parametrize("observables", ["", "error(0.1) D70 L0\n"])
def test_a_model_that_cannot_fail_has_a_rate_of_0(observables):
    text = repetition(61, 0.1).replace(" L0", "") + observables
    assert estimate_rate(compiled(text), precision=0.5)[:3] == (0, 0, 0)


@pytest.mark.parametrize("arguments", [{"precision": 0}, {"precision": -1}, {"precision": math.nan}, {"shots": 0}])
def test_senseless_arguments_are_refused(arguments):
    with pytest.raises(ValueError, match=next(iter(arguments))):
        estimate_rate(compiled("error(0.1) L0"), **arguments)


def test_ctrl_c_gives_what_was_measured():
    seen = []

    def interrupt(estimate):
        seen.append(estimate)
        if estimate.rate > 0:
            raise KeyboardInterrupt

    with pytest.warns(RuntimeWarning, match="stopped before its end"):
        found = estimate_rate(compiled(repetition(17, 0.002)), 10**6, precision=0.01, progress=interrupt)
    assert found == seen[-1] and len(found.failures) > 0


def test_too_few_shots_draw_a_warning():
    with pytest.warns(RuntimeWarning, match="shots ran out"):
        found = estimate_rate(compiled(repetition(17, 0.002)), 5000, precision=0.5)
    assert found.low <= majority(17, 0.002) <= found.high < 1e-3


def test_runs_are_pooled():
    decoder, exact = golay(1e-4)
    runs = [estimate_rate(decoder, 30_000, seed, precision=1) for seed in range(6)]
    pooled = pool_rates(runs)
    assert pooled.low <= 1.001 * exact and exact <= 1.001 * pooled.high and pooled.high < 1.5 * pooled.rate
    assert pooled.weights.sum() == pytest.approx(1) and pooled.shots == sum(own.shots for own in runs)
    with pytest.raises(ValueError, match="not independent"):
        pool_rates([pooled, runs[0]])


def test_runs_are_pooled_on_a_cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.Client(processes=False, n_workers=1, threads_per_worker=2, dashboard_address=None) as client:
        found = fd.cluster.estimate_rate(client, compiled(repetition(41, 0.3)), precision=0.2, runs=3)
    assert len(found.seeds) % 3 == 0 and found.high <= 1.2 * found.rate
    assert found.rate == pytest.approx(majority(41, 0.3), rel=0.25)


def test_an_estimate_of_five_fields_still_unpacks_and_opens():
    old = b"cfrontier_decoder.diagnostics\nRateEstimate\n(F0.1\nF0.05\nF0.2\nI100\nI10\ntR."
    assert pickle.loads(old) == RateEstimate(0.1, 0.05, 0.2, 100, 10) and len(pickle.loads(old).curve) == 0


def test_the_command_prints_the_curve(tmp_path):
    model = save(tmp_path / "model.dem", repetition(17, 0.002))
    head, *rows = run("estimate", "--dem", model, "--shots", 50_000, "--precision", 0.5).stdout.decode().splitlines()
    expected = estimate_rate(compiled(repetition(17, 0.002)), 50_000, precision=0.5).curve
    assert head == "noise_multiple,rate,low,high"
    assert np.array([row.split(",") for row in rows], float) == pytest.approx(expected, rel=1e-5, abs=0)
    assert "precision" in refuse("estimate", "--dem", model, "--precision", -1)
