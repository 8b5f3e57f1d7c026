"""Analog readout on circuits with sweep bits, feedback, lost atoms and very many rounds."""

import subprocess
import sys

import numpy as np
import pytest
from oracle import python_environment

import frontier_decoder as fd
from frontier_decoder._options import DEFAULT_LIMITS
from frontier_decoder._soft import _misreads

SWEPT = """
    R 0 1 2
    CX sweep[0] 0 sweep[1] 1 sweep[2] 2
    X_ERROR(0.01) 0 1 2
    M 0 1 2
    DETECTOR rec[-1] rec[-2]
    DETECTOR rec[-2] rec[-3]
    OBSERVABLE_INCLUDE(0) rec[-1]
"""


def test_sweep_bits_are_not_mistaken_for_errors(stim):
    soft = fd.SoftDecoder.from_stim_circuit(stim.Circuit(SWEPT))
    bits = (np.arange(8)[:, np.newaxis] >> np.arange(3) & 1).astype(bool)
    for flipped, expected in (0, 0), (2, 1):
        ones = np.where(bits ^ (np.arange(3) == flipped), 0.99, 0.01)
        assert soft.decode_batch(ones, sweep_bits=bits).tolist() == [[expected]] * 8
        assert soft.analyze_batch(ones, sweep_bits=bits).prediction.tolist() == [[expected]] * 8
        assert soft.decode(ones[4], sweep_bits=bits[4]).tolist() == [expected]
    with pytest.warns(RuntimeWarning, match="3 sweep bits"):
        soft.decode_batch(ones)
    for wrong, cause in (bits[:7], "shape"), (bits[:, :2], "shape"), (2 * bits, "only 0 and 1"):
        with pytest.raises(ValueError, match=cause):
            soft.decode_batch(ones, sweep_bits=wrong)


@pytest.mark.parametrize("feedback", ["CX rec[-1] 1", "XCZ 1 rec[-1]", "YCZ 1 rec[-1]"])
def test_a_misread_acts_through_feedback(stim, feedback):
    """Both qubits have a random bit, and the feedback clears the second. A misread leaves it set."""
    circuit = stim.Circuit(f"""
        H 0
        CX 0 1
        M 0
        {feedback}
        X_ERROR(0.01) 1
        M 0 1
        DETECTOR rec[-1]
        OBSERVABLE_INCLUDE(0) rec[-2] rec[-3]
    """)
    soft = fd.SoftDecoder.from_stim_circuit(circuit)
    assert soft.decode_batch([[0.4, 1, 1], [0.001, 0, 1]]).tolist() == [[1], [0]]


def test_misreads_flip_what_stims_converter_says(stim):
    circuit = stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=4)
    records = np.eye(circuit.num_measurements, dtype=bool)
    converter = circuit.compile_m2d_converter(skip_reference_sample=True)
    rows = converter.convert(measurements=records, append_observables=True)
    names = np.array([*(f"D{i}" for i in range(circuit.num_detectors)), "L0"])
    assert _misreads(circuit) == [set(names[row]) for row in rows]


def test_thirty_thousand_rounds_compile(stim):
    circuit = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=30_000)
    ones = np.full(circuit.num_measurements, 0.001)
    ones[-3:] = 0.001, 0.001, 0.6
    assert fd.SoftDecoder.from_stim_circuit(circuit).decode(ones).tolist() == [1]


@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space")
@pytest.mark.parametrize("code, limit", [
    ("SoftDecoder.from_stim_circuit(stim.Circuit.generated('repetition_code:memory', distance=3, rounds=3_000_000))",
     "max_detectors"),
    ("Decoder.from_check_matrix([[1, 1, 0], [0, 1, 1]], repetitions=20_000_000)", "max_detectors"),
    ("Decoder.from_check_matrix([[1] * 99], repetitions=9_000_000)", "max_model_size"),
    ("Stream.from_detector_error_model(f'repeat {10**12} {{\\nerror(0.1) D0\\n}}\\nerror(0.1) D99')", "max_model_size"),
    ("Stream.from_detector_error_model('repeat 2 {\\n' * 40 + 'error(0.1) D0\\n' + '}\\n' * 40 + 'error(0.1) D99')",
     "max_model_size"),
])
def test_too_large_a_model_is_refused_before_it_takes_memory(stim, code, limit):
    script = "import resource as r, stim, frontier_decoder as fd; r.setrlimit(r.RLIMIT_AS, (3 << 30,) * 2); fd." + code
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=python_environment())
    assert "ModelError" in result.stderr.splitlines()[-1] and limit in result.stderr.splitlines()[-1]


@pytest.mark.parametrize("limit, model", [
    ("max_detectors", "error(0.1) D999999999"),
    ("max_model_size", "repeat 999999999 {\nerror(0.1) D0\n}"),
])
def test_python_knows_the_librarys_limits(limit, model):
    with pytest.raises(fd.ModelError, match=f"limit of {DEFAULT_LIMITS[limit]} .* {limit}"):
        fd.Decoder.from_detector_error_model(model)
