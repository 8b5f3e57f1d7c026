"""The decoder as users see it."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _abi, _files, _matrices, _models, _options, _qldpc, _results
from ._arrays import BatchPriors, Priors, as_flag, pack_shots, pack_syndrome, row_bytes, unpack_rows
from ._call import Call, Progress, reporting
from ._handles import AnalysisHandle, DecoderHandle
from ._results import Analysis, BatchAnalysis
from ._tally import Tally

if TYPE_CHECKING:
    import stim

_PICKLE_FORMAT = 1


class Decoder:
    """A model compiled for decoding. Make one with a `from_*` method, or as PyMatching does: `Decoder(H, ...)`.

    One decoder may be used from many threads. It pickles and copies as its model and options, and compiles anew.

    Every constructor takes these keyword options:
        preset: "default", "fast", "accurate", "paper" or "exact".
        delta: The score gap beyond which survivors are pruned, or its ceiling where the preset escalates.
        cap: The most survivors kept (the paper's K), or its ceiling where the preset escalates.
        min_delta: The score gap from which a preset escalates.
        gap_depth: Every gap below this is measured. Where the search cannot tell, the shot is not settled.
            `math.inf` gives an estimate of every gap, however deep.
        postselected: Detectors that must be quiet. Any other shot has the status "discarded", and costs no search.
        alpha: The weight of the suffix score.
        directions: "both", "forward" or "backward".
        committee: For "paper": "largest_mass", or "escalate" to run again wider where the directions disagree.
        order: Every error index once, in the order of the forward sweep.
        memory_limit: Bytes that one frontier of "paper" or "exact" may take.
        max_detectors, max_observables, max_model_size, max_nesting: Limits on the size of the model.
        enable_correlations: PyMatching's keyword. It changes nothing, since correlations are always used.
    """

    __module__ = "frontier_decoder"

    _handle: DecoderHandle | None
    _options: dict[str, Any]
    _sizes: tuple[int, int, int]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        if not args or isinstance(args[0], (str, bytes)) or _models.is_stim(args[0], "Circuit"):
            raise TypeError("make a Decoder with a from_* method, such as Decoder.from_detector_error_model(model)")
        is_dem = _models.is_stim(args[0], "DetectorErrorModel")
        made = self.from_detector_error_model(*args, **kwargs) if is_dem else self.from_check_matrix(*args, **kwargs)
        vars(self).update(vars(made))

    @classmethod
    def from_detector_error_model(cls, model: stim.DetectorErrorModel | str | bytes, **options: Any) -> Decoder:
        """Compiles a stim.DetectorErrorModel or its text. Error i is the i-th `error` line, with loops unrolled.

        Raises:
            ModelError: The model is malformed, or past a limit.
        """
        return cls._create(_models.from_dem(model), options)

    @classmethod
    def from_detector_error_model_file(
        cls, path: _files.Path | None = None, *, dem_path: _files.Path | None = None, **options: Any
    ) -> Decoder:
        """Compiles the model in a file: UTF-8, or UTF-16 or UTF-32 with a byte-order mark; plain, gzip, xz or bzip2."""
        return cls._create(_files.read(_files.either(path, "dem_path", dem_path)), options)

    @classmethod
    def from_stim_circuit_file(
        cls, path: _files.Path | None = None, *, stim_circuit_path: _files.Path | None = None, **options: Any
    ) -> Decoder:
        """Does what `from_stim_circuit` does, with the circuit in a file, which may be compressed. It needs Stim."""
        circuit = _models.read_circuit(_files.either(path, "stim_circuit_path", stim_circuit_path))
        return cls.from_stim_circuit(circuit, **options)

    @classmethod
    def from_stim_circuit(
        cls, circuit: stim.Circuit, *, allow_gauge_detectors: bool = False, **options: Any
    ) -> Decoder:
        """Compiles `circuit.detector_error_model(approximate_disjoint_errors=True)`.

        Error indices count the lines of `model`, and not those of a decomposed model. `diagnostics.explain` turns them
        into gates.

        Args:
            allow_gauge_detectors: Accept detectors that are random without noise, as in subsystem codes.
        """
        return cls._create(_models.from_circuit(circuit, allow_gauge_detectors), options)

    @classmethod
    def from_check_matrix(
        cls,
        check_matrix: Any,
        weights: ArrayLike | None = None,
        error_probabilities: ArrayLike | None = None,
        repetitions: int | None = None,
        timelike_weights: ArrayLike | None = None,
        measurement_error_probabilities: ArrayLike | None = None,
        *,
        faults_matrix: Any = None,
        use_virtual_boundary_node: bool = False,
        **options: Any,
    ) -> Decoder:
        """Compiles independent errors, one for each column.

        Args:
            check_matrix: 0s and 1s of shape (num_detectors, num_errors), dense or from scipy.sparse.
            weights: Each ln((1 - p) / p). They take the place of `error_probabilities`. With neither, they are 1.
            error_probabilities: Shape (num_errors,), or one number for all.
            repetitions: Measure the checks so many times, the last without fault. Detector `t * checks + c` is the
                change of check c at time t. The errors are the columns at each time, and then the faulty measurements.
            timelike_weights, measurement_error_probabilities: The same for each check's faulty measurements.
            faults_matrix: 0s and 1s of shape (num_observables, num_errors). The default is the identity, as in
                PyMatching, so that the prediction is the likeliest set of errors.
            use_virtual_boundary_node: PyMatching's keyword. It changes nothing, since the boundary is no detector here.
        """
        as_flag("use_virtual_boundary_node", use_virtual_boundary_node)
        in_time = repetitions, timelike_weights, measurement_error_probabilities
        columns = check_matrix, faults_matrix, weights, error_probabilities
        model = _matrices.from_check_matrix(*columns, *in_time, _options.checked(options))
        return cls._create(model, options)

    @classmethod
    def from_factors(
        cls,
        factors: Iterable[Iterable[_models.Outcome]],
        *,
        num_detectors: int | None = None,
        num_observables: int | None = None,
        **options: Any,
    ) -> Decoder:
        """Compiles independent factors. Error i is the i-th outcome, with all factors end to end.

        Args:
            factors: Each a list of mutually exclusive (probability, detector indices, observable indices) outcomes.
                What their probabilities leave of 1 goes to "nothing happens".
            num_detectors, num_observables: By default, one more than the largest index.
        """
        return cls._create(_models.from_factors(factors, num_detectors, num_observables), options)

    @classmethod
    def _create(cls, model: _models.Model, options: dict[str, Any]) -> Decoder:
        as_flag("enable_correlations", options.pop("enable_correlations", True))
        decoder = cls.__new__(cls)
        decoder._compile(model, options)
        return decoder

    def _compile(self, model: _models.Model, options: dict[str, Any]) -> None:
        self._options = _options.checked(options)
        self._handle = handle = DecoderHandle(model, self._options)
        self._sizes = handle.num_detectors, handle.num_observables, handle.num_errors

    @property
    def num_detectors(self) -> int:
        """The bits in a shot."""
        return self._sizes[0]

    @property
    def num_observables(self) -> int:
        """The bits in a prediction."""
        return self._sizes[1]

    @property
    def num_errors(self) -> int:
        """The errors as given, before any were merged. `priors`, `order` and `decode_to_errors` index them."""
        return self._sizes[2]

    @property
    def model(self) -> str:
        """The detector error model whose `error` lines the indices count, as text without loops."""
        return _models.flatten(self._open().model, self._options)

    @overload
    def decode(
        self, syndrome: ArrayLike, *, priors: Priors = ..., return_weight: Literal[False] = ...,
        enable_correlations: bool = ...,
    ) -> NDArray[np.uint8]: ...

    @overload
    def decode(
        self, syndrome: ArrayLike, *, priors: Priors = ..., return_weight: Literal[True],
        enable_correlations: bool = ...,
    ) -> tuple[NDArray[np.uint8], float]: ...

    def decode(
        self, syndrome: ArrayLike, *, priors: Priors = None, return_weight: bool = False,
        enable_correlations: bool = True,
    ) -> NDArray[np.uint8] | tuple[NDArray[np.uint8], float]:
        """Predicts which observables flipped in one shot.

        A RuntimeWarning tells of a shot that is not settled, or has no answer. An impossible shot predicts zeros. One
        whose every path was pruned predicts from a valid but unlikely correction, or zeros with the "paper" preset.

        Args:
            syndrome: 0s and 1s of shape (num_detectors,), of any bool, integer or float dtype. With `repetitions`,
                the shape may be (checks, repetitions).
            priors: {error index: probability}, replacing the model's for this shot alone, or every error's
                probability, of shape (num_errors,). An erasure is 0.5.
            return_weight: Also give the weight of `decode_to_errors`. For a check matrix, without `priors`.

        Returns:
            uint8 of shape (num_observables,).
        """
        handle = self._open()
        shot = _packed(handle, syndrome)
        if return_weight:
            weights, call = _matrices.weights_of(handle.model, "return_weight", priors), Call()
            analysis = AnalysisHandle(handle, shot, call)
            self._warn(call.tally())
            return analysis.prediction, float(weights[analysis.errors()].sum())
        if priors is None:
            prediction, tally = handle.decode(shot)
            if tally is not None:
                self._warn(tally)
            return prediction
        call = _single_call(priors, self.num_errors)
        packed = handle.decode_batch(np.frombuffer(shot, np.uint8)[np.newaxis], call)
        self._warn(call.tally())
        return unpack_rows(packed, handle.num_observables).reshape(-1)

    @overload
    def decode_batch(
        self, shots: ArrayLike, *, bit_packed_shots: bool = ..., bit_packed_predictions: bool = ...,
        threads: int | None = ..., progress: Progress = ..., priors: BatchPriors = ..., enable_correlations: bool = ...,
        return_weights: Literal[False] = ...,
    ) -> NDArray[np.uint8]: ...

    @overload
    def decode_batch(
        self, shots: ArrayLike, *, bit_packed_shots: bool = ..., bit_packed_predictions: bool = ...,
        threads: int | None = ..., progress: Progress = ..., priors: BatchPriors = ..., enable_correlations: bool = ...,
        return_weights: Literal[True],
    ) -> tuple[NDArray[np.uint8], NDArray[np.float64]]: ...

    def decode_batch(
        self,
        shots: ArrayLike,
        *,
        bit_packed_shots: bool = False,
        bit_packed_predictions: bool = False,
        threads: int | None = None,
        progress: Progress = None,
        priors: BatchPriors = None,
        enable_correlations: bool = True,
        return_weights: bool = False,
    ) -> NDArray[np.uint8] | tuple[NDArray[np.uint8], NDArray[np.float64]]:
        """Predicts which observables flipped in each shot. Ctrl-C interrupts it.

        One RuntimeWarning counts the shots without an answer, which predict as in `decode`, and those that are not
        settled, where they are enough to distort an error rate.

        Args:
            shots: 0s and 1s of shape (shots, num_detectors), of any bool, integer or float dtype.
            bit_packed_shots: `shots` is uint8 of shape (shots, ceil(num_detectors / 8)) instead. As in Stim,
                detector i is `(row[i // 8] >> (i % 8)) & 1`. Padding bits are ignored.
            bit_packed_predictions: Pack the result in the same way.
            threads: By default, one for each processor that the process may use. Results never depend on it.
            progress: By default, a tqdm bar appears after two seconds in a notebook or on a terminal. True always
                shows it, and False never. A function of (shots done, shots in all) is called on this thread about
                every 50 ms and at the end. An exception from it cancels the batch.
            priors: For each shot, {error index: probability} or None. Or an array of shape (shots, num_errors).
            return_weights: Also give each shot's weight, as `decode` does with `return_weight`.

        Returns:
            uint8 of shape (shots, num_observables), or (shots, ceil(num_observables / 8)) if packed.
        """
        wanted = as_flag("return_weights", return_weights)
        weights = _matrices.weights_of(self._open().model, "return_weights", priors) if wanted else None
        predictions, call, arrays = self._run_batch(
            shots, bit_packed_shots, bit_packed_predictions, threads, progress, priors, analyze=False, correct=wanted
        )
        self._warn(call.tally())
        return predictions if weights is None else (predictions, _matrices.weigh(arrays["corrections"], weights))

    # qLDPC tells a decoder of observables by these names, and one of errors by the next two.
    decode_observables = decode
    decode_observables_batch = decode_batch

    def decode_observables_detailed(self, syndrome: ArrayLike) -> _qldpc.ObservableDecodeResult:
        """Gives qLDPC the prediction of one shot with its confidence. See `decode_observables_detailed_batch`."""
        return self.decode_observables_detailed_batch(np.asarray(syndrome)[np.newaxis])[0]

    def decode_observables_detailed_batch(self, syndromes: ArrayLike) -> tuple[_qldpc.ObservableDecodeResult, ...]:
        """Gives a result for each shot, with the fields of qLDPC's `ObservableDecodeResult`.

        `erasure` is set where the shot has no answer or is not settled. `diagnostics` has the fields of
        `analyze_batch`, under names such as "frontier.risk".
        """
        return _qldpc.results_of(self.analyze_batch(syndromes, progress=False))

    def decode_errors(self, syndrome: ArrayLike, *, priors: Priors = None) -> NDArray[np.uint8]:
        """Gives the errors of `decode_to_errors` as a vector: uint8 of shape (num_errors,)."""
        handle, call = self._open(), _single_call(priors, self.num_errors)
        correction = np.zeros((1, row_bytes(handle.num_errors)), np.uint8)
        call.set_arrays({"corrections": correction})
        handle.decode_batch(np.frombuffer(_packed(handle, syndrome), np.uint8)[np.newaxis], call)
        self._warn(call.tally())
        return unpack_rows(correction, handle.num_errors).reshape(-1)

    def decode_errors_batch(
        self,
        shots: ArrayLike,
        *,
        bit_packed_shots: bool = False,
        bit_packed_predictions: bool = False,
        threads: int | None = None,
        progress: Progress = None,
        priors: BatchPriors = None,
        enable_correlations: bool = True,
    ) -> NDArray[np.uint8]:
        """Gives each shot's `decode_errors`. The arguments and the warning are `decode_batch`'s.

        Returns:
            uint8 of shape (shots, num_errors), or (shots, ceil(num_errors / 8)) with `bit_packed_predictions`.
        """
        _, call, arrays = self._run_batch(
            shots, bit_packed_shots, bit_packed_predictions, threads, progress, priors, analyze=False, correct=True
        )
        self._warn(call.tally())
        return arrays["corrections"] if bit_packed_predictions else unpack_rows(arrays["corrections"], self.num_errors)

    def decode_to_errors(self, syndrome: ArrayLike, *, priors: Priors = None) -> NDArray[np.int64]:
        """Finds errors that give the syndrome and the prediction. The arguments and the warning are `decode`'s.

        Returns:
            Ascending error indices, as int64. There are none for a shot without an answer.
        """
        handle, call = self._open(), _single_call(priors, self.num_errors)
        errors = AnalysisHandle(handle, _packed(handle, syndrome), call).errors()
        self._warn(call.tally())
        return errors

    def error_marginals(self, syndrome: ArrayLike, *, priors: Priors = None) -> NDArray[np.float64]:
        """Finds each error's posterior probability, also where equal errors were merged. The arguments are `decode`'s.

        A RuntimeWarning tells of a shot without an answer, whose probabilities are NaN, and of one that no sweep could
        weigh, which counts as not settled: its probabilities are those of a few corrections.

        Returns:
            float64 of shape (num_errors,).
        """
        handle, call = self._open(), _single_call(priors, self.num_errors)
        shot, marginals = _packed(handle, syndrome), np.zeros(handle.num_errors)
        call.set_arrays({"error_marginals": marginals})
        handle.decode_batch(np.frombuffer(shot, np.uint8)[np.newaxis], call)
        self._warn(call.tally())
        return marginals

    def analyze(self, syndrome: ArrayLike, *, priors: Priors = None) -> Analysis:
        """Decodes one shot like `decode`, and tells how sure the answer is. `status` takes the warning's place."""
        handle, call = self._open(), _single_call(priors, self.num_errors)
        arrays = _results.allocate(1, handle.num_observables)
        call.set_arrays(arrays)
        analysis = AnalysisHandle(handle, _packed(handle, syndrome), call)
        return Analysis(
            prediction=analysis.prediction,
            status=_abi.SHOT_STATUSES[arrays.pop("status").item()],
            posterior=analysis.posterior(),
            flip_probabilities=arrays.pop("flip_probabilities")[0],
            observable_gaps=arrays.pop("observable_gaps")[0],
            list_sizes=analysis.list_sizes(),
            **{name: array.item() for name, array in arrays.items()},
        )

    def analyze_batch(
        self,
        shots: ArrayLike,
        *,
        bit_packed_shots: bool = False,
        bit_packed_predictions: bool = False,
        threads: int | None = None,
        progress: Progress = None,
        priors: BatchPriors = None,
    ) -> BatchAnalysis:
        """Decodes like `decode_batch`, and tells how sure each answer is. `status` takes the warning's place."""
        predictions, _, arrays = self._run_batch(
            shots, bit_packed_shots, bit_packed_predictions, threads, progress, priors, analyze=True
        )
        arrays["status"] = np.array(_abi.SHOT_STATUSES)[arrays["status"]]
        return BatchAnalysis(prediction=predictions, **arrays)

    def _run_batch(
        self,
        shots: ArrayLike,
        bit_packed_shots: bool,
        bit_packed_predictions: bool,
        threads: int | None,
        progress: Progress,
        priors: BatchPriors,
        *,
        analyze: bool,
        correct: bool = False,
    ) -> tuple[NDArray[np.uint8], Call, dict[str, NDArray[Any]]]:
        handle = self._open()
        keep_packed = as_flag("bit_packed_predictions", bit_packed_predictions)
        rows = pack_shots(shots, handle.num_detectors, as_flag("bit_packed_shots", bit_packed_shots))
        arrays = _results.allocate(len(rows), handle.num_observables) if analyze else {}
        if correct:
            arrays["corrections"] = np.zeros((len(rows), row_bytes(handle.num_errors)), np.uint8)
        with reporting(progress, len(rows)) as report:
            call = Call(threads, report)
            call.set_priors(priors, len(rows), handle.num_errors)
            call.set_arrays(arrays)
            packed = handle.decode_batch(rows, call)
        return packed if keep_packed else unpack_rows(packed, handle.num_observables), call, arrays

    def _warn(self, tally: Tally) -> None:
        if message := tally.message(self._options["preset"]):
            warnings.warn(message, RuntimeWarning, stacklevel=3)

    def describe(self) -> str:
        """Returns "name: value" lines for people: sizes, parts, order, and the stages that serve the model."""
        return self._open().describe()

    def close(self) -> None:
        """Frees the compiled model, once calls that are under way have ended. Later calls raise ValueError."""
        self._handle = None

    def _open(self) -> DecoderHandle:
        handle = self._handle
        if handle is None:
            raise ValueError("the decoder is closed")
        return handle

    def __enter__(self) -> Decoder:
        self._open()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __getstate__(self) -> dict[str, Any]:
        return {"format": _PICKLE_FORMAT, "model": self._open().model, "options": self._options}

    def __setstate__(self, state: dict[str, Any]) -> None:
        _options.require_format("decoder", state, _PICKLE_FORMAT)
        self._compile(state["model"], state["options"])

    def __repr__(self) -> str:
        sizes = f"{self.num_detectors} detectors, {self.num_observables} observables, {self.num_errors} errors"
        closed = ", closed" if self._handle is None else ""
        return f"<frontier_decoder.Decoder: {sizes}, {_options.to_text(self._options)}{closed}>"


def _packed(handle: DecoderHandle, syndrome: object) -> bytes:
    return pack_syndrome(_matrices.flattened(handle.model, syndrome), handle.num_detectors)


def _single_call(priors: Priors, num_errors: int) -> Call:
    call = Call()
    call.set_priors(None if priors is None else [priors], 1, num_errors)
    return call
