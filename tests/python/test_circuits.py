"""The bivariate bicycle generator, judged by Stim and by the sizes in the paper."""

import gzip
from typing import Any

import numpy as np
import pytest

import frontier_decoder as fd
from frontier_decoder.circuits import bivariate_bicycle_memory
from oracle import ROOT, to_mask


@pytest.mark.parametrize("detectors", ["basis", "both"])
@pytest.mark.parametrize("basis", ["X", "Z"])
@pytest.mark.parametrize("size, logical_qubits", [(72, 12), (90, 8), (108, 8), (144, 12), (288, 12)])
def test_detectors_are_deterministic(stim: Any, size: int, logical_qubits: int, basis: str, detectors: str) -> None:
    circuit = bivariate_bicycle_memory(size, noise=0, rounds=3, basis=basis, detectors=detectors)
    assert circuit.num_observables == logical_qubits
    assert circuit.num_detectors == size // 2 * (4 if detectors == "basis" else 6)
    assert not circuit.compile_detector_sampler(seed=0).sample(64, append_observables=True).any()


@pytest.mark.parametrize("basis", ["X", "Z"])
@pytest.mark.parametrize("size, shape", [(72, (252, 2232)), (144, (936, 8784))])
def test_models_have_the_papers_sizes(stim: Any, size: int, shape: tuple[int, int], basis: str) -> None:
    model = bivariate_bicycle_memory(size, noise=0.001, basis=basis).detector_error_model()
    assert (model.num_detectors, model.num_errors) == shape


def test_observables_are_independent_of_the_detectors(stim: Any) -> None:
    circuit = bivariate_bicycle_memory(72, noise=0.3, rounds=1)
    shots = circuit.compile_detector_sampler(seed=0).sample(300, append_observables=True)

    def rank(columns: Any) -> int:
        basis: list[int] = []
        for row in map(to_mask, columns):
            for vector in basis:
                row = min(row, row ^ vector)
            basis += [row] if row else []
        return len(basis)

    assert rank(shots) == rank(shots[:, :-12]) + 12


def test_the_demo_ships_the_generators_model(stim: Any) -> None:
    shipped = stim.DetectorErrorModel(gzip.decompress((ROOT / "examples" / "gross_code.dem.gz").read_bytes()).decode())
    assert shipped.approx_equals(bivariate_bicycle_memory(144, noise=0.002).detector_error_model(), atol=1e-12)


@pytest.mark.parametrize("basis", ["X", "Z"])
def test_fresh_gross_code_shots_are_corrected(stim: Any, basis: str) -> None:
    circuit = bivariate_bicycle_memory(144, noise=0.001, basis=basis)
    shots, flips = circuit.compile_detector_sampler(seed=0).sample(100, separate_observables=True)
    assert flips.any(axis=1).sum() > 50
    assert np.array_equal(fd.Decoder.from_stim_circuit(circuit).decode_batch(shots), flips)  # Published: under 1e-5.


@pytest.mark.parametrize(
    "bad", [{"num_data_qubits": 73}, {"noise": -0.1}, {"noise": 0.8}, {"rounds": 0}, {"basis": "Y"}, {"detectors": "X"}]
)
def test_bad_arguments_are_refused_by_name(bad: dict[str, Any]) -> None:
    arguments: dict[str, Any] = {"num_data_qubits": 72, "noise": 0.001, **bad}
    with pytest.raises(ValueError, match=next(iter(bad))):
        bivariate_bicycle_memory(**arguments)


def test_the_gross_code_from_its_polynomials(stim):
    code = {"orders": (12, 6), "a": "x^3 + y + y**2", "b": "y^3+x+x*x"}
    made = fd.circuits.bivariate_bicycle_memory(**code, noise=0.001, rounds=12)
    assert made == fd.circuits.bivariate_bicycle_memory(144, noise=0.001)


@pytest.mark.parametrize("basis", "ZX")
def test_polynomials_of_two_terms_give_the_toric_code(stim, basis):
    code = {"orders": (3, 3), "a": "1 + x", "b": "1 + y^-1", "basis": basis, "detectors": "both"}
    circuit = fd.circuits.bivariate_bicycle_memory(**code, noise=0.001, rounds=2)
    found = fd.diagnostics.shortest_logical_error(fd.Decoder.from_stim_circuit(circuit))
    assert circuit.num_observables == 2 and found.proved and len(found) == len(circuit.shortest_graphlike_error())


@pytest.mark.parametrize(
    "change, cause",
    [({"a": "z"}, "term 'z'"), ({"a": "1 + x^3"}, "twice"), ({"a": "1"}, "no logical"), ({"rounds": None}, "rounds")],
)
def test_a_senseless_polynomial_is_refused(change, cause):
    arguments = {"orders": (3, 3), "a": "1 + x", "b": "1 + y", "noise": 0.001, "rounds": 2, **change}
    with pytest.raises(ValueError, match=cause):
        fd.circuits.bivariate_bicycle_memory(**arguments)
