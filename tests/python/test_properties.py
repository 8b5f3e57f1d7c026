"""Seeded properties: model text means what it means to Stim, in any spelling, and arrays in any layout."""

import codecs
import os
import pathlib
import signal
import subprocess
import sys
from typing import Any

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st
from hypothesis.extra import numpy as arrays

import frontier_decoder as fd
from oracle import ROOT, brute_force, copier, python_environment, to_bits

SEEDED = settings(
    derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck),
    max_examples=int(os.environ.get("FRONTIER_FUZZ_EXAMPLES", 150)),
)

_space = st.sampled_from([" ", "  ", "\t"])
_tag = st.sampled_from(["", "", "[]", "[a b#c]", r"[\C\n]"])
_target = st.sampled_from(["D0", "D1", "D2", "d1", "D01", "L0", "L1", "l0", "^"])
_number = st.sampled_from(["0.1", ".25", "1e-2", "5E-1", "+0.75", "1", "0", "1.", " 0.3 ", "-0", "0.1,", "", "2"])
_line = st.one_of(
    st.tuples(
        st.sampled_from(["error", "error", "ERROR", " error"]), _tag, _number.map("({})".format),
        st.lists(st.tuples(_space, _target).map("".join), max_size=4).map("".join), st.sampled_from(["", " ", " # }"]),
    ).map("".join),
    st.sampled_from([
        "detector D3", "detector(1, -2.5) D0", "detector() D1", "logical_observable L2", "shift_detectors 1",
        "shift_detectors(0, 1) 0", "", "# comment",
    ]),
)
_model = st.lists(
    _line | st.builds("repeat{} {} {{\n{}\n}}".format, _tag, st.integers(0, 2), _line), max_size=4
).map("\n".join)


@SEEDED
@given(_model)
def test_what_stim_reads_is_read_alike(stim: Any, text: str) -> None:
    try:
        model = stim.DetectorErrorModel(text)
    except (ValueError, IndexError):
        return
    decoder = fd.Decoder.from_detector_error_model(text, preset="exact")
    sizes = model.num_detectors, model.num_observables, model.num_errors
    assert (decoder.num_detectors, decoder.num_observables, decoder.num_errors) == sizes
    factors = []
    for line in model.flattened():
        if line.type == "error":
            names = [str(target) for target in line.targets_copy()]
            odd = [[int(name[1:]) for name in set(names) if name[0] == kind and names.count(name) % 2] for kind in "DL"]
            factors.append([(line.args_copy()[0], odd[0], odd[1])])
    for syndrome, masses in brute_force(factors).items():
        result = decoder.analyze(to_bits(syndrome, model.num_detectors))
        found = {label: p * np.exp(result.log_evidence) for label, p in result.posterior.items()}
        assert found == pytest.approx(masses)


@SEEDED
@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "latin-1"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]), ending=st.integers(0, 3),
)
def test_models_as_people_save_them(tmp_path: pathlib.Path, encoding: str, newline: str, ending: int) -> None:
    text = newline.join(["# modèle", "error(0.25) D0 L0", "error(0.125) D0"]) + ending * newline
    path = tmp_path / "mon modèle.dem"
    path.write_bytes((codecs.BOM_UTF16_BE if encoding == "utf-16-be" else b"") + text.encode(encoding))
    for decoder in (
        fd.Decoder.from_detector_error_model_file(path), fd.Decoder.from_detector_error_model(path.read_bytes()),
        fd.Decoder.from_detector_error_model(text), fd.Decoder.from_detector_error_model("\ufeff" + text),
    ):
        assert decoder.analyze([1]).posterior == pytest.approx({1: 0.7, 0: 0.3})


@SEEDED
@given(
    shots=arrays.arrays(np.bool_, st.tuples(st.integers(0, 9), st.integers(1, 70))), order=st.sampled_from("CF"),
    dtype=arrays.integer_dtypes() | arrays.unsigned_integer_dtypes() | arrays.boolean_dtypes(),
    steps=st.tuples(*[st.sampled_from([1, -1, 2, -3])] * 2),
)
def test_any_view_of_any_integers_is_decoded_bit_for_bit(shots: Any, order: Any, dtype: Any, steps: Any) -> None:
    view = shots.astype(dtype, order=order)[::steps[0], ::steps[1]]
    assert np.array_equal(fd.Decoder.from_detector_error_model(copier(view.shape[1])).decode_batch(view), view)


@pytest.mark.parametrize("text, cause", [("H 0\nM 0", "circuit"), ("models/a.dem", "path"), ("error(0,1) D0", "comma")])
def test_near_misses_name_their_cause(text: str, cause: str) -> None:
    with pytest.raises(fd.ModelError, match=cause):
        fd.Decoder.from_detector_error_model(text)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_real_ctrl_c_ends_a_batch_of_hours(threads: int) -> None:
    code = f"""
import gzip, numpy, signal, frontier_decoder as fd
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts with the signal ignored.
decoder = fd.Decoder.from_detector_error_model(gzip.open({str(ROOT / "examples" / "gross_code.dem.gz")!r}).read())
shots = numpy.random.default_rng(0).integers(0, 2, (20_000, 936))
try:
    decoder.decode_batch(shots, threads={threads}, progress=lambda *_: print(flush=True))
except KeyboardInterrupt:
    print(decoder.analyze(0 * shots[0]).status)
"""
    environment = python_environment()
    with subprocess.Popen([sys.executable, "-c", code], env=environment, stdout=subprocess.PIPE, text=True) as child:
        try:
            child.stdout.readline()
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=120)[0].split() == ["ok"]
        finally:
            child.kill()
