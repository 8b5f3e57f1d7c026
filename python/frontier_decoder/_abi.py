"""frontier.h in ctypes, and the loading of the library."""

from __future__ import annotations

import ctypes
import functools
import os
import sys
from ctypes import POINTER, c_char_p, c_double, c_int32, c_int64, c_size_t, c_uint64, c_void_p
from typing import Any

from ._errors import ModelError

# Each name stands at its number in the header.
PRESETS = ("default", "fast", "accurate", "paper", "exact")
DIRECTIONS = ("both", "forward", "backward")
COMMITTEES = ("largest_mass", "escalate")
SHOT_STATUSES = ("ok", "impossible", "no_path", "discarded")

_ERROR_ARGUMENT, _ERROR_MODEL, _ERROR_BUFFER, _ERROR_MEMORY = 1, 2, 3, 4

KeepGoing = ctypes.CFUNCTYPE(c_int32, ctypes.py_object)


class Options(ctypes.Structure):
    """frontier_options."""

    _fields_ = [
        ("size", c_size_t),
        ("preset", c_int32),
        ("directions", c_int32),
        ("delta", c_double),
        ("min_delta", c_double),
        ("alpha", c_double),
        ("cap", c_int32),
        ("committee", c_int32),
        ("order", POINTER(c_int32)),
        ("order_length", c_size_t),
        ("memory_limit", c_int64),
        ("max_detectors", c_int64),
        ("max_observables", c_int64),
        ("max_model_size", c_int64),
        ("max_nesting", c_int64),
        ("gap_depth", c_double),
        ("postselected", POINTER(c_int32)),
        ("postselected_length", c_size_t),
    ]


class Lists(ctypes.Structure):
    """frontier_lists."""

    _fields_ = [("count", c_size_t), ("starts", c_void_p), ("indices", c_void_p)]


class Batch(ctypes.Structure):
    """frontier_batch."""

    _fields_ = [
        ("size", c_size_t),
        ("threads", c_int32),
        ("keep_going", KeepGoing),
        ("context", ctypes.py_object),
        ("shots_done", POINTER(c_size_t)),
        ("priors", POINTER(Lists)),
        ("prior_probabilities", c_void_p),
        ("status_counts", POINTER(c_size_t)),
        ("status", c_void_p),
        ("log_evidence", c_void_p),
        ("gap", c_void_p),
        ("gap_is_bound", c_void_p),
        ("flip_probabilities", c_void_p),
        ("rung", c_void_p),
        ("mean_list_size", c_void_p),
        ("peak_list_size", c_void_p),
        ("transitions", c_void_p),
        ("settled", c_void_p),
        ("unsettled_count", POINTER(c_size_t)),
        ("expected_mistakes", POINTER(c_double)),
        ("dense_priors", c_void_p),
        ("error_marginals", c_void_p),
        ("risk", c_void_p),
        ("corrections", c_void_p),
        ("observable_gaps", c_void_p),
    ]


class StreamState(ctypes.Structure):
    """frontier_stream_state."""

    _fields_ = [
        ("size", c_size_t),
        *((name, c_int64) for name in "num_detectors num_observables lag num_pushed num_committed num_lost".split()),
        ("status", c_int32),
        ("in_time_order", c_int32),
        ("advised_lag", c_int64),
    ]


class Learning(ctypes.Structure):
    """frontier_learning."""

    _fields_ = [
        ("size", c_size_t),
        ("num_shots", c_size_t),
        ("shots", c_void_p),
        ("shots_length", c_size_t),
        ("shot_stride", c_size_t),
        ("observables", c_void_p),
        ("observables_length", c_size_t),
        ("observable_stride", c_size_t),
        ("seed", c_uint64),
        ("new_errors", c_int32),
    ]


class Rate(ctypes.Structure):
    """frontier_rate."""

    _fields_ = [
        ("size", c_size_t),
        ("rate", c_double),
        ("low", c_double),
        ("high", c_double),
        ("shots", c_int64),
        ("mistakes", c_int64),
    ]


