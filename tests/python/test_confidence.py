"""Gaps, post-selection, their plots, and erasures."""

import math
import pathlib
import pickle
import re
import subprocess
import sys
from collections import OrderedDict
from typing import Any

import numpy as np
import pytest
from matplotlib.figure import Figure

import frontier_decoder as fd
from oracle import ROOT, python_environment

# The detector fires in 34% of shots. The gap is then ln(27/7) = 1.35, and otherwise ln(21) = 3.04.
COIN = "X_ERROR(0.3) 0\nX_ERROR(0.1) 1\nM 0 1\nDETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-2]"
COUNTS = {"right_gap=1": 27, "wrong_gap=1": 7, "right_gap=3": 43, "wrong_gap=3": 3, "right_bound=12": 20, "rung=0": 100}


def surface(stim: Any, noise: float) -> Any:
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=5, rounds=5, after_clifford_depolarization=noise,
        before_measure_flip_probability=noise,
    )


def collect(sinter: Any, task: Any, decoder: Any, shots: int = 10_000) -> Any:
    custom = {"ours": pickle.loads(pickle.dumps(decoder))}
    return sinter.collect(num_workers=1, tasks=[task], decoders=["ours"], custom_decoders=custom, max_shots=shots)[0]


def test_gaps_predict_the_mistakes(stim: Any) -> None:
    circuit = surface(stim, 0.007)
    shots, flips = circuit.compile_detector_sampler(seed=0).sample(10_000, separate_observables=True)
    result = fd.Decoder.from_stim_circuit(circuit, preset="accurate").analyze_batch(shots)
    predicted = (1 / (1 + np.exp(result.gap))).sum()
    assert predicted > 50
    assert abs((result.prediction != flips).sum() - predicted) < 4 * math.sqrt(predicted)
    assert abs(result.flip_probabilities.sum() - flips.sum()) < 4 * math.sqrt(predicted)


def test_counts_are_binned_from_below() -> None:
    decoder = fd.Decoder.from_detector_error_model("error(0.3) D0 L0\nerror(0.1) D0\nerror(0.1) D1 D2", preset="exact")
    result = decoder.analyze_batch([[1, 0, 0], [1, 0, 0], [0, 0, 0], [0, 1, 0]])
    assert fd.diagnostics.gap_counts(result, [[1], [0], [0], [1]]) == {
        "right_gap=1": 1, "wrong_gap=1": 1, "right_gap=3": 1, "wrong_gap=0": 1,
        "status=ok": 3, "status=impossible": 1, "rung=0": 4,
    }


def test_the_sampler_counts_every_shot(stim: Any, sinter: Any) -> None:
    stats = collect(sinter, sinter.Task(circuit=stim.Circuit(COIN)), fd.sinter_samplers()["frontier-gaps"])
    counts = stats.custom_counts
    for key, share in {"right_gap=1": 0.27, "wrong_gap=1": 0.07, "right_gap=3": 0.63, "wrong_gap=3": 0.03}.items():
        assert abs(counts[key] - 10_000 * share) < 5 * math.sqrt(10_000 * share)
    assert (stats.errors, stats.discards) == (counts["wrong_gap=1"] + counts["wrong_gap=3"], 0)
    assert counts["status=ok"] == sum(size for key, size in counts.items() if key.startswith("rung=")) == 10_000


@pytest.mark.parametrize(
    "mask, discards, errors", [("postselection_mask", 3400, 300), ("postselected_observables_mask", 1000, 0)]
)
def test_the_sampler_obeys_sinters_masks(stim: Any, sinter: Any, mask: str, discards: int, errors: int) -> None:
    task = sinter.Task(circuit=stim.Circuit(COIN), **{mask: np.array([1], np.uint8)})
    stats = collect(sinter, task, fd.SinterSampler())
    assert abs(stats.discards - discards) < 250 and abs(stats.errors - errors) <= 5 * math.sqrt(errors)
    assert stats.custom_counts["status=ok"] == stats.shots - stats.discards


def test_min_gap_looks_far_enough_to_keep_the_sure_shots(stim: Any, sinter: Any) -> None:
    stats = collect(sinter, sinter.Task(circuit=surface(stim, 0.003)), fd.SinterDecoder(min_gap=6))
    assert 0 < stats.discards < 1000 and stats.errors <= 4
    with pytest.raises(ValueError, match="min_gap 12 is beyond delta 10"):
        fd.SinterDecoder(preset="paper", min_gap=12)


def test_the_postselection_plot() -> None:
    rates, *_, limit = fd.plots.postselection(COUNTS, ax=Figure().subplots(), label="coin").lines
    assert rates.get_xydata() == pytest.approx(np.array([[0, 10 / 100], [0.34, 3 / 66]]))
    assert limit.get_xydata() == pytest.approx(np.array([[0.8, 3.84 / 23.84]]), abs=1e-3)


def test_the_calibration_plot() -> None:
    rates = fd.plots.calibration(COUNTS, ax=Figure().subplots()).lines[0]
    expected = [[1 / (1 + math.exp(1.25)), 7 / 34], [1 / (1 + math.exp(3.25)), 3 / 46]]
    assert rates.get_xydata() == pytest.approx(np.array(expected))
    with pytest.raises(ValueError, match="no gaps"):
        fd.plots.calibration({"detection_events": 3})


def test_knowing_the_erasures_helps(stim: Any, tmp_path: pathlib.Path) -> None:
    output = subprocess.check_output(
        [sys.executable, ROOT / "examples" / "erasures.py", "--shots", "400", "--out", tmp_path / "plot.png"],
        env=python_environment(), text=True,
    )
    surface_unknown, surface_known, bicycle_unknown, bicycle_known = map(int, re.findall(r"(\d+)\] mistakes", output))
    assert 2 * surface_known < surface_unknown and 2 * bicycle_known < bicycle_unknown
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("priors", [{0: 1.0}, {np.int32(0): np.float32(1)}, {np.uint8(0): 1}, OrderedDict({0: 1.0})])
def test_priors_of_any_numeric_type_count_alike(priors):
    decoder = fd.Decoder.from_detector_error_model("error(0) D0 L0\nerror(0.1) D0")
    assert decoder.decode_batch([[1]] * 3, priors=[None, priors, {}]).tolist() == [[0], [1], [0]]


@pytest.mark.parametrize("priors", [{-1: 0.5}, {2**70: 0.5}, {True: 0.5}, {0.0: 0.5}, {0: True}, {0: float("nan")}])
def test_a_bad_prior_is_refused_with_its_shot(priors):
    decoder = fd.Decoder.from_detector_error_model("error(0) D0 L0\nerror(0.1) D0")
    with pytest.raises((TypeError, ValueError), match="of shot 1"):
        decoder.decode_batch([[1]] * 2, priors=[{0: 0.5}, priors])
