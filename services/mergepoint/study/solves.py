"""How the solves of a run went, and how often a user's strategy was followed."""

from collections import Counter
from dataclasses import dataclass, field

from mergepoint.core.messages.plan import Outcome

_MOST_REASONS = 10
"""Reasons name flights, so a long run can have any number of them."""
_OTHER_REASONS = "other reasons"


@dataclass
class Solves:
    strategy: str | None = None
    """Its name. A sequencer on the bus tells of its own."""
    statuses: Counter[str] = field(default_factory=Counter)
    failures: Counter[str] = field(default_factory=Counter)
    """How many plans did not follow the strategy, by the reason."""

    def add(self, outcome: Outcome) -> None:
        self.statuses[outcome.status] += 1
        self.strategy = outcome.strategy or self.strategy
        if reason := outcome.strategy_failure:
            has_room = reason in self.failures or len(self.failures) < _MOST_REASONS
            self.failures[reason if has_room else _OTHER_REASONS] += 1

    def strategy_figures(self) -> dict[str, object]:
        return {
            "strategy": self.strategy,
            "plans": self.statuses.total(),
            "strategy_not_followed": self.failures.total(),
            "strategy_failures": dict(self.failures.most_common()),
        }
