"""Draws and tabulates the points of the paper's figures. Only what was sampled is shown as ours."""

from __future__ import annotations

import itertools
import pathlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import paper_points as paper
from frontier_decoder.diagnostics import fit_lambda, rate_per_round, wilson_interval
from paper_points import Point

Stats = Mapping[Point, Any]

FIGURES = {  # The title, and the labels of both axes.
    "surface_capacity": ("Surface code at code capacity", "p", "mistakes per shot"),
    "color_capacity": ("Colour code at code capacity", "p", "mistakes per shot"),
    "surface_memory": ("Surface code memory, p = 0.002", "d", "mistakes per round"),
    "bb72": ("BB72 memory, Z basis", "p", "mistakes per shot"),
    "gross": ("Gross code memory, Z basis", "p", "mistakes per shot"),
    "list_sizes": ("List sizes, gross code, p = 0.001", "Δ", "survivors"),
    "failures": ("Failures, gross code, p = 0.002", "Δ", "share of shots"),
}


def rows(stats: Stats, figure: str) -> Iterator[tuple[str, float, str, tuple[float, float, float], float | None]]:
    """Curve, x, counts as text, our value between its 95% limits, and the published value."""
    for point, row in stats.items():
        if point.figure != figure:
            continue
        if figure == "list_sizes":
            for curve, published in zip(("mean", "peak"), paper.LIST_SIZES[int(point.x)]):
                size = row.custom_counts[curve] / 1000 / row.shots
                yield curve, point.x, f"{row.shots:,} shots", (size, size, size), published
            continue
        counts = {point.curve: (row.errors, point.published)}
        if figure == "failures":
            counts = {kind: (row.custom_counts[kind], rate[int(point.x)] / 2) for kind, rate in paper.FAILURES.items()}
        for curve, (count, rate) in counts.items():
            low, high = wilson_interval(count, row.shots)
            values = low, count / row.shots, high
            if figure == "surface_memory":
                low, middle, high = (rate_per_round(value, rounds=int(point.x)) for value in values)
                values, rate = (low, middle, high), rate_per_round(rate or 0, rounds=int(point.x))
            yield curve, point.x, f"{count:,} / {row.shots:,}", values, rate


def crossings(stats: Stats, figure: str) -> Iterator[str]:
    """Where the lines through two curves' three highest points cross, and the standard deviation of that."""
    lines = {}
    for curve in dict.fromkeys(point.curve for point in stats if point.figure == figure):
        near = sorted(
            (point.x - paper.THRESHOLDS[figure], row.errors / row.shots, row.shots)
            for point, row in stats.items()
            if (point.figure, point.curve) == (figure, curve) and 0 < row.errors < row.shots
        )[-3:]
        if len(near) == 3:
            x, rate, shots = np.array(near).T
            lines[curve] = np.polyfit(x, rate, 1, w=np.sqrt(shots / (rate * (1 - rate))), cov="unscaled")
    for (one, (line, spread)), (two, (other, other_spread)) in itertools.combinations(lines.items(), 2):
        slope, offset = line - other
        gradient = np.array([offset / slope**2, -1 / slope])
        deviation = np.sqrt(gradient @ (spread + other_spread) @ gradient)
        yield f"{one} and {two} cross at {paper.THRESHOLDS[figure] - offset / slope:.3f} ± {deviation:.3f}."


def lambdas(stats: Stats) -> Iterator[str]:
    for curve, published in paper.LAMBDAS.items():
        found = [
            (int(point.x), row.errors, row.shots)
            for point, row in stats.items()
            if (point.figure, point.curve) == ("surface_memory", curve) and row.errors
        ]
        if len(found) > 1:
            fit = fit_lambda(*zip(*found))
            yield f"Λ of {curve} is {fit.value:.1f} ({fit.low:.1f} to {fit.high:.1f}); {published} was published."


def tables(stats: Stats) -> str:
    lines = []
    for figure, (title, x_label, y_label) in FIGURES.items():
        lines += [f"### {title}", "", f"| Curve | {x_label} | Sampled | {y_label.capitalize()} | Published |"]
        lines.append("| --- " * 5 + "|")
        for curve, x, counts, (low, value, high), published in sorted(rows(stats, figure), key=_place):
            ours = f"{value:.3g}" + (f" ({low:.3g} to {high:.3g})" if high > low else "")
            lines.append(f"| {curve} | {x:g} | {counts} | {ours} | {'' if published is None else f'{published:.3g}'} |")
        notes = crossings(stats, figure) if figure in paper.THRESHOLDS else ()
        notes = lambdas(stats) if figure == "surface_memory" else notes
        lines += ["", *(f"- {note}" for note in notes), ""]
    return "\n".join(lines).replace("\n\n\n", "\n\n")


def _place(row: tuple[Any, ...]) -> tuple[int, str, float]:
    return len(row[0]), row[0], row[1]


def draw(stats: Stats, path: pathlib.Path) -> None:
    sheet = Figure(figsize=(16, 8), layout="constrained")
    *panels, key = sheet.subplots(2, 4).flat
    for axes, (figure, (title, x_label, y_label)) in zip(panels, FIGURES.items()):
        axes.set(title=title, xlabel=x_label, ylabel=y_label, yscale="linear" if figure in paper.THRESHOLDS else "log")
        if figure in paper.THRESHOLDS:
            axes.axvline(paper.THRESHOLDS[figure], color="grey", linestyle="--")
        curves = itertools.groupby(sorted(rows(stats, figure), key=_place), key=lambda row: row[0])
        for number, (curve, group) in enumerate(curves):
            _, xs, _, values, published = zip(*group)
            x, (low, value, high), color = np.array(xs), np.array(values).T, f"C{number}"
            seen = value > 0
            limits = (value - low)[seen], (high - value)[seen]
            axes.errorbar(x[seen], value[seen], limits, color=color, marker=".", label=curve)
            axes.plot(x[~seen], high[~seen], "v", color=color)
            axes.plot(x, [rate or np.nan for rate in published], "s", color=color, markerfacecolor="none")
            axes.legend()
    key.axis("off")
    key.legend(loc="center", handles=[
        Line2D([], [], color="k", marker=".", label="sampled, with its 95% Wilson interval"),
        Line2D([], [], color="k", marker="v", linestyle="", label="upper limit, where none was seen"),
        Line2D([], [], color="k", marker="s", linestyle="", markerfacecolor="none", label="published"),
    ])
    sheet.savefig(path, dpi=80)
