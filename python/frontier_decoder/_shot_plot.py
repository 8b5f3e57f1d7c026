"""The picture of one shot: its events, the correction and the truth, over space and time."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _layout, _models
from ._arrays import as_bits, as_numbers
from ._decoder import Decoder


class _Error(NamedTuple):
    detectors: frozenset[int]
    observables: frozenset[int]
    pieces: list[list[int]]  # The detectors between the model's `^`.


def shot(model: Any, syndrome: ArrayLike, truth: ArrayLike | None = None) -> Any:
    """Draws a shot's detection events and the default's correction. Returns a matplotlib Figure. It needs stim too.

    The first three coordinates are x, y and time, or with two, x and time. Without any, the model lays itself out.

    Args:
        model: A stim.Circuit or stim.DetectorErrorModel.
        syndrome: 0s and 1s of shape (num_detectors,).
        truth: The indices of the errors that really happened, or the row of bools that Stim's DEM sampler gives for
            them. They are drawn too, and in red where they differ from the correction by a logical error.
    """
    import matplotlib.pyplot
    import stim

    is_circuit = _models.is_stim(model, "Circuit")
    text = _models.from_circuit(model) if is_circuit else _models.from_dem(model)
    decoder, flat = Decoder.from_detector_error_model(text), stim.DetectorErrorModel(text.decode()).flattened()
    errors = [_read(line) for line in flat if line.type == "error"]
    correction, result = set(decoder.decode_to_errors(syndrome).tolist()), decoder.analyze(syndrome)
    events = np.flatnonzero(as_bits("syndrome", as_numbers("syndrome", syndrome)))
    happened = set() if truth is None else _checked(truth, errors, events)
    logical = [] if truth is None else _logical_errors(errors, correction ^ happened)

    places, names = _layout.places(flat, [error.detectors for error in errors])
    views = [(0, 1), (0, 2), (2, 1)] if len(names) == 3 else [(0, 1)]
    figure = matplotlib.pyplot.figure(figsize=(4.6 * len(views) + 1.5, 5.8), layout="constrained")
    for axes, view in zip(figure.subplots(1, len(views), squeeze=False)[0], views):
        points = places[:, view]
        axes.plot(*np.unique(points, axis=0).T, ".", color="0.85", markersize=2, zorder=0)
        _draw(axes, points, [errors[i] for i in logical], "logical error", color="#f4978e", linewidth=9, zorder=1)
        _draw(axes, points, [errors[i] for i in happened], "truth", color="#e69f00", linewidth=3.5, zorder=2)
        _draw(axes, points, [errors[i] for i in correction], "correction", color="#0072b2", linewidth=1.2, zorder=3)
        axes.plot(*points[events].T, "o", color="black", markersize=3, zorder=4, label="detection event")
        axes.set(xlabel=names[view[0]], ylabel=names[view[1]])
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="lower center", ncol=4, frameon=False)
    figure.supxlabel("\n")  # Room for the legend.
    flips = _sum(errors[i].observables for i in correction ^ happened)
    verdict = f"wrong in {' '.join(f'L{k}' for k in sorted(flips))}" if flips else "right"
    gap = f"gap {'≥ ' if result.gap_is_bound else ''}{result.gap:.1f}" if result.status == "ok" else result.status
    figure.suptitle(f"{len(events)} detection events, {gap}" + ("" if truth is None else f": {verdict}"))
    return figure


def _sum(sets: Iterable[Iterable[int]]) -> frozenset[int]:
    total: set[int] = set()
    for items in sets:
        total.symmetric_difference_update(items)
    return frozenset(total)


def _read(line: Any) -> _Error:
    pieces: list[list[int]] = [[]]
    observables = []
    for target in line.targets_copy():
        if target.is_separator():
            pieces.append([])
        elif target.is_logical_observable_id():
            observables.append([target.val])
        else:
            pieces[-1].append(target.val)
    return _Error(_sum([detector] for piece in pieces for detector in piece), _sum(observables), pieces)


def _checked(truth: ArrayLike, errors: list[_Error], events: NDArray[np.intp]) -> set[int]:
    given = as_numbers("truth", sorted(truth) if isinstance(truth, (set, frozenset)) else truth)
    if given.dtype == np.bool_ and given.shape == (len(errors),):
        given = np.flatnonzero(given)
    if given.ndim != 1 or not np.isin(given, np.arange(len(errors))).all() or given.dtype == np.bool_:
        raise ValueError(f"truth must hold indices of errors, from 0 to {len(errors) - 1}, or a bool for each error")
    happened = _sum([int(index)] for index in given)
    if _sum(errors[i].detectors for i in happened) != set(events.tolist()):
        raise ValueError("the errors of truth do not give the syndrome. Are they numbered as in this model?")
    return set(happened)


def _logical_errors(errors: list[_Error], difference: set[int]) -> list[int]:
    """Those connected parts of the difference between two corrections which flip an observable."""
    clusters: list[tuple[frozenset[int], list[int]]] = []
    for index in difference:
        own = errors[index].detectors
        touched = [cluster for cluster in clusters if cluster[0] & own]
        clusters = [cluster for cluster in clusters if not cluster[0] & own]
        members = [index, *(member for _, others in touched for member in others)]
        clusters.append((own.union(*(detectors for detectors, _ in touched)), members))
    return [index for _, members in clusters if _sum(errors[i].observables for i in members) for index in members]


def _draw(axes: Any, points: NDArray[np.float64], errors: list[_Error], label: str, **style: Any) -> None:
    """An error is a line between its two detectors, a star between more, or a square on its only one."""
    pieces = [points[piece] for error in errors for piece in error.pieces if piece]
    if not pieces:
        return
    spokes = [point for piece in pieces for end in piece for point in (piece.mean(axis=0), end, (np.nan, np.nan))]
    axes.plot(*np.transpose(spokes), solid_capstyle="round", label=label, **style)
    lone = np.reshape([piece[0] for piece in pieces if len(piece) == 1], (-1, 2))
    width = style.pop("linewidth")
    axes.plot(*lone.T, "s", markersize=8, markerfacecolor="none", markeredgewidth=min(width, 6), **style)
