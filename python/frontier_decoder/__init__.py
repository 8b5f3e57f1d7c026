"""Frontier: a near-maximum-likelihood decoder for Stim's detector error models.

    decoder = frontier_decoder.Decoder.from_detector_error_model(model)
    predictions = decoder.decode_batch(shots)

The names for sinter import it when they are first used.
"""

import importlib
from typing import TYPE_CHECKING

from . import _abi, circuits, diagnostics, plots
from ._decoder import Decoder
from ._errors import ModelError
from ._gates.calibration import Calibration, calibrate
from ._learning import LearnedModel, learn_model
from ._results import Analysis, BatchAnalysis
from ._soft import SoftDecoder
from ._stream import Stream

# The names that need sinter are left out, so that `import *` works without it.
__all__ = [
    "Analysis", "BatchAnalysis", "Calibration", "Decoder", "LearnedModel", "ModelError", "SoftDecoder", "Stream",
    "calibrate", "circuits", "diagnostics", "learn_model", "plots",
]

if TYPE_CHECKING:
    from . import cluster as cluster
    from ._sinter import SinterDecoder as SinterDecoder, sinter_decoders as sinter_decoders
    from ._sinter_sampler import SinterSampler as SinterSampler, sinter_samplers as sinter_samplers

    __version__: str
else:

    def __getattr__(name):
        if name == "__version__":
            return _abi.library().frontier_version().decode()
        if name == "cluster":
            return importlib.import_module(".cluster", __name__)
        if name in ("SinterDecoder", "SinterSampler", "sinter_decoders", "sinter_samplers"):
            # sinter goes first: its import runs our hook, which comes back here and needs the whole of `_sinter`.
            import sinter  # noqa: F401

            from . import _sinter, _sinter_sampler

            return getattr(_sinter, name, None) or getattr(_sinter_sampler, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
