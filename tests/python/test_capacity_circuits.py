"""The code-capacity generators, judged by Stim, by enumeration and by the paper."""

import itertools
from typing import Any

import numpy as np
import pytest

import frontier_decoder as fd
from frontier_decoder.circuits import color_code_capacity, surface_code_capacity


@pytest.mark.parametrize("distance", [3, 5, 7])
def test_the_surface_code_has_its_size_and_distance(stim: Any, distance: int) -> None:
    circuit = surface_code_capacity(distance, noise=0.1)
    assert (circuit.num_detectors, circuit.num_observables) == (distance**2 - 1, 2)
    assert len(circuit.shortest_graphlike_error()) == distance


@pytest.mark.parametrize("distance", [3, 5])
def test_the_colour_code_has_its_size_and_distance(stim: Any, distance: int) -> None:
    model = color_code_capacity(distance, noise=0.1).detector_error_model()
    qubits = (3 * distance**2 + 1) // 4
    assert (model.num_errors, model.num_detectors) == (qubits, (qubits - 1) // 2)
    errors = [set(map(str, line.targets_copy())) for line in model if line.type == "error"]

    def has_logical(weight: int) -> bool:
        found = False
        for chosen in itertools.combinations(errors, weight):
            *_, total = itertools.accumulate(chosen, set.symmetric_difference)
            found |= total == {"L0"}
        return found

    assert [has_logical(weight) for weight in range(1, distance + 1)] == [False] * (distance - 1) + [True]


@pytest.mark.parametrize(
    "make, noise, published", [(surface_code_capacity, 0.1, 0.0268), (color_code_capacity, 0.08, 0.0588)]
)
def test_distance_nine_fails_as_often_as_published(stim: Any, make: Any, noise: float, published: float) -> None:
    circuit = make(9, noise=noise)
    shots, flips = circuit.compile_detector_sampler(seed=0).sample(10_000, separate_observables=True)
    mistakes = (fd.Decoder.from_stim_circuit(circuit).decode_batch(shots) != flips).any(axis=1).sum()
    assert abs(mistakes - 10_000 * published) < 5 * np.sqrt(10_000 * published)


@pytest.mark.parametrize("make", [surface_code_capacity, color_code_capacity])
@pytest.mark.parametrize("bad", [{"distance": 4}, {"distance": 1}, {"noise": 1.1}, {"noise": -1}])
def test_bad_arguments_are_refused_by_name(make: Any, bad: dict[str, Any]) -> None:
    with pytest.raises(ValueError, match=next(iter(bad))):
        make(**{"distance": 3, "noise": 0.1, **bad})
