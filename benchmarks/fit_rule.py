#!/usr/bin/env python3
"""Fits the constants of the stopping rule, `Tuning` in src/Frontier/Stopping, on fresh shots. Needs stim and dotnet.

It changes one constant at a time, and keeps a change that lowers the cost, which is the mean over the cases of

    log(time) + PRICE x log(mistakes).

Mistakes are counted on the shots that a narrow search finds hard, and on planted halves of logical errors. The
constants of the risk change no answer, so they are fitted to the likelihood of the mistakes. Judge the result on
another seed and on another kind of code, and then copy it into Tuning.cs.
"""

from __future__ import annotations

import argparse
import json
import os
import pathlib
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import cases
import frontier_decoder as fd

# A tenth more mistakes is as bad as 1.1 ** PRICE times the time.
PRICE = 8
HARD_RISK = 0.003
Constants = dict[str, float]


@dataclass(frozen=True)
class Outcome:
    wrong: NDArray[np.bool_]
    risks: NDArray[np.float64]
    seconds: float


class Harness:
    """A process of benchmarks/Frontier.Fit, which decodes with any constants."""

    def __init__(self, folder: pathlib.Path) -> None:
        project, self.folder = pathlib.Path(__file__).with_name("Frontier.Fit"), folder
        subprocess.run(["dotnet", "build", project, "-c", "Release", "-v", "q", "-o", folder], check=True)
        self.process = subprocess.Popen(
            ["dotnet", folder / "Frontier.Fit.dll"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
            env={**os.environ, "DOTNET_TieredCompilation": "0"},
        )
        assert self.process.stdin and self.process.stdout
        self.requests, self.answers = self.process.stdin, self.process.stdout
        self.defaults: Constants = json.loads(self.answers.readline())

    def decode(self, case: cases.Case, constants: Constants) -> Outcome:
        model, shots, results = (self.folder / name for name in ("model.dem", "shots", "results"))
        case.model.to_file(model)
        case.shots.tofile(shots)
        print(model, shots, results, "default", json.dumps(constants), sep="\t", file=self.requests, flush=True)
        seconds, data = float(self.answers.readline()), results.read_bytes()
        predictions = np.frombuffer(data, np.uint8, case.flips.size).reshape(case.flips.shape)
        risks = np.frombuffer(data, np.float64, len(case.shots), case.flips.size)
        return Outcome((predictions != case.flips).any(axis=1), risks, seconds)


def planted(case: cases.Case, decoder: fd.Decoder, count: int, seed: int) -> tuple[cases.Rows, cases.Rows]:
    """Shots and flips of random parts of a short logical error, each with fewer than half of its errors."""
    rng, logical = np.random.default_rng(seed), fd.diagnostics.shortest_logical_error(decoder, seed)
    errors = np.zeros((count, decoder.num_errors), np.bool_)
    for row in errors:
        row[rng.permutation(logical)[: (len(logical) - 1) // 2]] = True
    shots, flips, _ = case.model.compile_sampler().sample(count, bit_packed=True, recorded_errors_to_replay=errors)
    return shots, flips


def samples(source: str, count: int, timed: int, seed: int) -> tuple[cases.Case, cases.Case]:
    """The shots to time, and those to count mistakes on."""
    case = cases.load(source, count, seed)
    decoder = fd.Decoder.from_detector_error_model(case.model, preset="fast")
    result = decoder.analyze_batch(case.shots, bit_packed_shots=True, bit_packed_predictions=True)
    hard = (result.risk > HARD_RISK) | (result.prediction != case.flips).any(axis=1)
    shots, flips = planted(case, decoder, 200, seed)
    return (
        cases.Case(case.name, case.model, case.shots[:timed], case.flips[:timed]),
        cases.Case(case.name, case.model, np.vstack([case.shots[hard], shots]), np.vstack([case.flips[hard], flips])),
    )


def descend(constants: Constants, names: list[str], cost: Callable[[Constants], float], least_gain: float) -> Constants:
    best = cost(constants)
    for name in names:
        for factor in (1.2, 1 / 1.2):
            before = best
            while (own := cost(trial := {**constants, name: constants[name] * factor})) < best - least_gain:
                constants, best = trial, own
            if best < before:
                break
        print(f"{name} = {constants[name]:.3g}, at a cost of {best:.3f}", flush=True)
    return constants


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", default=["surface_d7_p005", "bb72_p002", "gross_p004"], help=cases.HELP)
    parser.add_argument("--shots", type=int, default=50_000, help="among which the hard ones are sought")
    parser.add_argument("--timed", type=int, default=3000, help="the shots that are timed")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="*", help="the constants to fit")
    args = parser.parse_args()
    pairs = [samples(source, args.shots, args.timed, args.seed) for source in args.cases]

    def cost(constants: Constants) -> float:
        seconds = [harness.decode(timed, constants).seconds for timed, _ in pairs]
        mistakes = [harness.decode(hard, constants).wrong.sum() + 1 for _, hard in pairs]
        return float(np.mean(np.log(seconds) + PRICE * np.log(mistakes)))

    def surprise(constants: Constants) -> float:
        outcomes = [harness.decode(hard, constants) for _, hard in pairs]
        return -sum(float(np.log(np.where(o.wrong, o.risks, 1 - o.risks) + 1e-12).sum()) for o in outcomes)

    with tempfile.TemporaryDirectory() as folder:
        harness = Harness(pathlib.Path(folder))
        names = args.only or list(harness.defaults)
        # A gain within the noise of the clock, or of a few mistakes, is not worth a change.
        fitted = descend(harness.defaults, [name for name in names if not name.startswith("Risk")], cost, 0.05)
        print(json.dumps(descend(fitted, [name for name in names if name.startswith("Risk")], surprise, 2), indent=2))
        harness.process.communicate()


if __name__ == "__main__":
    main()
