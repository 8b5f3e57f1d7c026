"""Answers in a circuit's own terms: explanations, budgets and calibration."""

import pickle

import matplotlib
import numpy as np
import pytest
from codes import surface_memory

import frontier_decoder as fd

matplotlib.use("agg")


def repetition(stim, rounds, *, coupler=0.01, readout=0.01, erasure=0.01, extra=""):
    """Three bits and two checks, with a loop, a herald, a Pauli channel and tags."""
    return stim.Circuit(f"""
        REPEAT {rounds} {{
            PAULI_CHANNEL_1[idle](0.008, 0.002, 0.02) 0 2 4
            HERALDED_ERASE({erasure}) 2
            DETECTOR rec[-1]
            {extra}
            TICK
            CX 0 1 2 3
            DEPOLARIZE2({coupler}) 0 1
            DEPOLARIZE2(0.01) 2 3
            TICK
            CX 2 1 4 3
            M[readout]({readout}) 1
            M[readout](0.01) 3
            DETECTOR rec[-2]
            DETECTOR rec[-1]
            CX rec[-2] 1 rec[-1] 3
        }}
        M 0 2 4
        DETECTOR rec[-3] rec[-2]
        DETECTOR rec[-2] rec[-1]
        OBSERVABLE_INCLUDE(0) rec[-1]
    """)


def test_each_location_has_the_effect_of_its_error(stim):
    circuit = surface_memory(stim, 3, 0.001, rounds=6)
    decoder, noiseless = fd.Decoder.from_stim_circuit(circuit), circuit.flattened().without_noise()
    ticks = [index for index, own in enumerate(noiseless) if own.name == "TICK"]
    lines = [line for line in stim.DetectorErrorModel(decoder.model) if line.type == "error"]
    checked = 0
    for error in fd.diagnostics.explain(circuit, range(0, decoder.num_errors, 11)):
        assert sorted(error.detectors + error.observables) == sorted(t.val for t in lines[error.index].targets_copy())
        for place in (own for own in error.locations if own.channel == "DEPOLARIZE2"):
            planted = noiseless[: ticks[place.tick]] + stim.Circuit(f"E(1) {place.fault.replace('*', ' ')}")
            row = (planted + noiseless[ticks[place.tick] :]).compile_detector_sampler().sample(1)[0]
            assert tuple(np.flatnonzero(row)) == error.detectors
            checked += 1
    assert checked > 50


def test_an_explanation_prints_gates_qubits_and_ticks(stim):
    circuit = stim.Circuit("TICK\nX_ERROR[drift](0.125) 3\nTICK\nM(0.125) 3\nDETECTOR rec[-1]")
    assert str(fd.diagnostics.explain(circuit, [0])).splitlines()[1:] == [
        "    tick 1: X3 from X_ERROR[drift] on qubit 3",
        "    tick 2: a flipped result from M on qubit 3",
    ]
    with pytest.raises(ValueError, match="indices of errors"):
        fd.diagnostics.explain(circuit, [2])


def test_the_picture_of_a_bicycle_codes_mistake_names_its_gates(stim):
    circuit = fd.circuits.bivariate_bicycle_memory(72, noise=0.001, rounds=3)
    decoder = fd.Decoder.from_stim_circuit(circuit)
    logical = fd.diagnostics.shortest_logical_error(decoder)
    figure = fd.plots.shot(circuit, np.zeros(decoder.num_detectors), logical)
    assert len(figure.axes) == 2 and [text.get_text() for text in figure.axes[1].texts] == list("123456")
    assert sum(text.get_text().count("tick") for text in figure.texts) == 6


def test_a_budget_agrees_with_finite_differences(stim):
    def rate(**noise):
        circuit = repetition(stim, 3, **{"coupler": 0.05, "readout": 0.05, "erasure": 0.05, **noise})
        shots, flips = circuit.compile_detector_sampler(seed=0).sample(1_000_000, separate_observables=True)
        return (fd.Decoder.from_stim_circuit(circuit).decode_batch(shots) != flips).mean()

    slopes = [np.log(rate(**{name: 0.065}) / rate(**{name: 0.05 / 1.3})) for name in ("coupler", "erasure")]
    budget = fd.diagnostics.error_budget(repetition(stim, 3, coupler=0.05, readout=0.05, erasure=0.05))
    ratio = budget.by("channel")["HERALDED_ERASE"][0] / budget.by("qubits")[0, 1][0]
    assert ratio == pytest.approx(slopes[1] / slopes[0], abs=0.15)
    assert budget.by("tag")["readout"] == pytest.approx(budget.by("channel")["M"])
    assert set(budget.by("tick")) == set(range(7))
    assert sum(own[0] for own in budget.by("tick").values()) == pytest.approx(1)
    assert len(fd.plots.budget(budget).axes) == 2


