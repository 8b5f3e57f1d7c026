"""Models without a narrow order, errors of probability one half, and shots that are not settled."""

import csv
import pickle
import warnings

import numpy as np
import pytest

import frontier_decoder as fd
from command import run, save
from frontier_decoder._tally import Tally


def random_code(noise, shots):
    """The text of a model with no narrow order, its shots, and their first 20 errors, which are its observables."""
    rng = np.random.default_rng(0)
    checks = np.zeros((200, 400), np.uint8)
    checks[rng.permutation(np.arange(1200) % 200), np.arange(1200) // 3] = 1
    lines = [" ".join([f"error({noise})", *(f"D{i}" for i in np.flatnonzero(column))]) for column in checks.T]
    errors = (rng.random((shots, 400)) < noise).astype(np.uint8)
    text = "\n".join(line + (f" L{j}" if j < 20 else "") for j, line in enumerate(lines))
    return text, errors @ checks.T % 2, errors[:, :20]


def test_a_wide_code_is_decoded_alike_on_any_threads():
    text, shots, flips = random_code(0.04, 300)
    decoder = fd.Decoder.from_detector_error_model(text)
    one, two = (decoder.analyze_batch(shots, threads=threads) for threads in (1, 2))
    assert (one.prediction != flips).any(axis=1).sum() <= 3
    assert one.log_evidence.tobytes() == two.log_evidence.tobytes()


@pytest.mark.filterwarnings("ignore:.*not settled")
def test_the_doubts_of_a_long_guided_shot_add_up_to_a_light_correction(stim):
    model = fd.circuits.bivariate_bicycle_memory(144, noise=0.004, rounds=40, detectors="both").detector_error_model()
    shots, flips, errors = model.compile_sampler(seed=0).sample(16, return_errors=True)
    weights = np.array([np.log(1 / line.args_copy()[0] - 1) for line in model.flattened() if line.type == "error"])
    decoder = fd.Decoder.from_detector_error_model(model, min_delta=4.5)  # Min-sum would answer most of them.
    result, found = decoder.analyze_batch(shots), decoder.decode_errors_batch(shots).astype(bool)
    assert (result.rung > 10).sum() >= 4  # These formed new beliefs, which is where the doubts part.
    replayed = model.compile_sampler().sample(len(shots), recorded_errors_to_replay=found)
    assert (replayed[0] == shots).all() and (replayed[1] == flips).all() and (result.prediction == flips).all()
    assert (found @ weights <= errors @ weights).all()


@pytest.fixture(scope="module")
def hopeless():
    text, shots, flips = random_code(0.09, 60)
    return text, shots, flips, fd.Decoder.from_detector_error_model(text, cap=8).analyze_batch(shots)


def test_unsettled_shots_have_no_gap_and_are_counted(hopeless):
    _, _, flips, result = hopeless
    assert 10 < (~result.settled).sum() < 60
    assert not result.gap[~result.settled].any()
    assert fd.diagnostics.gap_counts(result, flips)["unsettled"] == (~result.settled).sum()


def test_decoding_warns_once(hopeless):
    text, shots, _, result = hopeless
    decoder = fd.Decoder.from_detector_error_model(text, cap=8)
    with pytest.warns(RuntimeWarning, match=f"{(~result.settled).sum()} of 60 shots are not settled.*accurate") as seen:
        decoder.decode_batch(shots)
    assert len(seen) == 1
    for decode in decoder.decode, decoder.decode_to_errors:
        with pytest.warns(RuntimeWarning, match="1 of 1 shots are not settled"):
            decode(shots[~result.settled & (result.status == "ok")][0])


def test_the_command_warns_once_and_marks_the_shots(hopeless, tmp_path):
    text, shots, _, result = hopeless
    rows, table = np.packbits(shots, axis=1, bitorder="little").tobytes(), tmp_path / "c.csv"
    done = run("predict", "--dem", save(tmp_path / "m.dem", text), "--cap", 8, "--out_confidence", table, stdin=rows)
    assert done.stderr.decode().count(f"{(~result.settled).sum()} of 60 shots are not settled") == 1
    assert [row["settled"] == "1" for row in csv.DictReader(table.read_text().splitlines())] == result.settled.tolist()


def test_sinters_decoder_warns_once_or_discards(hopeless, stim, sinter):
    text, shots, _, result = hopeless
    model, rows = stim.DetectorErrorModel(text), np.packbits(shots, axis=1, bitorder="little")
    compiled = fd.SinterDecoder(cap=8).compile_decoder_for_dem(dem=model)
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        for part in np.split(rows, 3):
            compiled.decode_shots_bit_packed(bit_packed_detection_event_data=part)
    assert sum("not settled" in str(warning.message) for warning in seen) == 1
    compiled = fd.SinterDecoder(cap=8, min_gap=0).compile_decoder_for_dem(dem=model)
    assert (compiled.decode_shots_bit_packed(bit_packed_detection_event_data=rows)[:, -1] == ~result.settled).all()


@pytest.mark.parametrize(
    ("shots", "unsettled", "expected", "warns"),
    [(100, 1, 30, True), (10**6, 9, 0, False), (10**6, 10, 0, True), (10**6, 50, 400, False)],
)
def test_only_enough_unsettled_shots_are_warned_of(shots, unsettled, expected, warns):
    assert bool(Tally(shots, 0, 0, unsettled, expected).message("default")) == warns


def test_results_that_were_pickled_without_settled_open(hopeless):
    old = pickle.loads(pickle.dumps(hopeless[3]))
    del vars(old)["settled"]
    assert (pickle.loads(pickle.dumps(old)).settled == (old.status != "no_path")).all()


def test_a_toric_check_matrix_alone_gives_the_lightest_correction(pymatching):
    ring, eye = np.eye(16, dtype=int) + np.roll(np.eye(16, dtype=int), 1, axis=1), np.eye(16, dtype=int)
    checks = np.hstack([np.kron(ring, eye), np.kron(eye, ring)])
    shots = (np.random.default_rng(0).random((100, 512)) < 0.08) @ checks.T % 2
    found = fd.Decoder.from_check_matrix(checks, error_probabilities=0.08).analyze_batch(shots).prediction
    assert (found @ checks.T % 2 == shots).all()
    assert (found.sum(axis=1) > pymatching.Matching(checks).decode_batch(shots).sum(axis=1)).sum() <= 1


def bacon_shor(stim, size, rounds, noise):
    """A memory in which every gauge measurement is compared with its last value."""
    grid = np.arange(size * size).reshape(size, size)
    xs, zs = zip(grid[:-1].flat, grid[1:].flat, strict=True), zip(grid[:, :-1].flat, grid[:, 1:].flat, strict=True)
    gauges = [f"X{a}*X{b}" for a, b in xs] + [f"Z{a}*Z{b}" for a, b in zs]
    qubits, count = " ".join(map(str, grid.flat)), len(gauges)
    compare = "".join(f"DETECTOR rec[-{i + 1}] rec[-{i + 1 + count}]\n" for i in range(count))
    noisy = f"DEPOLARIZE1({noise}) {qubits}\nMPP({noise}) {' '.join(gauges)}\n{compare}"
    logical = f"MPP {'*'.join(f'Z{q}' for q in grid[:, 0])}\nOBSERVABLE_INCLUDE(0) rec[-1]"
    perfect = f"MPP {' '.join(gauges)}\n"
    return stim.Circuit(f"{perfect}REPEAT {rounds} {{\n{noisy}}}\n{perfect}{compare}{logical}")


def test_gauge_detectors(stim):
    circuit = bacon_shor(stim, 17, 5, 0.001)
    with pytest.raises(ValueError, match="allow_gauge_detectors=True"):
        fd.Decoder.from_stim_circuit(circuit)
    shots, flips = circuit.compile_detector_sampler(seed=0).sample(200, separate_observables=True)
    assert shots.mean() > 0.3
    result = fd.Decoder.from_stim_circuit(circuit, allow_gauge_detectors=True).analyze_batch(shots)
    assert (result.prediction == flips).all()
    assert result.gap.min() > 1


@pytest.mark.filterwarnings("ignore:.*not settled")
def test_a_concatenated_code_whose_errors_light_many_detectors_gets_light_corrections():
    """The [[1296, 256, 16]] many-hypercube code."""
    parity = np.ones((1, 6), int)
    pairs = np.array([[int(qubit in (first, first + 1)) for qubit in range(6)] for first in (0, 1, 3, 4)])
    checks, logicals = parity, pairs
    for _ in range(3):
        checks = np.vstack([np.kron(np.eye(6, dtype=int), checks), np.kron(parity, logicals)])
        logicals = np.kron(pairs, logicals)
    errors = (np.random.default_rng(0).random((100, 1296)) < 0.025).astype(int)
    shots = errors @ checks.T % 2
    decoder = fd.Decoder(checks, error_probabilities=0.025, faults_matrix=logicals)
    assert (decoder.decode_errors_batch(shots).sum(axis=1) <= errors.sum(axis=1) + 4).all()
    assert decoder.analyze_batch(shots).settled.mean() >= 0.95
