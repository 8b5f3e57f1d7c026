"""Small codes and circuits of known distance, as (check matrix, observable matrix) or as Stim circuits."""

import itertools

import numpy as np


def cyclic(length, generator):
    """The cyclic code of a generator polynomial, given as an integer. Its observable is the parity of all bits."""
    degree, remainders = generator.bit_length() - 1, [1]
    while len(remainders) < length:
        shifted = remainders[-1] << 1
        remainders.append(shifted ^ generator if shifted >> degree else shifted)
    checks = np.array([[remainder >> bit & 1 for remainder in remainders] for bit in range(degree)], np.uint8)
    return checks, np.ones((1, length), np.uint8)


def golay():
    """[23, 12, 7]."""
    return cyclic(23, 0o5343)


def bch():
    """[31, 16, 7]."""
    return cyclic(31, 0o107657)


def reed_muller():
    """The punctured RM(2, 5), a [31, 16, 7] code, with monomials for checks."""
    points = np.arange(1, 32)[:, None] >> np.arange(5) & 1
    monomials = [*itertools.combinations(range(5), 1), *itertools.combinations(range(5), 2)]
    return np.array([points[:, m].prod(axis=1) for m in monomials], np.uint8), np.ones((1, 31), np.uint8)


def steane_twice():
    """One basis of the [[49, 1, 9]] code."""
    hamming, ones = np.arange(1, 8) >> np.arange(3)[:, None] & 1, np.ones((1, 7), int)
    checks = np.vstack([np.kron(np.eye(7, dtype=int), hamming), np.kron(hamming, ones)])
    return checks.astype(np.uint8), np.ones((1, 49), np.uint8)


def surface_memory(stim, distance, noise, rounds=None, basis="z"):
    return stim.Circuit.generated(
        f"surface_code:rotated_memory_{basis}", distance=distance, rounds=rounds or distance,
        after_clifford_depolarization=noise, before_round_data_depolarization=noise,
        before_measure_flip_probability=noise, after_reset_flip_probability=noise,
    )


def matrices(model):
    """(checks, observables, probabilities) of a Stim model, with a column for each error."""
    errors = [line for line in model.flattened() if line.type == "error"]
    both = np.zeros((model.num_detectors + model.num_observables, len(errors)), np.uint8)
    for column, line in enumerate(errors):
        for target in line.targets_copy():
            if not target.is_separator():
                both[target.val + model.num_detectors * target.is_logical_observable_id(), column] ^= 1
    return both[: model.num_detectors], both[model.num_detectors :], np.array([e.args_copy()[0] for e in errors])
