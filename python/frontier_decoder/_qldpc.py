"""Results in the form that qLDPC's detailed protocols give."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._results import BatchAnalysis


@dataclass(frozen=True, eq=False)
class ObservableDecodeResult:
    """Has the fields of qLDPC's class of this name, and stands in for it where qLDPC is not imported."""

    observable_flips: NDArray[np.uint8]
    erasure: bool
    diagnostics: Mapping[str, object]


def results_of(analysis: BatchAnalysis) -> tuple[ObservableDecodeResult, ...]:
    make = getattr(sys.modules.get("qldpc.decoders.protocols"), "ObservableDecodeResult", ObservableDecodeResult)
    fields = {name: values for name, values in vars(analysis).items() if name != "prediction"}
    return tuple(
        make(
            observable_flips=prediction,
            erasure=bool(analysis.status[shot] != "ok" or not analysis.settled[shot]),
            diagnostics={
                f"frontier.{name}": values[shot] if values.ndim > 1 else values[shot].item()
                for name, values in fields.items()
            },
        )
        for shot, prediction in enumerate(analysis.prediction)
    )
