"""Keyword options: checked, and laid out as frontier_options.

The library judges what options mean. The checks here keep a value from changing on its way into a C field, by
overflow, by rounding, or by being the zero or NaN that stands for "not given" there.
"""

from __future__ import annotations

import ctypes
import numbers
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

from . import _abi
from ._errors import ModelError

INT32_MAX = 2**31 - 1
INT64_MAX = 2**63 - 1

# The library's own, for the models that Python would have to build before the library could refuse them.
DEFAULT_LIMITS = {"max_detectors": 10_000_000, "max_model_size": 200_000_000}

_CHOICES = {"preset": _abi.PRESETS, "directions": _abi.DIRECTIONS, "committee": _abi.COMMITTEES}
_REALS = ("delta", "min_delta", "gap_depth", "alpha")
_INDICES = {"order": "error", "postselected": "detector"}
_LIMITS = ("memory_limit", "max_detectors", "max_observables", "max_model_size", "max_nesting")
_NAMES = (*_CHOICES, *_REALS, "cap", *_INDICES, *_LIMITS)


def as_integer(name: str, value: object, *, least: int, most: int = INT64_MAX) -> int:
    if isinstance(value, bool) or not isinstance(value, (int, numbers.Integral)):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    number = int(value)
    if not least <= number <= most:
        bound = f"at least {least}" if number < least else f"at most {most}"
        raise ValueError(f"{name} must be {bound}, not {number}")
    return number


def as_real(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, (float, numbers.Real)):
        raise TypeError(f"{name} must be a number, not {value!r}")
    number = float(value)
    if not number >= 0:
        raise ValueError(f"{name} must be a number of at least 0, not {number}")
    return number


def require_type(name: str, value: object, wanted: type, source: str) -> None:
    if not isinstance(value, wanted):
        raise TypeError(f"{name} must be {source}, not {type(value).__name__}")


def as_choice(name: str, value: object, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return str(value)


def checked(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are given, as plain values that pickle. None counts as not given."""
    result: dict[str, Any] = {"preset": "default"}
    for name, value in options.items():
        if name not in _NAMES:
            hint = ", which goes to decode_batch or analyze_batch" * (name in ("threads", "progress", "priors"))
            raise TypeError(f"unknown option {name!r}{hint}; the options are {', '.join(_NAMES)}")
        if value is None:
            continue
        if name in _CHOICES:
            result[name] = as_choice(name, value, _CHOICES[name])
        elif name in _REALS:
            result[name] = as_real(name, value)
        elif name in _INDICES:
            refused = (str, bytes, Mapping, Set) if name == "order" else (str, bytes, Mapping)
            if isinstance(value, refused) or not isinstance(value, Iterable):
                raise TypeError(f"{name} must be a sequence of {_INDICES[name]} indices, not {type(value).__name__}")
            if name == "postselected" and str(getattr(value, "dtype", "")) in ("bool", "uint8"):
                raise TypeError(
                    "postselected takes detector indices, and no mask. Pass np.flatnonzero(mask), or for sinter's "
                    'packed mask np.flatnonzero(np.unpackbits(mask, bitorder="little"))'
                )
            result[name] = tuple(as_integer(f"an entry of {name}", index, least=0, most=INT32_MAX) for index in value)
        else:
            result[name] = as_integer(name, value, least=1, most=INT32_MAX if name == "cap" else INT64_MAX)
    return result


def to_native(options: Mapping[str, Any]) -> _abi.Options:
    """Checked options as a struct, which keeps its arrays alive."""
    native = _abi.Options()
    _abi.check(_abi.library().frontier_options_init(native, ctypes.sizeof(native)))
    for name, value in options.items():
        if name in _CHOICES:
            value = _CHOICES[name].index(value)
        elif name in _INDICES:
            setattr(native, f"{name}_length", len(value))
            value = (ctypes.c_int32 * len(value))(*value)
        setattr(native, name, value)
    return native


def require_within(options: Mapping[str, Any], limit: str, needed: int, what: str) -> None:
    """Refuses a model as the library would, but before Python has spent memory on it."""
    if needed > (most := options.get(limit, DEFAULT_LIMITS[limit])):
        raise ModelError(f"the model passes the limit of {most} {what}. Raise the option {limit} if that is meant.")


def require_format(what: str, state: Mapping[str, Any], known: int) -> None:
    """Refuses a pickle of a later release."""
    if state.get("format") != known:
        raise ValueError(
            f"the {what} was pickled in format {state.get('format')}, but this version of frontier_decoder reads "
            f"format {known}"
        )


def to_text(options: Mapping[str, Any]) -> str:
    """Options as they stand in a repr."""
    return ", ".join(
        f"{name}=<{len(value)} indices>" if name in _INDICES else f"{name}={value!r}" for name, value in options.items()
    )
