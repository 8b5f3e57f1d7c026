"""A gap for each observable, at any depth, and post-selected detectors."""

import csv
import io
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from codes import surface_memory
from matplotlib.figure import Figure

import frontier_decoder as fd
from command import refuse, run, save
from oracle import ROOT, Recording, brute_force, python_environment, random_errors, to_bits, to_dem, to_mask


def chains(lengths, p):
    """Repetition codes in one part, each with its own observable. A rare error ties each to the next."""
    lines, first = [], 0
    for k, length in enumerate(lengths):
        ends = [f"D{first} L{k}", *(f"D{first + i} D{first + i + 1}" for i in range(length - 2))]
        lines += [f"error({p}) {targets}" for targets in (*ends, f"D{first + length - 2}")]
        lines += [f"error(1e-30) D{first - 1} D{first + length - 2}"] * (k > 0)
        first += length - 1
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("options", [{}, {"preset": "exact"}, {"gap_depth": math.inf}])
def test_small_models_have_the_gaps_of_brute_force(seed, options):
    errors = random_errors(seed, 12, (0.02, 0.4))
    decoder = fd.Decoder.from_detector_error_model(to_dem(errors), **options)
    for syndrome, masses in brute_force([[error] for error in errors]).items():
        result = decoder.analyze(to_bits(syndrome, 6))
        for k, gap in enumerate(result.observable_gaps):
            right = sum(mass for flips, mass in masses.items() if flips >> k & 1 == result.prediction[k])
            wrong = sum(mass for flips, mass in masses.items() if flips >> k & 1 != result.prediction[k])
            assert gap == pytest.approx(math.log(right / wrong) if wrong else 700, abs=1e-6)


@pytest.mark.parametrize("count", [3, 70])
def test_each_observable_has_its_own_gap(count):
    lengths, weight = 9 + np.arange(count) % 5 * 2, math.log(99)
    decoder = fd.Decoder.from_detector_error_model(chains(lengths, 0.01), gap_depth=math.inf)
    shot = np.arange(decoder.num_detectors) == 1  # The first two bits of the first code have flipped.
    result = decoder.analyze(shot)
    assert to_mask(result.prediction) == 1 and result.settled and not result.gap_is_bound
    assert result.observable_gaps == pytest.approx(weight * (lengths - 4 * (np.arange(count) == 0)), abs=0.1)


def test_a_prior_shortens_a_deep_gap():
    decoder = fd.Decoder.from_detector_error_model(chains([41], 0.01), gap_depth=math.inf)
    gaps = decoder.analyze_batch(np.zeros((3, 40)), priors=[None, {7: 0.5, 8: 0.5}, {7: 0.99}]).gap
    assert gaps == pytest.approx(math.log(99) * np.array([41, 39, 39]), abs=0.1)


def test_a_probability_is_0_or_1_only_with_a_proof():
    recording = Recording("surface_d5")
    result = fd.Decoder.from_detector_error_model(recording.model).analyze_batch(recording.shots)
    assert result.prediction.any() and ((result.flip_probabilities > 0) & (result.flip_probabilities < 1)).all()
    assert result.observable_gaps[:, 0] == pytest.approx(result.gap)
    assert fd.Decoder.from_detector_error_model("error(0.1) D0 L0").analyze([1]).flip_probabilities.tolist() == [1]


@pytest.mark.parametrize("name, options", [("surface_d5", {}), ("bb72", {"cap": 512})])
def test_a_deeper_search_knows_what_a_shallower_one_does(name, options):
    recording = Recording(name)
    decoders = (fd.Decoder.from_detector_error_model(recording.model, gap_depth=g, **options) for g in (7, 30))
    shallow, deep = (decoder.analyze_batch(recording.shots[:40]) for decoder in decoders)
    assert (shallow.gap >= 7).sum() >= 5 and (deep.gap > shallow.gap - 1.5).all()
    assert (deep.gap[deep.settled & deep.gap_is_bound] == 30).all() and (deep.risk[~deep.settled] >= 0.5).all()


def test_gaps_without_a_graph_rank_the_shots(stim):
    circuit = fd.circuits.bivariate_bicycle_memory(72, noise=0.002)
    shots, flips = circuit.compile_detector_sampler(seed=0).sample(20_000, separate_observables=True)
    result = fd.Decoder.from_stim_circuit(circuit, gap_depth=math.inf).analyze_batch(shots)
    wrong = (result.prediction != flips).any(axis=1)
    assert wrong.sum() > 20 and wrong[np.argsort(result.gap)[400:]].sum() <= wrong.sum() / 5
    assert not result.gap_is_bound[result.settled].any()


