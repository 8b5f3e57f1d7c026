"""Corrections as vectors, as other people's tools take them."""

import numpy as np
import pytest
from codes import matrices, surface_memory

import frontier_decoder as fd


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_corrections_give_the_syndrome_and_the_prediction(stim, preset):
    model = surface_memory(stim, 5, 0.004).detector_error_model()
    (checks, observables, _), shots = matrices(model), model.compile_sampler(seed=0).sample(200)[0]
    decoder = fd.Decoder.from_detector_error_model(model, preset=preset)
    corrections = decoder.decode_errors_batch(shots, threads=2)
    assert corrections.dtype == np.uint8 and (corrections @ checks.T % 2 == shots).all()
    assert (corrections @ observables.T % 2 == decoder.decode_observables_batch(shots)).all()
    assert (decoder.decode_errors(shots[7]) == corrections[7]).all()
    assert np.flatnonzero(corrections[7]).tolist() == decoder.decode_to_errors(shots[7]).tolist()
    packed = np.packbits(shots, axis=1, bitorder="little")
    again = decoder.decode_errors_batch(packed, bit_packed_shots=True, bit_packed_predictions=True, threads=1)
    assert (again == np.packbits(corrections, axis=1, bitorder="little")).all()


def test_priors_empty_batches_and_impossible_shots():
    decoder = fd.Decoder.from_detector_error_model("error(0) D0 L0\nerror(0.1) D0\ndetector D1")
    assert decoder.decode_errors_batch([[1, 0]] * 2, priors=[{0: 0.5}, None]).tolist() == [[1, 0], [0, 1]]
    assert decoder.decode_errors([1, 0], priors={0: 0.5}).tolist() == [1, 0]
    assert decoder.decode_observables([1, 0]).tolist() == [0]
    assert decoder.decode_errors_batch(np.zeros((0, 2))).shape == (0, 2)
    with pytest.warns(RuntimeWarning, match="impossible"):
        assert decoder.decode_errors([1, 1]).tolist() == [0, 0]
