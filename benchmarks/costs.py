#!/usr/bin/env python3
"""Measures what Frontier costs by itself. Needs stim, and Linux for the memory."""

import argparse
import functools
import os
import pathlib
import subprocess
import sys
import tempfile
import time
import timeit
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

import numpy as np

import cases
import frontier_decoder as fd

ROOT = pathlib.Path(__file__).parent.parent
TURNS = 10


def table(*heads: str) -> None:
    row(*heads)
    row(*["---"] * len(heads))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def in_turns(jobs: Sequence[tuple[fd.Decoder, cases.Case, int]]) -> list[float]:
    """Microseconds a shot for each (decoder, case, threads). They take turns, so that the ratios are fair."""
    seconds = [0.0] * len(jobs)
    for turn in range(TURNS):
        for number, (decoder, case, threads) in enumerate(jobs):
            start = time.perf_counter()
            decoder.decode_batch(np.array_split(case.shots, TURNS)[turn], bit_packed_shots=True, threads=threads)
            seconds[number] += time.perf_counter() - start
    return [1e6 * total / len(case.shots) for total, (_, case, _) in zip(seconds, jobs)]


def run_command(case: cases.Case, **environment: str) -> tuple[float, float]:
    """The seconds and the peak megabytes of `frontier predict` on one thread."""
    with tempfile.TemporaryDirectory() as folder:
        case.model.to_file(f"{folder}/model")
        case.shots.tofile(f"{folder}/shots")
        command = [ROOT / "artifacts" / "bin" / "frontier", "predict", "--threads", "1", "--out", os.devnull]
        # A child starts with its parent's peak memory, so a small Python stands between.
        watcher = (
            "import os, sys; *_, usage = os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0);"
            "sys.exit(_[1] > 0 or print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024))"
        )
        seconds, megabytes = subprocess.check_output(
            [sys.executable, "-c", watcher, *map(str, command), "--dem", f"{folder}/model", "--in", f"{folder}/shots"],
            env={**os.environ, **environment},
        ).split()
    return float(seconds), float(megabytes)


def growth(loaded: Iterable[cases.Case]) -> None:
    """Compile time, decoding time and memory of each case, and its time over the first one's."""
    jobs, compile_seconds = [], []
    for case in loaded:
        text, start = str(case.model), time.perf_counter()
        jobs.append((fd.Decoder.from_detector_error_model(text), case, 1))
        compile_seconds.append(time.perf_counter() - start)
    times = in_turns(jobs)
    table("Case", "Detectors", "Shots", "Compiles in, s", "µs a shot", "Times the first", "Peak MB")
    for (decoder, case, _), seconds, micros in zip(jobs, compile_seconds, times):
        sizes = f"{decoder.num_detectors:,}", f"{len(case.shots):,}"
        figures = f"{seconds:.2f}", f"{micros:,.1f}", f"{micros / times[0]:,.1f}", f"{run_command(case)[1]:.0f}"
        row(f"`{case.name}`", *sizes, *figures)


def latency(loaded: Iterable[cases.Case]) -> None:
    """Percentiles of the time of one `decode` call, in µs."""
    table("Case", "Preset", "Mean", "50%", "99%", "99.9%", "Longest")
    for case in loaded:
        presets = "fast", "default", "accurate"
        decoders = [fd.Decoder.from_detector_error_model(case.model, preset=preset) for preset in presets]
        shots = np.unpackbits(case.shots, axis=1, count=case.model.num_detectors, bitorder="little")
        times = np.zeros((len(presets), len(shots)))
        for turn in np.array_split(range(len(shots)), TURNS):
            for decoder, own in zip(decoders, times):
                for shot in turn:
                    start = time.perf_counter()
                    decoder.decode(shots[shot])
                    own[shot] = 1e6 * (time.perf_counter() - start)
        for preset, own in zip(presets, times):
            figures = own.mean(), *np.percentile(own, [50, 99, 99.9, 100])
            row(f"`{case.name}`", preset, *(f"{figure:,.0f}" for figure in figures))


def threads(loaded: Iterable[cases.Case]) -> None:
    """The throughput of two threads over that of one."""
    for case in loaded:
        decoder = fd.Decoder.from_detector_error_model(case.model)
        one, two = in_turns([(decoder, case, 1), (decoder, case, 2)])
        print(f"{case.name}: {one:.1f} µs a shot on one thread, {two:.1f} on two: {one / two:.2f} times the throughput")


def sets(loaded: Iterable[cases.Case]) -> None:
    """The time of the command with each instruction set, as the least of three runs."""
    for case in loaded:
        for name in ("baseline", "avx2"):
            try:
                seconds = min(run_command(case, FRONTIER_INSTRUCTION_SET=name)[0] for _ in range(3))
                print(f"{case.name}, {name}: {seconds:.2f} s")
            except subprocess.CalledProcessError:
                print(f"{case.name}, {name}: cannot run here")


def call(loaded: Iterable[cases.Case]) -> None:
    """What one `decode` call from Python costs over the native call, on a shot without detection events."""
    for case in loaded:
        decoder = fd.Decoder.from_detector_error_model(case.model)
        shot, batch = np.zeros(decoder.num_detectors, np.uint8), np.zeros_like(case.shots[:1]).repeat(100_000, axis=0)
        single = min(timeit.repeat(functools.partial(decoder.decode, shot), number=20_000, repeat=5)) / 20_000
        native = timeit.timeit(functools.partial(decoder.decode_batch, batch, bit_packed_shots=True), number=1) / 1e5
        print(f"{case.name}: {1e6 * (single - native):.1f} µs over the {1e6 * native:.2f} of a shot in a batch")


def noise(loaded: Iterable[cases.Case]) -> None:
    """The longest of twenty shots of random bits, and of twenty that random errors make possible."""
    for case in loaded:
        decoder, random = fd.Decoder.from_detector_error_model(case.model), np.random.default_rng(0)
        errors = random.random((20, decoder.num_errors)) < 0.5
        possible = case.model.compile_sampler().sample(20, recorded_errors_to_replay=errors)[0]
        for kind, shots in (("bits", random.integers(0, 2, (20, decoder.num_detectors))), ("errors", possible)):
            statuses: Counter[str] = Counter()
            longest = 0.0
            for shot in shots:
                start = time.perf_counter()
                statuses[decoder.analyze(shot).status] += 1
                longest = max(longest, time.perf_counter() - start)
            print(f"{case.name}, random {kind}: at most {longest:.2f} s, {dict(statuses)}")


def run_measure(description: str | None, *offered: Callable[[Iterable[cases.Case]], None]) -> None:
    """Runs the measure that the command line names, on its cases."""
    measures = {measure.__name__: measure for measure in offered}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("measure", choices=measures, help=" ".join(f"{k}: {v.__doc__}" for k, v in measures.items()))
    parser.add_argument("cases", nargs="+", help=cases.HELP + ". Append :N for N shots")
    parser.add_argument("--shots", type=int, default=10_000, help="for each case (default: %(default)s)")
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", ".*(had no answer|not settled)")
    sources = (source.partition(":") for source in arguments.cases)
    measures[arguments.measure](cases.load(name, int(shots or arguments.shots)) for name, _, shots in sources)


if __name__ == "__main__":
    run_measure(__doc__, growth, latency, threads, sets, call, noise)
