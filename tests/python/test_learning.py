"""Learned models, marginals, dense priors and analog readout."""

import pickle
import re

import numpy as np
import pytest

import frontier_decoder as fd
from command import refuse, save, succeed
from frontier_decoder._arrays import split_readout

# A ring of eight checks. The last line is the fourth again, so the two are one column.
TARGETS = ["D0 D7 L0", *(f"D{i} D{i + 1}" for i in range(7)), "D0 D1 ^ D4 D5", "D2 D3"]
TRUE = np.array([0.01, 0.08, 0.02, 0.03, 0.05, 0.01, 0.1, 0.04, 0.02, 0.03])
FIRST = "detector(1, 2) D0\n" + "".join(f"error(0.03) {targets}\n" for targets in TARGETS)


def sample(targets, probabilities, count):
    flips = np.array([[name in line.split() for name in [*(f"D{i}" for i in range(8)), "L0"]] for line in targets])
    rows = (np.random.default_rng(0).random((count, len(targets))) < probabilities) @ flips.astype(int) % 2
    return rows[:, :8].astype(np.uint8), rows[:, 8:].astype(np.uint8)


@pytest.mark.parametrize("measured", [False, True])
def test_the_true_probabilities_are_learned(measured):
    shots, flips = sample(TARGETS, TRUE, 50_000)
    seen = []
    one = fd.learn_model(FIRST, shots, flips if measured else None, threads=1, progress=lambda *at: seen.append(at))
    assert one.probabilities == pytest.approx(TRUE, rel=0.15)
    assert one.text == fd.learn_model(FIRST, shots, flips if measured else None, threads=2).text
    assert re.sub(r"error\(.*?\)", "error(0.03)", one.text) == FIRST
    assert seen == sorted(seen) and seen[-1] == (50_000, 50_000)


def test_few_shots_leave_the_model_near_the_first():
    assert fd.learn_model(FIRST, np.zeros((5, 8))).probabilities == pytest.approx(0.03, rel=0.1)


def test_a_missing_error_is_added():
    shots, flips = sample([*TARGETS, "D1 D6"], [*TRUE, 0.03], 50_000)
    learned = fd.learn_model(FIRST, shots, flips, new_errors=True)
    new = dict(re.findall(r"error\((.*)\) (.*)", learned.text)[len(TARGETS):])
    likeliest = max(new, key=float)
    assert (new[likeliest], float(likeliest)) == ("D1 D6", pytest.approx(0.03, rel=0.2))


def test_impossible_shots_are_counted_and_bad_input_is_refused():
    shots, flips = sample(TARGETS, TRUE, 100)
    shots[:7, 0] ^= 1
    with pytest.warns(RuntimeWarning, match="7 of 100 shots were left out: 7 impossible"):
        assert fd.learn_model(FIRST, shots).impossible_shots == 7
    for arguments, cause in ((shots[:7],), "explains none"), ((shots[:0],), "no shots"), ((shots, flips[1:]), "shape"):
        with pytest.raises(ValueError, match=cause):
            fd.learn_model(FIRST, *arguments)


def test_the_command_learns_the_same(tmp_path):
    shots, flips = sample(TARGETS, TRUE, 2000)
    rows = np.packbits(shots, axis=1, bitorder="little").tobytes()
    arguments = "learn", "--dem", save(tmp_path / "m.dem", FIRST), "--obs_in_format", "b8", "--obs_in"
    output = succeed(*arguments, save(tmp_path / "obs", flips.tobytes()), "--new_errors", stdin=rows)
    assert output.decode() == fd.learn_model(FIRST, shots, flips, new_errors=True).text
    assert "numbers of shots differ" in refuse(*arguments, tmp_path / "obs", stdin=rows[1:])


