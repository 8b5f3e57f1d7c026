"""The decoder as an object: its models, options, failures, copies and threads."""

import concurrent.futures
import copy
import math
import io
import multiprocessing
import pathlib
import pickle
import sys
from typing import Any

import numpy as np
import pytest

import frontier_decoder as fd
from oracle import ROOT, Recording, copier

MODEL = "error(0.1) D0 L0\nerror(0.2) D0 D1\nerror(0.3) D1\ndetector D2"


def test_the_version_is_that_of_the_checkout() -> None:
    assert fd.__version__ == (ROOT / "VERSION").read_text().strip()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_model_file(tmp_path: pathlib.Path, encoding: str) -> None:
    path = tmp_path / "mod\N{LATIN SMALL LETTER E WITH GRAVE}le 1.dem"
    path.write_text(MODEL, encoding, newline="\r\n")
    assert fd.Decoder.from_detector_error_model_file(path).decode([1, 1, 0]).tolist() == [0]


def test_a_bad_model_names_its_line() -> None:
    with pytest.raises(fd.ModelError, match="line 3") as caught:
        fd.Decoder.from_detector_error_model("error(0.1) D0\n# A comment.\nerror(1.5) D1")
    assert isinstance(caught.value, ValueError)
    assert caught.value.line == pickle.loads(pickle.dumps(caught.value)).line == 3


def test_mismatched_matrices_name_their_sizes() -> None:
    with pytest.raises(fd.ModelError, match="has 2 columns, but check_matrix has 3"):
        fd.Decoder.from_check_matrix(np.eye(3), error_probabilities=0.1, faults_matrix=np.eye(2))
    with pytest.raises(fd.ModelError, match=r"shape \(2,\), but check_matrix has 3"):
        fd.Decoder.from_check_matrix(np.eye(3), error_probabilities=[0.1, 0.1])


def test_impossible_shots_predict_zeros_and_warn_once() -> None:
    decoder = fd.Decoder.from_detector_error_model(MODEL)
    with pytest.warns(RuntimeWarning, match="2 of 3 shots had no answer: 2 impossible") as warnings:
        assert decoder.decode_batch([[1, 0, 1], [1, 0, 0], [0, 0, 1]]).tolist() == [[0], [1], [0]]
    assert len(warnings) == 1 and warnings[0].filename == __file__
    for _ in range(2):  # Calls of `decode` share their buffers.
        assert decoder.decode([1, 0, 0]).tolist() == [1]
        with pytest.warns(RuntimeWarning, match="1 of 1 shots"):
            assert decoder.decode([1, 0, 1]).tolist() == [0]


@pytest.mark.parametrize(
    "options",
    [
        {"detla": 3}, {"preset": "best"}, {"directions": "up"}, {"delta": -1}, {"delta": math.nan}, {"delta": "3"},
        {"alpha": -1}, {"cap": 0}, {"cap": 2.5}, {"cap": 2**32 + 1}, {"cap": True}, {"order": [0, 0, 1]},
    ],
    ids=str,
)
def test_senseless_options_are_refused_by_name(options: dict[str, Any]) -> None:
    with pytest.raises((TypeError, ValueError), match=f"(?i){next(iter(options))}"):
        fd.Decoder.from_detector_error_model(MODEL, **options)


def test_limits_reach_the_library() -> None:
    assert fd.Decoder.from_detector_error_model(MODEL, max_detectors=3).num_detectors == 3
    with pytest.raises(fd.ModelError):
        fd.Decoder.from_detector_error_model(MODEL, max_detectors=2)
    data = Recording("bb72")
    with pytest.raises(MemoryError):
        fd.Decoder.from_detector_error_model(data.model, preset="exact", memory_limit=1 << 20).decode(data.shots[0])


def test_pruning_options_reach_the_sweep() -> None:
    data = Recording("surface_d3")

    def analyze(**options: Any) -> fd.BatchAnalysis:
        decoder = fd.Decoder.from_detector_error_model(data.model, preset="paper", **options)
        return decoder.analyze_batch(data.shots[:50])

    assert analyze(cap=3, delta=50).peak_list_size.max() == 3
    unpruned = analyze(cap=1 << 20, delta=500).log_evidence
    assert unpruned == pytest.approx(np.log(data.masses()[:50].sum(axis=1)), abs=1e-9)
    assert (analyze(cap=1 << 20, delta=3).log_evidence < unpruned - 0.01).any()
    assert (analyze(delta=5, alpha=0).transitions != analyze(delta=5, alpha=1).transitions).any()
    assert (analyze(directions="forward").transitions != analyze(directions="backward").transitions).any()


def test_copies_keep_the_model_and_the_options() -> None:
    data = Recording("surface_d3")
    with fd.Decoder.from_detector_error_model(data.model, preset="paper", cap=3) as decoder:
        expected = decoder.analyze_batch(data.shots[:50])
        copies = [pickle.loads(pickle.dumps(decoder)), copy.copy(decoder), copy.deepcopy(decoder)]
    for twin in copies:
        result = twin.analyze_batch(data.shots[:50])
        assert result.peak_list_size.max() == 3
        assert np.array_equal(result.log_evidence, expected.log_evidence)
    with pytest.raises(ValueError, match="closed"):
        decoder.decode(data.shots[0])


def test_one_decoder_serves_many_threads() -> None:
    decoder = fd.Decoder.from_detector_error_model(copier(40))
    shots = np.random.default_rng(0).integers(0, 2, (1000, 40))
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(decoder.decode, shots)), shots)


def test_a_spawned_process_decodes() -> None:
    decoder = fd.Decoder.from_check_matrix([[1, 1, 0], [0, 1, 1]], error_probabilities=0.1)
    with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(decoder.decode_batch, [[1, 1], [0, 1]]).result().tolist() == [[0, 1, 0], [0, 0, 1]]


def test_progress_ends_at_the_total() -> None:
    reports: list[tuple[int, int]] = []
    decoder = fd.Decoder.from_detector_error_model(MODEL)
    decoder.decode_batch([[1, 0, 0]] * 5, progress=lambda done, total: reports.append((done, total)))
    assert reports[-1] == (5, 5)


@pytest.mark.parametrize("progress, terminal, shown", [(None, True, True), (None, False, False), (False, True, False)])
def test_a_long_batch_shows_a_bar_where_someone_is_watching(
    monkeypatch: pytest.MonkeyPatch, progress: bool | None, terminal: bool, shown: bool
) -> None:
    screen = type("Screen", (io.StringIO,), {"isatty": lambda _: terminal})()
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    monkeypatch.setattr("frontier_decoder._call.SECONDS_BEFORE_BAR", 0)
    data = Recording("bb72")
    decoder = fd.Decoder.from_detector_error_model(data.model, preset="paper", delta=14)
    decoder.decode_batch(data.shots[:200], threads=1, progress=progress)
    assert ("/200" in screen.getvalue()) == shown


def test_an_interrupt_cancels_a_batch_and_leaves_the_decoder_usable() -> None:
    def interrupt(done: int, total: int) -> None:
        assert done < total
        raise KeyboardInterrupt

    data = Recording("bb72")
    decoder = fd.Decoder.from_detector_error_model(data.model, preset="paper")
    with pytest.raises(KeyboardInterrupt):
        decoder.decode_batch(np.tile(data.shots, (50, 1)), threads=2, progress=interrupt)
    assert np.array_equal(decoder.decode_batch(data.error_detectors[:5]), data.error_observables[:5])
