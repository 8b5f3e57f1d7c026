"""Deep gaps."""

import math

import numpy as np
import pytest

import frontier_decoder as fd
from command import save, succeed


def repetition(length, p):
    ends = ["D0 L0", *(f"D{i} D{i + 1}" for i in range(length - 2)), f"D{length - 2}"]
    return "\n".join(f"error({p}) {targets}" for targets in ends)


def test_a_deep_gap_is_measured_and_binned(tmp_path):
    text, gap = repetition(21, 0.1), 19 * math.log(9)
    shot = np.eye(20, dtype=np.uint8)[:1]
    assert fd.Decoder.from_detector_error_model(text).analyze(shot[0]).gap_is_bound
    result = fd.Decoder.from_detector_error_model(text, gap_depth=45).analyze_batch(shot)
    assert (result.gap[0], result.gap_is_bound[0]) == (pytest.approx(gap), False)
    assert fd.diagnostics.gap_counts(result, [[1]], depth=45)["right_gap=41.5"] == 1
    arguments = "--dem", save(tmp_path / "m.dem", text), "--gap_depth", 45, "--out", tmp_path / "out"
    table = succeed("predict", *arguments, "--out_confidence", "-", stdin=b"\1\0\0").decode()
    assert float(table.splitlines()[1].split(",")[2]) == pytest.approx(gap)


def test_min_gap_keeps_the_sure_shots_of_a_large_code(stim, sinter):
    noises = "after_clifford_depolarization", "before_measure_flip_probability", "after_reset_flip_probability"
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_x", distance=15, rounds=15, **dict.fromkeys(noises, 0.002)
    )
    compiled = fd.SinterDecoder(min_gap=20).compile_decoder_for_dem(dem=circuit.detector_error_model())
    shots = circuit.compile_detector_sampler(seed=0).sample(100, bit_packed=True)
    assert compiled.decode_shots_bit_packed(bit_packed_detection_event_data=shots)[:, -1].sum() <= 10
