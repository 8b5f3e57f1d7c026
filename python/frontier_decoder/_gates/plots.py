"""Pictures of a budget and of a fit."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import unpack_rows
from .._options import require_type
from .budget import ErrorBudget
from .calibration import Calibration

_MOST_BARS = 15
_MOST_SHOTS, _MOST_DETECTORS = 100_000, 1000  # Of which the picture of a fit is made.


def budget(budget: ErrorBudget) -> Any:
    """Draws a budget's shares by channel, and by qubit and coupler on a map. Returns a matplotlib Figure.

    Where the circuit gives no QUBIT_COORDS, bars of the largest shares take the place of the map.
    """
    import matplotlib.pyplot

    require_type("budget", budget, ErrorBudget, "the result of error_budget")
    figure, (left, right) = matplotlib.pyplot.subplots(1, 2, figsize=(11, 4.5), layout="constrained")
    _bars(left, budget.by("channel"), "By channel")
    shares = budget.by("qubits")
    if all(len(budget.coordinates.get(qubit, ())) > 0 for qubits in shares for qubit in qubits):
        _map(right, shares, budget.coordinates)
    else:
        _bars(right, {", ".join(map(str, qubits)): own for qubits, own in shares.items()}, "The largest, by qubits")
    rate, low, high = budget.estimate[:3]
    figure.suptitle(f"What causes a logical error rate of {rate:.3g} ({low:.3g} to {high:.3g})")
    return figure


def fit(fit: Calibration) -> Any:
    """Draws a fitted circuit against the shots that it was fitted to. Returns a matplotlib Figure. It needs stim too.

    It shows detection fractions, pair correlations and the number of events. Where the two differ by more than chance,
    the device has noise that the circuit's channels cannot explain.
    """
    import matplotlib.pyplot

    require_type("fit", fit, Calibration, "the result of calibrate")
    measured = unpack_rows(fit._shots[:_MOST_SHOTS], fit.circuit.num_detectors)
    model = fit.circuit.compile_detector_sampler(seed=0).sample(max(len(measured), 20_000))
    figure, (left, middle, right) = matplotlib.pyplot.subplots(1, 3, figsize=(13, 4), layout="constrained")
    left.plot(model.mean(axis=0), linewidth=1, label="fitted circuit")
    left.plot(measured.mean(axis=0), ".", markersize=4, label="measured")
    left.set(title="Detection fractions", xlabel="detector", ylabel="share of shots in which it fires")
    left.set_ylim(bottom=0)
    left.legend()
    _correlations(middle, model[:, :_MOST_DETECTORS], measured[:, :_MOST_DETECTORS])
    counts = model.sum(axis=1), measured.sum(axis=1)
    most = int(max(own.max() for own in counts))
    for own, label in zip(counts, ("fitted circuit", "measured")):
        bins = np.arange(-0.5, most + 2 + most // 60, 1 + most // 60)
        right.hist(own, bins, density=True, histtype="step", log=True, label=label)
    right.set(title="Number of events", xlabel="detection events in a shot", ylabel="share of shots")
    right.legend()
    return figure


def _bars(axes: Any, shares: dict[str, tuple[float, float, float]], title: str) -> None:
    names = list(shares)[:_MOST_BARS]
    share, low, high = 100 * np.array([shares[name] for name in names]).T
    axes.barh(names, share, xerr=(share - low, high - share))
    axes.invert_yaxis()
    axes.set(title=title, xlabel="share of the rate, %")


def _map(axes: Any, shares: dict[tuple[int, ...], tuple[float, float, float]], places: dict[int, list[float]]) -> None:
    from matplotlib.collections import LineCollection

    # A coupler's two directions are one line, and a channel on more qubits is a line through them.
    totals: dict[tuple[int, ...], float] = {}
    for qubits, (share, _, _) in shares.items():
        totals[tuple(sorted(qubits))] = totals.get(tuple(sorted(qubits)), 0) + 100 * share
    points = {qubit: [*own, 0][:2] for qubit, own in places.items()}
    style = {"cmap": "YlOrRd", "clim": (0, max(totals.values()))}
    couplers = [qubits for qubits in totals if len(qubits) > 1]
    lines = LineCollection([[points[qubit] for qubit in own] for own in couplers], linewidths=5, **style)
    lines.set_array([totals[own] for own in couplers])
    axes.add_collection(lines)
    qubits = tuple(sorted({qubit for own in totals for qubit in own}))
    colours = [totals.get((qubit,), 0) for qubit in qubits]
    size = min(250, 12_000 / len(qubits))
    axes.scatter(*np.transpose([points[own] for own in qubits]), size, colours, edgecolors="0.4", zorder=2, **style)
    for qubit in qubits if len(qubits) <= 100 else ():
        axes.annotate(str(qubit), points[qubit], ha="center", va="center", fontsize=7)
    axes.figure.colorbar(lines, ax=axes, label="share of the rate, %")
    axes.set(title="By qubit and coupler", xlabel="x", ylabel="y", aspect="equal")


def _correlations(axes: Any, model: NDArray[Any], measured: NDArray[Any]) -> None:
    first, second = np.triu_indices(model.shape[1], 1)
    expected, found = (np.atleast_2d(np.cov(rows.T, dtype=np.float32))[first, second] for rows in (model, measured))
    fractions = measured.mean(axis=0)
    variances = (abs(expected) + fractions[first] * fractions[second] + 1 / len(measured))
    odd = abs(found - expected) > 5 * np.sqrt(variances * (1 / len(measured) + 1 / len(model)))
    axes.axline((0, 0), slope=1, color="0.7", linewidth=1)
    axes.plot(expected[~odd], found[~odd], ".", markersize=3, rasterized=True, label="within chance")
    axes.plot(expected[odd], found[odd], "x", color="red", label=f"{odd.sum()} unexplained pairs")
    for pair in np.flatnonzero(odd)[np.argsort(-abs(found - expected)[odd])[:1]]:
        axes.annotate(f"  D{first[pair]} D{second[pair]}", (expected[pair], found[pair]), fontsize=8, va="center")
    axes.set(title="Pair correlations", xlabel="covariance in the fitted circuit", ylabel="measured covariance")
    axes.locator_params(nbins=5)
    axes.legend()
