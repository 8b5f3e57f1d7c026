"""A stream's own lag makes it as accurate as a batch, wherever and however the logical errors run."""

import warnings

import numpy as np
import pytest
from codes import surface_memory
from command import run, save

import frontier_decoder as fd

pytestmark = pytest.mark.filterwarnings("ignore:.*not settled")


def block(width, rounds, noise, *, along_time, observable=0):
    """Rounds of a line of checks. Its logical error runs across the line, or from the first round to the last."""
    edges = [f"D{i} D{i + 1}" for i in range(width - 1)]
    edges += [] if along_time else [f"D0 L{observable}", f"D{width - 1}"]
    ends = [f"D{i}" for i in range(width)] if along_time else []
    later = [f"D{i} D{i + width}" for i in range(width)]

    def errors(*lists):
        return "".join(f"error({noise}) {targets}\n" for own in lists for targets in own)

    shift = f"shift_detectors {width}\n"
    first = errors([f"{end} L{observable}" for end in ends])
    return f"{first}repeat {rounds - 1} {{\n{errors(edges, later)}{shift}}}\n{errors(edges, ends)}{shift}"


def assert_as_accurate(stim, model, count, least):
    shots, flips, _ = stim.DetectorErrorModel(str(model)).compile_sampler(seed=0).sample(count)
    stream = fd.Stream.from_detector_error_model(model)
    streamed = (stream.decode_batch(shots) != flips).any(axis=1)
    batch = (fd.Decoder.from_detector_error_model(model).decode_batch(shots) != flips).any(axis=1)
    assert batch.sum() >= least
    assert streamed.sum() - batch.sum() <= 3 * np.sqrt((streamed != batch).sum()) + 0.03 * batch.sum()
    return stream


def test_a_logical_error_along_time(stim):
    assert_as_accurate(stim, block(2, 40, 0.2, along_time=True), 20_000, 20)


def test_a_wide_code_before_a_long_narrow_one(stim):
    memory = surface_memory(stim, 7, 0.006).detector_error_model()
    rest = block(2, 800, 0.0001, along_time=False, observable=1)
    model = f"{memory.flattened()}\nshift_detectors {memory.num_detectors}\n{rest}"
    assert assert_as_accurate(stim, model, 3000, 10).lag <= 3 * 8 * 48


@pytest.mark.parametrize("seed", range(8))
def test_random_sequences_of_unlike_blocks(stim, seed):
    rng = np.random.default_rng(seed)
    kinds = [
        lambda: (rng.integers(1, 4), rng.integers(12, 24), 0.09, True),
        lambda: (rng.integers(8, 14), rng.integers(10, 40), 0.05, False),
        lambda: (2, rng.integers(100, 400), 0.0002, False),
    ]
    sizes = [kinds[kind]() for kind in rng.permutation([0, 1, 2, 2])]
    model = "".join(block(*size, along_time=along, observable=rng.integers(2)) for *size, along in sizes)
    stream = assert_as_accurate(stim, model, 6000, 10)
    assert stream.lag < stream.num_detectors


def test_too_short_a_lag_draws_a_warning(tmp_path):
    model = block(6, 100, 0.01, along_time=False)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert fd.Stream.from_detector_error_model(model).lag == 3 * 7 * 6
        fd.Stream.from_detector_error_model(model, lag=100)
    with pytest.warns(RuntimeWarning, match="lag=30 is too short .* 126"):
        fd.Stream.from_detector_error_model(model, lag=30)
    result = run("predict", "--dem", save(tmp_path / "model.dem", model), "--stream", "--lag", 30)
    assert result.returncode == 0 and b"--lag 30 is too short" in result.stderr


def test_the_warning_of_an_impossible_shot_says_what_was_predicted():
    stream = fd.Stream.from_detector_error_model("error(0.1) D0 L0\ndetector D1")
    with pytest.warns(RuntimeWarning, match="predicted from a correction that leaves some events unexplained"):
        assert stream.decode_batch([[1, 1]]).tolist() == [[1]]
