#!/usr/bin/env python3
"""Measures streams: their costs from C, or their mistakes against the lag. Needs stim, matplotlib, cc and Linux."""

import argparse
import pathlib
import re
import statistics
import subprocess
import tempfile
import time
import warnings

import stim
from matplotlib.figure import Figure

import cases
import frontier_decoder as fd
from costs import ROOT, row, table

COSTS = [f"surface_d5_p001_{rounds}_rounds" for rounds in (100, 1000, 100_000, 1_000_000)]
COSTS += ["surface_d5_p004_100000_rounds", *(f"gross_p001_{rounds}_rounds" for rounds in (100, 1000, 100_000))]
LAGS = {"surface_d5_p004_100_rounds": 24, "bb72_p002_60_rounds": 36}  # With the detectors of a round.


def looped(name: str) -> stim.Circuit:
    """A case with its rounds as a loop. Our bicycle circuits write theirs out."""
    if name.startswith("surface"):
        return cases.generate(name)
    rounds = int(name.split("_")[-2])
    one, two, three = (cases.generate(name.replace(f"_{rounds}_", f"_{count}_")) for count in (1, 2, 3))
    cycle = len(three) - len(two)
    first = next(i for i in range(len(one)) if one[i] != two[i])
    return two[:first] + two[first:first + cycle] * (rounds - 1) + two[first + cycle:]


def costs() -> None:
    table("Case", "Opens in, ms", "MB", "`finish`, µs", "Mean round, µs", "50%", "99%", "99.9%", "Times a batch's")
    lib = ROOT / "artifacts" / "lib"
    with tempfile.TemporaryDirectory() as folder:
        flags = "-O2", f"-I{ROOT}/interop/include", f"-L{lib}", "-lfrontier", f"-Wl,-rpath,{lib}"
        subprocess.run(["cc", ROOT / "benchmarks" / "stream_latency.c", *flags, "-o", f"{folder}/run"], check=True)
        for name in COSTS:
            width, num_short = (3, 200_000) if name.startswith("surface") else (9, 20_000)
            circuit, short = looped(name), cases.load(re.sub(r"_\d+_rounds", "", name), num_short)
            circuit.detector_error_model().to_file(f"{folder}/model")
            rounds = circuit.num_detectors // (8 * width)
            sampler = circuit.compile_detector_sampler(seed=0)
            sampler.sample_write(max(5, 500_000 // rounds), filepath=f"{folder}/shots", format="b8")
            command = [f"{folder}/run", f"{folder}/model", f"{folder}/shots", str(width), str(rounds)]
            decoder, runs, batches = fd.Decoder.from_detector_error_model(short.model), [], []
            for _ in range(5):
                output = subprocess.check_output(command)
                runs.append([float(figure) for figure in output.split()])
                start = time.perf_counter()
                decoder.decode_batch(short.shots, bit_packed_shots=True, threads=1)
                batches.append(1e6 * (time.perf_counter() - start) * width / short.shots.size)
            opening, finish, mean, *percentiles, peak = (statistics.median(column) for column in zip(*runs))
            ratio = statistics.median(run[2] / batch for run, batch in zip(runs, batches))
            times = (f"{figure:,.2f}" for figure in (mean, *percentiles))
            sizes = f"{opening / 1000:.0f}", f"{peak / 1024:.0f}", f"{finish:.0f}"
            row(f"`{name}`", *sizes, *times, f"{ratio:.1f}")


def lags(shots: int, path: pathlib.Path) -> None:
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    table("Case", "Lag, rounds", "Mistakes", "Of the batch decoder")
    for number, (name, width) in enumerate(LAGS.items()):
        case = cases.load(name, shots)
        own = fd.Stream.from_detector_error_model(case.model).lag // width
        rounds = sorted({2, 3, 4, 6, 9, 12, own})
        decoders: list[fd.Stream | fd.Decoder] = [fd.Decoder.from_detector_error_model(case.model)]
        decoders += [fd.Stream.from_detector_error_model(case.model, lag * width) for lag in rounds]
        answers = (one.decode_batch(case.shots, bit_packed_shots=True, bit_packed_predictions=True) for one in decoders)
        whole, *mistakes = (int((answer != case.flips).any(axis=1).sum()) for answer in answers)
        axes.plot(rounds, [count / whole for count in mistakes], f"C{number}.-", label=name)
        axes.plot(own, mistakes[-1] / whole, f"C{number}o", fillstyle="none", markersize=12)
        row(f"`{name}`", own, mistakes[-1], whole)
    axes.axhline(1, color="grey", linestyle="--")
    axes.set(xlabel="lag in rounds (ringed: the stream's own)", ylabel="mistakes over the batch decoder's")
    axes.set_ylim(0.9, 3)
    axes.legend()
    figure.savefig(path, dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=["costs", "lags"])
    parser.add_argument("--shots", type=int, default=10_000, help="for each lag (default: %(default)s)")
    parser.add_argument("--out", type=pathlib.Path, default="artifacts/lags.png", help="default: %(default)s")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", RuntimeWarning)
    if arguments.measure == "costs":
        costs()
    else:
        lags(arguments.shots, arguments.out)


if __name__ == "__main__":
    main()