_SIZE_OUT = POINTER(c_size_t)
_BUFFER = [c_void_p, c_size_t]
_COLUMNS = [c_void_p, POINTER(Lists), POINTER(Lists)]
_CREATED = [POINTER(Options), POINTER(c_void_p)]
_BATCH = [c_void_p, c_size_t, *_BUFFER, c_size_t, *_BUFFER, c_size_t, c_void_p]
_SIGNATURES: dict[str, tuple[Any, list[Any]]] = {
    "frontier_version": (c_char_p, []),
    "frontier_last_error": (c_char_p, []),
    "frontier_last_error_line": (c_int64, []),
    "frontier_options_init": (c_int32, [POINTER(Options), c_size_t]),
    "frontier_decoder_create_from_dem": (c_int32, [*_BUFFER, *_CREATED]),
    "frontier_decoder_create_from_check_matrix": (c_int32, [c_size_t, c_size_t, *_COLUMNS, *_CREATED]),
    "frontier_decoder_create_from_factors": (c_int32, [c_size_t, c_size_t, c_size_t, c_void_p, *_COLUMNS, *_CREATED]),
    "frontier_decoder_free": (None, [c_void_p]),
    "frontier_decoder_sizes": (c_int32, [c_void_p, _SIZE_OUT, _SIZE_OUT, _SIZE_OUT]),
    "frontier_decoder_describe": (c_int32, [c_void_p, *_BUFFER, _SIZE_OUT]),
    "frontier_decode_batch": (c_int32, _BATCH),
    "frontier_analyze": (c_int32, [c_void_p, *_BUFFER, *_BUFFER, c_void_p, POINTER(c_void_p)]),
    "frontier_analysis_posterior": (c_int32, [c_void_p, c_void_p, *_BUFFER, _SIZE_OUT]),
    "frontier_analysis_errors": (c_int32, [c_void_p, *_BUFFER, _SIZE_OUT]),
    "frontier_analysis_list_sizes": (c_int32, [c_void_p, *_BUFFER, _SIZE_OUT]),
    "frontier_analysis_free": (None, [c_void_p]),
    "frontier_stream_model_create": (c_int32, [*_BUFFER, c_int64, *_CREATED]),
    "frontier_stream_model_free": (None, [c_void_p]),
    "frontier_stream_create": (c_int32, [c_void_p, POINTER(c_void_p)]),
    "frontier_stream_free": (None, [c_void_p]),
    "frontier_stream_push": (c_int32, [c_void_p, *_BUFFER, c_int64]),
    "frontier_stream_push_watched": (c_int32, [c_void_p, *_BUFFER, c_int64, c_void_p]),
    "frontier_stream_get_state": (c_int32, [c_void_p, POINTER(StreamState)]),
    "frontier_stream_confidence": (c_int32, [c_void_p, POINTER(c_double), *_BUFFER]),
    "frontier_stream_flips": (c_int32, [c_void_p, *_BUFFER]),
    "frontier_stream_peek": (c_int32, [c_void_p, *_BUFFER]),
    "frontier_stream_finish": (c_int32, [c_void_p, *_BUFFER]),
    "frontier_stream_reset": (c_int32, [c_void_p]),
    "frontier_stream_decode_batch": (c_int32, _BATCH),
    "frontier_dem_sizes": (c_int32, [*_BUFFER, POINTER(Options), _SIZE_OUT, _SIZE_OUT]),
    "frontier_dem_flatten": (c_int32, [*_BUFFER, POINTER(Options), *_BUFFER, _SIZE_OUT]),
    "frontier_learn": (c_int32, [*_BUFFER, POINTER(Options), POINTER(Learning), c_void_p, POINTER(c_void_p)]),
    "frontier_learned_text": (c_int32, [c_void_p, *_BUFFER, _SIZE_OUT]),
    "frontier_learned_probabilities": (c_int32, [c_void_p, *_BUFFER, _SIZE_OUT]),
    "frontier_learned_left_out": (c_int32, [c_void_p, POINTER(c_int64), POINTER(c_int64)]),
    "frontier_learned_free": (None, [c_void_p]),
    "frontier_estimate_rate": (c_int32, [c_void_p, c_int64, c_uint64, c_void_p, POINTER(Rate)]),
    "frontier_estimator_create": (c_int32, [c_void_p, c_int64, c_double, c_uint64, POINTER(c_void_p)]),
    "frontier_estimator_step": (c_int32, [c_void_p, c_void_p, POINTER(c_int32)]),
    "frontier_estimator_rate": (c_int32, [c_void_p, POINTER(Rate)]),
    "frontier_estimator_curve": (c_int32, [c_void_p, *_BUFFER, _SIZE_OUT]),
    "frontier_estimator_failures": (c_int32, [c_void_p, *_BUFFER, _SIZE_OUT]),
    "frontier_estimator_weights": (c_int32, [c_void_p, *_BUFFER, _SIZE_OUT]),
    "frontier_estimator_families": (c_int32, [c_void_p, *_BUFFER, _SIZE_OUT]),
    "frontier_estimator_warning": (c_int32, [c_void_p, *_BUFFER, _SIZE_OUT]),
    "frontier_estimator_free": (None, [c_void_p]),
    "frontier_shortest_logical_error": (c_int32, [c_void_p, c_uint64, c_void_p, *_BUFFER, _SIZE_OUT]),
    "frontier_bound_distance": (c_int32, [c_void_p, c_uint64, c_void_p, *_BUFFER, _SIZE_OUT, _SIZE_OUT]),
}


def library_path() -> str:
    """The library that a wheel holds, or else the one that the checkout has built."""
    name = {"win32": "frontier.dll", "darwin": "libfrontier.dylib"}.get(sys.platform, "libfrontier.so")
    package = os.path.dirname(os.path.realpath(__file__))
    folder = os.path.join(package, "_native", "lib")
    if not os.path.isdir(folder):
        folder = os.path.join(os.path.dirname(os.path.dirname(package)), "artifacts", "lib")
    return os.path.join(folder, name)


@functools.lru_cache(maxsize=None)
def library() -> ctypes.CDLL:
    """Loads the library on first use. Its calls release the GIL."""
    path = library_path()
    if not os.path.exists(path):
        raise OSError(f"Frontier's native library is missing at {path}: run ./build.sh, or install the package again")
    loaded = ctypes.CDLL(path)
    for name, (result, arguments) in _SIGNATURES.items():
        function = getattr(loaded, name)
        function.restype, function.argtypes = result, arguments
    return loaded


def check(status: int) -> None:
    """Raises this thread's last failure, unless `status` is FRONTIER_OK."""
    if not status:
        return
    message = library().frontier_last_error().decode("utf-8", "replace")
    if status == _ERROR_MODEL:
        raise ModelError(message, library().frontier_last_error_line())
    if status in (_ERROR_ARGUMENT, _ERROR_BUFFER):
        raise ValueError(message)
    if status == _ERROR_MEMORY:
        raise MemoryError(message)
    raise RuntimeError(message)
