"""The forms of call that PyMatching's users bring."""

import gzip
import itertools
import pickle

import numpy as np
import pytest

import frontier_decoder as fd

H = np.eye(4, 5, dtype=int) + np.eye(4, 5, 1, dtype=int)
WEIGHTS = np.array([4.1, 3.2, 2.4, 3.8, 4.7])


@pytest.mark.parametrize("given, weights", [
    ({}, np.ones(5)),
    ({"weights": WEIGHTS}, WEIGHTS),
    ({"weights": WEIGHTS, "error_probabilities": 0.4}, WEIGHTS),
    ({"weights": WEIGHTS - 3}, WEIGHTS - 3),
    ({"error_probabilities": 0.1}, np.full(5, np.log(9))),
])
@pytest.mark.parametrize("make", [fd.Decoder, fd.Decoder.from_check_matrix])
def test_the_lightest_error_is_found(make, given, weights):
    decoder = make(H, **given)
    for error in map(np.array, itertools.product([0, 1], repeat=5)):
        lightest = min(error, 1 - error, key=weights.dot)
        prediction, weight = decoder.decode(H @ error % 2, return_weight=True)
        assert prediction.tolist() == lightest.tolist() and weight == pytest.approx(weights @ lightest)


def test_repetitions_are_the_matrix_written_out():
    late = np.array([0.1, 0.02, 0.2, 0.05])
    decoder = fd.Decoder.from_check_matrix(
        H, error_probabilities=0.07, repetitions=3, measurement_error_probabilities=late, preset="exact"
    )
    steps = np.eye(3, 2, dtype=int) + np.eye(3, 2, -1, dtype=int)
    written = fd.Decoder.from_check_matrix(
        np.hstack([np.kron(np.eye(3), H), np.kron(steps, np.eye(4))]), error_probabilities=[*[0.07] * 15, *late, *late],
        faults_matrix=np.hstack([np.tile(np.eye(5), 3), np.zeros((5, 8))]), preset="exact",
    )
    decoder = pickle.loads(pickle.dumps(decoder))
    for syndrome in np.random.default_rng(0).integers(0, 2, (30, 4, 3)):
        assert decoder.analyze(syndrome).posterior == pytest.approx(written.analyze(syndrome.T.ravel()).posterior)
    with pytest.raises(ValueError, match="checks by repetitions"):
        decoder.decode(np.zeros((3, 4)))


@pytest.mark.parametrize("given, cause", [
    ({"weights": [1, 2]}, "5 columns"),
    ({"weights": 1e6}, "A weight is"),
    ({"weights": np.nan}, "A weight is"),
    ({"repetitions": 0}, "repetitions"),
    ({"repetitions": 10**9}, "too large"),
    ({"repetitions": 2, "timelike_weights": [1] * 5}, "4 rows"),
    ({"repetitions": 2, "error_probabilities": 0.1}, "measurement_error_probabilities"),
])
def test_bad_forms_name_their_cause(given, cause):
    with pytest.raises(ValueError, match=cause):
        fd.Decoder.from_check_matrix(H, **given)


def test_repetitions_mean_what_they_do_to_pymatching():
    pymatching = pytest.importorskip("pymatching")
    given = {"weights": 20 * WEIGHTS, "repetitions": 3, "timelike_weights": np.array([51.0, 63.7, 45.3, 70.9])}
    ours, theirs = fd.Decoder(H, **given, preset="exact"), pymatching.Matching(H, **given)
    for syndrome in np.random.default_rng(0).integers(0, 2, (50, 4, 3)):
        (prediction, weight), (expected, least) = (d.decode(syndrome, return_weight=True) for d in (ours, theirs))
        assert prediction.tolist() == expected.tolist() and weight == pytest.approx(least, rel=1e-5)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_circuit_from_a_file(stim, tmp_path, encoding):
    path = tmp_path / "circuit.stim.gz"
    text = "X_ERROR(0.1) 0\r\nM 0\r\nDETECTOR rec[-1]\r\nOBSERVABLE_INCLUDE(0) rec[-1]\r\n"
    path.write_bytes(gzip.compress(text.encode(encoding)))
    decoder = fd.Decoder.from_stim_circuit_file(path, enable_correlations=True)
    assert decoder.decode_batch([[1], [0]], enable_correlations=True).tolist() == [[1], [0]]
    path.write_text("error(0.1) D0")
    with pytest.raises(fd.ModelError, match="not a Stim circuit"):
        fd.Decoder.from_stim_circuit_file(path)


def test_one_repetition_takes_a_column_of_checks():
    decoder = fd.Decoder.from_check_matrix([[1, 1, 0], [0, 1, 1]], repetitions=1)
    assert decoder.decode([[1], [0]]).tolist() == [1, 0, 0]


@pytest.mark.parametrize("packed", [False, True])
def test_a_batch_gives_the_weight_of_each_correction(packed):
    decoder = fd.Decoder([[1, 1, 0], [0, 1, 1]], weights=[3, 4, 9], use_virtual_boundary_node=True)
    shots = [[0, 0], [1, 0], [1, 1], [0, 1]]
    predictions, weights = decoder.decode_batch(shots, return_weights=True, bit_packed_predictions=packed)
    assert weights.tolist() == [0, 3, 4, 7]
    assert predictions.tolist() == ([[0], [1], [2], [3]] if packed else [[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0]])
    with pytest.raises(ValueError, match="return_weights .* takes no priors"):
        decoder.decode_batch(shots, return_weights=True, priors=[None] * 4)
