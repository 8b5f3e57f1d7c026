"""Analog readout, turned into shots and priors for the decoder."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _models, _options
from ._arrays import as_bits, as_numbers, split_readout
from ._call import Progress
from ._decoder import Decoder
from ._results import BatchAnalysis
from ._soft_stream import SoftStream
from ._stream import Stream

if TYPE_CHECKING:
    import stim

_PICKLE_FORMAT = 1

# What a misread weighs while the model is compiled. Every shot replaces it, so it only steers the search.
_USUAL_DOUBT = 0.005


class SoftDecoder:
    """Decodes from each measurement's probability of being 1. Make one with `from_stim_circuit`. It needs stim.

    The circuit's own noise stays. Each measurement gets one more error, a misread, whose probability in a shot is the
    doubt of that shot's readout. It pickles as its circuit and options.
    """

    __module__ = "frontier_decoder"

    # Without this, qLDPC would take what `decode` returns for errors.
    decode_returns_observables = True

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("make a SoftDecoder with SoftDecoder.from_stim_circuit(circuit)")

    @classmethod
    def from_stim_circuit(
        cls, circuit: stim.Circuit, *, allow_gauge_detectors: bool = False, **options: Any
    ) -> SoftDecoder:
        """Compiles a circuit, with the options of `Decoder`."""
        decoder = cls.__new__(cls)
        decoder._compile(circuit, allow_gauge_detectors, options)
        return decoder

    def _compile(self, circuit: stim.Circuit, gauges: bool, options: dict[str, Any]) -> None:
        if _models.is_stim(circuit, "Circuit"):
            # Each measurement takes more memory here than a detector does. A lower limit is meant for detectors alone.
            limits = _options.checked(options)
            _options.require_within(limits, "max_detectors", circuit.num_detectors, "detectors")
            if limits.get("max_detectors", 0) < _options.DEFAULT_LIMITS["max_detectors"]:
                limits = {}
            records = circuit.num_detectors + circuit.num_measurements
            _options.require_within(limits, "max_detectors", records, "detectors and soft measurements")
        # The misreads come first, so that error i is that of measurement i.
        model = _models.from_circuit(circuit, gauges)
        self._decoder = Decoder.from_detector_error_model(_lines(_misreads(circuit)) + model, **options)
        self._streams: dict[int | None, SoftStream] = {}
        self._circuit, self._gauges, self._converter = circuit.copy(), gauges, circuit.compile_m2d_converter()

    @property
    def num_measurements(self) -> int:
        """The probabilities in a shot."""
        return int(self._circuit.num_measurements)

    @property
    def num_observables(self) -> int:
        """The bits in a prediction."""
        return self._decoder.num_observables

    def decode(self, ones: ArrayLike, *, sweep_bits: ArrayLike | None = None) -> NDArray[np.uint8]:
        """Decodes one shot, of shapes (num_measurements,) and (num_sweep_bits,), as `decode_batch` does."""
        bits = None if sweep_bits is None else np.atleast_2d(as_numbers("sweep_bits", sweep_bits))
        shots = self._prepare(as_numbers("ones", ones)[np.newaxis], bits)
        return self._decoder.decode_batch(**shots, threads=1, progress=False, return_weights=False).reshape(-1)

    def decode_batch(
        self, ones: ArrayLike, *, sweep_bits: ArrayLike | None = None, threads: int | None = None,
        progress: Progress = None,
    ) -> NDArray[np.uint8]:
        """Predicts the flips of the observables as computed from the outcomes `ones > 0.5`.

        Args:
            ones: Shape (shots, num_measurements), the probability that each outcome, as Stim records it, is 1. That of
                a lost qubit is 0.5.
            sweep_bits: Shape (shots, num_sweep_bits), as for Stim's converter. A circuit that has such bits needs
                them. Without, they are taken for 0, with a warning.
            threads, progress: As for `Decoder.decode_batch`.

        Returns:
            uint8 of shape (shots, num_observables).
        """
        shots = self._prepare(ones, sweep_bits)
        return self._decoder.decode_batch(**shots, threads=threads, progress=progress, return_weights=False)

    def analyze_batch(
        self, ones: ArrayLike, *, sweep_bits: ArrayLike | None = None, threads: int | None = None,
        progress: Progress = None,
    ) -> BatchAnalysis:
        """Decodes like `decode_batch`, and tells how sure each answer is."""
        return self._decoder.analyze_batch(**self._prepare(ones, sweep_bits), threads=threads, progress=progress)

    def stream(self, lag: int | None = None, *, sweep_bits: ArrayLike | None = None) -> SoftStream:
        """Opens a stream that takes a shot's measurements as they arrive. Only the first call for a lag compiles.

        Args:
            lag: As for `Stream`, in detectors.
            sweep_bits: Shape (num_sweep_bits,), as for `decode`.
        """
        bits = None if sweep_bits is None else np.atleast_2d(as_numbers("sweep_bits", sweep_bits))
        quiet = self._detect(np.zeros((1, self.num_measurements), np.bool_), bits)[0]
        if lag not in self._streams:
            self._streams[lag] = self._compile_stream(lag)
        return self._streams[lag]._spawn(quiet)

    def _compile_stream(self, lag: int | None) -> SoftStream:
        # A misread that flips no detector stands after the last one, so that its prior is never too late.
        misreads, model = _misreads(self._circuit), _models.from_circuit(self._circuit, self._gauges)
        detectors = [[int(name[1:]) for name in symptoms if name[0] == "D"] for symptoms in misreads]
        late = np.array([not own for own in detectors], np.bool_)
        text = _lines(compress(misreads, ~late)) + model + b"\nshift_detectors %d\n" % self._circuit.num_detectors
        text += _lines(compress(misreads, late))
        stream = Stream.from_detector_error_model(text, lag, **self._decoder._options)
        errors = np.where(late, self._decoder.num_errors - late.sum() + np.cumsum(late), np.cumsum(~late)) - 1
        return SoftStream(stream, detectors, errors.astype(np.int64))

    def _prepare(self, ones: ArrayLike, sweep_bits: ArrayLike | None) -> dict[str, Any]:
        outcomes, priors = split_readout(ones, self.num_measurements)
        return {"shots": self._detect(outcomes, sweep_bits), "priors": priors}

    def _detect(self, outcomes: NDArray[np.bool_], sweep_bits: ArrayLike | None) -> Any:
        shape, bits = (len(outcomes), self._circuit.num_sweep_bits), None
        if sweep_bits is not None:
            bits = np.ascontiguousarray(as_bits("sweep_bits", as_numbers("sweep_bits", sweep_bits)), np.bool_)
            if bits.shape != shape:
                raise ValueError(f"sweep_bits must have shape {shape}, shots by sweep bits, not {bits.shape}")
        elif shape[1]:
            message = f"the circuit has {shape[1]} sweep bits, which are all taken for 0. Pass sweep_bits"
            warnings.warn(message, RuntimeWarning, stacklevel=4)
        return self._converter.convert(measurements=outcomes, sweep_bits=bits, append_observables=False)

    def __getstate__(self) -> dict[str, Any]:
        options = self._decoder._options
        return {"format": _PICKLE_FORMAT, "circuit": self._circuit, "gauges": self._gauges, "options": options}

    def __setstate__(self, state: dict[str, Any]) -> None:
        _options.require_format("soft decoder", state, _PICKLE_FORMAT)
        self._compile(state["circuit"], state["gauges"], state["options"])

    def __repr__(self) -> str:
        sizes = f"{self.num_measurements} measurements, {self.num_observables} observables"
        return f"<frontier_decoder.SoftDecoder: {sizes}, {_options.to_text(self._decoder._options)}>"


def _lines(misreads: Iterable[set[str]]) -> bytes:
    return "".join(f"error({_USUAL_DOUBT}) {' '.join(sorted(symptoms))}\n" for symptoms in misreads).encode()


def _misreads(circuit: stim.Circuit) -> list[set[str]]:
    """For each measurement, all that its misreading flips, also through feedback."""
    flat = _with_controls_first(circuit).with_inlined_feedback().flattened()
    flipped: list[set[str]] = []
    detectors = 0
    for index, instruction in enumerate(flat):
        if instruction.name == "DETECTOR":
            symptom, detectors = f"D{detectors}", detectors + 1
        elif instruction.name == "OBSERVABLE_INCLUDE":
            symptom = f"L{int(instruction.gate_args_copy()[0])}"
        else:
            flipped.extend(set() for _ in range(flat[index:index + 1].num_measurements))
            continue
        for target in instruction.targets_copy():
            if target.is_measurement_record_target:
                flipped[target.value] ^= {symptom}
    return flipped


def _with_controls_first(circuit: stim.Circuit) -> stim.Circuit:
    """Stim inlines feedback only where the record comes first, so `XCZ a b` becomes the equal `CX b a`."""

    def swap(gate: re.Match[str]) -> str:
        targets = gate[2].split()
        targets[::2], targets[1::2] = targets[1::2], targets[::2]
        return f"C{gate[1]} {' '.join(targets)}"

    return type(circuit)(re.sub(r"(?m)^ *([XY])CZ(?:\[[^\]]*\])? (.*)$", swap, str(circuit)))
