"""Learning finds the probabilities that made the shots, also where the first model is far from them."""

import numpy as np
import pytest
from oracle import random_errors, to_dem

import codes
import frontier_decoder as fd


def sample(stim, model, count):
    return stim.DetectorErrorModel(model).compile_sampler(seed=0).sample(count)[:2]


@pytest.mark.parametrize("rest", [
    "",
    "".join(f"error(0.05) D{i} D{i + 1}\n" for i in range(30)) + "error(0.05) D30\n",
    "error(0.5) D1 D2\nerror(0.08) D1 D2 L1\nerror(0.03) D1 L1\n",
], ids=["small", "long", "gauge"])
def test_an_error_that_flips_only_an_observable(stim, rest):
    model = "error(0.1) L0\nerror(0.05) D0 L0\nerror(0.05) D0\n" + rest
    true = [line.args_copy()[0] for line in stim.DetectorErrorModel(model)]
    assert fd.learn_model(model, *sample(stim, model, 100_000)).probabilities == pytest.approx(true, rel=0.1)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("measured", [False, True])
def test_the_true_model_stays(stim, seed, measured):
    errors = random_errors(seed, 4 + seed % 6, (0.02, 0.15))
    shots, flips = sample(stim, to_dem(errors), 100_000)
    learned = fd.learn_model(to_dem(errors), shots, flips if measured else None)
    assert learned.probabilities == pytest.approx([error[0] for error in errors], rel=0.12)


def test_a_noisy_circuit_keeps_its_detection_rate_on_any_number_of_threads(stim):
    model = codes.surface_memory(stim, 5, 0.009, rounds=3).detector_error_model()
    shots, flips, _ = model.compile_sampler(seed=0).sample(3000)
    one, two = (fd.learn_model(model, shots, flips, threads=threads).text for threads in (1, 2))
    assert one == two
    assert sample(stim, one, 100_000)[0].mean() == pytest.approx(shots.mean(), rel=0.01)


def test_strong_evidence_overrules_the_first_model():
    shots = np.arange(100_000)[:, np.newaxis] % 20 == 0
    assert fd.learn_model("error(1e-6) D0", shots).probabilities == pytest.approx([0.05], rel=0.01)


def test_an_observable_that_no_error_flips_makes_a_shot_impossible():
    shots, flips = np.zeros((1000, 1)), np.zeros((1000, 2))
    shots[:400] = flips[:400, 0] = flips[:333, 1] = 1
    with pytest.warns(RuntimeWarning, match="333"):
        learned = fd.learn_model("error(0.1) D0 L0\nlogical_observable L1", shots, flips)
    assert learned.impossible_shots == 333 and learned.probabilities == pytest.approx([0.1], rel=0.02)


@pytest.mark.parametrize("first", ["error(0.01) D0 D1\n", "error(0.01) D0 D1\nerror(0.02) D1\n"])
def test_a_detector_that_fires_alone_gets_an_error(stim, first):
    shots, _ = sample(stim, first + "error(0.05) D0", 100_000)
    added = stim.DetectorErrorModel(fd.learn_model(first, shots, new_errors=True).text)[first.count("\n"):]
    assert added.approx_equals(stim.DetectorErrorModel("error(0.05) D0"), atol=0.003)


def test_a_whole_model_gets_no_single_detector(stim):
    model = "".join(f"error(0.08) D{i} D{(i + 1) % 9}\n" for i in range(9))
    assert len(fd.learn_model(model, sample(stim, model, 100_000)[0], new_errors=True).probabilities) == 9
