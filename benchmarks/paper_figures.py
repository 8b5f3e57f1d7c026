#!/usr/bin/env python3
"""Redraws the paper's figures, with the published values beside ours. Needs stim, sinter and matplotlib.

Each run samples for about its time budget, adds to the samples of earlier runs, and draws all that there are.
"""

import argparse
import importlib.util
import os
import pathlib
import time

import sinter

import paper_plots
import paper_points
from paper_points import Point

PILOT_SHOTS = 64


def read(path: pathlib.Path, points: list[Point]) -> dict[Point, sinter.TaskStats]:
    rows = sinter.read_stats_from_csv_files(path) if path.exists() else []
    by_key = {tuple(row.json_metadata): row for row in rows if row.shots}
    return {point: by_key[point.key] for point in points if point.key in by_key}


def collect(path: pathlib.Path, targets: dict[Point, int], workers: int, deadline: float) -> None:
    """Samples until each point has its number of shots, or the time is up. Every batch is on disk at once."""
    tasks = [
        sinter.Task(
            circuit=point.circuit, decoder=point.decoder, json_metadata=list(point.key),
            collection_options=sinter.CollectionOptions(max_shots=shots),
        )
        for point, shots in targets.items()
    ]

    def watch(_: object) -> None:
        if time.monotonic() > deadline:
            raise TimeoutError

    try:
        sinter.collect(
            tasks=tasks, num_workers=workers, save_resume_filepath=path, custom_decoders=paper_points.decoders(),
            progress_callback=watch, max_batch_seconds=2,
        )
    except TimeoutError:
        pass


def sample(path: pathlib.Path, points: list[Point], seconds: float, workers: int) -> None:
    """Works in passes of growing length, so that every point has its share whenever the time runs out."""
    deadline = time.monotonic() + seconds
    while (left := deadline - time.monotonic()) > 0:
        stats = read(path, points)
        spent = sum(row.seconds for row in stats.values())
        budget = spent + workers * min(max(left, 10), max(20, 3 * spent / workers))
        unit = budget / sum(point.share for point in points)
        targets = {
            point: int(stats[point].shots * unit * point.share / max(stats[point].seconds, 1e-3))
            if point in stats else PILOT_SHOTS
            for point in points
        }
        print(f"{left:.0f} s left; {sum(row.shots for row in stats.values())} shots so far", flush=True)
        collect(path, targets, workers, deadline)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10, help="the time budget; 0 only draws (default: 10)")
    parser.add_argument("--workers", type=int, default=os.cpu_count(), help="processes (default: one a core)")
    parser.add_argument("--only", nargs="+", choices=paper_plots.FIGURES, help="sample these figures alone")
    parser.add_argument("--out", type=pathlib.Path, default="artifacts/figures", help="default: %(default)s")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    path, points = arguments.out / "samples.csv", list(paper_points.points())
    wanted = [point for point in points if point.figure in (arguments.only or paper_plots.FIGURES)]
    if importlib.util.find_spec("pymatching") is None:
        print("PyMatching is not installed, so its curve is not sampled.")
        wanted = [point for point in wanted if not point.decoder.startswith("pymatching")]
    sample(path, wanted, 60 * arguments.minutes, arguments.workers)
    stats = read(path, points)
    paper_plots.draw(stats, arguments.out / "paper.png")
    (arguments.out / "paper.md").write_text(paper_plots.tables(stats), "utf-8")
    print(f"Wrote paper.png and paper.md in {arguments.out}")


if __name__ == "__main__":
    main()
