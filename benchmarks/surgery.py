"""A computation: a column of surface-code patches, whose neighbours are joined in turn by lattice surgery."""

from __future__ import annotations

import stim

Qubit = tuple[float, float]

# Each check's basis, and its data qubit in each of the four layers of CNOTs.
Checks = dict[Qubit, tuple[str, list[Qubit | None]]]

# A check's basis, its data qubits, and the records that give its value, if any do.
_Known = tuple[str, set[Qubit], set[int] | None]

_CORNERS = {"X": [(1, 1), (0, 1), (1, 0), (0, 0)], "Z": [(1, 1), (1, 0), (0, 1), (0, 0)]}


def circuit(distance: int, patches: int, layers: int, noise: float) -> stim.Circuit:
    """Each layer measures ZZ of alternate neighbours. Every patch's Z and every outcome is an observable."""
    writer, pitch = _Writer(noise), distance + 1

    def rows(first: int, count: int) -> list[Qubit]:
        return [(x, y) for y in range(first, first + count) for x in range(distance)]

    def layout(joined: range) -> Checks:
        heights = {patch: distance + pitch * (patch in joined) for patch in range(patches) if patch - 1 not in joined}
        return {place: own for patch, height in heights.items()
                for place, own in _patch(patch * pitch, distance, height).items()}

    data, outcomes = [qubit for patch in range(patches) for qubit in rows(patch * pitch, distance)], []
    writer.reset("Z", data)
    writer.round(layout(range(0)))
    for layer in range(layers):
        joined = range(layer % 2, patches - 1, 2)
        checks, seams = layout(joined), [patch * pitch + distance for patch in joined]
        writer.reset("X", [qubit for y in seams for qubit in rows(y, 1)])
        first, *_ = [writer.round(checks) for _ in range(distance)]
        outcomes += [(y, {first[c] for c in checks if checks[c][0] == "Z" and abs(c[1] - y) < 1}) for y in seams]
        writer.read("X", [qubit for y in seams for qubit in rows(y, 1)])
        writer.round(layout(range(0)))
    records = writer.read("Z", data)
    observables = [{records[qubit] for qubit in rows(patch * pitch, 1)} for patch in range(patches)]
    observables += [own ^ {records[qubit] for qubit in rows(y - 1, 1) + rows(y + 1, 1)} for y, own in outcomes]
    for index, own in enumerate(observables):
        writer.annotate(f"OBSERVABLE_INCLUDE({index})", own)
    return stim.Circuit("\n".join(writer.lines))


def _patch(top: int, width: int, height: int) -> Checks:
    """X checks end the top and the bottom, so the logical Z is a row."""
    checks: Checks = {}
    for x in range(-1, width):
        for y in range(top - 1, top + height):
            basis = "XZ"[(x + y) % 2]
            corners = [(x + right, y + down) for right, down in _CORNERS[basis]]
            data: list[Qubit | None] = [q if 0 <= q[0] < width and 0 <= q[1] - top < height else None for q in corners]
            is_end = y in (top - 1, top + height - 1)
            if data.count(None) == 0 or (data.count(None) == 2 and (basis == "X") == is_end):
                checks[x + 0.5, y + 0.5] = basis, data
    return checks


class _Writer:
    """Writes noisy operations, and a detector wherever the value of a check is known from earlier records."""

    def __init__(self, noise: float) -> None:
        self.lines: list[str] = []
        self._noise, self._records, self._time = noise, 0, 0
        self._indices: dict[Qubit, int] = {}
        self._fresh: dict[Qubit, str] = {}
        self._known: dict[Qubit, _Known] = {}

    def annotate(self, head: str, records: set[int]) -> None:
        self.lines.append(head + "".join(f" rec[{record - self._records}]" for record in sorted(records)))

    def reset(self, basis: str, qubits: list[Qubit]) -> None:
        self._apply(qubits, f"R{basis}", f"{'X' if basis == 'Z' else 'Z'}_ERROR({self._noise})")
        self._fresh.update(dict.fromkeys(qubits, basis))

    def round(self, checks: Checks) -> dict[Qubit, int]:
        self._apply(sorted({q for _, data in checks.values() for q in data if q}), f"DEPOLARIZE1({self._noise})")
        ancillas = {basis: [place for place in checks if checks[place][0] == basis] for basis in "XZ"}
        for basis, places in ancillas.items():
            self.reset(basis, places)
        for layer in range(4):
            pairs = [(place, qubit) if basis == "X" else (qubit, place)
                     for place, (basis, data) in checks.items() if (qubit := data[layer])]
            self._apply([qubit for pair in pairs for qubit in pair], "CX", f"DEPOLARIZE2({self._noise})")
        records = self._measure("X", ancillas["X"]) | self._measure("Z", ancillas["Z"])
        before, self._known = self._known, {}
        new: _Known = "", set(), set()
        for place, (basis, data) in checks.items():
            support = {qubit for qubit in data if qubit}
            _, old, value = before.get(place, new)
            if value is not None and old <= support and all(self._fresh.get(q) == basis for q in support - old):
                self._detect(place, value ^ {records[place]})
            self._known[place] = basis, support, {records[place]}
        self._fresh, self._time = {}, self._time + 1
        return records

    def read(self, basis: str, qubits: list[Qubit]) -> dict[Qubit, int]:
        records = self._measure(basis, qubits)
        for place, (own, support, value) in self._known.items():
            if gone := support & records.keys():
                left = value ^ {records[qubit] for qubit in gone} if own == basis and value is not None else None
                if left is not None and gone == support:
                    self._detect(place, left)
                self._known[place] = own, support - gone, left
        return records

    def _detect(self, place: Qubit, records: set[int]) -> None:
        self.annotate(f"DETECTOR({place[0]}, {place[1]}, {self._time})", records)

    def _measure(self, basis: str, qubits: list[Qubit]) -> dict[Qubit, int]:
        self._apply(qubits, f"M{basis}({self._noise})")
        self._records += len(qubits)
        return {qubit: self._records - len(qubits) + i for i, qubit in enumerate(qubits)}

    def _apply(self, qubits: list[Qubit], *operations: str) -> None:
        targets = " ".join(str(self._indices.setdefault(qubit, len(self._indices))) for qubit in qubits)
        self.lines += [f"{operation} {targets}" for operation in operations]
