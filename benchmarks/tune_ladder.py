#!/usr/bin/env python3
"""Shows what each rung of a preset costs and what it gets wrong, on fresh shots. Needs stim.

To tune a table in src/Frontier/Escalation, change it, build, and run this on several kinds of code. A mistake is
needless where a wider search is right with a gap above 2. A rung with many needless mistakes stops too soon, and
one with none and much of the work can stop sooner. Judge the result on another seed and another kind of code.
"""

import argparse
import time

import numpy as np

import cases
import frontier_decoder as fd

NEEDLESS_GAP = 2


def report(case: cases.Case, preset: str, reference: str) -> None:
    decoder = fd.Decoder.from_detector_error_model(case.model, preset=preset)
    start = time.process_time()
    result = decoder.analyze_batch(case.shots, bit_packed_shots=True, bit_packed_predictions=True)
    microseconds = 1e6 * (time.process_time() - start) / len(case.shots)
    wrong = (result.prediction != case.flips).any(axis=1)
    wide = fd.Decoder.from_detector_error_model(case.model, preset=reference).analyze_batch(
        case.shots[wrong], bit_packed_shots=True, bit_packed_predictions=True
    )
    needless = np.zeros_like(wrong)
    needless[wrong] = (wide.prediction == case.flips[wrong]).all(axis=1) & (wide.gap > NEEDLESS_GAP)
    print(f"\n{case.name}: {microseconds:,.1f} µs a shot, {wrong.sum()} mistakes, {needless.sum()} needless")
    print("| Last rung | Shots | Share of the transitions | Mistakes | Needless |\n" + "| --- " * 5 + "|")
    for rung in np.unique(result.rung):
        own = result.rung == rung
        share = result.transitions[own].sum() / max(1, result.transitions.sum())
        print(f"| {rung} | {own.sum():,} | {share:.0%} | {wrong[own].sum()} | {needless[own].sum()} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["surface_d7_p005", "bb72_p003", "gross_p004"], help=cases.HELP)
    parser.add_argument("--preset", default="default")
    parser.add_argument("--reference", default="accurate", help="the preset of the wider search")
    parser.add_argument("--shots", type=int, default=20_000, help="for each case (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    for source in arguments.cases:
        report(cases.load(source, arguments.shots, arguments.seed), arguments.preset, arguments.reference)


if __name__ == "__main__":
    main()
