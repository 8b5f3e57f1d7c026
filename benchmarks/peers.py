"""Frontier and the other decoders behind one call: packed shots in, packed predictions out, on one thread.

Preparing a peer that is not installed raises ImportError, and one that cannot take the model raises ValueError.
"""

from __future__ import annotations

import functools
import os
from collections.abc import Callable
from typing import Any

import numpy as np
import stim

import frontier_decoder as fd
from cases import Rows

Decode = Callable[[Rows], Rows]


def prepare(name: str, model: stim.DetectorErrorModel) -> Decode:
    """Takes a preset, "pymatching", "chromobius", "bposd", "tesseract", or "authors-" and their Δ."""
    if name == "pymatching":
        return _pymatching(model)
    if name == "chromobius":
        return _chromobius(model)
    if name == "bposd":
        return _bposd(model)
    if name == "tesseract":
        return _tesseract(model)
    if name.startswith("authors-"):
        return _authors(model, float(name.removeprefix("authors-")))
    decoder = fd.Decoder.from_detector_error_model(model, preset=name)
    return functools.partial(decoder.decode_batch, bit_packed_shots=True, bit_packed_predictions=True, threads=1)


def _pymatching(model: stim.DetectorErrorModel) -> Decode:
    import pymatching

    matching = pymatching.Matching.from_detector_error_model(model, enable_correlations=True)
    return functools.partial(
        matching.decode_batch, bit_packed_shots=True, bit_packed_predictions=True, enable_correlations=True
    )


def _chromobius(model: stim.DetectorErrorModel) -> Decode:
    """It needs each detector's basis and colour as its fourth coordinate."""
    import chromobius

    decode: Decode = chromobius.compile_decoder_for_dem(model).predict_obs_flips_from_dets_bit_packed
    return decode


def _bposd(model: stim.DetectorErrorModel) -> Decode:
    """The ldpc package: up to 100 serial iterations of min-sum scaled by 0.625, then a combination sweep of order 7."""
    import ldpc
    import scipy.sparse

    effects = _effects(model)

    def matrix(kind: str, height: int) -> Any:
        entries = [(int(name[1:]), j) for j, effect in enumerate(effects) for name in effect if name[0] == kind]
        places = tuple(np.array(entries, np.int64).reshape(-1, 2).T)
        return scipy.sparse.csr_matrix((np.ones(len(entries), np.uint8), places), shape=(height, len(effects)))

    faults = matrix("L", model.num_observables)
    decoder = ldpc.BpOsdDecoder(
        matrix("D", model.num_detectors), error_channel=list(effects.values()), max_iter=100, schedule="serial",
        bp_method="minimum_sum", ms_scaling_factor=0.625, osd_method="osd_cs", osd_order=7,
    )

    def decode(shots: Rows) -> Rows:
        syndromes = np.unpackbits(shots, axis=1, count=model.num_detectors, bitorder="little")
        return np.packbits([faults @ decoder.decode(row) % 2 for row in syndromes], axis=1, bitorder="little")

    return decode


def _tesseract(model: stim.DetectorErrorModel) -> Decode:
    import tesseract_decoder

    short_beam = tesseract_decoder.make_tesseract_sinter_decoders_dict()["tesseract-short-beam"]
    compiled = short_beam.compile_decoder_for_dem(dem=model)
    return lambda shots: np.asarray(compiled.decode_shots_bit_packed(bit_packed_detection_event_data=shots))


def _authors(model: stim.DetectorErrorModel, delta: float) -> Decode:
    """The native committee of aleverrier/frontier, with K = 8192. A shot without a path predicts zeros."""
    os.environ["FRONTIER_NATIVE_BATCH_THREADS"] = "1"
    from tools import frontier_decoder as engine, frontier_progressive as progressive

    def compile_order(columns: Any) -> tuple[Any, Any]:
        ordered, _ = progressive.optimize_column_order(columns, num_detectors=model.num_detectors)
        layout = progressive.build_frontier_layout(list(ordered), num_detectors=model.num_detectors)
        sizes = {"num_detectors": model.num_detectors, "num_observables": model.num_observables}
        return ordered, engine._get_native_binary_model(engine.FrontierModel(tuple(ordered), layout, **sizes))

    factors = []
    for number, (effect, p) in enumerate(_effects(model).items()):
        masks = [sum(1 << int(name[1:]) for name in effect if name[0] == kind) for kind in "DL"]
        outcomes = progressive.OutcomeTransition(1 - p, 0, 0), progressive.OutcomeTransition(p, *masks)
        factors.append(progressive.FactorTransition(factor_id=number, outcomes=outcomes, instruction_offset=number))
    columns, forward = compile_order(progressive._columns_from_factor_transitions(factors))
    _, backward = compile_order(progressive._reverse_progressive_columns(columns))

    def decode(shots: Rows) -> Rows:
        words = np.pad(shots, ((0, 0), (0, -shots.shape[1] % 8))).view("<u8").tolist()
        answers = forward.decode_many_select_compact(backward, words, words, 8192, delta)
        width = (model.num_observables + 7) // 8
        return np.array([list((answer["logical_hat"] or 0).to_bytes(width, "little")) for answer in answers], np.uint8)

    return decode


def _effects(model: stim.DetectorErrorModel) -> dict[frozenset[str], float]:
    """The probability of each distinct set of flipped detectors and observables."""
    effects: dict[frozenset[str], float] = {}
    for error in (line for line in model.flattened() if line.type == "error"):
        names = [str(target) for target in error.targets_copy() if not target.is_separator()]
        effect = frozenset(name for name in names if names.count(name) % 2)
        effects[effect] = (1 - (1 - 2 * effects.get(effect, 0)) * (1 - 2 * error.args_copy()[0])) / 2
    return effects
