"""Python programs, command lines and pickles of every release still work. Additions are allowed."""

import math
import pickle

import numpy as np
import pytest

import frontier_decoder
import public_surface as surface
from command import COMMAND
from frontier_decoder import Decoder
from oracle import ROOT, brute_force, to_bits, to_mask
from released import each_release, each_release_with, read


def split(parameters):
    """The position, kind and default of each parameter, by name."""
    parts = [(*text.partition("=")[0].split(), text.partition("=")[2]) for text in parameters]
    return {kind if kind.startswith("VAR") else name: (i, kind, value) for i, (kind, name, value) in enumerate(parts)}


def breaks(released, current):
    """The parameters for whose sake a call of the released signature fails or changes its meaning."""
    old, new = split(released), split(current)
    broken = [name for name, (_, kind, value) in new.items() if name not in old and not value and "VAR" not in kind]
    for name, (position, kind, default) in old.items():
        new_position, new_kind, new_default = new.get(name, (None, None, None))
        moved = "POSITIONAL" in kind and new_position != position
        if moved or new_kind not in (kind, "POSITIONAL_OR_KEYWORD") or default not in ("", new_default):
            broken.append(name)
    return broken


@pytest.mark.parametrize("function, broken", [
    (lambda a, b=1, *, c: 0, []),
    (lambda a, b=1, d=2, *, c=3, e=4, **more: 0, []),
    (lambda a, d=2, b=1, *, c: 0, ["b"]),
    (lambda a, b=2, *, c: 0, ["b"]),
    (lambda a, b, *, c: 0, ["b"]),
    (lambda a, *, b=1, c: 0, ["b"]),
    (lambda a, /, b=1, *, c: 0, ["a"]),
    (lambda a, b=1: 0, ["c"]),
    (lambda a, b=1, *, c, d: 0, ["d"]),
])
def test_what_counts_as_a_break(function, broken):
    assert breaks(surface.parameters(lambda a, b=1, *, c: 0), surface.parameters(function)) == broken


def check_signatures(release, *, of_sinter):
    for name, released in read(release, "signatures").items():
        if name.startswith(surface.SINTER_NAMES) == of_sinter:
            value = surface.resolve(frontier_decoder, name)
            current = surface.parameters(value)
            assert (current is None) == (released is None), name
            assert not breaks(released or [], current or []), name
            if isinstance(value, type) and issubclass(value, tuple):
                assert len(current) == len(released), f"programs unpack {name}, so it cannot grow"


@each_release
def test_python_signatures(release):
    check_signatures(release, of_sinter=False)


@each_release
def test_python_options(release):
    for name, choices in read(release, "options").items():
        for value in choices or [None]:
            Decoder.from_detector_error_model("error(0.1) D0 L0", **{"preset": "paper", name: value})


@each_release
def test_command_flags(release):
    recorded = read(release, "flags")
    for subcommand in {tuple(key.split()[:-1]) for key in recorded}:
        assert set(subcommand) <= set(surface.subcommands(COMMAND))
        current = surface.flags(COMMAND, *subcommand)
        released = {key.split()[-1]: facts for key, facts in recorded.items() if tuple(key.split()[:-1]) == subcommand}
        for flag, facts in released.items():
            assert current[flag]["takes_value"] == facts["takes_value"], (subcommand, flag)
            assert set(current[flag]["choices"]) >= set(facts["choices"]), (subcommand, flag)
        for flag, facts in current.items():
            assert not facts["required"] or released.get(flag, {}).get("required"), (subcommand, flag)


@each_release
def test_sinter_names(release, sinter):
    check_signatures(release, of_sinter=True)
    for function, names in read(release, "sinter").items():
        assert set(getattr(frontier_decoder, function)()) >= set(names)


def test_csharp_names():
    """The build holds the library to the shipped list, so that list must not lose a released name."""
    shipped = set((ROOT / "src" / "Frontier" / "PublicAPI.Shipped.txt").read_text().splitlines())
    records = ROOT.glob("tests/released/*/csharp.txt")
    assert shipped == {line for path in records for line in path.read_text().splitlines()}


