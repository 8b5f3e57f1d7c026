"""The numerical cores of budgets and calibration, on recorded data and by brute force. They need no Stim."""

import itertools

import numpy as np
import pytest
from scipy import sparse

import frontier_decoder as fd
from frontier_decoder._gates.moments import Equations
from frontier_decoder._gates.shares import shares
from oracle import Recording


def recorded_equations(recording, groups, factors):
    """The equations of a recorded model whose probabilities are off by a factor for each group."""
    errors = [
        (group, (1 - (1 - 2 * p) ** factors[group]) / 2, np.flatnonzero(row).tolist())
        for group, p, row in zip(groups, recording.probabilities, recording.error_detectors)
    ]
    return Equations(errors, recording.num_detectors, len(factors))


@pytest.mark.parametrize("name", ["surface_d3_long", "surface_d5", "bb72"])
def test_the_fit_undoes_wrong_probabilities(name):
    recording, factors = Recording(name), np.geomspace(0.3, 4, 10)
    groups = recording.error_detectors.argmax(axis=1) * 10 // recording.num_detectors
    fit = recorded_equations(recording, groups, factors).fit(recording.shots.astype(bool))
    assert fit.value * factors == pytest.approx(np.ones(10), rel=0.2) and not fit.undetermined
    assert ((fit.low * factors <= 1) & (fit.high * factors >= 1)).sum() >= 8 and (fit.high < 1.6 * fit.low).all()


def test_groups_of_equal_effect_or_none_are_undetermined():
    rng = np.random.default_rng(0)
    first, second = rng.random((2, 50_000)) < [[0.1], [0.02]]
    errors = [(0, 0.01, [0, 1]), (1, 0.03, [0, 1]), (2, 0.01, [1]), (3, 0.01, [])]
    fit = Equations(errors, 2, 4).fit(np.column_stack([first, first ^ second]))
    assert fit.undetermined == [[0, 1], [3]] and (fit.low[[0, 1, 3]] == 0).all()
    assert 0.98 ** fit.value[0] * 0.94 ** fit.value[1] == pytest.approx(0.8, abs=0.01)
    assert 0.98 ** fit.high[0] == pytest.approx(0.8, abs=0.02) and fit.value[2:] == pytest.approx([2, 1], rel=0.1)


def majority_fails(probabilities):
    """Each set of errors that outvotes the others, with its probability."""
    sets = np.array([own for own in itertools.product((0, 1), repeat=len(probabilities)) if 2 * sum(own) > len(own)])
    return sets, np.where(sets, probabilities, 1 - probabilities).prod(axis=1)


def test_shares_are_the_derivatives_of_the_exact_rate():
    probabilities, members = np.array([0.3, 0.01, 0.1, 0.05, 0.02]), np.eye(3)[[0, 1, 1, 2, 2]]
    sets, masses = majority_fails(probabilities)
    slopes = [np.log(majority_fails(probabilities * (1 + 1e-6 * own))[1].sum() / masses.sum()) for own in members.T]
    families = np.arange(len(sets))
    table = shares(sparse.csr_matrix(sets), masses / masses.sum(), families, probabilities, sparse.csr_matrix(members))
    assert table[:, 0] == pytest.approx(slopes / np.sum(slopes), abs=1e-5)


def test_the_intervals_of_shares_allow_for_families():
    probabilities, rng, causes = np.array([0.3, 0.01, 0.1, 0.05, 0.02]), np.random.default_rng(0), sparse.eye(5).tocsr()
    sets, masses = majority_fails(probabilities)
    truth = masses @ ((sets - probabilities) / (1 - probabilities))
    covered = []
    for _ in range(100):
        families = np.repeat(np.arange(40), rng.geometric(0.2, 40))
        drawn = sparse.csr_matrix(sets[rng.choice(len(sets), 40, p=masses / masses.sum())][families])
        _, low, high = shares(drawn, np.full(len(families), 1 / len(families)), families, probabilities, causes).T
        covered.append((low <= truth / truth.sum()) & (truth / truth.sum() <= high))
    assert 0.9 <= np.mean(covered) < 1


def test_the_model_has_a_line_for_each_index():
    text = "error(0.125) D0 L1\nrepeat 2 {\nerror(0.25) D0 ^ D1\nshift_detectors 1\n}"
    flat = "error(0.125) D0 L1\nerror(0.25) D0 ^ D1\nerror(0.25) D1 ^ D2\n"
    assert fd.Decoder.from_detector_error_model(text.encode("utf-16")).model == flat
    matrix = fd.Decoder([[1, 1], [0, 0]], error_probabilities=[0.125, 0.25], faults_matrix=[[0, 1]])
    assert matrix.model == "error(0.125) D0\nerror(0.25) D0 L0\ndetector D1\nlogical_observable L0\n"
