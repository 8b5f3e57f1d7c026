"""Pictures of a shot, a budget, a fit, rare rates, and of how far the gaps can be trusted. They need matplotlib.

`counts` is the `custom_counts` of a run of `SinterSampler`, or comes from `diagnostics.gap_counts`. The functions that
take it draw on `ax`, by default the current axes, and return them. Error bars are 95% Wilson intervals.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _gap_counts
from ._gates.plots import budget, fit
from ._options import require_type
from ._rates import RateEstimate
from ._shot_plot import shot
from .diagnostics import wilson_interval

__all__ = ["budget", "calibration", "fit", "postselection", "rates", "shot"]


def rates(estimates: Mapping[str, RateEstimate], *, ax: Any = None) -> Any:
    """Plots the curves of `diagnostics.estimate_rate` with their 95% bands, each under its label.

    A level at which no failure was seen shows as its upper limit.
    """
    require_type("estimates", estimates, Mapping, 'a dict such as {"d = 5": estimate}')
    ax = _axes(ax)
    for label, estimate in estimates.items():
        curve = estimate.curve if len(estimate.curve) else np.array([[1, *estimate[:3]]])
        seen = curve[:, 1] > 0
        scale, rate, low, high = curve[seen].T
        colour = ax.errorbar(scale, rate, (rate - low, high - rate), marker=".", label=label).lines[0].get_color()
        ax.fill_between(scale, low, high, color=colour, alpha=0.2, linewidth=0)
        ax.plot(curve[~seen, 0], curve[~seen, 3], "v", color=colour)
    ax.set(xscale="log", yscale="log", xlabel="multiple of the model's noise", ylabel="mistakes per shot")
    ax.legend()
    return ax


def postselection(counts: Mapping[str, int], *, ax: Any = None, label: str | None = None) -> Any:
    """Plots the rate of mistakes among the kept shots, against the share that detectors and a least gap discard.

    A triangle is the upper limit at the first threshold that leaves no mistake.
    """
    bins = _gap_counts.bins(counts)
    total = sum(entry.shots for entry in bins) + counts.get(_gap_counts.DISCARDED, 0)
    points = []
    for edge in sorted({entry.edge for entry in bins}):
        kept = [entry for entry in bins if entry.edge >= edge]
        shots = sum(entry.shots for entry in kept)
        points.append((1 - shots / total, sum(entry.shots for entry in kept if entry.is_wrong), shots))
    ax = _draw_rates(ax, points, label, linestyle="-")
    ax.set(xlabel="share of shots discarded", ylabel="mistakes per kept shot")
    if points[0][0] >= 0.1:
        ax.set_xlim(right=1)
    else:
        # The default ticks have one more decade within the linear stretch, whose label would overprint the 0.
        least = 10 ** math.floor(math.log10(max(points[:2][-1][0], 1 / total)))
        ax.set_xscale("symlog", linthresh=least)
        ax.set_xticks([0, *np.logspace(math.log10(least), 0, 1 - round(math.log10(least)))])
        ax.set_xlim(0, 1)
    return ax


def calibration(counts: Mapping[str, int], *, ax: Any = None, label: str | None = None) -> Any:
    """Plots the rate of mistakes in each bin, against the 1 / (1 + e^gap) that it predicts. Bounds are left out."""
    bins = [entry for entry in _gap_counts.bins(counts) if not entry.is_bound and entry.edge < _gap_counts.LAST_BIN]
    points = []
    for edge in sorted({entry.edge for entry in bins}):
        own = [entry for entry in bins if entry.edge == edge]
        predicted = 1 / (1 + math.exp(edge + _gap_counts.BIN_WIDTH / 2))
        wrong = sum(entry.shots for entry in own if entry.is_wrong)
        points.append((predicted, wrong, sum(entry.shots for entry in own)))
    # A bin that should have no mistake, and has none, says nothing.
    points = [point for point in points if point[1] or point[0] * point[2] >= 0.1]
    ax = _draw_rates(ax, points, label, linestyle="")
    least = min((point[0] for point in points), default=0.01)
    ax.plot([least, 0.5], [least, 0.5], color="grey", linestyle="--")
    ax.set(xscale="log", xlabel="predicted mistakes per shot", ylabel="observed mistakes per shot")
    return ax


def _axes(ax: Any) -> Any:
    if ax is not None:
        return ax
    import matplotlib.pyplot

    return matplotlib.pyplot.gca()


def _draw_rates(ax: Any, points: list[tuple[float, int, int]], label: str | None, linestyle: str) -> Any:
    """Takes (x, mistakes, shots). The first point without a mistake shows as its upper limit."""
    ax = _axes(ax)
    seen = [(x, wrong / shots, *wilson_interval(wrong, shots)) for x, wrong, shots in points if wrong]
    x, rate, low, high = np.array(seen).reshape(-1, 4).T
    line = ax.errorbar(x, rate, (rate - low, high - rate), marker=".", linestyle=linestyle, label=label).lines[0]
    for place, _, shots in [point for point in points if not point[1]][:1]:
        ax.plot(place, wilson_interval(0, shots)[1], "v", color=line.get_color())
    ax.set_yscale("log")
    if label is not None:
        ax.legend()
    return ax
