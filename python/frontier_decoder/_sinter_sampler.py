"""A sinter sampler that keeps every shot's confidence, so that one run serves every threshold."""

from __future__ import annotations

import math
import time
from typing import Any

import numpy as np
import sinter

from . import _gap_counts, _options, _sinter_setup
from ._decoder import Decoder
from ._sinter import IN_WORKER


class SinterSampler(sinter.Sampler):  # type: ignore[misc]
    """Samples and decodes for `sinter.collect`, and fills `custom_counts` as `diagnostics.gap_counts` does.

    Args:
        **options: Those of `Decoder`. The preset is "accurate" unless given, since its gaps are calibrated.
    """

    __module__ = "frontier_decoder"

    def __init__(self, **options: Any) -> None:
        self._options = _options.checked({"preset": "accurate", **options})

    def compiled_sampler_for_task(self, task: sinter.Task) -> sinter.CompiledSampler:
        """Compiles a task for one of sinter's workers."""
        return _CompiledSampler(task, self._options)

    def __repr__(self) -> str:
        return f"frontier_decoder.SinterSampler({_options.to_text(self._options)})"


class _CompiledSampler(sinter.CompiledSampler):  # type: ignore[misc]
    def __init__(self, task: sinter.Task, options: dict[str, Any]) -> None:
        self._task, self._depth = task, options.get("gap_depth", 0)
        if task.postselection_mask is not None:
            masked = np.flatnonzero(np.unpackbits(task.postselection_mask, bitorder="little")).tolist()
            options = {**options, "postselected": sorted({*options.get("postselected", ()), *masked})}
        self._sampler = task.circuit.compile_detector_sampler()
        if task.detector_error_model is None:
            self._decoder = Decoder.from_stim_circuit(task.circuit, **options)
        else:
            self._decoder = Decoder.from_detector_error_model(task.detector_error_model, **options)

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        start = time.monotonic()
        shots, flips = self._sampler.sample(suggested_shots, bit_packed=True, separate_observables=True)
        # As in sinter, a masked detector that fires, or a masked observable that is wrong, discards a shot.
        result = self._decoder.analyze_batch(shots, **IN_WORKER)
        misses = result.prediction ^ flips
        wrong, counted = misses.any(axis=1), np.ones(len(shots), np.bool_)
        quiet = result.status != "discarded"
        if self._task.postselected_observables_mask is not None:
            counted = ~(quiet & (misses & self._task.postselected_observables_mask).any(axis=1))
        kept = counted & quiet
        return sinter.AnonTaskStats(
            shots=int(suggested_shots),
            errors=int(wrong[kept].sum()),
            discards=int(suggested_shots - kept.sum()),
            seconds=time.monotonic() - start,
            custom_counts=_gap_counts.count(result, wrong, self._depth, counted),
        )


def sinter_samplers() -> dict[str, SinterSampler]:
    """Returns "frontier-gaps" and "frontier-deep-gaps", for sinter's `custom_decoders`."""
    return {"frontier-gaps": SinterSampler(), "frontier-deep-gaps": SinterSampler(preset="default", gap_depth=math.inf)}


_sinter_setup.register_again()
