"""What became of some shots, and the warning that it calls for."""

from __future__ import annotations

from typing import NamedTuple

# Unsettled shots are wrong about half the time. They distort any rate from this share on, and a lower one once they
# are more than a few, and outnumber the mistakes that the gaps of the others predict.
_MUCH, _FEW = 0.01, 10


class Tally(NamedTuple):
    ok: int = 0
    impossible: int = 0
    no_path: int = 0
    unsettled: int = 0
    expected_mistakes: float = 0
    discarded: int = 0

    def plus(self, other: Tally) -> Tally:
        return Tally._make(own + more for own, more in zip(self, other))

    @property
    def shots(self) -> int:
        """Those that were not discarded."""
        return self.ok + self.impossible + self.no_path

    def unanswered(self, preset: str, *, is_stream: bool = False) -> str:
        """The message about shots without an answer, or an empty one."""
        causes = []
        if self.impossible:
            fallback = "from a correction that leaves some events unexplained" if is_stream else "zeros"
            causes.append(f"{self.impossible} impossible under the model (predicted {fallback})")
        if self.no_path:
            fallback = "zeros" if preset in ("paper", "exact") and not is_stream else "from an unlikely correction"
            causes.append(f"{self.no_path} with no path left after pruning (predicted {fallback}; raise delta or cap)")
        if self.discarded:
            causes.append(f"{self.discarded} discarded by post-selection (predicted zeros; analyze_batch marks them)")
        total = self.shots + self.discarded
        return f"{total - self.ok} of {total} shots had no answer: {'; '.join(causes)}" if causes else ""

    def doubtful(self, preset: str) -> str:
        """The message about unsettled shots, or an empty one where they are too few to distort a rate."""
        count = self.unsettled + self.no_path
        if not self.unsettled or count < min(_MUCH * self.shots, max(_FEW, self.expected_mistakes)):
            return ""
        remedy = "a higher cap" if preset == "accurate" else 'preset="accurate" without delta or cap'
        return (
            f"{count} of {self.shots} shots are not settled: the search reached its ceiling with the class in doubt, "
            f"which may distort an error rate. Try {remedy}. analyze_batch marks them in `settled`."
        )

    def message(self, preset: str, *, is_stream: bool = False) -> str:
        return ". ".join(filter(None, (self.unanswered(preset, is_stream=is_stream), self.doubtful(preset))))