def unpickled(release, prefix):
    """Each pickle whose name begins so, with the options and the factors that it was made for."""
    cases = {name: case for name, case in read(release, "pickles").items() if name.startswith(prefix)}
    assert cases
    for name, case in cases.items():
        yield pickle.loads((release / f"{name}.pickle").read_bytes()), case["options"], case["factors"]


@each_release
def test_pickled_decoders(release):
    for decoder, options, factors in unpickled(release, "from_"):
        assert repr(decoder) == repr(Decoder.from_factors(factors, **options))
        for syndrome, masses in brute_force(factors).items():
            shot, total = to_bits(syndrome, decoder.num_detectors), sum(masses.values())
            assert to_mask(decoder.decode(shot)) == max(masses, key=masses.get)
            assert decoder.analyze(shot).posterior == pytest.approx({k: m / total for k, m in masses.items()}, abs=1e-4)


@each_release_with("Stream.*.pickle")
def test_pickled_streams(release):
    for stream, options, factors in unpickled(release, "Stream"):
        assert stream.lag == options["lag"] and options["preset"] in repr(stream)
        for syndrome, masses in brute_force(factors).items():
            stream.reset()
            stream.push(to_bits(syndrome, stream.num_detectors))
            assert to_mask(stream.finish()) == max(masses, key=masses.get)


@each_release_with("SoftDecoder.*.pickle")
def test_pickled_soft_decoders(release, stim):
    for soft, options, factors in unpickled(release, "SoftDecoder"):
        assert repr(soft) == repr(frontier_decoder.SoftDecoder.from_stim_circuit(circuit_of(stim, factors), **options))
        for qubit, ((_, detectors, _),) in enumerate(factors):
            masses = brute_force(factors)[sum(1 << detector for detector in detectors)]
            assert to_mask(soft.decode(np.eye(len(factors))[qubit])) == max(masses, key=masses.get)


def circuit_of(stim, factors):
    """A circuit with a qubit for each independent error, on 3 detectors and 2 observables."""
    def records(column, index):
        return " ".join(f"rec[{i - len(factors)}]" for i, (error,) in enumerate(factors) if index in error[column])

    lines = [f"X_ERROR({error[0]}) {i}\nM {i}" for i, (error,) in enumerate(factors)]
    lines += [f"DETECTOR {records(1, i)}" for i in range(3)]
    lines += [f"OBSERVABLE_INCLUDE({i}) {records(2, i)}" for i in range(2)]
    return stim.Circuit("\n".join(lines))


@each_release
def test_pickled_sinter_decoder(release, stim, sinter):
    for decoder, options, factors in unpickled(release, "SinterDecoder"):
        assert repr(decoder) == repr(frontier_decoder.SinterDecoder(**options))
        masses, expected = brute_force(factors), []
        for classes in masses.values():
            best, second = sorted(classes, key=classes.get, reverse=True)[:2]
            expected.append([best, int(math.log(classes[best] / classes[second]) < options["min_gap"])])
        assert {discard for _, discard in expected} == {0, 1}
        compiled = decoder.compile_decoder_for_dem(dem=circuit_of(stim, factors).detector_error_model())
        shots = np.array([[syndrome] for syndrome in masses], np.uint8)
        assert compiled.decode_shots_bit_packed(bit_packed_detection_event_data=shots).tolist() == expected


@each_release
def test_pickled_sinter_sampler(release, stim, sinter):
    for sampler, options, factors in unpickled(release, "SinterSampler"):
        assert repr(sampler) == repr(frontier_decoder.SinterSampler(**options))
        shots, rate = 20_000, 1 - sum(max(classes.values()) for classes in brute_force(factors).values())
        stats = sampler.compiled_sampler_for_task(sinter.Task(circuit=circuit_of(stim, factors))).sample(shots)
        assert (stats.shots, stats.discards) == (shots, 0) and stats.custom_counts
        assert stats.errors == pytest.approx(shots * rate, abs=6 * math.sqrt(shots * rate))
