"""The first decoder of hypergraphs, which works on many shots of a batch at once."""

import numpy as np
import pytest

import frontier_decoder as fd
from test_wide import random_code

pytestmark = pytest.mark.filterwarnings("ignore:.*not settled")


@pytest.mark.parametrize("with_priors", [False, True])
def test_a_result_depends_on_its_shot_alone(with_priors):
    text, shots, _ = random_code(0.03, 1500)
    decoder, rng = fd.Decoder.from_detector_error_model(text), np.random.default_rng(1)
    assert "min-sum" in decoder.describe()
    priors = [{int(error): rng.uniform(0.001, 0.3) for error in rng.choice(400, 5 * with_priors)} for _ in shots]
    whole, order = decoder.analyze_batch(shots, priors=priors, threads=1), rng.permutation(len(shots))
    mixed = decoder.analyze_batch(shots[order], priors=[priors[shot] for shot in order], threads=3)
    for field in "prediction", "gap", "risk", "log_evidence", "transitions":
        assert getattr(whole, field)[order].tobytes() == getattr(mixed, field).tobytes()
    assert (whole.peak_list_size == 0).mean() > 0.8  # These took no sweep.
    assert (decoder.decode_batch(shots, priors=priors) == whole.prediction).all()
    for shot in range(100):
        alone = decoder.analyze(shots[shot], priors=priors[shot])
        assert (alone.prediction == whole.prediction[shot]).all() and alone.risk == whole.risk[shot]


def test_it_makes_the_mistakes_of_the_sweeps_and_promises_its_own(stim):
    circuit = fd.circuits.bivariate_bicycle_memory(72, noise=0.004, detectors="both")  # Short codes are its hardest.
    shots, flips = circuit.compile_detector_sampler(seed=0).sample(12_000, separate_observables=True)
    result = fd.Decoder.from_stim_circuit(circuit).analyze_batch(shots)
    swept = fd.Decoder.from_stim_circuit(circuit, min_delta=4.5)
    assert "min-sum" not in swept.describe()
    ours, theirs = ((rows != flips).any(axis=1) for rows in (result.prediction, swept.decode_batch(shots)))
    assert theirs.sum() > 80 and ours.sum() <= 1.1 * theirs.sum()
    assert ours.sum() / 2 < result.risk.sum() < 2 * ours.sum()


@pytest.mark.parametrize("options", [{"preset": "accurate"}, {"gap_depth": 8}])
def test_options_that_ask_for_sweeps_get_them(options):
    assert "min-sum" not in fd.Decoder.from_detector_error_model(random_code(0.03, 1)[0], **options).describe()
