"""Testing a lane's new orders against its earlier fits.

A fit renewed every night would absorb a change before it could be seen, and one never renewed would
flag it for ever. So a reference is taken every 45 days, and the latest two are kept.
"""

import json
from dataclasses import asdict

from fitting.drift import drift_since, summarise
from flows.planning.clock import to_date
from flows.planning.evidence import Verdict
from flows.planning.lane import Lane
from flows.planning.rows import Row

RENEW_AFTER_DAYS = 45


def drift(lane: Lane, verdict: Verdict, standing: Row | None) -> tuple[Row, str]:
    """A row of `history.drift`, and the references to keep for the next run."""
    usable = standing and standing["drift_record"] and standing["unit"] == lane.unit
    kept = json.loads(standing["drift_record"]) if standing and usable else []
    references = [summary for summary in kept if summary["last_day"] <= lane.last_day]
    references = references or [summarise(verdict.history.fit)]

    tests = [drift_since(s, lane.plain_orders, lane.last_day, lane.calendar) for s in references]
    strongest = min(range(len(tests)), key=lambda at: min(tests[at].rate_p, tests[at].weight_p))
    row = asdict(tests[strongest]) | {
        "fitted_to": to_date(references[strongest]["last_day"]),
        "rate_p": min(len(tests) * min(test.rate_p for test in tests), 1.0),
        "weight_p": min(len(tests) * min(test.weight_p for test in tests), 1.0),
    }
    if lane.last_day - references[-1]["last_day"] >= RENEW_AFTER_DAYS:
        references = [references[-1], summarise(verdict.history.fit)]
    return row, json.dumps(references)
