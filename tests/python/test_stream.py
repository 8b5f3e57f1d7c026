"""Streams from Python, the command, sinter and C."""

import concurrent.futures
import pickle
import random
import signal
import subprocess

import numpy as np
import pytest

import frontier_decoder as fd
from command import refuse, run, save, succeed
from oracle import ROOT

ROUND = "error(0.01) D0 L0\nerror(0.01) D0 D1\nerror(0.01) D1\nerror(0.01) D0 D2\nerror(0.01) D1 D3\n"
ROUND += "shift_detectors 2\n"
LOOP = f"repeat 10 {{\nrepeat 5 {{\n{ROUND}}}\n}}"


def one_flip(detector):
    """A lone event on the first check is a flip of the first bit, and one on the second is not."""
    return np.arange(102) == detector, [1 - detector % 2]


def test_a_shot_round_by_round():
    stream = fd.Stream.from_detector_error_model(LOOP)
    assert (stream.num_detectors, stream.lag) == (102, 18)
    for detector in 10, 11, 10:
        shot, flips = one_flip(detector)
        stream.reset()
        for events in shot.reshape(-1, 2):
            stream.push(events)
            assert stream.num_pushed - stream.num_committed <= stream.lag
            assert stream.num_pushed < 20 or stream.peek().tolist() == flips
            assert stream.flips.tolist() == (flips if stream.num_committed > detector else [0])
        assert stream.finish().tolist() == flips and stream.settled


def test_misuse_leaves_the_stream_usable():
    stream, (shot, flips) = fd.Stream.from_detector_error_model(LOOP), one_flip(10)
    stream.push(shot[:40])
    for events, cause in (np.zeros(63), "too many"), ([0, 2], "only 0 and 1"), ([[0]], "one dimension"):
        with pytest.raises(ValueError, match=cause):
            stream.push(events)
    with pytest.raises(ValueError, match="40 of its 102"):
        stream.finish()
    with pytest.raises(TypeError, match="middle of a shot"):
        pickle.dumps(stream)
    stream.push(shot[40:])
    assert stream.finish().tolist() == flips
    with pytest.raises(ValueError, match="gap_depth"):
        fd.Stream.from_detector_error_model(LOOP, gap_depth=5)


def test_one_model_serves_many_threads_and_pickles():
    stream = pickle.loads(pickle.dumps(fd.Stream.from_detector_error_model(LOOP, lag=12)))
    shots, flips = zip(*map(one_flip, range(90)), strict=True)

    def decode(shot):
        own = stream.spawn()
        own.push(shot)
        return own.finish().tolist()

    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        assert list(pool.map(decode, shots)) == list(flips) == stream.decode_batch(shots).tolist()
    assert stream.lag == 12


def test_an_impossible_round_warns_once():
    stream = fd.Stream.from_detector_error_model(f"shift_detectors 1\n{LOOP}")
    with pytest.warns(RuntimeWarning, match="impossible under the model") as seen:
        stream.push([1, *one_flip(80)[0]])
    assert (len(seen), stream.status, stream.settled, stream.finish().tolist()) == (1, "impossible", False, [1])


def test_detectors_out_of_time_order(tmp_path):
    names = random.Random(0).sample(range(100), 100)
    text = "\n".join(f"error(0.01) D{names[i]} D{names[i + 1]}" for i in range(99))
    with pytest.warns(RuntimeWarning, match="not numbered in time order.*whole shot"):
        assert fd.Stream.from_detector_error_model(text, lag=5).lag == 100
    assert b"time order" in run("predict", "--stream", "--dem", save(tmp_path / "m", text), stdin=bytes(13)).stderr


def test_the_command(tmp_path):
    model = "--dem", save(tmp_path / "m.dem", LOOP.replace("repeat 10", "repeat 4000000")), "--in_format", "hits"
    assert "passes the limit" in refuse("predict", *model)
    assert succeed("predict", *model, "--stream", "--lag", 600, stdin=b"30000000\n31\n") == b"1\n0\n"
    assert "needs --stream" in refuse("predict", *model, "--lag", 9)
    assert "no --out_confidence" in refuse("predict", *model, "--stream", "--out_confidence", tmp_path / "c")


def test_the_c_example(tmp_path):
    lib = ROOT / "artifacts" / "lib"
    flags = f"-I{ROOT}/interop/include", f"-L{lib}", "-lfrontier", f"-Wl,-rpath,{lib}", "-Wall", "-Werror"
    subprocess.run(["cc", ROOT / "interop" / "stream_example.c", *flags, "-o", tmp_path / "example"], check=True)
    assert subprocess.check_output(tmp_path / "example") == b"L0 = 1, lag 18, lost windows 0\n"


def test_a_surface_memory_through_sinter(stim, sinter):
    noise = dict.fromkeys(["after_clifford_depolarization", "before_measure_flip_probability"], 0.005)
    circuit = stim.Circuit.generated("surface_code:rotated_memory_z", distance=5, rounds=60, **noise)
    shots, flips = circuit.compile_detector_sampler(seed=0).sample(2000, separate_observables=True)
    streamed, whole = (
        sinter.predict_observables(
            dem=circuit.detector_error_model(), dets=shots, decoder=name, custom_decoders=fd.sinter_decoders()
        )
        for name in ("frontier-stream", "frontier")
    )
    assert 20 < (streamed != flips).sum() <= 1.1 * (whole != flips).sum() + 5


def test_ctrl_c_is_heard_within_a_push_and_the_stream_goes_on():
    text = "error(0.1) D0 L0\nrepeat 2000000 {\nerror(0.1) D0 D1\nerror(0.1) D1 L0\nshift_detectors 1\n}"
    stream = fd.Stream.from_detector_error_model(text)
    events = np.random.default_rng(0).random(stream.num_detectors) < 0.2
    expected = stream.decode_batch([events])[0]
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
            stream.push(events)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    assert 0 < stream.num_pushed < stream.num_detectors
    stream.push(events[stream.num_pushed:])
    assert (stream.finish() == expected).all()
