#!/usr/bin/env python3
"""Times Frontier's presets beside the installed peers, and plots mistakes against time. Needs stim and matplotlib.

The decoders take turns on one thread, so that a change in the machine's speed meets them all. Each goes through the
same shots until its time is used up.
"""

import argparse
import pathlib
import sys
import time
from dataclasses import dataclass

from matplotlib.figure import Figure

import cases
import peers
from frontier_decoder.diagnostics import wilson_interval

DECODERS = ["fast", "default", "accurate", "pymatching", "chromobius", "bposd", "tesseract"]
CASES = ["surface_d7_p003", "surgery_d7_4_patches_p002", "lp1054_p05"]
TURNS = 10
LEAST_MISTAKES = 20  # A decoder with fewer is left out of the figure.


@dataclass
class Tally:
    decode: peers.Decode
    shots: int = 0
    mistakes: int = 0
    seconds: float = 0

    @property
    def microseconds(self) -> float:
        return 1e6 * self.seconds / self.shots

    def run(self, case: cases.Case, until_seconds: float, until_shots: int) -> None:
        while self.seconds < until_seconds and self.shots < until_shots:
            fitting = int((until_seconds - self.seconds) * self.shots / max(self.seconds, 1e-9))
            batch = slice(self.shots, min(until_shots, self.shots + 1 + min(fitting, 4 * self.shots)))
            start = time.process_time()
            predictions = self.decode(case.shots[batch])
            self.seconds += time.process_time() - start
            self.mistakes += int((predictions != case.flips[batch]).any(axis=1).sum())
            self.shots = batch.stop


def compare(case: cases.Case, names: list[str], seconds: float) -> dict[str, Tally]:
    tallies = {}
    for name in names:
        try:
            decode = peers.prepare(name, case.model)
            decode(case.shots[:1])  # Some decoders finish setting up in their first call.
            tallies[name] = Tally(decode)
        except (ImportError, ValueError) as error:
            print(f"{name} is left out of {case.name}: {str(error).splitlines()[0][:100]}", file=sys.stderr)
    for turn in range(1, TURNS + 1):
        for tally in tallies.values():
            tally.run(case, seconds * turn / TURNS, len(case.shots) * turn // TURNS)
    return tallies


def draw(results: dict[str, dict[str, Tally]], names: list[str], path: pathlib.Path) -> None:
    columns = min(len(results), 2)
    rows = -(-len(results) // columns)
    figure = Figure(figsize=(5.5 * columns, 3.6 * rows), layout="constrained")
    for index, (title, tallies) in enumerate(results.items(), 1):
        axes = figure.add_subplot(rows, columns, index)
        for name, tally in tallies.items():
            if tally.mistakes < LEAST_MISTAKES:
                continue
            rate, (low, high) = tally.mistakes / tally.shots, wilson_interval(tally.mistakes, tally.shots)
            style = {"color": f"C{names.index(name)}", "linestyle": ""}
            axes.errorbar(tally.microseconds, rate, [[rate - low], [high - rate]], marker="o", **style)
            label = f"Frontier, {name}" if name in ("fast", "default", "accurate") else name
            place = tally.microseconds, rate
            axes.annotate(label, place, xytext=(7, -3), textcoords="offset points", color=style["color"])
        axes.set(title=title, xscale="log", yscale="log", xlabel="µs a shot", ylabel="mistakes per shot")
        left, right = axes.get_xlim()
        axes.set_xlim(left / 2, right * max(5, (right / left) ** 0.3))  # Room for the names.
    figure.supxlabel(f"Bars are 95% intervals. Each point rests on {LEAST_MISTAKES} mistakes or more.", size="small")
    figure.savefig(path, dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES, help=cases.HELP)
    parser.add_argument("--decoders", nargs="+", default=DECODERS, help="default: %(default)s")
    parser.add_argument("--shots", type=int, default=400_000, help="the most for each case (default: %(default)s)")
    parser.add_argument("--seconds", type=float, default=10, help="for each decoder and case (default: %(default)s)")
    parser.add_argument("--out", type=pathlib.Path, default="artifacts/compare.png", help="default: %(default)s")
    arguments = parser.parse_args()
    print("| Case | Decoder | Mistakes | µs a shot | Times the default's |\n" + "| --- " * 5 + "|")
    results = {}
    for source in arguments.cases:
        case = cases.load(source, arguments.shots)
        tallies = results[case.name] = compare(case, arguments.decoders, arguments.seconds)
        for name, tally in tallies.items():
            ratio = f"{tally.microseconds / tallies['default'].microseconds:,.2f}" if "default" in tallies else ""
            counts = f"{tally.mistakes:,} / {tally.shots:,}"
            print(f"| `{case.name}` | {name} | {counts} | {tally.microseconds:,.1f} | {ratio} |", flush=True)
    arguments.out.parent.mkdir(parents=True, exist_ok=True)
    draw(results, arguments.decoders, arguments.out)


if __name__ == "__main__":
    main()
