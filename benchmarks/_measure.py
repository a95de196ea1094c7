"""Timing and printing that the benchmarks share."""

import time


def timed(job, repeats=3, clock=time.process_time):
    """The least CPU seconds that `job()` took in a few tries, and its result."""
    best = float("inf")
    for _ in range(repeats):
        start = clock()
        result = job()
        best = min(best, clock() - start)
    return best, result


def table(title, rows):
    """Print dictionaries with the same keys as a Markdown table."""
    print(f"\n### {title}\n")
    for cells in [rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)]:
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
