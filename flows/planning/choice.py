"""Choosing a method on the days before the test window.

Each method is fitted on one half of those days and replayed on the other, both ways round, so a
rule tuned on the replay has no advantage over one from a model. Of the methods that these costs
cannot tell from the cheapest, the simplest wins.
"""

from dataclasses import dataclass, field

import numpy as np

from flows.planning import models
from flows.planning.evidence import Evidence, Proposal, Unsuitable
from solvers.arrays import Floats
from solvers.errors import ProblemError
from solvers.replay import Policy, replay

Method = tuple[str, str]
"""A model, and the name of one of its methods."""

BLOCKS = 12


@dataclass
class Proposals:
    offered: dict[Method, Proposal] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Score:
    """A method's cost on training days that it was not fitted on."""

    cost: float
    excess: float  # over the cheapest method
    standard_error: float  # of the excess

    @property
    def ties(self) -> bool:
        return self.excess <= self.standard_error + 1e-9 * self.cost


def propose(evidence: Evidence, only: str | None = None) -> Proposals:
    """What every model, or `only` one, proposes on a window, and why the others do not."""
    if evidence.settings.policy is not None:
        own = Proposal("as set", Policy.from_dict(evidence.settings.policy))
        return Proposals({("settings", own.method): own})
    found = Proposals()
    entries = {m: entry for m, entry in models.entries().items() if hasattr(entry, "propose")}
    ruling = [m for m, e in entries.items() if hasattr(e, "restricts") and e.restricts(evidence)]
    for model, entry in entries.items():
        if ruling and model not in ruling:
            found.skipped[model] = f"The lane sets a target that only {ruling[0]} works to."
        elif only in (None, model):
            try:
                for proposal in entry.propose(evidence):
                    found.offered[model, proposal.method] = proposal
            except (Unsuitable, ProblemError) as reason:
                found.skipped[model] = str(reason)
    return found


def choose(
    training: Evidence, offered: dict[Method, Proposal]
) -> tuple[Method, dict[Method, Score]]:
    scores = _cross_validate(training, offered)
    tied = [method for method, score in scores.items() if score.ties]
    return min(tied, key=lambda m: (offered[m].policy.complexity, scores[m].cost)), scores


def _cross_validate(training: Evidence, offered: dict[Method, Proposal]) -> dict[Method, Score]:
    lane, days = training.lane, np.unique(training.orders.day)
    middle = int(days[len(days) // 2])
    halves = [
        Evidence(lane, training.first_day, middle - 1),
        Evidence(lane, middle, training.last_day),
    ]
    costs: dict[Method, list[Floats]] = {method: [] for method in offered}
    for fitted, scored in (halves, halves[::-1]):
        proposals, replayed = propose(fitted).offered, dict[Policy, Floats]()
        for method in list(costs):
            if method not in proposals:  # half the days are too few for it, so it cannot be judged
                del costs[method]
                continue
            policy = proposals[method].policy
            if policy not in replayed:
                result = replay(
                    scored.orders, lane.terms, policy, scored.first_day, scored.last_day
                )
                replayed[policy] = result.order_cost
            costs[method].append(replayed[policy])

    block = np.searchsorted(days, training.orders.day) * min(BLOCKS, len(days)) // len(days)
    by_block = {m: np.bincount(block, np.concatenate(parts[::-1])) for m, parts in costs.items()}
    cheapest = min(by_block.values(), key=np.sum)
    return {
        method: Score(
            float(cost.sum()),
            float((cost - cheapest).sum()),
            float(np.std(cost - cheapest, ddof=1) * np.sqrt(len(cost))),
        )
        for method, cost in by_block.items()
    }
