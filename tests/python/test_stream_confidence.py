"""Priors, analog readout, risks and gaps of streams."""

import math

import numpy as np
import pytest
from codes import surface_memory

import frontier_decoder as fd

ROUND = "error(0.01) D0 L0\nerror(0.01) D0 D1\nerror(0.01) D1\nerror(0.01) D0 D2\nerror(0.01) D1 D3\n"
ROUND += "shift_detectors 2\n"
LOOP = f"error(0.01) D60\nrepeat 10 {{\nrepeat 4 {{\n{ROUND}}}\n{ROUND}}}"


@pytest.mark.parametrize("lag", [None, 1000])
@pytest.mark.parametrize("round_", [0, 13, 24, 49])
def test_a_prior_names_the_error_that_a_decoder_would(lag, round_):
    """An event on the first check is the first bit's flip, unless the other two bits are erased."""
    stream, shot = fd.Stream.from_detector_error_model(LOOP, lag), np.arange(102) == 2 * round_
    for priors, flips in ({2 + 5 * round_: 0.5, 3 + 5 * round_: 0.5}, [0]), (None, [1]):
        stream.reset()
        stream.push(shot[: 2 * round_])
        stream.push(shot[2 * round_ : 2 * round_ + 2], priors=priors)
        stream.push(shot[2 * round_ + 2 : 101])
        assert round_ == 49 or stream.peek().tolist() == flips
        stream.push(shot[101:])
        assert stream.finish().tolist() == flips


@pytest.mark.parametrize(
    "priors, cause",
    [({1: 0.5}, "already committed"), ({251: 0.5}, "251 errors"), ({200: 2}, "between 0 and 1"), ([0.5], "dict")],
)
def test_a_late_or_senseless_prior_changes_nothing(priors, cause):
    stream, shot = fd.Stream.from_detector_error_model(LOOP), np.arange(102) == 60 + 2
    stream.push(shot[:60])
    erasures = {157: 0.5, 158: 0.5}
    with pytest.raises((TypeError, ValueError), match=cause):
        stream.push(shot[60:], priors={**erasures, **priors} if isinstance(priors, dict) else priors)
    assert stream.num_pushed == 60
    stream.push(shot[60:])
    assert stream.finish().tolist() == [1]


def test_the_gap_of_a_quiet_stream_falls_with_its_rounds():
    stream = fd.Stream.from_detector_error_model(f"repeat 1000 {{\n{ROUND}}}", gap_depth=math.inf)
    assert stream.risk == 0 and stream.observable_gaps.tolist() == [700]
    stream.push(np.zeros(2002))
    stream.finish()
    assert stream.risk == pytest.approx(1000 / 99**3, rel=0.1)
    assert stream.observable_gaps == pytest.approx([math.log(99**3 / 1000)], abs=0.1)


@pytest.mark.parametrize("options", [{}, {"gap_depth": math.inf}])
def test_the_risks_sum_to_the_mistakes(stim, options):
    circuit = surface_memory(stim, 5, 0.004, rounds=60)
    stream, mistakes, risk = fd.Stream.from_stim_circuit(circuit, **options), 0, 0
    for shot, flips in zip(*circuit.compile_detector_sampler(seed=0).sample(1500, separate_observables=True)):
        stream.reset()
        stream.push(shot)
        mistakes, risk = mistakes + (stream.finish() != flips).any(), risk + stream.risk
    assert mistakes > 30 and risk == pytest.approx(mistakes, rel=0.4)


def test_analog_readout_on_a_stream_makes_the_batchs_predictions(stim):
    circuit, rng = surface_memory(stim, 3, 0.001, rounds=30), np.random.default_rng(0)
    ones = 1 / (1 + np.exp(-8 * rng.normal(2.0 * circuit.compile_sampler(seed=0).sample(300) - 1, 0.5)))
    soft, streamed = fd.SoftDecoder.from_stim_circuit(circuit), []
    for shot in ones:
        stream = soft.stream()
        for part in np.split(shot, np.sort(rng.integers(len(shot), size=5))):
            stream.push(part)
        streamed.append(stream.finish())
    batch = soft.decode_batch(ones)
    assert batch.sum() > 30 and (batch != streamed).sum() <= 3 < (batch != soft.decode_batch(ones > 0.5)).sum()


def test_a_soft_stream_refuses_misuse_and_takes_sweep_bits(stim):
    rounds = "REPEAT 40 {\nX_ERROR(0.01) 0\nMR 0\nDETECTOR rec[-1]\n}\n"
    circuit = stim.Circuit(f"CX sweep[0] 0\n{rounds}M 1\nOBSERVABLE_INCLUDE(0) rec[-1] rec[-41]")
    stream = fd.SoftDecoder.from_stim_circuit(circuit).stream(sweep_bits=[1])
    for ones, cause in ([2], "between 0 and 1"), (np.zeros(42), "too many"), ([[0]], "one dimension"):
        with pytest.raises(ValueError, match=cause):
            stream.push(ones)
    stream.push(np.arange(40) == 0)
    with pytest.raises(ValueError, match="40 of its 41"):
        stream.finish()
    stream.push([0.25])  # It is part of no detector.
    assert stream.finish().tolist() == [0] and stream.risk == pytest.approx(0.25)
