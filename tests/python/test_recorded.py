"""Models and shots that Stim made, which run whether or not it is installed."""

import os
import re
import subprocess
import sys

import numpy as np
import pytest

import frontier_decoder as fd
from oracle import ROOT, Recording

SURFACE = ["surface_d3", "surface_d3_long", "surface_d5"]
BICYCLE = ["bb72", "bb72_joint"]


@pytest.mark.parametrize("name", SURFACE + BICYCLE)
def test_the_text_is_read_as_stim_reads_it(name: str) -> None:
    data = Recording(name)
    from_text = fd.Decoder.from_detector_error_model(data.model, preset="paper", delta=6)
    sizes = from_text.num_detectors, from_text.num_observables, from_text.num_errors
    assert sizes == (data.num_detectors, data.num_observables, len(data.probabilities))
    # These errors are far likelier than any other cause of their syndromes, so each decodes to its own observables.
    likely = np.flatnonzero(data.probabilities > np.median(data.probabilities))
    likely = likely[::1 + len(likely) // 100]
    assert np.array_equal(from_text.decode_batch(data.error_detectors[likely]), data.error_observables[likely])


def test_exact_on_a_surface_code() -> None:
    data = Recording("surface_d3")
    masses = data.masses()[:300]
    result = fd.Decoder.from_detector_error_model(data.model, preset="exact").analyze_batch(data.shots[:300])
    assert result.log_evidence == pytest.approx(np.log(masses.sum(axis=1)), abs=1e-9)
    assert result.flip_probabilities[:, 0] == pytest.approx(masses[:, 1] / masses.sum(axis=1), abs=1e-9)
    assert np.array_equal(result.prediction[:, 0], masses.argmax(axis=1))


@pytest.mark.parametrize("preset", ["default", "fast", "accurate", "paper"])
def test_presets_are_nearly_optimal_on_a_surface_code(preset: str) -> None:
    data = Recording("surface_d3")
    masses = data.masses()
    posterior = masses / masses.sum(axis=1, keepdims=True)
    predictions = fd.Decoder.from_detector_error_model(data.model, preset=preset).decode_batch(data.shots)
    expected_mistakes = (1 - np.take_along_axis(posterior, predictions.astype(int), axis=1)).sum()
    assert expected_mistakes <= 1.02 * posterior.min(axis=1).sum()


@pytest.mark.parametrize("name", SURFACE)
def test_fewer_mistakes_than_matching(name: str) -> None:
    data = Recording(name)
    predictions = fd.Decoder.from_detector_error_model(data.model).decode_batch(data.shots)
    assert data.mistakes(predictions) < data.matching_mistakes


@pytest.mark.parametrize("name", BICYCLE)
def test_bicycle_codes_are_corrected(name: str) -> None:
    data = Recording(name)
    predictions = fd.Decoder.from_detector_error_model(data.model).decode_batch(data.shots)
    # The authors' decoder errs on about 0.2% of BB72 shots at p = 0.002. Undecoded, a third or more are wrong.
    assert data.mistakes(predictions) <= 0.015 * len(data.shots)


@pytest.mark.parametrize("name", ["surface_d5", "bb72"])
def test_results_do_not_depend_on_threads_or_batching(name: str) -> None:
    data = Recording(name)
    decoder, shots = fd.Decoder.from_detector_error_model(data.model), data.shots[:200]
    one, many = decoder.analyze_batch(shots, threads=1), decoder.analyze_batch(shots[::-1], threads=3)
    for field, values in vars(one).items():
        assert np.array_equal(values, getattr(many, field)[::-1]), field
    assert np.array_equal([decoder.decode(shot) for shot in shots[:30]], one.prediction[:30])


def test_corrections_index_stims_flattened_model() -> None:
    data = Recording("surface_d3_long")
    decoder = fd.Decoder.from_detector_error_model(data.model)
    for shot in data.shots[:30]:
        errors = decoder.decode_to_errors(shot)
        assert np.array_equal(data.error_detectors[errors].sum(axis=0) % 2, shot)
        assert np.array_equal(data.error_observables[errors].sum(axis=0) % 2, decoder.decode(shot))


def test_the_demo_corrects_the_gross_code() -> None:
    command = [sys.executable, str(ROOT / "examples" / "demo.py"), "--shots", "50"]
    output = subprocess.check_output(command, env={**os.environ, "PYTHONPATH": str(ROOT / "python")}, text=True)
    assert "936 detectors, 8784 errors" in output
    undecoded = re.search(r"mistakes: 0 of 50 shots \((\d+) without decoding\)", output)
    assert undecoded and int(undecoded[1]) > 40