def test_a_budget_of_a_rate_too_rare_to_sample(stim):
    """Any three of five bits fail, so a bit's share is about the chance that it is among them, over 3."""
    noise = np.array([4, 1, 1, 1, 1]) * 1e-5
    flips = "".join(f"QUBIT_COORDS({q}) {q}\nX_ERROR({p}) {q}\n" for q, p in enumerate(noise))
    checks = "".join(f"DETECTOR rec[-{k}] rec[-{k + 1}]\n" for k in range(1, 5))
    budget = fd.diagnostics.error_budget(stim.Circuit(f"{flips}M 0 1 2 3 4\n{checks}OBSERVABLE_INCLUDE(0) rec[-1]"))
    assert budget.estimate.rate < 1e-13 and budget.by("qubits")[0,][0] == pytest.approx(24 / 28 / 3, abs=0.01)
    assert fd.plots.budget(budget).axes[1].get_title() == "By qubit and coupler"


def test_calibration_finds_what_was_planted_and_carries_over(stim):
    planted = {"coupler": 0.05, "readout": 0.04, "erasure": 0.002}
    sampler = repetition(stim, 4, **planted).compile_detector_sampler(seed=0)
    shots, flips = sampler.sample(100_000, separate_observables=True)
    fit = pickle.loads(pickle.dumps(fd.calibrate(repetition(stim, 4), shots, flips)))
    keys = ("DEPOLARIZE2", (0, 1)), ("M", (1,)), ("HERALDED_ERASE", (2,))
    for key, truth in zip(keys, planted.values()):
        p, low, high = fit.parameters[key]
        assert p == pytest.approx(truth, rel=0.25) and low < p < high < 1.5 * p
    longer, device = stim.Circuit(str(fit.apply(repetition(stim, 20)))), repetition(stim, 20, **planted)
    fractions = [own.compile_detector_sampler(seed=0).sample(50_000).mean() for own in (longer, device)]
    assert fractions[0] == pytest.approx(fractions[1], rel=0.02)
    assert "REPEAT 20" in str(longer) and "[idle]" in str(longer)
    assert longer.without_noise() == device.without_noise()


def test_nine_in_ten_intervals_hold_the_truth(stim):
    circuit, held = surface_memory(stim, 3, 0.004), []
    for seed in range(10):
        shots = surface_memory(stim, 3, 0.003).compile_detector_sampler(seed=seed).sample(20_000)
        fit = fd.calibrate(circuit, shots)
        held += [low <= 0.003 <= high for _, low, high in fit.parameters.values()]
    assert 0.9 <= np.mean(held) < 1
    # An X check's qubit has one flip between its reset and its readout, whichever channel causes it.
    assert any({("X_ERROR", (2,)), ("DEPOLARIZE1", (2,))} <= set(own) for own in fit.undetermined)


@pytest.mark.parametrize("extra, is_explained", [("", True), ("E(0.02) X1 X4", False)])
def test_the_picture_of_a_fit_shows_noise_that_the_circuit_lacks(stim, extra, is_explained):
    shots = repetition(stim, 4, extra=extra).compile_detector_sampler(seed=0).sample(100_000)
    correlations = fd.plots.fit(fd.calibrate(repetition(stim, 4), shots)).axes[1]
    assert (len(correlations.lines[-1].get_xdata()) == 0) == is_explained


def test_senseless_input_names_its_cause(stim):
    circuit = repetition(stim, 2)
    shots = circuit.compile_detector_sampler(seed=0).sample(1000)
    fit, clean = fd.calibrate(circuit, shots), circuit.without_noise()
    for call, cause in [
        (lambda: fd.calibrate(clean, shots), "no noise"),
        (lambda: fd.diagnostics.error_budget(clean), "no noise"),
        (lambda: fd.diagnostics.error_budget(stim.Circuit("M(0.1) 0\nDETECTOR rec[-1]")), "no failures"),
        (lambda: fd.calibrate(circuit, shots[:, 1:]), r"shape \(shots, 8\)"),
        (lambda: fd.calibrate(circuit, shots[:5]), "at least 20 shots"),
        (lambda: fd.calibrate(circuit, ~shots), "not measurements"),
        (lambda: fd.calibrate(circuit, shots, shots), "observables must have shape"),
        (lambda: fit.apply(repetition(stim, 2, extra="Z_ERROR(0.1) 4")), r"Z_ERROR on \(4,\)"),
        (lambda: fit.apply(clean), "no noise"),
    ]:
        with pytest.raises(ValueError, match=cause):
            call()