@pytest.mark.parametrize("options", [{}, {"preset": "exact"}])
def test_post_selection_discards_shots_and_changes_no_posterior(options):
    errors = random_errors(1, 12, (0.02, 0.4))
    decoder = fd.Decoder.from_detector_error_model(to_dem(errors), postselected=np.array([4, 1]), **options)
    for syndrome, masses in brute_force([[error] for error in errors]).items():
        result = pickle.loads(pickle.dumps(decoder)).analyze(to_bits(syndrome, 6))
        if syndrome & 0b10010:
            assert (result.status, result.transitions, result.posterior) == ("discarded", 0, {})
        else:
            assert result.posterior == pytest.approx({key: mass / sum(masses.values()) for key, mass in masses.items()})
    with pytest.warns(RuntimeWarning, match="1 discarded"):
        decoder.decode_batch([to_bits(2, 6), to_bits(0, 6)])


@pytest.mark.parametrize(
    "detectors, cause",
    [([6], "detector 6"), ([-1], "at least 0"), ([True], "integer"), ([0, 0, 1], "mask"), (np.uint8([4]), "mask")],
)
def test_a_senseless_detector_is_refused(detectors, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        fd.Decoder.from_detector_error_model(to_dem([]), postselected=detectors)


def test_a_discarded_shot_is_no_failure():
    decoder = fd.Decoder.from_detector_error_model("error(0.1) D0 L0\nerror(0.2) D0\nerror(0.01) L0", postselected=[0])
    assert fd.diagnostics.estimate_rate(decoder).rate == pytest.approx(0.9 * 0.8 * 0.01 + 0.1 * 0.2 * 0.99)


@pytest.mark.parametrize("in_file", [False, True])
def test_the_command_takes_both_options(tmp_path, in_file):
    quiet = save(tmp_path / "quiet.txt", "\ufeff3\r\n19\r\n") if in_file else "3,19"
    model = "--dem", save(tmp_path / "m.dem", chains([21], 0.1)), "--in_format=hits", "--gap_depth=inf"
    truth = "--obs_in", save(tmp_path / "truth.01", "1\n1\n0\n"), "--out_confidence", tmp_path / "table"
    done = run("count_mistakes", *model, *truth, "--postselected", quiet, stdin=b"0\n3\n0\n")
    assert done.stdout == b"1 / 2\n" and b"1 of 3 shots were discarded" in done.stderr
    rows = list(csv.DictReader(io.StringIO((tmp_path / "table").read_text())))
    assert [row["status"] for row in rows] == ["ok", "discarded", "ok"]
    assert float(rows[0]["observable_gap_L0"]) == pytest.approx(19 * math.log(9), abs=0.5)
    assert "detector 20" in refuse("predict", *model, "--postselected=20")


def test_sinter_counts_what_detectors_discard(stim, sinter):
    circuit = stim.Circuit("X_ERROR(0.75) 0\nX_ERROR(0.1) 1\nM 0 1\nDETECTOR rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]")
    task = sinter.Task(circuit=circuit, postselection_mask=np.array([1], np.uint8))
    stats = fd.sinter_samplers()["frontier-deep-gaps"].compiled_sampler_for_task(task).sample(4000)
    assert stats.discards == stats.custom_counts["status=discarded"] == pytest.approx(3000, abs=150)
    assert stats.errors == stats.custom_counts["wrong_gap=2"] == pytest.approx(100, abs=50)
    rates = fd.plots.postselection(stats.custom_counts, ax=Figure().subplots()).lines[0]
    assert rates.get_xdata() == pytest.approx([stats.discards / 4000])
    compiled = fd.SinterDecoder(postselected=[0]).compile_decoder_for_dem(dem=circuit.detector_error_model())
    rows = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=np.array([[0], [1]], np.uint8))
    assert rows.tolist() == [[0, 0], [0, 1]]


def test_qldpc_gets_the_confidence():
    decoder = fd.Decoder.from_detector_error_model("error(0.1) D0 L0\nerror(0.01) D0\ndetector D1")
    result = decoder.decode_observables_detailed([1, 0])
    assert result.observable_flips.tolist() == [1] and not result.erasure
    assert result.diagnostics["frontier.gap"] == pytest.approx(math.log(11))
    assert [own.erasure for own in decoder.decode_observables_detailed_batch([[0, 0], [0, 1]])] == [False, True]


def test_deep_gaps_keep_their_promise_on_a_surface_code(stim):
    circuit = surface_memory(stim, 5, 0.006)
    shots, flips = circuit.compile_detector_sampler(seed=0).sample(10_000, separate_observables=True)
    result = fd.Decoder.from_stim_circuit(circuit, gap_depth=math.inf).analyze_batch(shots)
    assert (result.prediction != flips).sum() == pytest.approx((1 / (1 + np.exp(result.gap))).sum(), rel=0.3)
    assert result.settled.all() and not result.gap_is_bound.any() and result.gap.max() > 15


def test_the_example_beats_matching(stim, pymatching, tmp_path):
    command = sys.executable, ROOT / "examples" / "postselection.py", "--attempts=40000", "--out", tmp_path / "plot.png"
    ours, theirs, _ = subprocess.check_output(command, env=python_environment(), text=True).splitlines()
    assert int(ours.split()[1]) < int(theirs.split()[1]) and (tmp_path / "plot.png").exists()
