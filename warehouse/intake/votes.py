"""Settling how a column is written (day order, decimal mark) from all of its values."""

from collections import Counter
from dataclasses import dataclass, field

# A few values against many are typing errors. More than this, and the column is a mixture.
DISSENT = 0.05
# Where every value speaks for itself, the minority can be rejected, but only if it is clearly one.
PLAIN_DISSENT = 0.2


@dataclass
class Vote:
    """The evidence that one column has given so far.

    Batches are read under the convention that leads at the time. If another one wins in the end,
    the file is read again, so a clean file takes one pass and none is held in memory as text.
    """

    default: str
    settled: str | None = None
    proofs: Counter[str] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)
    doubtful: str | None = None  # a value that the conventions read differently
    used: set[str] = field(default_factory=set)

    def prove(self, convention: str, count: int, example: str) -> None:
        self.proofs[convention] += count
        self.examples.setdefault(convention, example)

    def current(self) -> str:
        convention = self.settled or self.leader() or self.default
        if self.doubtful or self.proofs:
            self.used.add(convention)
        return convention

    def leader(self) -> str | None:
        return self.proofs.most_common(1)[0][0] if self.proofs else None

    def is_mixed(self) -> bool:
        against = self.proofs.total() - max(self.proofs.values(), default=0)
        return against > (DISSENT if self.doubtful else PLAIN_DISSENT) * self.proofs.total()

    def settle(self, convention: str) -> bool:
        """Fix the convention, and tell whether any batch was read under another."""
        self.settled = convention
        return bool(self.used - {convention})