def test_stim_and_pymatching_read_a_learned_model(stim, pymatching):
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=3, rounds=20, after_clifford_depolarization=0.003
    )
    first = circuit.detector_error_model(decompose_errors=True)
    learned = stim.DetectorErrorModel(fd.learn_model(first, circuit.compile_detector_sampler(seed=0).sample(500)).text)
    assert learned.approx_equals(first.flattened(), atol=0.02) and learned != first.flattened()
    assert pymatching.Matching.from_detector_error_model(learned).num_detectors == first.num_detectors


def test_marginals_and_dense_priors():
    decoder = fd.Decoder.from_detector_error_model("error(0.1) D0 L0\nerror(0.2) D0\nerror(0.2) D0\ndetector D1")
    assert decoder.error_marginals([1, 0]) == pytest.approx(np.array([0.068, 0.148, 0.148]) / 0.356)
    assert decoder.error_marginals([1, 0], priors=[0.5, 0, 0]).tolist() == [1, 0, 0]
    with pytest.warns(RuntimeWarning, match="impossible"):
        assert np.isnan(decoder.error_marginals([0, 1])).all()
    priors = np.array([[0.1, 0.2, 0.2], [0.45, 0.2, 0.2]], np.float32)
    assert decoder.decode_batch([[1, 0]] * 2, priors=priors).tolist() == [[0], [1]]
    for bad, cause in (priors[:1], "each of 3 errors in 2 shots"), (3 * priors, "shot 1: the probability"):
        with pytest.raises(ValueError, match=cause):
            decoder.decode_batch([[1, 0]] * 2, priors=bad)


@pytest.mark.parametrize("readout", ["M 0 1 2", "MR 0 !1 2", "MPP Z0 Z1 !Z2", "REPEAT 3 {\nM 0\nSWAP 0 1 1 2\n}"])
def test_a_sure_bit_outweighs_two_doubtful_ones(stim, readout):
    checks = "DETECTOR rec[-1] rec[-2]\nDETECTOR rec[-2] rec[-3]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    circuit = stim.Circuit(f"X_ERROR(0.001) 0 1 2\n{readout}\n{checks}")
    soft = pickle.loads(pickle.dumps(fd.SoftDecoder.from_stim_circuit(circuit)))
    ones = np.abs(circuit.reference_sample() - np.array([[0.0001, 0.6, 0.6], [0.4, 0.999, 0.999], [0, 0, 0.51]]))
    assert soft.decode_batch(ones).tolist() == [[1], [0], [1]]
    with pytest.raises(ValueError, match="between 0 and 1"):
        soft.decode([0, np.nan, 0])


def test_analog_readout_without_stim_gives_the_likelier_codeword():
    """Five copies of a bit are read once. Error i misreads copy i, and the first copy is the observable."""
    model = "error(0.005) D0 L0\n" + "".join(f"error(0.005) D{i} D{i + 1}\n" for i in range(3)) + "error(0.005) D3"
    ones = np.random.default_rng(0).beta(0.4, 0.4, (300, 5)).clip(1e-3, 1 - 1e-3)
    ones[:50, 2] = 0.5
    outcomes, priors = split_readout(ones, 5)
    decoder = fd.Decoder.from_detector_error_model(model)
    flips = decoder.decode_batch(outcomes[:, 1:] ^ outcomes[:, :-1], priors=priors)
    assert (flips[:, 0] ^ outcomes[:, 0]).tolist() == (ones.prod(axis=1) > (1 - ones).prod(axis=1)).tolist()
    with pytest.raises(ValueError, match=r"ones\[0, 1\] is 1.5"):
        split_readout([[0, 1.5]], 2)


def test_heralded_erasure_and_a_lost_qubit(stim):
    circuit = stim.Circuit(
        "HERALDED_ERASE(0.2) 0 1\nDETECTOR rec[-1]\nDETECTOR rec[-2]\nM(0.01) 0 1\n"
        "DETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    )
    ones = [[0, 1, 0, 1], [1, 0, 0, 1], [0, 0, 1, 0.5], [0, 0, 0.5, 1]]
    assert fd.SoftDecoder.from_stim_circuit(circuit).decode_batch(ones).tolist() == [[1], [0], [1], [0]]
