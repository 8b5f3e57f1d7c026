"""Where to draw a model's detectors."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]

_LANDMARKS = 24


def places(model: Any, errors: Sequence[Collection[int]]) -> tuple[Reals, tuple[str, ...]]:
    """A row of two or three coordinates for each detector, and the names of the axes."""
    given = model.get_detector_coordinates()
    count = min(max(map(len, given.values()), default=0), 3)
    neighbours: list[set[int]] = [set() for _ in range(model.num_detectors)]
    for detectors in errors:
        for detector in detectors:
            neighbours[detector].update(detectors)
    known = [detector for detector, own in given.items() if own]
    if count < 2 or 2 * len(known) < model.num_detectors:
        return _from_hops(neighbours), ("layout, first axis", "layout, second axis")
    rows = np.array([[*given[detector], 0, 0, 0][:count] for detector in range(model.num_detectors)], np.float64)
    for detector in set(range(model.num_detectors)).difference(known):
        rows[detector] = rows[[other for other in neighbours[detector] if given[other]] or known].mean(axis=0)
    if count == 3 and np.ptp(rows[:, 2]) == 0:
        return rows[:, :2], ("x", "y")
    return rows, ("x", "y", "time") if count == 3 else ("x", "time or y")


def spread_out(errors: Sequence[Collection[int]], num_detectors: int) -> Reals:
    """Two coordinates for the detectors of a few errors, so that distances follow the hops between them."""
    members = sorted({detector for own in errors for detector in own})
    numbers = {detector: number for number, detector in enumerate(members)}
    neighbours: list[set[int]] = [set() for _ in members]
    for own in errors:
        for detector in own:
            neighbours[numbers[detector]].update(numbers[other] for other in own)
    rows, points = np.zeros((num_detectors, 2)), _from_hops(neighbours)
    wanted = np.array([_hops(neighbours, number) for number in range(len(members))]).reshape(len(members), len(members))
    weights = np.divide(1, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)
    # Stress majorization: each detector moves to where the others would have it.
    for _ in range(100 if len(members) > 2 else 0):
        apart = points[:, np.newaxis] - points
        targets = points + apart * (wanted / (np.linalg.norm(apart, axis=2) + 1e-9))[..., np.newaxis]
        points = np.einsum("ij,ijk->ik", weights, targets) / weights.sum(axis=1, keepdims=True)
    rows[members] = points
    return rows


def _from_hops(neighbours: list[set[int]]) -> Reals:
    """Multidimensional scaling: the two main axes of the distances to a few detectors that lie far apart."""
    if len(neighbours) < 3:
        return np.array([[detector, 0] for detector in range(len(neighbours))], np.float64).reshape(-1, 2)
    distances = [_hops(neighbours, 0)]
    while len(distances) < min(_LANDMARKS, len(neighbours)):
        distances.append(_hops(neighbours, int(np.min(distances, axis=0).argmax())))
    squares = np.square(distances).T
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    vectors, scales, _ = np.linalg.svd(centred, full_matrices=False)
    rows = vectors[:, :2] * np.sqrt(scales[:2])
    # Detectors at equal distances would hide each other.
    return np.asarray(rows + np.random.default_rng(0).normal(0, 0.004 * np.ptp(rows), rows.shape), np.float64)


def _hops(neighbours: list[set[int]], start: int) -> Reals:
    """What cannot be reached counts as a little further than all that can."""
    hops, front, distance = np.full(len(neighbours), -1.0), {start}, 0
    while front:
        hops[list(front)] = distance
        front = {other for other in set().union(*(neighbours[own] for own in front)) if hops[other] < 0}
        distance += 1
    return np.where(hops < 0, distance + 1, hops)
