"""The picture of one shot: its events, the correction and the truth, over space and time."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _layout, _models
from ._arrays import as_bits, as_numbers
from ._decoder import Decoder
from ._gates.explanation import as_indices, explain

_MOST_NAMED = 24


class _Error(NamedTuple):
    detectors: frozenset[int]
    observables: frozenset[int]
    pieces: list[list[int]]  # The detectors between the model's `^`.


class _View(NamedTuple):
    points: NDArray[np.float64]
    names: tuple[str, str] | None  # Those of the axes. A graph has none.
    errors: set[int]


def shot(model: Any, syndrome: ArrayLike, truth: ArrayLike | None = None) -> Any:
    """Draws a shot's detection events and the default's correction. Returns a matplotlib Figure. It needs stim too.

    The first three coordinates are x, y and time, or with two, x and time. Without any, the model lays itself out.
    Where errors reach across the code, as in a bicycle code, the events stand by themselves, and beside them the errors
    as a graph: those of the logical error, if there is one. Given a circuit, it names the gates of the logical error.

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
    if np.shape(syndrome) != (decoder.num_detectors,):
        raise ValueError(f"syndrome must be an unpacked shot of {decoder.num_detectors} bits, not {np.shape(syndrome)}")
    correction, result = set(decoder.decode_to_errors(syndrome).tolist()), decoder.analyze(syndrome)
    events = np.flatnonzero(as_bits("syndrome", as_numbers("syndrome", syndrome)))
    happened = set() if truth is None else _checked(truth, errors, events)
    logical = [] if truth is None else _logical_errors(errors, correction ^ happened)

    places, names = _layout.places(flat, [error.detectors for error in errors])
    layers = [
        ("logical error", logical, {"color": "#f4978e", "linewidth": 11, "zorder": 1}),
        ("truth", happened, {"color": "#e69f00", "linewidth": 3.5, "zorder": 2}),
        ("correction", correction, {"color": "#0072b2", "linewidth": 1.2, "zorder": 3}),
    ]
    named = sorted(logical, key=lambda i: (i not in happened, i))[:_MOST_NAMED] if is_circuit else []
    pairs = [(0, 1), (0, 2), (2, 1)] if len(names) == 3 else [(0, 1)]
    views = [_View(places[:, pair], (names[pair[0]], names[pair[1]]), correction | happened) for pair in pairs]
    if _reaches_across(places, errors):
        shown = set(logical) or correction | happened
        graph = _layout.spread_out([errors[i].detectors for i in shown], len(places))
        views = [views[len(views) // 2]._replace(errors=set()), _View(graph, None, shown)]
    text_height = 0.19 * ((len(named) + 1) // 2)
    size = max(4.6 * len(views) + 1.5, 12 * bool(named)), 5.8 + text_height
    figure = matplotlib.pyplot.figure(figsize=size, layout="constrained")
    for axes, view in zip(figure.subplots(1, len(views), squeeze=False)[0], views):
        _draw_view(axes, view, errors, layers, events, named)
    figure.legend(*figure.axes[-1].get_legend_handles_labels(), loc="upper right", ncol=4, frameon=False)
    if named:
        figure.supxlabel(_gates(model, named, happened), x=0.01, ha="left", ma="left", family="monospace", size=7.5)
    flips = _sum(errors[i].observables for i in correction ^ happened)
    verdict = f"wrong in {' '.join(f'L{k}' for k in sorted(flips))}" if flips else "right"
    # The default's gap is often only a rough bound.
    deep = Decoder.from_detector_error_model(text, gap_depth=math.inf).analyze(syndrome)
    gap = f"gap {deep.gap:.1f}" if (deep.prediction == result.prediction).all() else "a wider search disagrees"
    gap = gap if result.status == "ok" else result.status
    head = f"{len(events)} detection event{'s' * (len(events) != 1)}, {gap}" + ("" if truth is None else f": {verdict}")
    figure.suptitle(head + "\n" * (len(views) == 1), x=0.01, ha="left", va="top")
    return figure


def _reaches_across(places: NDArray[np.float64], errors: list[_Error]) -> bool:
    """Whether most errors span much of the code."""
    sample = [error for error in errors[:: len(errors) // 500 + 1] if error.detectors]
    spans = [np.ptp(places[list(error.detectors), :2], axis=0).max() for error in sample]
    return len(places) > 60 and bool(np.median(spans) > 0.55 * np.ptp(places[:, :2], axis=0).min())


def _draw_view(
    axes: Any, view: _View, errors: list[_Error], layers: list[Any], events: NDArray[np.intp], named: list[int]
) -> None:
    points, detectors = view.points, sorted(set().union(*(errors[i].detectors for i in view.errors)))
    if view.names is None:
        events = np.intersect1d(events, detectors).astype(np.intp)
        axes.plot(*points[detectors].T, "o", color="0.5", markerfacecolor="white", markersize=4, zorder=4)
        axes.set(xticks=[], yticks=[], xlabel="the errors, linked by their detectors")
    else:
        axes.plot(*np.unique(points, axis=0).T, ".", color="0.85", markersize=2, zorder=0)
        axes.set(xlabel=view.names[0], ylabel=view.names[1])
    for label, members, style in layers:
        _draw(axes, points, [errors[i] for i in members if i in view.errors], label, **style)
    for number, index in enumerate(named, 1):
        if index in view.errors and errors[index].detectors:
            box = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "edgecolor": "0.5"}
            centre = points[list(errors[index].detectors)].mean(axis=0)
            axes.annotate(str(number), centre, (7, 7), textcoords="offset points", size=8, bbox=box, zorder=5)
    axes.plot(*points[events].T, "o", color="black", markersize=4, zorder=4, label="detection event")


def _gates(circuit: Any, named: list[int], happened: set[int]) -> str:
    """One location of each error, in two columns."""
    lines = [
        f"{number:2} {'truth' if error.index in happened else 'correction':10} {error.locations[0]}"
        + f" (or {len(error.locations) - 1} more)" * (len(error.locations) > 1)
        for number, error in enumerate(explain(circuit, named), 1)
    ]
    half, width = (len(lines) + 1) // 2, max(map(len, lines))
    return "\n".join(f"{left:{width}}  {right}" for left, right in zip(lines[:half], [*lines[half:], ""]))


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
    happened = _sum([index] for index in as_indices("truth", truth, len(errors)))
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
